"""The one import path, which the portal, the admin, the API and the command all call."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import transaction

from compounds.models import Compound, Import
from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE
from compounds.units import UnitError, split_quantity, unit_of
from compounds.wording import counted

from .citations import plain
from .files import File
from .identify import Identifier
from .native import CHOICES
from .read import Extension, read_file
from .records import Options, Reading, Refusal, Skip
from .store import carry_out, make_plan, take_lock

BATCH_POINTS = 25_000  # files are stored in transactions of about this size, so other writers get their turn
MAX_KEPT = 5000  # skipped entries and warnings that the record of an import keeps
COUNTS = (
    "files", "refused", "values", "stored", "already_stored", "skipped", "datasets", "compounds",
    "uncertainties_added", "sources_completed", "parameter_sets",
)  # fmt: skip


@dataclass
class Report:
    """`counts["values"]` is the sum of "stored", "already_stored" and "skipped". A dry run counts what would be."""

    dry_run: bool
    record: Import | None = None  # None if nothing changed
    counts: Counter[str] = field(default_factory=lambda: Counter(dict.fromkeys(COUNTS, 0)))
    skipped: list[Skip] = field(default_factory=list)
    refused: list[Reading] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    new_compounds: dict[str, Compound] = field(default_factory=dict)

    @property
    def failed(self) -> bool:
        """A bad file inside an archive or a folder is reported, but is no failure unless all are bad."""
        return self.counts["refused"] == self.counts["files"] or any(not reading.packed for reading in self.refused)

    def summary(self) -> str:
        return summarize(self.counts, self.dry_run)

    def as_json(self) -> dict[str, Any]:
        return {
            "import": self.record and self.record.pk,
            "dry_run": self.dry_run,
            "counts": dict(self.counts),
            "skipped": [skip._asdict() for skip in self.skipped],
            "refused": [
                {"file": r.name, "reason": str(r.refusal), "option": r.refusal.remedy}
                for r in self.refused
                if r.refusal
            ],
            "warnings": self.warnings,
            "new_compounds": [
                {"name": c.name, "inchikey": c.inchikey, "smiles": c.smiles} for c in self.new_compounds.values()
            ],
        }


def summarize(counts: Mapping[str, int], dry_run: bool = False) -> str:
    """The counts in a sentence or two."""
    added = []
    if points := counts.get("stored"):
        datasets = counted(counts["datasets"], "dataset") if counts.get("datasets") else ""
        added.append(f"{counted(points, 'point')} in {datasets}")
    if sets := counts.get("parameter_sets"):
        added.append(counted(sets, "parameter set"))
    if compounds := counts.get("compounds"):
        added.append(counted(compounds, "new compound"))
    if uncertainties := counts.get("uncertainties_added"):
        added.append(f"uncertainties for {counted(uncertainties, 'stored point')}")
    if sources := counts.get("sources_completed"):
        added.append(f"details for {counted(sources, 'source')}")

    verb = "Would add" if dry_run else "Added"
    sentences = [f"{verb} {', '.join(added) or 'nothing'}."]
    if known := counts.get("already_stored"):
        sentences.append(f"Already stored: {counted(known, 'point')}.")
    if skipped := counts.get("skipped"):
        sentences.append(f"Skipped: {counted(skipped, 'value')}.")
    if refused := counts.get("refused"):
        sentences.append(f"Refused: {counted(refused, 'file')}.")
    return " ".join(sentences)


def check_options(options: Options) -> None:
    for name, allowed in {"property": list(PROPERTIES), "decimal": [".", ","], **CHOICES}.items():
        if (value := getattr(options, name, "")) and value not in allowed:
            raise Refusal(f"'{value[:40]}' is not a {name} that is known. Choose from: {' '.join(allowed)}", name)
    for quantity, example in ((TEMPERATURE, "25 degC"), (PRESSURE, "0.1 MPa")):
        if text := getattr(options, quantity.name):
            try:
                if not (unit := split_quantity(text)[1]):
                    raise UnitError(f"Give the {quantity.name} with its unit, such as {example}.")
                unit_of(quantity, unit)
            except UnitError as error:
                raise Refusal(str(error), quantity.name) from error
    if len(options.method) > 200:
        raise Refusal("The method has more than 200 characters.", "method")


def run_import(
    files: Iterable[File],
    options: Options = Options(),  # noqa: B008
    *,
    name: str = "files",
    user: Any = None,
    dry_run: bool = False,
    extension: Extension | None = None,
    on_batch: Callable[[Sequence[Reading], Report], None] | None = None,
    on_file: Callable[[Reading], None] | None = None,
) -> Report:
    """Read the files, and store each whole or not at all.

    A `user` adds compounds, and completes stored data, only with the permissions for that. With none, all is allowed.

    `on_file` follows each file's reading and `on_batch` each transaction. Either may raise to stop the import,
    which keeps the batches before it and leaves the record unfinished; the same import then does the rest.
    """
    check_options(options)
    report, identifier = Report(dry_run), Identifier(options.names)
    may_add_compounds, may_complete = (
        user is None or user.has_perm(f"compounds.{name}") for name in ("add_compound", "change_dataset")
    )
    record = Import(name=plain(name, 300), created_by=user)
    for batch in _batches((read_file(file, options, identifier, extension) for file in files), on_file):
        if not may_add_compounds:
            _refuse_new_compounds(batch)
        usable = [reading for reading in batch if not reading.refusal]
        if dry_run:
            report.counts.update(make_plan(usable, complete=may_complete).counts)
            if extension and (extras := [reading for reading in usable if reading.extras]):
                report.counts["parameter_sets"] += extension.store(extras, None)
            report.new_compounds |= {c.inchikey: c for reading in usable for c in reading.compounds if c.pk is None}
            _tally(batch, report)
        else:
            with transaction.atomic():
                _store(usable, report, record, extension, may_complete)
                _tally(batch, report)
                _save(report)
        if on_batch:
            on_batch(batch, report)
    if report.record:
        report.record.status = Import.Status.FINISHED
        report.record.save(update_fields=["status"])
    return report


def _batches(readings: Iterable[Reading], on_file: Callable[[Reading], None] | None) -> Iterator[list[Reading]]:
    batch, size = [], 0
    for reading in readings:
        batch.append(reading)
        size += 5 + sum(len(draft.rows) for draft in reading.drafts)
        if on_file:
            on_file(reading)
        if size >= BATCH_POINTS:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def _refuse_new_compounds(batch: list[Reading]) -> None:
    for reading in batch:
        if not reading.refusal and (new := [compound.name for compound in reading.compounds if compound.pk is None]):
            reading.refusal = Refusal(f"{new[0]} is not in the catalogue, and you may not add compounds.")


def _store(
    readings: list[Reading], report: Report, record: Import, extension: Extension | None, complete: bool
) -> None:
    take_lock()
    if record.pk and Import.objects.filter(pk=record.pk, status=Import.Status.UNDONE).exists():
        raise Refusal(f"Import #{record.pk} was undone while it ran.")
    plan, extras = make_plan(readings, complete=complete), [reading for reading in readings if reading.extras]
    if not any(plan.counts.values()) and not extras:
        return
    if record.pk is None:
        record.save()
    items = [*(draft for draft, _, _ in plan.datasets), *(extra for reading in extras for extra in reading.extras)]
    new = {compound.inchikey: compound for item in items for compound in item.compounds if compound.pk is None}
    carry_out(plan, list(new.values()), record)
    sets = extension.store(extras, record) if extension and extras else 0
    report.counts.update(plan.counts, parameter_sets=sets)
    report.new_compounds |= new
    if report.record or any(plan.counts.values()) or sets or new:
        report.record = record
    else:
        record.delete()


def _tally(batch: Sequence[Reading], report: Report) -> None:
    counts = report.counts
    for reading in batch:
        counts["files"] += 1
        read = sum(len(draft.rows) for draft in reading.drafts)
        skipped = reading.skipped
        if reading.refusal:
            skipped = [Skip(reading.name, str(reading.refusal), read + sum(skip.values for skip in skipped))]
            report.refused.append(Reading(reading.name, refusal=reading.refusal, packed=reading.packed))
            counts["refused"] += 1
        else:
            counts["already_stored"] += sum(draft.known for draft in reading.drafts)
            prefix = f"{reading.name}: " if reading.packed or len(batch) > 1 or counts["files"] > 1 else ""
            report.warnings += [prefix + warning for warning in reading.warnings]
        report.skipped += skipped
        counts["skipped"] += sum(skip.values for skip in skipped)
    counts["values"] = counts["stored"] + counts["already_stored"] + counts["skipped"]
    counts["compounds"] = len(report.new_compounds)


def _save(report: Report) -> None:
    if record := report.record:
        record.counts, record.warnings = dict(report.counts), [plain(text, 2000) for text in report.warnings[:MAX_KEPT]]
        record.skipped = [skip._asdict() | {"reason": plain(skip.reason, 2000)} for skip in report.skipped[:MAX_KEPT]]
        record.save()
