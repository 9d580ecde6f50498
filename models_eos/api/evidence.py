"""The routes that say how far a model or a dataset can be trusted."""

from dataclasses import fields
from typing import Any

import numpy as np
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compounds.models import Dataset
from models_eos.physics import InputError
from models_eos.services.evaluation.accuracy import ALL, KINDS, Row, accuracy, doubts
from models_eos.services.measurements.families import FAMILIES
from models_eos.services.measurements.quality import screenings, weights_of
from models_eos.services.prediction.answer import nullable
from models_eos.services.prediction.explain import explain
from models_eos.services.prediction.systems import resolve_components

from .requests import StrictSerializer
from .views import BAD_REQUEST, PublicViewSet, validated

PAGING = [OpenApiParameter("page", int), OpenApiParameter("page_size", int)]


class AccuracyQuerySerializer(StrictSerializer):
    property = serializers.CharField(required=False)
    family = serializers.CharField(required=False, help_text=f"One of {', '.join([ALL, *FAMILIES])}.")
    model = serializers.CharField(required=False)
    kind = serializers.CharField(required=False, help_text=" or ".join(KINDS))


class QualityQuerySerializer(StrictSerializer):
    property = serializers.CharField(required=False)
    verdict = serializers.CharField(required=False, help_text="deviant, outliers or disputed.")
    compound = serializers.CharField(required=False)


class StructureQuerySerializer(StrictSerializer):
    compound = serializers.CharField(help_text="A name, CAS number, InChI, InChIKey or SMILES.")


class WorstSerializer(serializers.Serializer):
    name = serializers.CharField()
    components = serializers.SerializerMethodField()
    aad = serializers.FloatField()
    points = serializers.IntegerField(source="in_range")
    measurements = serializers.CharField(source="data", help_text="confirmed, unchecked or flagged by the screening.")
    comparison = serializers.CharField(help_text="The path of the page that compares the model with these data.")

    def get_components(self, case: Any) -> list[str]:
        return [member.inchikey for member in case.subject.members]


class AccuracyRowSerializer(serializers.Serializer):
    def get_fields(self) -> dict[str, Any]:
        kinds = {str: serializers.CharField, int: serializers.IntegerField, float: serializers.FloatField}
        found: dict[str, Any] = {f.name: kinds[f.type]() for f in fields(Row) if f.type in kinds}
        return found | {
            "interval_coverage": serializers.FloatField(allow_null=True),
            "worst": WorstSerializer(many=True),
        }


class DoubtSerializer(serializers.Serializer):
    dataset = serializers.IntegerField()
    verdict = serializers.CharField()
    flagged_points = serializers.IntegerField()
    bias = serializers.FloatField(allow_null=True, help_text="From the consensus: in %, or SI if it crosses zero.")
    reason = serializers.CharField()


class ScreeningSerializer(DoubtSerializer):
    grade = serializers.CharField()
    deviation_unit = serializers.CharField()
    points = serializers.DictField(
        child=serializers.ListField(), help_text="Columns: id, deviation, tolerance, sources, weight and reason."
    )


class GroupVolumeSerializer(serializers.Serializer):
    part = serializers.CharField(allow_blank=True)
    group = serializers.CharField()
    count = serializers.IntegerField()
    volume = serializers.SerializerMethodField(help_text="m3/mol, of all `count` together.")

    def get_volume(self, found: Any) -> float:
        return 1e-6 * found.volume


class NeighbourSerializer(serializers.Serializer):
    name = serializers.CharField(source="compound.name")
    inchikey = serializers.CharField(source="compound.inchikey")
    similarity = serializers.FloatField()
    mass_density = serializers.FloatField(source="density", help_text="Reduced from its measurements to this state.")
    left_out_deviation = serializers.FloatField(help_text="In %, of the density predicted without its data.")
    sources = serializers.IntegerField()
    points = serializers.IntegerField()


