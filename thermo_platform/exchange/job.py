"""A large import as a background job."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from compounds.importers.files import from_bytes
from compounds.importers.records import Options, Reading, Refusal
from compounds.importers.run import Report, check_options
from compounds.models import Upload
from compounds.wording import counted
from models_eos.jobs.attempt import Attempt
from models_eos.jobs.queue import submit
from models_eos.models import Job
from models_eos.physics import InputError

from . import service

# An upload of this size can be an archive with tens of thousands of points.
LARGE_BYTES = 200_000


def is_large(*contents: bytes) -> bool:
    return sum(map(len, contents)) > LARGE_BYTES


def submit_import(upload: Upload, options: Options) -> Job:
    check_options(options)
    request = {"upload": str(upload.pk), "options": asdict(options)}
    return submit("import", f"Import of {upload.name}", request, upload.created_by)


def run_import_job(attempt: Attempt) -> None:
    """Each file is stored whole or not at all, and importing twice adds nothing, so a second attempt does the rest."""
    job, files = attempt.job, 0
    if not (upload := Upload.objects.filter(pk=job.request["upload"]).first()):
        raise InputError("file", "The upload has expired. Send it again.")
    options = replace(Options(**job.request["options"]), compounds=tuple(job.request["options"]["compounds"]))
    imports: list[int] = (job.result or {}).get("imports", [])

    def on_file(reading: Reading) -> None:
        nonlocal files
        files += 1
        attempt.report(f"{counted(files, 'file')} read.")

    def on_batch(batch: Sequence[Reading], report: Report) -> None:
        # The import is noted on the job at once, so that it can be found and undone if the job stops.
        if report.record and report.record.pk not in imports:
            imports.append(report.record.pk)
            Job.objects.filter(pk=job.pk).update(result={"imports": imports})
            job.result = {"imports": imports}
        attempt.report()

    try:
        report = service.import_files(
            from_bytes(upload.name, bytes(upload.content)), options,
            name=upload.name, user=job.created_by, on_file=on_file, on_batch=on_batch,
        )  # fmt: skip
    except Refusal as refusal:
        raise InputError("file", str(refusal)) from refusal
    with attempt.finishing(Job.Status.FAILED if report.failed else Job.Status.SUCCEEDED):
        job.result = {"imports": imports, "summary": report.summary(), "counts": dict(report.counts)}
        job.error = " ".join(f"{r.name}: {r.refusal}" for r in report.refused[:5]) if report.failed else ""
        upload.delete()
