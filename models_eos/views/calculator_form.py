"""The calculator's form. Its fields are the query string, so every result has a link."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from django import forms
from django.http import QueryDict

from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE, Property
from compounds.units import Unit
from models_eos.filters import model_choices
from models_eos.physics import InputError, predicted_properties
from models_eos.physics.core.types import Floats
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.quantities import as_predicted, offered_units, usual_units_per_mass
from models_eos.services.prediction.saturation import USUAL_PROPERTIES, SaturationTable, saturation_table

MAX_COMPOUNDS = 4
MAX_POINTS = 500
MODES = {"state": "One state", "isotherm": "Isotherm", "isobar": "Isobar", "saturation": "Saturation line"}
SPANS = {"whole": "The whole line", "temperature": "Two temperatures", "pressure": "Two pressures"}
DEFAULTS = {
    "model": "auto",
    "phase": "stable",
    "mode": "state",
    "temperature": "298.15",
    "temperature_end": "353.15",
    "temperature_unit": "K",
    "pressure": "0.1",
    "pressure_end": "100",
    "pressure_unit": "MPa",
    "points": "21",
    "fractions": "mole",
    "span": "whole",
    "basis": "mass",
    "property": "mass_density",
}
# Where an error of the service is shown.
FIELD_FOR = {
    "components": "compound",
    "mole_fractions": "x2",
    "mass_fractions": "x2",
    "properties": "property",
    "parameter_sets": "parameter_set",
}


def model_field() -> forms.ChoiceField:
    return forms.ChoiceField(choices=lambda: [("auto", "Automatic"), *model_choices()])


def compound_field(label: str, *, required: bool = False) -> forms.CharField:
    attributes = {"placeholder": "Name, CAS number or SMILES", "data-compound": "", "autocomplete": "off"}
    return forms.CharField(label=label, required=required, widget=forms.TextInput(attributes))


def _unit_field(quantity: Property) -> forms.ChoiceField:
    choices = [(name, Unit(name).label) for name in offered_units(quantity)]
    return forms.ChoiceField(choices=choices, widget=forms.Select({"aria-label": f"Unit of {quantity.label.lower()}"}))


def _steps(first: float, last: float, count: int) -> Floats:
    """Even steps. From 0.1 to 100 MPa they are 0.1, 5, 10 ... as in any table, not 0.1, 5.095, 10.09 ..."""
    steps = np.linspace(0 if 0 < first < 0.1 * last / count else first, last, count)
    steps[0] = first
    return steps


@dataclass(frozen=True)
class Topic:
    """Properties that fold away together."""

    title: str
    rows: list[tuple[Any, Any]]  # each property's box and its unit

    @property
    def is_open(self) -> bool:
        return any(box.data["selected"] or unit.errors for box, unit in self.rows)


class CalculatorForm(forms.Form):
    compound = compound_field("Compound", required=True)
    model = model_field()
    parameter_set = forms.CharField(required=False, label="Pinned parameter set")
    phase = forms.ChoiceField(choices={"stable": "The stable one", "liquid": "Liquid", "vapor": "Vapour"})
    fractions = forms.ChoiceField(choices={"mole": "Mole fractions", "mass": "Mass fractions"}, label="Given as")
    span = forms.ChoiceField(choices=SPANS, label="Range")
    basis = forms.ChoiceField(choices={"mass": "Per kilogram", "mole": "Per mole"}, label="Energies")
    mode = forms.ChoiceField(choices=MODES, widget=forms.RadioSelect)
    temperature = forms.FloatField()
    temperature_end = forms.FloatField(widget=forms.NumberInput({"aria-label": "Last temperature"}))
    temperature_unit = _unit_field(TEMPERATURE)
    pressure = forms.FloatField()
    pressure_end = forms.FloatField(widget=forms.NumberInput({"aria-label": "Last pressure"}))
    pressure_unit = _unit_field(PRESSURE)
    points = forms.IntegerField(min_value=2, max_value=MAX_POINTS, label="Number of points")

    def __init__(self, query: QueryDict) -> None:
        """A link may leave out any field but the compound."""
        self.offered = [as_predicted(PROPERTIES[name]) for name in predicted_properties()]
        self.offered.sort(key=lambda quantity: (quantity.min_components, quantity.of_first_compound))
        defaults = DEFAULTS | {f"{quantity.name}_unit": quantity.display_unit for quantity in self.offered}
        data = query.copy()
        for name, value in defaults.items():
            data.setdefault(name, value)
        super().__init__(data if "compound" in query else None, initial=defaults | {"property": ["mass_density"]})
        self.fields["property"] = forms.MultipleChoiceField(
            choices=[(quantity.name, quantity.label) for quantity in self.offered], widget=forms.CheckboxSelectMultiple
        )
        for quantity in self.offered:
            self.fields[f"{quantity.name}_unit"] = _unit_field(quantity)
        for index in range(2, MAX_COMPOUNDS + 1):
            self.fields[f"compound{index}"] = compound_field(f"Compound {index}")
            self.fields[f"x{index}"] = forms.FloatField(required=False, min_value=0, max_value=1, label="Fraction")
        # Which of these are needed depends on the properties and on the mode.
        for name in ("temperature", "temperature_end", "pressure", "pressure_end", "points"):
            self.fields[name].required = False

    def topics(self) -> list[Topic]:
        topics: dict[str, Topic] = {}
        for quantity, box in zip(self.offered, self["property"], strict=True):
            topic = topics.setdefault(quantity.topic, Topic(quantity.topic, []))
            topic.rows.append((box, self[f"{quantity.name}_unit"]))
        return list(topics.values())

    def mixture_rows(self) -> list[tuple[Any, Any]]:
        return [(self[f"compound{index}"], self[f"x{index}"]) for index in range(2, MAX_COMPOUNDS + 1)]

    def is_mixture(self) -> bool:
        return any(field.value() for row in self.mixture_rows() for field in row)

    def is_saturation(self) -> bool:
        return self.cleaned_data.get("mode") == "saturation"

    def swept(self) -> Property | None:
        """The quantity whose first and last values the user gives."""
        if self.is_saturation():
            return {"pressure": PRESSURE, "temperature": TEMPERATURE}.get(self.cleaned_data.get("span", ""))
        return {"isotherm": PRESSURE, "isobar": TEMPERATURE}.get(self.cleaned_data.get("mode", ""))

    def asked(self) -> list[Property]:
        return [PROPERTIES[name] for name in self.cleaned_data.get("property", ())]

    def clean(self) -> None:
        data = self.cleaned_data
        if swept := self.swept():
            for name in (swept.name, f"{swept.name}_end", "points"):
                if name in data and data[name] is None:
                    self.add_error(name, "A curve needs this.")
        if self.is_saturation():
            if any(data.get(compound.name) for compound, _ in self.mixture_rows()):
                self.add_error("mode", "Only a pure fluid has one saturation line. Remove the other compounds.")
            return
        kind = data.get("fractions", "mole")
        if any(quantity.depends_on_first_fraction for quantity in self.asked()):
            for compound, fraction in self.mixture_rows():
                if fraction.name in data and bool(data.get(compound.name)) != (data[fraction.name] is not None):
                    self.add_error(fraction.name, f"Give both the compound and its {kind} fraction.")
        if sum(data.get(fraction.name) or 0 for _, fraction in self.mixture_rows()) > 1 + 1e-9:
            self.add_error("x2", f"These {kind} fractions sum to more than 1.")

    def calculate(self) -> Prediction | SaturationTable | None:
        """The answer, or None with the reason on the field at fault."""
        if not self.is_valid():
            return None
        data = self.cleaned_data
        request = {"model": data["model"], "parameter_sets": [data["parameter_set"]] if data["parameter_set"] else []}
        if swept := self.swept():
            request[swept.name] = _steps(data[swept.name], data[f"{swept.name}_end"], data["points"])
        try:
            return self._saturation(request) if self.is_saturation() else self._prediction(request)
        except InputError as error:
            field = FIELD_FOR.get(error.field, error.field)
            is_shown = field in self.fields and (field == "compound" or not self.is_saturation())
            self.add_error(field if is_shown else None, error.message)
            return None

    def _units(self, properties: Sequence[str]) -> dict[str, str]:
        return {name: self.cleaned_data[f"{name}_unit"] for name in ("temperature", "pressure", *properties)}

    def _saturation(self, request: dict[str, Any]) -> SaturationTable:
        data = self.cleaned_data
        units = {name: PROPERTIES[name].display_unit for name in USUAL_PROPERTIES} | self._units(())
        if data["basis"] == "mass":
            units |= usual_units_per_mass(USUAL_PROPERTIES)
        points = None if self.swept() else data["points"]
        return saturation_table(data["compound"], points=points, units=units, **request)

    def _prediction(self, request: dict[str, Any]) -> Prediction:
        data = self.cleaned_data
        # A field that no property uses would otherwise be shown beside the answer, with its default.
        if any(quantity.needs_temperature for quantity in self.asked()):
            request.setdefault("temperature", data["temperature"])
        if not all(quantity.ignores_pressure for quantity in self.asked()):
            request.setdefault("pressure", data["pressure"])
        others = [(data[name.name], data[x.name]) for name, x in self.mixture_rows() if data[name.name]]
        fractions = [max(0.0, 1 - sum(x or 0 for _, x in others)), *(x for _, x in others)]
        if None not in fractions:
            request[f"{data['fractions']}_fractions"] = fractions
        components = [data["compound"], *(name for name, _ in others)]
        return predict(
            components, data["property"], phase=data["phase"], units=self._units(data["property"]), **request
        )
