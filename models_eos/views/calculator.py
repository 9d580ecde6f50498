"""The calculator page."""

from typing import Any, NamedTuple
from urllib.parse import urlencode

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from compounds.formatting import aligned, number
from compounds.properties import PROPERTIES, Property
from compounds.views.downloads import csv_response, titled
from models_eos.charts.predictions import model_of, model_title, prediction_chart, stated_conditions
from models_eos.charts.saturation import saturation_charts
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import OK, STATUSES
from models_eos.physics.core.types import Floats
from models_eos.physics.pure.ideal_gas import REFERENCE_STATE
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import Choice
from models_eos.services.prediction.saturation import SaturationTable

from .calculator_form import CalculatorForm

EXAMPLES: dict[str, dict[str, Any]] = {
    "The viscosity of ethanol at 40 °C": {
        "compound": "ethanol",
        "temperature": 40,
        "temperature_unit": "degC",
        "property": ["viscosity", "kinematic_viscosity"],
    },
    "The boiling point of water at 2 bar": {
        "compound": "water",
        "pressure": 2,
        "pressure_unit": "bar",
        "property": "boiling_temperature",
        "boiling_temperature_unit": "degC",
    },
    "A steam table": {"compound": "water", "mode": "saturation", "temperature_unit": "degC", "pressure_unit": "bar"},
    "1-Hexylamine at 323.15 K, up to 140 MPa": {
        "compound": "1-hexylamine",
        "mode": "isotherm",
        "temperature": 323.15,
        "pressure_end": 140,
        "property": ["mass_density", "isothermal_compressibility"],
    },
    "The ionic liquid [C4mim][BF4] from 20 to 100 °C": {
        "compound": "[C4mim][BF4]",
        "mode": "isobar",
        "temperature": 20,
        "temperature_end": 100,
        "temperature_unit": "degC",
        "pressure": 10,
    },
    "An amine with no measurements, from its SMILES": {"compound": "CCCCCCCCCN", "pressure": 50},
    "Ethanol in water, 40 % by mass": {"compound": "water", "compound2": "ethanol", "x2": 0.4, "fractions": "mass"},
    "A mixture of 1-hexanol and heptane": {
        "compound": "1-hexanol",
        "compound2": "heptane",
        "x2": 0.4,
        "mode": "isotherm",
    },
}
WIDEST_ALIGNED = 100  # in a column that spans more than this factor, shared decimals would hide the small values


class Heading(NamedTuple):
    quantity: Property
    unit: str
    phase: str = ""


class Cell(NamedTuple):
    value: str
    half_width: str  # empty where it is unknown
    status: str


class Row(NamedTuple):
    cells: tuple[Cell, ...]
    status: str
    phase: str | None
    models: str


def calculator(request: HttpRequest) -> HttpResponse:
    form = CalculatorForm(request.GET)
    answer = form.calculate()
    context: dict[str, Any] = {"form": form, "link": request.build_absolute_uri()}
    wants_file = request.GET.get("download") == "csv"
    if isinstance(answer, SaturationTable):
        if wants_file:
            return redirect(f"{reverse('calculator-export', args=['csv'])}?{request.GET.urlencode()}")
        context |= _saturation(answer)
    elif answer:
        if wants_file:
            return _download(answer)
        context |= {"prediction": answer} | _results(answer, form.swept()) | _provenance(answer, form.swept())
    else:
        context["examples"] = {text: urlencode(query, doseq=True) for text, query in EXAMPLES.items()}
    return render(request, "models_eos/calculator.html", context, status=400 if form.errors else 200)


def _saturation(table: SaturationTable) -> dict[str, Any]:
    cells = (_cells(column.values, column.uncertainty, column.codes, digits=5) for column in table.columns)
    return {
        "saturation": table,
        "system": table.compound.name,
        "catalogued": table.compound if table.compound.pk else None,
        "headings": [Heading(column.quantity, column.unit.label, column.phase_label) for column in table.columns],
        "rows": list(zip(*cells, strict=True)),
        "charts": saturation_charts(table),
        "sources": [(model_title(model), titles) for model, titles in table.titles_by_model().items()],
    }


def _results(prediction: Prediction, swept: Property | None) -> dict[str, Any]:
    """Charts and a table for a curve, or a card for each property at one state."""
    columns, result = _columns(prediction), prediction.result
    headings = [Heading(prediction.quantity(name), prediction.units[name].label) for name in columns]
    cells = [
        _cells(values, prediction.uncertainty[name], prediction.codes_of(name))
        if name in prediction.values
        else _cells(values, np.full(len(values), np.nan), np.full(len(values), OK))
        for name, values in columns.items()
    ]
    by_state = zip(zip(*cells, strict=True), result.status, result.phase, _models(prediction), strict=True)
    rows = [Row(*row) for row in by_state]
    first, *others = prediction.compounds
    context: dict[str, Any] = {"system": _system(prediction), "catalogued": first if first.pk and not others else None}
    if swept:
        drawn = [name for name, values in prediction.values.items() if np.isfinite(values).any()]
        charts = [(prediction.quantity(name).label, prediction_chart(prediction, name, swept)) for name in drawn]
        return context | {"headings": headings, "rows": rows, "charts": charts}
    row = rows[0]
    cards = list(zip(headings, row.cells, strict=True))
    conditions = len(stated_conditions(prediction))
    at = " and ".join(f"{cell.value} {heading.unit}" for heading, cell in cards[:conditions])
    state = [f"At {at}"] if at else []
    if row.phase:
        state.append(row.phase)
    return context | {"state": ", ".join(state), "status": row.status, "cards": cards[conditions:]}


