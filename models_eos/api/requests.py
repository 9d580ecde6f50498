"""What the computing routes accept. These check types; the services check meaning."""

import json
from collections.abc import Mapping
from typing import Any

from django.http import QueryDict
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from models_eos.physics import InputError
from models_eos.physics.core.model import PHASE_CHOICES
from models_eos.physics.regression.least_squares import LOSSES
from models_eos.services.fitting.fit import WEIGHTINGS
from models_eos.services.prediction.predict import MAX_STATES
from models_eos.services.prediction.systems import MAX_COMPONENTS, MAX_DATASETS

_NUMBER = {"type": "number"}
_QUANTITY = {"oneOf": [_NUMBER, {"type": "string", "example": "25 degC"}]}


def _array(items: dict[str, Any]) -> dict[str, Any]:
    return {"type": "array", "items": items}


class StrictSerializer(serializers.Serializer):
    """Refuses unknown fields: a misspelt option that is ignored gives a wrong answer with no warning."""

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (unknown := [name for name in data if name not in self.fields]):
            known = ", ".join(self.fields)
            raise serializers.ValidationError({unknown[0][:80]: [f"Unknown field. The fields are {known}."]})
        return super().to_internal_value(data)


class OneOrMany(serializers.ListField):
    def to_internal_value(self, data: Any) -> list[Any]:
        return super().to_internal_value([data] if isinstance(data, str | int) else data)


@extend_schema_field({"oneOf": [*_QUANTITY["oneOf"], _array(_QUANTITY)]})
class QuantitiesField(serializers.Field):
    def to_internal_value(self, data: Any) -> list[float | str]:
        items = data if isinstance(data, list) else [data]
        if not 1 <= len(items) <= MAX_STATES:
            raise serializers.ValidationError(f"Give 1 to {MAX_STATES:,} values.")
        if not {type(item) for item in items} <= {int, float, str}:
            raise serializers.ValidationError("Must be a number, text such as '25 degC', or a list of those.")
        return items


@extend_schema_field({"oneOf": [_array(_NUMBER), _array(_array(_NUMBER))]})
class FractionsField(serializers.Field):
    def to_internal_value(self, data: Any) -> Any:
        nested = isinstance(data, list) and all(isinstance(row, list) for row in data)
        rows = data if nested else [data]
        if len(rows) > MAX_STATES:
            raise serializers.ValidationError(f"Give at most {MAX_STATES:,} lists, one for each state.")
        if any(isinstance(row, list) and len(row) > MAX_COMPONENTS for row in rows):
            raise serializers.ValidationError(f"Give one fraction for each component: at most {MAX_COMPONENTS}.")
        if not rows or not all(isinstance(row, list) and {type(x) for x in row} <= {int, float} for row in rows):
            raise serializers.ValidationError("Must be a list of numbers, or one such list for each state.")
        return data


def pins() -> OneOrMany:
    return OneOrMany(
        child=serializers.CharField(), required=False, max_length=100, help_text="Ids or keys of the sets to use."
    )


class PredictSerializer(StrictSerializer):
    components = OneOrMany(
        child=serializers.CharField(),
        help_text="Names, CAS numbers, InChI, InChIKeys or SMILES.",
        max_length=MAX_COMPONENTS,
    )
    properties = OneOrMany(child=serializers.CharField(), max_length=50)
    temperature = QuantitiesField(default=None, allow_null=True, help_text="K, unless a unit is given.")
    pressure = QuantitiesField(required=False, allow_null=True, help_text="Pa, unless a unit is given.")
    mole_fractions = FractionsField(required=False, allow_null=True)
    mass_fractions = FractionsField(required=False, allow_null=True, help_text="In place of mole_fractions.")
    model = serializers.CharField(default="auto")
    phase = serializers.ChoiceField(PHASE_CHOICES, default="stable")
    parameter_sets = pins()
    units = serializers.DictField(
        child=serializers.CharField(),
        required=False,
        help_text="A property's unit in the answer, which for a molar property may be per mass, such as kJ/kg; "
        "or, under temperature or pressure, the unit of the numbers sent.",
    )


def _split(query: QueryDict, name: str) -> list[str]:
    return [item for text in query.getlist(name) for item in text.split(",") if item]


