from dataclasses import asdict
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import permissions, status, viewsets
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from compounds.api.views import LookupByIdOrKey, by_id_or
from models_eos import filters
from models_eos.models import Fit, Job, ParameterSet
from models_eos.models.fit import with_staleness
from models_eos.physics import MODELS
from models_eos.services.compare import compare
from models_eos.services.fit import FitOptions, fit
from models_eos.services.predict import predict, summarize_set
from models_eos.services.systems import select_datasets

from . import requests, serializers

BAD_REQUEST = OpenApiResponse({"type": "object"}, "Each key is a field at fault, with a list of messages.")
EXAMPLE = {
    "model": "mlir-gc",
    "components": ["1-hexylamine"],
    "temperature": 323.15,
    "pressure": [1e5, 1e8],
    "properties": ["molar_density"],
}


def validated(serializer: type[requests.StrictSerializer], data: Any) -> dict[str, Any]:
    checked = serializer(data=data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


def _choice(data: dict[str, Any]) -> dict[str, Any]:
    """Take the fields that choose datasets out of a request."""
    fields = {"datasets": "ids", "compound": "components", "source": "source", "property": "property"}
    return {argument: data.pop(name) for name, argument in fields.items() if name in data}


class PublicViewSet(viewsets.GenericViewSet):
    permission_classes = [permissions.AllowAny]
    filter_backends: list[Any] = []


class ModelViewSet(PublicViewSet):
    """The models, and what each one gives."""

    serializer_class = serializers.ModelSerializer
    lookup_url_kwarg = "id"

    @staticmethod
    def described() -> dict[str, dict[str, Any]]:
        models = {model.id: serializers.describe_model(model) for model in MODELS.values()}
        auto = {
            "id": "auto",
            "title": "Automatic",
            "summary": "At each state: a fit to the compound's data, else a physical model, else its structure.",
            "equation": "",
            **{
                key: list(dict.fromkeys(x for m in models.values() for x in m[key])) for key in ("properties", "phases")
            },
            **{key: any(m[key] for m in models.values()) for key in ("mixtures", "from_structure")},
        }
        return {"auto": auto, **models}

    def list(self, request: Request) -> Response:
        models: Any = [*self.described().values()]
        return self.get_paginated_response(self.paginate_queryset(models))

    @extend_schema(parameters=[OpenApiParameter("id", str, "path")])
    def retrieve(self, request: Request, id: str) -> Response:
        if id not in self.described():
            raise Http404
        return Response(self.described()[id])


class PredictViewSet(PublicViewSet):
    """Properties at one state or many. Nothing is stored."""

    authentication_classes: list[Any] = []
    pagination_class = None
    serializer_class = requests.PredictSerializer

    @extend_schema(
        operation_id="predict_state",
        parameters=[
            requests.PredictSerializer,
            OpenApiParameter("temperature", str, required=True, description="K, or text such as 25degC."),
            OpenApiParameter("pressure", str, description="Pa, or text such as 50MPa."),
            OpenApiParameter("mole_fractions", str, description="Such as 0.3,0.7."),
            OpenApiParameter("units", str, description="Such as mass_density:g/cm3."),
        ],
        responses={200: serializers.PredictionSerializer, 400: BAD_REQUEST},
    )
    def query(self, request: Request) -> Response:
        return self.answer(requests.predict_query(request.query_params))

    @extend_schema(
        operation_id="predict",
        request=requests.PredictSerializer,
        responses={200: serializers.PredictionSerializer, 400: BAD_REQUEST},
        examples=[OpenApiExample("Two pressures", EXAMPLE, request_only=True)],
    )
    def body(self, request: Request) -> Response:
        return self.answer(request.data)

    def answer(self, data: Any) -> Response:
        return Response(predict(**validated(requests.PredictSerializer, data)).as_json())


class DeviationViewSet(PublicViewSet):
    """A model against datasets: statistics for each, and over all of them."""

    @extend_schema(
        operation_id="deviations",
        parameters=[requests.DeviationsSerializer, OpenApiParameter("page", int), OpenApiParameter("page_size", int)],
        responses={200: serializers.ComparisonSerializer, 400: BAD_REQUEST},
    )
    def query(self, request: Request) -> Response:
        data = validated(requests.DeviationsSerializer, requests.deviations_query(request.query_params))
        datasets = select_datasets(data["model"], **_choice(data))
        comparison = compare(data["model"], datasets, data.get("parameter_sets", ()))
        everything: Any = comparison.series
        page = self.paginate_queryset(everything) or []
        response = self.get_paginated_response([serializers.describe_series(s, points=data["points"]) for s in page])
        response.data |= {
            "model": comparison.model,
            "property": comparison.quantity.name,
            "deviation_unit": comparison.deviation_unit,
            "overall": asdict(comparison.overall),
            "in_range": asdict(comparison.in_range),
            "parameter_sets": [summarize_set(found) for found in comparison.parameter_sets],
            "warnings": comparison.warnings,
        }
        return response


@by_id_or("key", "retrieve")
class ParameterSetViewSet(LookupByIdOrKey, viewsets.ReadOnlyModelViewSet):
    """Published and fitted parameters. A set never changes; a fit makes a new version."""

    queryset = ParameterSet.objects.with_details()
    serializer_class = serializers.ParameterSetSerializer
    filterset_class = filters.ParameterSetFilterSet
    key_field = "key"
    lookup_value_regex = r"[-\w]+"


class FitViewSet(viewsets.ReadOnlyModelViewSet):
    """Regressions, each with its datasets, covariance and residuals."""

    queryset = with_staleness(Fit.objects.select_related("parameter_set").prefetch_related("links"), "pk")
    serializer_class = serializers.FitSerializer
    filterset_class = filters.FitFilterSet

    @extend_schema(request=requests.NewFitSerializer, responses={201: serializers.FitSerializer, 400: BAD_REQUEST})
    def create(self, request: Any) -> Response:
        data = validated(requests.NewFitSerializer, request.data)
        model, name, as_default = data.pop("model"), data.pop("name", ""), data.pop("make_default")
        if as_default and not request.user.has_perm("models_eos.change_defaultset"):
            raise PermissionDenied("make_default needs the permission to change default sets.")
        datasets = select_datasets(model, for_fit=True, **_choice(data))
        stored = fit(model, datasets, FitOptions(**data), name=name, user=request.user, as_default=as_default)
        return Response(self.get_serializer(stored.fit).data, status.HTTP_201_CREATED)


class JobViewSet(viewsets.ReadOnlyModelViewSet):
    """Your own requests to fit, each with its outcome. Those who may view jobs see everyone's."""

    queryset = Job.objects.all()
    serializer_class = serializers.JobSerializer
    filterset_class = filters.JobFilterSet

    def get_queryset(self) -> QuerySet[Job]:
        jobs, user = super().get_queryset(), self.request.user
        if user.has_perm("models_eos.view_job"):
            return jobs
        return jobs.filter(created_by=user) if user.is_authenticated else jobs.none()
