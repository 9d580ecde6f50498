"""The route `saturation/`."""

from typing import Any

from drf_spectacular.utils import OpenApiExample, OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from models_eos.services.prediction.saturation import MAX_ROWS, USUAL_POINTS, USUAL_PROPERTIES, saturation_table

from .requests import OneOrMany, QuantitiesField, StrictSerializer, pins, predict_query
from .serializers import SetBriefSerializer
from .views import BAD_REQUEST, OptionalToken, PublicViewSet, validated

EXAMPLE = {"components": ["water"], "pressure": ["1 bar", "10 bar"], "units": {"molar_enthalpy": "kJ/kg"}}


class SaturationRequestSerializer(StrictSerializer):
    components = OneOrMany(child=serializers.CharField(), help_text="One pure fluid.")
    temperature = QuantitiesField(required=False, allow_null=True, help_text="K, unless a unit is given.")
    pressure = QuantitiesField(required=False, allow_null=True, help_text="In place of temperature.")
    points = serializers.IntegerField(
        required=False,
        min_value=2,
        max_value=MAX_ROWS,
        help_text=f"With neither, the whole line in at most so many rows; {USUAL_POINTS} by default.",
    )
    properties = OneOrMany(
        child=serializers.CharField(),
        required=False,
        max_length=50,
        help_text=f"By default {', '.join(USUAL_PROPERTIES)}.",
    )
    model = serializers.CharField(default="auto")
    parameter_sets = pins()
    units = serializers.DictField(
        child=serializers.CharField(), required=False, help_text="By property, and for temperature and pressure."
    )

    def validate_components(self, components: list[str]) -> list[str]:
        if len(components) != 1:
            raise serializers.ValidationError("Give one compound: only a pure fluid has one saturation line.")
        return components


def _by_column(cell: serializers.Field, help_text: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.ListField(child=cell), help_text=help_text)


class SaturationTableSerializer(serializers.Serializer):
    """Describes SaturationTable.as_json in the schema."""

    components = serializers.ListField(child=serializers.DictField(child=serializers.CharField()))
    values = _by_column(
        serializers.FloatField(allow_null=True),
        "By column: temperature, pressure, and such as surface_tension, liquid_viscosity and vapor_viscosity.",
    )
    units = serializers.DictField(child=serializers.CharField())
    uncertainty = _by_column(serializers.FloatField(allow_null=True), "95 % half-widths; null where unknown.")
    status = serializers.ListField(child=serializers.CharField(), help_text="Of each row's point on the line.")
    property_status = _by_column(serializers.CharField(), "ok, extrapolated or failed.")
    models = _by_column(serializers.CharField(allow_null=True), "The model behind each value.")
    unavailable = serializers.ListField(child=serializers.CharField(), help_text="The columns that no model gives.")
    parameter_sets = SetBriefSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


class SaturationViewSet(PublicViewSet):
    """A pure fluid's saturated liquid and vapour, at some temperatures or pressures. Nothing is stored."""

    authentication_classes = [OptionalToken]
    pagination_class = None
    serializer_class = SaturationRequestSerializer

    @extend_schema(
        operation_id="saturation_query",
        parameters=[
            SaturationRequestSerializer,
            OpenApiParameter("temperature", str, many=True, description="K, or text such as 25degC."),
            OpenApiParameter("pressure", str, many=True, description="Pa, or text such as 2bar."),
            OpenApiParameter("units", str, description="Such as molar_enthalpy:kJ/kg,pressure:bar."),
        ],
        responses={200: SaturationTableSerializer, 400: BAD_REQUEST},
    )
    def query(self, request: Request) -> Response:
        return self.answer(predict_query(request.query_params))

    @extend_schema(
        operation_id="saturation",
        request=SaturationRequestSerializer,
        responses={200: SaturationTableSerializer, 400: BAD_REQUEST},
        examples=[OpenApiExample("Steam at two pressures", EXAMPLE, request_only=True)],
    )
    def body(self, request: Request) -> Response:
        return self.answer(request.data)

    def answer(self, data: Any) -> Response:
        asked = validated(SaturationRequestSerializer, data)
        [compound] = asked.pop("components")
        return Response(saturation_table(compound, **asked).as_json())
