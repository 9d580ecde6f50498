"""The pages of an import: upload, preview, result and undo."""

from itertools import islice
from typing import Any
from urllib.parse import urlencode
from uuid import UUID

from django.contrib.auth.decorators import login_required, permission_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from compounds.importers import limits
from compounds.importers.files import from_bytes
from compounds.importers.records import Refusal
from compounds.importers.run import Report, summarize
from compounds.models import Dataset, Upload
from compounds.views.lists import paginate
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.services.prediction.saturation import SaturationTable
from models_eos.views.calculator_form import CalculatorForm

from . import job, service
from .checks import check_context
from .forms import OptionsForm, UploadForm
from .predictions import export_prediction, export_saturation
from .preview import Preview, by_reason

PREVIEWED_FILES = 200  # of a large archive


def upload_page(request: HttpRequest) -> HttpResponse:
    allowed = request.user.has_perm(service.PERMISSION)
    posted = request.method == "POST"
    if posted and not allowed:
        raise PermissionDenied
    form = (
        UploadForm(request.POST, request.FILES)
        if posted
        else UploadForm(initial={"compounds": request.GET.get("compound")})
    )
    if form.is_valid():
        upload = service.keep_upload(request.user, form.contents(request.user))
        about = {name: form.cleaned_data[name] for name in ("compounds", "source") if form.cleaned_data[name]}
        return redirect(f"{reverse('import-preview', args=[upload.pk])}?{urlencode(about)}")
    context = {
        "form": form,
        "allowed": allowed,
        "page": paginate(request, service.visible_imports(request.user).defer("skipped", "warnings", "changes"), 15),
        "upload_limit": limits.size(limits.UPLOAD_BYTES),
    }
    return render(request, "thermo_platform/exchange/upload.html", context, status=400 if form.errors else 200)


@login_required
@permission_required(service.PERMISSION, raise_exception=True)
def preview_page(request: HttpRequest, pk: UUID) -> HttpResponse:
    upload = Upload.objects.filter(pk=pk, created_by=request.user.pk).first()
    if upload is None:
        return render(
            request,
            "thermo_platform/exchange/no_upload.html",
            {"reason": "This upload has been stored, or has expired."},
            status=404,
        )
    form, preview = OptionsForm(request.POST if request.method == "POST" else request.GET), Preview()
    report, content, partial = Report(dry_run=True), bytes(upload.content), False
    files, large = iter(from_bytes(upload.name, content)), job.is_large(content)
    if form.is_valid():
        try:
            if large and "store" in request.POST:
                return redirect(job.submit_import(upload, form.options()))
            report = service.import_files(
                islice(files, PREVIEWED_FILES if large else None), form.options(), name=upload.name, user=request.user,
                dry_run="store" not in request.POST, on_batch=preview.add,
            )  # fmt: skip
            if partial := next(files, None) is not None:
                report.warnings.insert(
                    0, f"The preview shows the first {PREVIEWED_FILES} files. Storing takes them all."
                )
        except InputError as error:
            form.add_error(None, error.message)
        except Refusal as refusal:
            form.add_error(refusal.remedy if refusal.remedy in form.fields else None, str(refusal))
    if report.record:
        upload.delete()
        return redirect(report.record)
    refused = {reading.name for reading in report.refused}
    remedies = {reading.refusal.remedy for reading in report.refused if reading.refusal}
    context = preview.context() | {
        "upload": upload,
        "form": form,
        "report": report,
        "remedies": remedies,
        "is_pasted": upload.name.startswith("a table pasted"),
        "opened": form.errors
        or any(name in remedies or form[name].value() for name in ("property", "decimal", "sheet", "encoding")),
        "columns": form.column_rows(preview.columns),
        "names": form.name_rows(preview.unknown_names),
        "skipped": by_reason(skip._asdict() for skip in report.skipped if skip.where not in refused),
        "storable": partial
        or any(
            report.counts[name] for name in ("stored", "uncertainties_added", "sources_completed", "parameter_sets")
        ),
    }
    return render(request, "thermo_platform/exchange/preview.html", context, status=400 if form.errors else 200)


@login_required
def import_page(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST undoes it."""
    record = get_object_or_404(service.visible_imports(request.user), pk=pk)
    context: dict[str, Any] = {"record": record, "may_undo": service.may_undo(request.user, record)}
    if request.method == "POST":
        if not context["may_undo"]:
            raise PermissionDenied
        try:
            context["notes"] = service.undo(record)
        except Refusal as refusal:
            context["refusal"] = refusal
    page = paginate(request, Dataset.objects.with_details().filter(imported=record), 20)
    context |= {
        "page": page,
        "summary": summarize(record.counts),
        "skipped": by_reason(record.skipped),
        "sets": ParameterSet.objects.with_state().filter(pk__in=record.changes.get("parameter_sets", [])[:100]),
    }
    if page.number == 1 and page.object_list:
        context |= check_context(max(page, key=lambda dataset: dataset.point_count))
    return render(request, "thermo_platform/exchange/import.html", context, status=409 if "refusal" in context else 200)


def check_page(request: HttpRequest, pk: int) -> HttpResponse:
    return render(
        request,
        "thermo_platform/exchange/check.html",
        check_context(get_object_or_404(Dataset.objects.with_details(), pk=pk)),
    )


def calculator_export(request: HttpRequest, extension: str) -> HttpResponse:
    """Takes the calculator's own query, and leaves its errors to the calculator."""
    answer = CalculatorForm(request.GET).calculate()
    if isinstance(answer, SaturationTable):
        return export_saturation(answer, extension).response()
    if answer:
        return export_prediction(answer, extension).response()
    return redirect(f"{reverse('calculator')}?{request.GET.urlencode()}")
