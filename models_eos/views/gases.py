"""The gas page, and the page of one pair potential."""

from typing import Any

import numpy as np
from django import forms
from django.http import Http404, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, render
from django.utils.http import urlencode

from compounds.formatting import aligned, number
from compounds.properties import PRESSURE, TEMPERATURE
from compounds.starter.gas_corpus import GASES
from compounds.units import Unit, unit_of
from compounds.views.downloads import csv_response, titled
from models_eos.charts import gases as charts
from models_eos.models import ParameterSet
from models_eos.physics import InputError, load
from models_eos.physics.core.result import STATUSES
from models_eos.physics.gases import GAS_MODELS
from models_eos.physics.gases.kinetic import KineticGas
from models_eos.services.evaluation.gases import dilute_deviations, gas_datasets, published_keys
from models_eos.services.prediction.gas_table import UNITS, GasTable, gas_table, known_gases, short_name

MAX_GASES, MAX_POINTS = 10, 500
POTENTIALS = ("msv", "lennard-jones")
DEFAULTS = {
    "model": "msv",
    "parameters": "default",
    "temperature": "250",
    "temperature_end": "900",
    "temperature_unit": "K",
    "points": "27",
    "pressure": "1",
    "pressure_unit": "atm",
}
EXAMPLES = {
    "Synthesis gas": {"H2": 50, "CO": 50},
    "Reformer gas": {"H2": 70, "CO": 15, "CO2": 10, "CH4": 5},
    "Hydrogen in natural gas": {"H2": 20, "CH4": 74, "C2H6": 4, "N2": 2},
    "Argon": {"Ar": 100},
}


def _amount_name(inchikey: str) -> str:
    return f"x_{inchikey}"


def _amounts(example: dict[str, int]) -> dict[str, str]:
    return {_amount_name(GASES[gas][0]): str(amount) for gas, amount in example.items()}


class GasForm(forms.Form):
    model = forms.ChoiceField(choices={model.id: model.title for model in GAS_MODELS})
    parameters = forms.ChoiceField(choices={"default": "Default", "published": "As published"})
    temperature = forms.FloatField()
    temperature_end = forms.FloatField(widget=forms.NumberInput({"aria-label": "Last temperature"}))
    points = forms.IntegerField(min_value=2, max_value=MAX_POINTS, label="Number of points")
    pressure = forms.FloatField()

    def __init__(self, query: QueryDict) -> None:
        """A link may leave out any field. With no gas named, it is for the first example."""
        data = query.copy()
        if not any(name.startswith(_amount_name("")) for name in query):
            data.update(_amounts(next(iter(EXAMPLES.values()))))
        for name, value in DEFAULTS.items():
            data.setdefault(name, value)
        super().__init__(data)
        for quantity in (TEMPERATURE, PRESSURE):
            self.fields[f"{quantity.name}_unit"] = forms.ChoiceField(
                choices={name: Unit(name).label for name in quantity.units},
                widget=forms.Select({"aria-label": f"Unit of {quantity.name}"}),
            )
        self.gases = {_amount_name(gas.inchikey): gas for gas in known_gases()}
        for name in self.gases:
            self.fields[name] = forms.FloatField(required=False, min_value=0)

    def gas_rows(self) -> list[tuple[Any, Any]]:
        return [(gas, self[name]) for name, gas in self.gases.items()]

    def calculate(self) -> GasTable | None:
        """The table, or None with the reason on the form."""
        if not self.is_valid():
            return None
        data = self.cleaned_data
        chosen = {gas: data[name] for name, gas in self.gases.items() if data[name]}
        try:
            if any(name.startswith(_amount_name("")) and name not in self.gases and v for name, v in self.data.items()):
                raise InputError("components", "This link names a gas that has no parameters here.")
            if not 1 <= len(chosen) <= MAX_GASES:
                raise InputError("components", f"Give an amount for 1 to {MAX_GASES} gases.")
            if not data["pressure"] > 0:
                raise InputError("pressure", "Must be above zero.")
            pins = published_keys(data["model"]) if data["parameters"] == "published" else []
            if data["parameters"] == "published" and not pins:
                raise InputError("parameters", "This model has no published sets.")
            steps = np.linspace(data["temperature"], data["temperature_end"], data["points"])
            temperature = unit_of(TEMPERATURE, data["temperature_unit"]).to_si(steps)
            pressure = unit_of(PRESSURE, data["pressure_unit"]).to_si(data["pressure"])
            return gas_table(data["model"], list(chosen), list(chosen.values()), temperature, pressure, pins)
        except InputError as error:
            if error.field == "parameter_sets":
                self.add_error("parameters", error.message.replace("pinned", "published"))
            else:
                self.add_error(error.field if error.field in self.fields else None, error.message)
            return None


