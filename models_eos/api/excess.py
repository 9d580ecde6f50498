"""The route for a binary mixture's excess curves."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE, Property
from compounds.units import UnitError, parse_quantity
from models_eos.physics import InputError
from models_eos.physics.core.states import EXCESS
from models_eos.physics.liquids.mgma.excess import ROUTES
from models_eos.services.prediction.answer import nullable, summarize_set
from models_eos.services.prediction.excess import GRID, MAX_COMPOSITIONS, MAX_ISOTHERMS, ExcessCurves, excess_curves

from .requests import OneOrMany, StrictSerializer
from .serializers import SetBriefSerializer
from .views import BAD_REQUEST, OptionalToken, PublicViewSet


class ExcessRequestSerializer(StrictSerializer):
    components = OneOrMany(child=serializers.CharField(), max_length=2, help_text="Two compounds.")
    temperature = OneOrMany(
        child=serializers.CharField(), max_length=MAX_ISOTHERMS, help_text="K, or text such as 25degC."
    )
    pressure = serializers.CharField(help_text="Pa, or text such as 10MPa.")
    mole_fraction = OneOrMany(
        child=serializers.FloatField(),
        required=False,
        max_length=MAX_COMPOSITIONS,
        help_text="Of the first compound. By default 0 to 1 in 40 steps.",
    )
    route = serializers.ChoiceField(
        ROUTES, required=False, help_text="By default the pressure integral, where it applies."
    )
    parameter_sets = OneOrMany(child=serializers.CharField(), required=False, max_length=100)


class CrossingSerializer(serializers.Serializer):
    temperatures = serializers.ListField(child=serializers.FloatField())
    mole_fraction = serializers.FloatField()
    enthalpy = serializers.FloatField()
    reliable = serializers.BooleanField()


class ExcessSerializer(serializers.Serializer):
    """Describes `describe` in the schema."""

    pressure = serializers.FloatField()
    mole_fraction = serializers.ListField(child=serializers.FloatField())
    route = serializers.CharField()
    units = serializers.DictField(child=serializers.CharField())
    isotherms = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each has temperature and partial_molar_volumes; and values, uncertainty and status by property.",
    )
    crossings = CrossingSerializer(many=True)
    parameter_sets = SetBriefSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())


def describe(curves: ExcessCurves) -> dict[str, Any]:
    return {
        "pressure": curves.pressure,
        "mole_fraction": curves.mole_fraction.tolist(),
        "route": curves.route,
        "units": {name: PROPERTIES[name].unit for name in EXCESS} | {"partial_molar_volumes": "m3/mol"},
        "isotherms": [
            {
                "temperature": isotherm.temperature,
                "values": {name: nullable(found.values[name]) for name, found in isotherm.results.items()},
                "uncertainty": {name: nullable(found.uncertainty[name]) for name, found in isotherm.results.items()},
                "status": {name: found.status.tolist() for name, found in isotherm.results.items()},
                "partial_molar_volumes": nullable(isotherm.partial_volumes),
            }
            for isotherm in curves.isotherms
        ],
        "crossings": [asdict(crossing) for crossing in curves.crossings],
        "parameter_sets": [summarize_set(found) for found in curves.parameter_sets],
        "warnings": curves.warnings,
    }


def _in_si(quantity: Property, text: str) -> float:
    try:
        return parse_quantity(quantity, text)
    except UnitError as error:
        raise InputError(quantity.name, str(error)) from error


class ExcessViewSet(PublicViewSet):
    """Excess volume, energy and enthalpy from mgma, with partial molar volumes and crossings. Nothing is stored."""

    authentication_classes = [OptionalToken]
    pagination_class = None
    serializer_class = ExcessRequestSerializer

    @extend_schema(
        operation_id="excess_query",
        parameters=[ExcessRequestSerializer],
        responses={200: ExcessSerializer, 400: BAD_REQUEST},
    )
    def query(self, request: Request) -> Response:
        query = request.query_params
        return self.answer(
            {name: query[name] if name in ("pressure", "route") else query.getlist(name) for name in query}
        )

    @extend_schema(operation_id="excess", responses={200: ExcessSerializer, 400: BAD_REQUEST})
    def body(self, request: Request) -> Response:
        return self.answer(request.data)

    def answer(self, given: Any) -> Response:
        checked = ExcessRequestSerializer(data=given)
        checked.is_valid(raise_exception=True)
        data = checked.validated_data
        curves = excess_curves(
            data["components"],
            [_in_si(TEMPERATURE, text) for text in data["temperature"]],
            _in_si(PRESSURE, data["pressure"]),
            data.get("mole_fraction", GRID),
            route=data.get("route", ""),
            parameter_sets=data.get("parameter_sets", ()),
        )
        return Response(describe(curves))
