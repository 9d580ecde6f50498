from dataclasses import asdict
from typing import Any

from django.db.models import Case, JSONField, Q, QuerySet, When
from django.http import Http404
from django.urls import reverse
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.utils import OpenApiExample, OpenApiParameter, OpenApiResponse, extend_schema
from rest_framework import permissions, status, viewsets
from rest_framework.authentication import TokenAuthentication
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed, NotAuthenticated, PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from compounds.api.views import LookupByIdOrKey, by_id_or
from models_eos import filters
from models_eos.jobs import computing
from models_eos.jobs.assessing import submit_assessment
from models_eos.jobs.computing import submit_request
from models_eos.jobs.fitting import fit, submit_fit, submit_refit
from models_eos.jobs.queue import cancel
from models_eos.models import Fit, Job, ParameterSet
from models_eos.models.fit import with_staleness
from models_eos.physics import MODELS, InputError
from models_eos.services.evaluation.compare import compare
from models_eos.services.fitting.fit import FitOptions
from models_eos.services.fitting.records import make_default
from models_eos.services.prediction.answer import summarize_set
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import select_datasets

from . import requests, serializers
from .sizes import CountingJSONParser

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


def require_publisher(request: Request) -> None:
    if not request.user.has_perm("models_eos.change_defaultset"):
        raise PermissionDenied("This needs the permission to change default sets.")


def accepted(job: Job) -> Response:
    headers = {"Location": reverse("api:job-detail", args=[job.pk])}
    return Response(serializers.JobSerializer(job).data, status.HTTP_202_ACCEPTED, headers=headers)


class OptionalToken(TokenAuthentication):
    """For routes that anyone may use: a token lets its owner pin a private set, and a bad one is no error."""

    def authenticate(self, request: Request) -> Any:
        try:
            found = super().authenticate(request)
        except AuthenticationFailed:
            found = None
        # A browser's session counts too. These routes change nothing, so they need no CSRF check.
        return found or (request._request.user, None)


class OptionalTokenScheme(OpenApiAuthenticationExtension):
    target_class, name, priority = OptionalToken, "optionalToken", 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": "Token KEY"}


class _DeferredError(Exception):
    """Skips the route's own work, which a job now does."""

    def __init__(self, job: Job) -> None:
        self.job = job