def gas_page(request: HttpRequest) -> HttpResponse:
    form = GasForm(request.GET)
    context: dict[str, Any] = {"form": form, "examples": {k: urlencode(_amounts(v)) for k, v in EXAMPLES.items()}}
    if table := form.calculate():
        if request.GET.get("download") == "csv":
            return _download(table)
        quantities = list(dict.fromkeys(column.quantity for column in table.columns))
        drawn = {column.quantity for column in table.columns if np.isfinite(column.values).any()}
        cells = [zip(aligned(c.values.tolist(), 5, shared=True), STATUSES[c.codes], strict=True) for c in table.columns]
        context |= {
            "table": table,
            "system": " + ".join(
                f"{number(100 * x, 4)} % {short_name(gas, table.compounds)}" if x < 1 else gas.name
                for gas, x in zip(table.compounds, table.fractions, strict=True)
            ),
            "charts": [(q.label, charts.table_chart(table, q.name)) for q in quantities if q in drawn],
            "groups": [(charts.title_of(q.name), sum(c.quantity == q for c in table.columns)) for q in quantities],
            "labels": [charts.column_label(column, table) for column in table.columns],
            "rows": list(zip(aligned(table.temperature.tolist(), 6), zip(*cells, strict=True), strict=True)),
            "has_potentials": table.model in POTENTIALS,
            "link": request.build_absolute_uri(),
        }
    return render(request, "models_eos/gases/gas.html", context, status=400 if form.errors else 200)


def _download(table: GasTable) -> HttpResponse:
    columns: list[Any] = [("T / K", table.temperature), ("p / Pa", [table.pressure] * len(table.temperature))]
    statuses = []
    for column in table.columns:
        subject = "the mixture" if column.is_mixture else " + ".join(gas.name for gas in column.compounds)
        label = f"{column.quantity.label.lower()} of {subject}"
        columns.append((titled(label, UNITS[column.quantity.name]), column.values))
        statuses.append((f"status of {label}", STATUSES[column.codes]))
    return csv_response(
        f"{'-'.join(gas.name for gas in table.compounds)}-{table.model}",
        [
            *columns,
            *(
                (f"x({gas.name})", [float(x)] * len(table.temperature))
                for gas, x in zip(table.compounds, table.fractions, strict=True)
            ),
            *statuses,
            ("kind", "calculated"),
            ("model", table.model),
            ("parameter sets", " ".join(found.key for found in table.parameter_sets)),
        ],
    )


def potential_page(request: HttpRequest, key: str) -> HttpResponse:
    """A set's potential and inversion, with every dilute-gas dataset of its system, fitted or not."""
    stored = get_object_or_404(ParameterSet.objects.with_details(), key=key, model__in=POTENTIALS)
    model = load(stored.parameters)
    if not isinstance(model, KineticGas):
        raise Http404
    pair, inversion = model.pairs[0, len(model.components) - 1], stored.parameters.get("inversion")
    found = [dilute_deviations(stored.model, gas_datasets(stored.compounds, name), [key]) for name in UNITS]
    context = {
        "set": stored,
        "pair": pair,
        "rounds": (inversion or {}).get("aad"),
        "potential_charts": charts.potential_charts([(model.title, pair)], inversion),
        "deviation_charts": [(p[0].dataset.quantity.label, charts.deviations_chart(p)) for p in found if p],
        "datasets": [(part, None) for parts in found for part in parts],
    }
    return render(request, "models_eos/gases/potential.html", context)