def predict_query(query: QueryDict) -> dict[str, Any]:
    """A query string as the body of a POST. Names hold commas, so each component is a parameter of its own."""
    data: dict[str, Any] = {name: query[name] for name in query if name != "format"}
    data |= {name: query.getlist(name) for name in ("components", "temperature", "pressure") if name in query}
    data |= {name: _split(query, name) for name in ("properties", "parameter_sets") if name in query}
    for name in ("mole_fractions", "mass_fractions"):
        try:
            data |= {name: [float(item) for item in _split(query, name)]} if name in query else {}
        except ValueError:
            raise InputError(name, "Must be numbers, separated by commas.") from None
    if "units" in query:
        try:
            text = str(query["units"])
            pairs = (item.split(":", 1) for item in _split(query, "units"))
            data["units"] = json.loads(text) if text.startswith("{") else dict(pairs)
        except (ValueError, RecursionError):
            raise InputError("units", "Write each as property:unit, such as mass_density:g/cm3.") from None
    return data


class DatasetChoiceSerializer(StrictSerializer):
    model = serializers.CharField()
    datasets = OneOrMany(child=serializers.IntegerField(min_value=1), required=False, max_length=MAX_DATASETS)
    compound = OneOrMany(
        child=serializers.CharField(),
        required=False,
        max_length=MAX_COMPONENTS,
        help_text="In place of ids: all datasets of this compound, or of this mixture if several are given.",
    )
    source = serializers.CharField(required=False, help_text="In place of ids: all datasets with this DOI or id.")  # type: ignore[assignment]
    property = serializers.CharField(required=False, help_text="Narrows a choice by compound or source.")


class DeviationsSerializer(DatasetChoiceSerializer):
    model = serializers.CharField(default="auto")
    parameter_sets = pins()
    points = serializers.BooleanField(default=False, help_text="Include every point.")


def deviations_query(query: QueryDict) -> dict[str, Any]:
    data: dict[str, Any] = {name: query[name] for name in query if name not in ("page", "page_size", "format")}
    data |= {name: _split(query, name) for name in ("datasets", "parameter_sets") if name in query}
    if "dataset" in query:  # the name that the other lists' filters have
        del data["dataset"]
        data["datasets"] = data.get("datasets", []) + _split(query, "dataset")
    return data | ({"compound": query.getlist("compound")} if "compound" in query else {})


def _limits(unit: str) -> serializers.ListField:
    return serializers.ListField(
        child=serializers.FloatField(), required=False, help_text=f"Fit only the points between two values, in {unit}."
    )


class NewFitSerializer(DatasetChoiceSerializer):
    name = serializers.CharField(required=False, max_length=200)
    weighting = serializers.ChoiceField(WEIGHTINGS, required=False)
    dataset_weights = serializers.DictField(child=serializers.FloatField(), required=False, help_text="By dataset id.")
    property_weights = serializers.DictField(child=serializers.FloatField(), required=False, help_text="By property.")
    loss = serializers.ChoiceField(list(LOSSES), required=False)
    loss_scale = serializers.FloatField(required=False, help_text="In %: where a robust loss starts to act.")
    temperature_range = _limits("K")
    pressure_range = _limits("Pa")
    mole_fraction = serializers.FloatField(required=False, help_text="Fit this one composition only.")
    mole_fraction_of = serializers.CharField(required=False, help_text="By default, the first compound named.")
    fixed = serializers.DictField(
        child=serializers.FloatField(allow_null=True), required=False, help_text="Constants to hold; null as they are."
    )
    screened = serializers.BooleanField(required=False, help_text="Weigh doubtful points down. True by default.")
    background = serializers.BooleanField(default=False, help_text="Answer at once, with 202 and the job.")
    make_default = serializers.BooleanField(default=False, help_text="Needs the permission to change default sets.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "mole_fraction" in attrs and attrs.get("compound"):
            attrs.setdefault("mole_fraction_of", attrs["compound"][0])
        return attrs

    def validate_dataset_weights(self, weights: dict[str, float]) -> dict[int, float]:
        try:
            return {int(pk): weight for pk, weight in weights.items()}
        except ValueError:
            raise serializers.ValidationError("The keys must be dataset ids.") from None


class NewJobSerializer(StrictSerializer):
    kind = serializers.ChoiceField(
        ["refit", "assess"], help_text="Refit the default sets, or update the accuracy page."
    )
    models = OneOrMany(
        child=serializers.CharField(), default=list, max_length=50, help_text="To refit; by default all."
    )
    stale = serializers.BooleanField(default=False, help_text="Refit only the sets whose data were edited.")
    make_default = serializers.BooleanField(default=False, help_text="Make the refitted sets the defaults.")