class ExplanationSerializer(serializers.Serializer):
    smiles = serializers.CharField(source="compound.smiles")
    parameter_set = serializers.CharField(source="parameter_set.key")
    trained_on = serializers.BooleanField()
    temperature = serializers.FloatField()
    pressure = serializers.FloatField()
    molar_volume = serializers.SerializerMethodField(help_text="m3/mol: the sum of the contributions.")
    contributions = GroupVolumeSerializer(many=True)
    similar = NeighbourSerializer(many=True)

    def get_molar_volume(self, found: Any) -> float:
        return 1e-6 * found.volume


def _page_of(name: str, rows: type[serializers.Serializer]) -> Any:
    links: dict[str, Any] = {side: serializers.URLField(allow_null=True) for side in ("next", "previous")}
    pending = serializers.IntegerField(help_text="Systems that have changed and are not yet included. Ask again.")
    return inline_serializer(
        name, {"count": serializers.IntegerField(), **links, "results": rows(many=True), "pending": pending}
    )


class EvidenceViewSet(PublicViewSet):
    def asked(self, serializer: type[StrictSerializer]) -> dict[str, Any]:
        query = self.request.query_params.dict()
        return validated(serializer, {k: v for k, v in query.items() if k not in ("page", "page_size", "format")})

    def page(self, serializer: type[serializers.Serializer], rows: Any, pending: int) -> Response:
        response = self.get_paginated_response(serializer(self.paginate_queryset(rows), many=True).data)
        response.data["pending"] = pending
        return response

    @extend_schema(
        operation_id="accuracy",
        description="Each model by property and chemical family. `kind` keeps left-out errors and residuals apart.",
        parameters=[AccuracyQuerySerializer, *PAGING],
        responses={200: _page_of("Accuracy", AccuracyRowSerializer), 400: BAD_REQUEST},
    )
    def accuracy(self, request: Request) -> Response:
        found = accuracy(**self.asked(AccuracyQuerySerializer))
        return self.page(AccuracyRowSerializer, found.rows, found.pending)

    @extend_schema(
        operation_id="quality",
        description="The datasets that disagree with other sources or with themselves.",
        parameters=[QualityQuerySerializer, *PAGING],
        responses={200: _page_of("Doubts", DoubtSerializer), 400: BAD_REQUEST},
    )
    def quality(self, request: Request) -> Response:
        asked = self.asked(QualityQuerySerializer)
        if compound := asked.pop("compound", ""):
            asked["inchikey"] = resolve_components([compound], "compound")[0].inchikey
        found = doubts(**asked)
        return self.page(DoubtSerializer, found.listed, found.pending)

    @extend_schema(
        operation_id="dataset_quality",
        description="Each point beside the consensus of the other sources. To grade the dataset, PATCH it.",
        responses={200: ScreeningSerializer, 400: BAD_REQUEST},
    )
    def dataset(self, request: Request, id: str) -> Response:
        dataset = get_object_or_404(Dataset.objects.with_details(), pk=id)
        if not (found := screenings([dataset]).get(dataset.pk)):
            raise InputError("dataset", "Only a dataset with measured points is screened.")
        points = {
            "id": found.points.ids.tolist(),
            "deviation": nullable(found.deviation),
            "tolerance": nullable(found.tolerance),
            "sources": found.voters.tolist(),
            "weight": weights_of(found).tolist(),
            "reason": [found.point_reason(row) if flag else None for row, flag in enumerate(found.flagged.tolist())],
        }
        summary = {"verdict": found.verdict, "flagged_points": int(np.sum(found.flagged)), "bias": found.bias}
        summary |= {"reason": found.reason, "grade": dataset.grade, "deviation_unit": found.unit}
        return Response({"dataset": dataset.pk, **summary, "points": points})

    @extend_schema(
        operation_id="structure",
        description="What a prediction of `structure` rests on: group volumes, and the likest measured compounds.",
        parameters=[StructureQuerySerializer],
        responses={200: ExplanationSerializer, 400: BAD_REQUEST},
    )
    def structure(self, request: Request) -> Response:
        try:
            found = explain(self.asked(StructureQuerySerializer)["compound"])
        except InputError as error:
            raise InputError("compound", error.message, **error.details) from error
        return Response(ExplanationSerializer(found).data)