class PublicViewSet(viewsets.GenericViewSet):
    permission_classes = [permissions.AllowAny]
    filter_backends: list[Any] = []
    parser_classes = [CountingJSONParser]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """Any of these routes runs as a job if it is asked to. A foreign page can send neither the header nor JSON."""
        super().initial(request, *args, **kwargs)
        body = request.data if request.method == "POST" else {}
        in_body = body.pop("background", False) if type(body) is dict else False
        if not isinstance(in_body, bool):
            raise InputError("background", "Must be true or false.")
        if in_body or ("respond-async" in request.headers.get("Prefer", "") and request.method in ("GET", "POST")):
            if not request.user.is_authenticated:
                raise NotAuthenticated("A job needs an account: send a token, or sign in.")
            raise _DeferredError(submit_request(request._request, body, request.user))

    def handle_exception(self, exc: Exception) -> Response:
        return accepted(exc.job) if isinstance(exc, _DeferredError) else super().handle_exception(exc)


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
            "summary": "For each property and state, the model with the smallest measured error.",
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

    authentication_classes = [OptionalToken]
    pagination_class = None
    serializer_class = requests.PredictSerializer

    @extend_schema(
        operation_id="predict_state",
        parameters=[
            requests.PredictSerializer,
            OpenApiParameter("temperature", str, description="K, or text such as 25degC."),
            OpenApiParameter("pressure", str, description="Pa, or text such as 50MPa."),
            OpenApiParameter("mole_fractions", str, description="Such as 0.3,0.7."),
            OpenApiParameter("mass_fractions", str, description="In place of mole_fractions."),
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

    authentication_classes = [OptionalToken]
    serializer_class = requests.DeviationsSerializer

    @extend_schema(
        operation_id="deviations",
        parameters=[requests.DeviationsSerializer, OpenApiParameter("page", int), OpenApiParameter("page_size", int)],
        responses={200: serializers.ComparisonSerializer, 400: BAD_REQUEST},
    )
    def query(self, request: Request) -> Response:
        return self.answer(requests.deviations_query(request.query_params))

    @extend_schema(
        operation_id="deviations_of_many",
        request=requests.DeviationsSerializer,
        parameters=[OpenApiParameter("page", int), OpenApiParameter("page_size", int)],
        responses={200: serializers.ComparisonSerializer, 400: BAD_REQUEST},
    )
    def body(self, request: Request) -> Response:
        """The same, for more datasets than a URL can name."""
        return self.answer(request.data)

    def answer(self, asked: Any) -> Response:
        data = validated(requests.DeviationsSerializer, asked)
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

    @extend_schema(
        request=None,
        parameters=[OpenApiParameter("id", str, "path")],
        responses={200: serializers.ParameterSetSerializer, 400: BAD_REQUEST},
    )
    @action(detail=True, methods=["post"], permission_classes=[permissions.IsAuthenticated])
    def publish(self, request: Request, pk: str) -> Response:
        """Make the set public, and the default. For curators. The data that it was fitted to must be public."""
        require_publisher(request)
        make_default(self.get_object())
        return Response(self.get_serializer(self.get_object()).data)


class FitViewSet(viewsets.ReadOnlyModelViewSet):
    """Regressions, each with its datasets, covariance and residuals."""

    queryset = with_staleness(Fit.objects.select_related("parameter_set").prefetch_related("links"), "pk")
    serializer_class = serializers.FitSerializer
    filterset_class = filters.FitFilterSet

    @extend_schema(
        request=requests.NewFitSerializer,
        responses={201: serializers.FitSerializer, 202: serializers.JobSerializer, 400: BAD_REQUEST},
    )
    def create(self, request: Any) -> Response:
        data = validated(requests.NewFitSerializer, request.data)
        model, name, as_default = data.pop("model"), data.pop("name", ""), data.pop("make_default")
        background = data.pop("background") or "respond-async" in request.headers.get("Prefer", "")
        if as_default:
            require_publisher(request)
        datasets = select_datasets(model, for_fit=True, **_choice(data))
        about = {"name": name, "user": request.user, "as_default": as_default}
        if background:
            return accepted(submit_fit(model, datasets, FitOptions(**data), **about))
        stored = fit(model, datasets, FitOptions(**data), **about)
        return Response(self.get_serializer(stored.fit).data, status.HTTP_201_CREATED)


class JobViewSet(viewsets.ReadOnlyModelViewSet):
    """Your own jobs, each with its progress or its outcome. Curators see everyone's."""

    queryset = Job.objects.all()
    serializer_class = serializers.JobSerializer
    filterset_class = filters.JobFilterSet
    permission_classes = [permissions.IsAuthenticatedOrReadOnly]

    def get_queryset(self) -> QuerySet[Job]:
        jobs = Job.objects.visible_to(self.request.user)
        if self.action != "list":
            return jobs
        # A computation's request and answer can take megabytes, so only its own address shows them.
        brief = {
            f"brief_{name}": Case(When(~Q(kind=computing.KIND), then=name), output_field=JSONField())
            for name in ("request", "result")
        }
        return jobs.defer("request", "result").annotate(**brief)

    def get_serializer_class(self) -> type[serializers.JobSerializer]:
        return serializers.ListedJobSerializer if self.action == "list" else serializers.JobSerializer

    @extend_schema(request=requests.NewJobSerializer, responses={202: serializers.JobSerializer, 400: BAD_REQUEST})
    def create(self, request: Request) -> Response:
        """Start one of the curators' jobs. Fits and imports have routes of their own."""
        require_publisher(request)
        data = validated(requests.NewJobSerializer, request.data)
        if data["kind"] == "assess":
            return accepted(submit_assessment(request.user))
        return accepted(
            submit_refit(data["models"], stale=data["stale"], as_default=data["make_default"], user=request.user)
        )

    @extend_schema(request=None, responses={200: serializers.JobSerializer, 409: dict})
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """409 if it has ended already."""
        if not cancel(job := self.get_object()):
            return Response({"detail": f"The job has ended: it {job.status}."}, status.HTTP_409_CONFLICT)
        return Response(self.get_serializer(job).data)
