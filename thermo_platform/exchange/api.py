"""The REST routes of import and export."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

from django.http import HttpResponse, QueryDict
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, permissions, serializers, status, viewsets
from rest_framework.exceptions import PermissionDenied, ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compounds.api.base import LenientJSONParser
from compounds.exporters.formats import DATASET_FORMATS, TABLE_FORMATS
from compounds.importers.files import from_bytes
from compounds.importers.records import Options, Reading, Refusal
from compounds.importers.run import Report
from compounds.models import Import
from models_eos.api.requests import OneOrMany, PredictSerializer, StrictSerializer, predict_query
from models_eos.api.serializers import JobSerializer
from models_eos.api.views import BAD_REQUEST, PublicViewSet, accepted
from models_eos.services.prediction.predict import predict

from . import feos, job, service
from .predictions import export_prediction
from .selection import FILTERS, export_feos, export_search

MAX_EXPORTED_POINTS = 300_000
MAX_SHOWN_POINTS = 200_000  # beyond this, a dry run lists datasets without their points
_FILE: Any = {(200, "application/octet-stream"): OpenApiTypes.BINARY, 400: BAD_REQUEST}


def _text(help_text: str) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=500, help_text=help_text)


class _Mapping(serializers.JSONField):
    """An object of texts, which a multipart request sends as JSON."""

    def to_internal_value(self, data: Any) -> dict[str, str]:
        checked = serializers.DictField(child=serializers.CharField(max_length=1000))
        return checked.run_validation(super().to_internal_value(data))


class ImportRequestSerializer(StrictSerializer):
    file = serializers.ListField(child=serializers.FileField(), required=False, help_text="Files or archives.")
    text = serializers.CharField(required=False, trim_whitespace=False, help_text="The content, in place of a file.")
    dry_run = serializers.BooleanField(default=False, help_text="Store nothing, and list the points.")
    background = serializers.BooleanField(
        default=False, help_text="Answer at once with 202 and a job, as for a large file."
    )
    compounds = OneOrMany(
        child=serializers.CharField(), required=False, max_length=20, help_text="Of a table, in order."
    )
    property = _text("The one property to read from a table.")
    source = _text("A DOI or a title.")  # type: ignore[assignment]
    temperature = _text("For a table that has none, such as 25 degC.")
    pressure = _text("For a table that has none, such as 0.1 MPa.")
    phase = _text("Of a table. The default follows from the states.")
    kind = _text("measured, calculated or reference_correlation.")
    method = _text("Such as: vibrating tube.")
    columns = _Mapping(required=False, help_text='Corrected headers, such as {"3": "density (g/cm3)"}.')
    names = _Mapping(required=False, help_text='Structures for names in the file, such as {"DMF": "CN(C)C=O"}.')
    sheet = _text("The one sheet to read.")
    decimal = _text("A point or a comma, where 1,234 is ambiguous.")
    encoding = _text("Such as cp1251.")
    confirm = serializers.BooleanField(default=False, help_text="Store values that look implausible.")
    skip_bad_rows = serializers.BooleanField(default=False, help_text="Leave out the rows that cannot be read.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if bool(attrs.get("file")) == bool(attrs.get("text")):
            raise ValidationError({"file": "Send either files, as multipart/form-data, or text."})
        return attrs


class ImportSerializer(serializers.ModelSerializer):
    created_by = serializers.CharField(source="created_by.username", read_only=True, allow_null=True)
    status = serializers.CharField(read_only=True, help_text="unfinished, finished or undone.")

    class Meta:
        model = Import
        exclude = ["changes"]


class ImportViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet):
    """Files to datasets. `datasets/?imported=` lists the datasets of one."""

    queryset = Import.objects.none()
    serializer_class = ImportSerializer
    permission_classes = [permissions.IsAuthenticated]
    parser_classes = [MultiPartParser, LenientJSONParser]
    filter_backends: list[Any] = []

    def get_queryset(self) -> Any:
        return service.visible_imports(self.request.user)

    @extend_schema(
        request=ImportRequestSerializer, responses={200: dict, 201: dict, 202: JobSerializer, 400: BAD_REQUEST}
    )
    def create(self, request: Request) -> Response:
        """201 if anything was stored, 200 if nothing was, 400 if a file is refused, and 202 with a job."""
        if not request.user.has_perm(service.PERMISSION):
            raise PermissionDenied
        sent = ImportRequestSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        data = dict(sent.validated_data)
        text, dry_run, background = data.pop("text", ""), data.pop("dry_run"), data.pop("background")
        files = [(file.name, file.read()) for file in data.pop("file", [])] or [service.pasted(text, request.user)]
        datasets: list[dict[str, Any]] = []

        def collect(batch: Sequence[Reading], report: Report) -> None:
            shown = dry_run and report.counts["values"] <= MAX_SHOWN_POINTS
            datasets.extend(d.as_json(points=shown) for reading in batch if not reading.refusal for d in reading.drafts)

        options = Options(tuple(data.pop("compounds", ())), **data)
        try:
            if not dry_run and (background or job.is_large(*(content for _, content in files))):
                return accepted(job.submit_import(service.keep_upload(request.user, files), options))
            report = service.import_files(
                chain.from_iterable(from_bytes(*file) for file in files),
                options,
                name=service.import_name([name for name, _ in files]), user=request.user, dry_run=dry_run,
                on_batch=collect,
            )  # fmt: skip
        except Refusal as refusal:
            raise ValidationError({refusal.remedy or "file": [str(refusal)]}) from refusal
        body = {"datasets": datasets, **report.as_json()}
        if report.record:
            return Response(body, status.HTTP_201_CREATED)
        if report.failed:
            reasons = [f"{reading.name}: {reading.refusal}" for reading in report.refused] or ["It holds no files."]
            return Response({"file": reasons, **body}, status.HTTP_400_BAD_REQUEST)
        return Response(body)

    @extend_schema(request=None, responses={200: dict, 409: dict})
    def undo(self, request: Request, pk: int) -> Response:
        """Take the import back. 409 if a fit used its data, or if it is undone already."""
        record = self.get_object()
        if not service.may_undo(request.user, record):
            raise PermissionDenied
        try:
            return Response({"notes": service.undo(record), **ImportSerializer(record).data})
        except Refusal as refusal:
            return Response({"detail": str(refusal)}, status.HTTP_409_CONFLICT)


def _schema(operation: str, formats: Sequence[str], *parameters: Any, subject: str = "", **more: Any) -> Any:
    listed = [*parameters, OpenApiParameter("extension", str, "path", enum=list(formats))] if formats else [*parameters]
    if subject:
        listed.append(OpenApiParameter("id", str, description="Ids, separated by commas."))
        listed += [OpenApiParameter(name, str) for name in FILTERS[subject].base_filters]
    return extend_schema(operation_id=f"export_{operation}", parameters=listed, responses=_FILE, **more)


class ExportViewSet(PublicViewSet):
    """Files with units and citations. A search takes the filters of its list."""

    pagination_class = None
    serializer_class = PredictSerializer

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        return super().perform_content_negotiation(request, force=True)  # the path says what the format is

    @_schema("datasets", DATASET_FORMATS, subject="datasets")
    def datasets(self, request: Request, extension: str) -> HttpResponse:
        """The points as CSV, Excel, JSON or ThermoML (a zip archive for several sources), or the sources as BibTeX."""
        return self.search("datasets", request.query_params, extension)

    @_schema("compounds", TABLE_FORMATS, subject="compounds")
    def compounds(self, request: Request, extension: str) -> HttpResponse:
        return self.search("compounds", request.query_params, extension)

    @_schema("sources", (), subject="sources")
    def sources(self, request: Request) -> HttpResponse:
        return self.search("sources", request.query_params, "bib")

    @staticmethod
    def search(subject: str, query: QueryDict, extension: str) -> HttpResponse:
        return export_search(subject, query, extension, MAX_EXPORTED_POINTS).response()

    @_schema("prediction_state", TABLE_FORMATS, PredictSerializer)
    def prediction_query(self, request: Request, extension: str) -> HttpResponse:
        """Takes the fields of predict/."""
        return self.prediction(predict_query(request.query_params), extension)

    @_schema("prediction", TABLE_FORMATS, request=PredictSerializer)
    def prediction_body(self, request: Request, extension: str) -> HttpResponse:
        """Takes the fields of predict/."""
        return self.prediction(request.data, extension)

    @staticmethod
    def prediction(data: Any, extension: str) -> HttpResponse:
        sent = PredictSerializer(data=data)
        sent.is_valid(raise_exception=True)
        return export_prediction(predict(**sent.validated_data), extension).response()

    @_schema(
        "feos", (), OpenApiParameter("part", str, "path", enum=list(feos.PARTS)),
        OpenApiParameter("set", str, many=True, description="Keys or ids of pcsaft sets."),
        OpenApiParameter("compound", str, many=True, description="Takes their default sets, and those of their pairs."),
    )  # fmt: skip
    def parameters(self, request: Request, part: str) -> HttpResponse:
        """PC-SAFT parameters as FeOs's file of pure substances, or of pairs. With no filter, all the defaults."""
        query = {
            name: serializers.ListField(child=serializers.CharField(), max_length=500).run_validation(
                request.query_params.getlist(name)
            )
            for name in ("set", "compound")
        }
        return export_feos(part, query["set"], query["compound"]).response()
