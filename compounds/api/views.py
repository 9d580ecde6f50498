from functools import cached_property
from typing import Any

from django.db.models import Prefetch, QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import permissions, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from compounds import filters
from compounds.fields import as_id
from compounds.identity.resolve import near_matches
from compounds.models import Compound, CompoundGroup, Dataset, Group, Point, Source
from compounds.visibility import is_curator

from . import serializers


class LookupByIdOrKey(viewsets.GenericViewSet):
    """An object's URL takes its id, or the value of `key_field`, which is the same in every installation."""

    key_field: str

    def get_object(self) -> Any:
        reference = self.kwargs["pk"]
        pk = as_id(reference)
        return get_object_or_404(self.get_queryset(), **{"pk": pk} if pk else {self.key_field: reference})


def by_id_or(key: str, *actions: str) -> Any:
    parameter = OpenApiParameter("id", str, "path", description=f"The id or the {key}.")
    return extend_schema_view(**{action: extend_schema(parameters=[parameter]) for action in actions})


@by_id_or("InChIKey", "retrieve", "update", "partial_update", "destroy")
class CompoundViewSet(LookupByIdOrKey, viewsets.ModelViewSet):
    """Substances. A search lists the best match first; one that finds nothing adds `suggestions`."""

    queryset = Compound.objects.prefetch_related(
        "aliases", Prefetch("group_counts", CompoundGroup.objects.select_related("group"))
    )
    serializer_class = serializers.CompoundSerializer
    filterset_class = filters.CompoundFilterSet
    key_field = "inchikey"
    lookup_value_regex = r"[-\w]+"

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        response = super().list(request, *args, **kwargs)
        if not response.data["count"] and (text := request.query_params.get("search")):
            response.data["suggestions"] = serializers.CompoundBriefSerializer(near_matches(text), many=True).data
        return response


class GroupViewSet(viewsets.ModelViewSet):
    """Structural groups."""

    queryset = Group.objects.all()
    serializer_class = serializers.GroupSerializer
    filterset_class = filters.GroupFilterSet


class SourceViewSet(viewsets.ModelViewSet):
    """The papers and reports that data come from."""

    queryset = Source.objects.all()
    serializer_class = serializers.SourceSerializer
    filterset_class = filters.SourceFilterSet


class DatasetViewSet(viewsets.ModelViewSet):
    """Values of one property of one system from one source."""

    queryset = Dataset.objects.with_details()
    serializer_class = serializers.DatasetSerializer
    filterset_class = filters.DatasetFilterSet

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], permission_classes=[permissions.IsAuthenticated])
    def publish(self, request: Request, pk: str) -> Response:
        """Make a private dataset public, with its source and its compounds. For curators."""
        if not is_curator(request.user):
            raise PermissionDenied
        Dataset.objects.filter(pk=self.get_object().pk).publish()
        return Response(self.get_serializer(self.get_object()).data)


class PointViewSet(viewsets.ModelViewSet):
    """The points of a dataset. A POST takes one point, or a list that is stored whole or not at all."""

    queryset = Point.objects.none()
    serializer_class = serializers.PointSerializer
    filterset_class = filters.PointFilterSet

    @cached_property
    def dataset(self) -> Dataset:
        return get_object_or_404(Dataset, pk=as_id(self.kwargs["dataset_id"]))

    def get_queryset(self) -> QuerySet[Point]:
        return self.dataset.points.all() if "dataset_id" in self.kwargs else self.queryset

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        many = isinstance(request.data, list)
        limit = {"many": True, "max_length": serializers.MAX_POINTS} if many else {}
        sent = self.get_serializer(data=request.data, **limit)
        sent.is_valid(raise_exception=True)
        if many:
            stored: Any = serializers.add_points(self.dataset, sent.validated_data)
        else:
            stored = serializers.cleaned_point(Point(dataset=self.dataset), sent.validated_data)
            stored.save()
        return Response(self.get_serializer(stored, many=many).data, status=status.HTTP_201_CREATED)

    def perform_update(self, serializer: Any) -> None:
        serializers.cleaned_point(serializer.instance, dict(serializer.validated_data)).save()