def _provenance(prediction: Prediction, swept: Property | None) -> dict[str, Any]:
    """Which models answered, and where to read more."""
    principal = model_of(prediction.model)
    chosen = {model_of(choice.model) for choice in prediction.choices}
    context = {
        "several": len(chosen) > 1,
        "choices": [(choice, _scope(prediction, choice, swept)) for choice in prediction.choices],
        "title": principal.title,
        "doubts": [warning for warning in prediction.warnings if warning != REFERENCE_STATE],
        "reference_state": REFERENCE_STATE if REFERENCE_STATE in prediction.warnings else "",
        "from_groups": principal.evidence == Evidence.GROUPS and not chosen,
    }
    if any(model.explains_itself for model in (principal, *chosen)):
        compound = prediction.compounds[0]
        context["explained"] = compound.name if compound.pk else f"SMILES={compound.smiles}"
    return context


def _columns(prediction: Prediction) -> dict[str, Floats]:
    """The states and the values, in the units asked for."""
    states = {name: prediction.units[name].from_si(values) for name, values in stated_conditions(prediction).items()}
    return states | prediction.values


def _cells(values: Floats, widths: Floats, codes: np.ndarray, digits: int = 6) -> list[Cell]:
    """Each value as text, with its uncertainty where that is known."""
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    if len(sizes) and sizes.max() > WIDEST_ALIGNED * sizes.min():
        texts = [number(value, digits) for value in values.tolist()]
    else:
        texts = aligned(values.tolist(), digits, shared=True)
    half_widths = [number(width, 2) if width > 0 else "" for width in widths]
    return [Cell(*cell) for cell in zip(texts, half_widths, STATUSES[codes], strict=True)]


def _models(prediction: Prediction) -> list[str]:
    """The ids of the models that answered each state."""
    by_state = zip(*(prediction.models_of(name) for name in prediction.values), strict=True)
    return [" ".join(dict.fromkeys(filter(None, models))) or prediction.model for models in by_state]


def _scope(prediction: Prediction, choice: Choice, swept: Property | None) -> str:
    """The properties and the part of the curve that a choice is for, where that is not all of them."""
    parts = []
    if len(choice.properties) < len(prediction.values):
        parts.append(f"for {', '.join(prediction.quantity(name).label.lower() for name in choice.properties)}")
    if swept and not choice.where.all():
        along = prediction.units[swept.name].from_si(getattr(prediction.states, swept.name))
        spans = (" to ".join(dict.fromkeys(number(along[end], 5) for end in span)) for span in choice.spans)
        parts.append(f"at {' and '.join(spans)} {prediction.units[swept.name].label}")
    return ", ".join(parts)


def _system(prediction: Prediction) -> str:
    has_composition = any(PROPERTIES[name].depends_on_first_fraction for name in prediction.values)
    if not has_composition and len(prediction.compounds) == 2:
        return " in ".join(compound.name for compound in prediction.compounds)
    if len(prediction.compounds) == 1:
        return prediction.compounds[0].name
    letter = "w" if prediction.by_mass else "x"
    fractions = prediction.mass_fractions if prediction.by_mass else prediction.states.mole_fractions
    pairs = zip(prediction.compounds, fractions[0], strict=True)
    return " + ".join(f"{compound.name} ({letter} = {number(fraction, 5)})" for compound, fraction in pairs)


def _download(prediction: Prediction) -> HttpResponse:
    columns = []
    for name, values in _columns(prediction).items():
        label, unit = prediction.quantity(name).label.lower(), prediction.units[name].name
        columns.append((titled(label, unit), values))
        if name in prediction.uncertainty and (prediction.uncertainty[name] > 0).any():
            columns.append((titled(f"uncertainty (95 %) of {label}", unit), prediction.uncertainty[name]))
    return csv_response(
        f"{prediction.compounds[0].name}-{prediction.model}",
        [
            *columns,
            ("status", prediction.result.status),
            ("phase", prediction.result.phase),
            ("system", _system(prediction)),
            ("kind", "calculated"),
            ("model", _models(prediction)),
            ("parameter set", " ".join(found.key for found in prediction.parameter_sets)),
            ("warnings", [" ".join(prediction.warnings), *[""] * (len(prediction.states) - 1)]),
        ],
    )
