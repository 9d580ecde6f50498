"""The calculator page."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.formatting import aligned, number
from compounds.properties import PROPERTIES, QUANTITIES, Property
from compounds.views.downloads import csv_response, titled
from models_eos.charts.predictions import model_title, prediction_chart
from models_eos.physics.core.types import Floats
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import Choice

from .calculator_form import CalculatorForm


def calculator(request: HttpRequest) -> HttpResponse:
    form = CalculatorForm(request.GET)
    prediction = form.calculate()
    context: dict[str, Any] = {"form": form, "prediction": prediction}
    if prediction:
        if request.GET.get("download") == "csv":
            return _download(prediction)
        columns = _columns(prediction)
        texts = zip(
            *(_cells(values, prediction.uncertainty.get(name)) for name, values in columns.items()), strict=True
        )
        context |= {
            "system": _system(prediction),
            "headings": [(QUANTITIES[name], prediction.units[name].label) for name in columns],
            "rows": list(
                zip(texts, prediction.result.status, prediction.result.phase, _models(prediction), strict=True)
            ),
            "several": len({choice.model for choice in prediction.choices}) > 1,
            "choices": [(choice, _scope(prediction, choice, form.swept())) for choice in prediction.choices],
            "title": model_title(prediction.model),
            "explained": "structure" in (prediction.model, *(choice.model for choice in prediction.choices)),
            "link": request.build_absolute_uri(),
        }
        if swept := form.swept():
            drawn = [name for name, values in prediction.values.items() if np.isfinite(values).any()]
            context["charts"] = [(PROPERTIES[name].label, prediction_chart(prediction, name, swept)) for name in drawn]
        else:
            cards = list(zip(context["headings"], context["rows"][0][0], strict=True))
            context |= {"state": cards[:2], "cards": cards[2:]}
    return render(request, "models_eos/calculator.html", context, status=400 if form.errors else 200)


def _columns(prediction: Prediction) -> dict[str, Any]:
    """The states and the values, in the units asked for."""
    states = {n: prediction.units[n].from_si(getattr(prediction.states, n)) for n in ("temperature", "pressure")}
    return states | prediction.values


def _cells(values: Floats, widths: Floats | None) -> list[tuple[str, str]]:
    """Each value as text, with its uncertainty where that is known."""
    texts = aligned(values.tolist(), 6, shared=True)
    known = widths if widths is not None else np.full(len(values), np.nan)
    return [(text, number(width, 2) if width > 0 else "") for text, width in zip(texts, known, strict=True)]


def _models(prediction: Prediction) -> list[str]:
    """The ids of the models that answered each state."""
    by_state = zip(*(prediction.models_of(name) for name in prediction.values), strict=True)
    return [" ".join(dict.fromkeys(filter(None, models))) or prediction.model for models in by_state]


def _scope(prediction: Prediction, choice: Choice, swept: Property | None) -> str:
    """The properties and the part of the curve that a choice is for, where that is not all of them."""
    parts = []
    if len(choice.properties) < len(prediction.values):
        parts.append(f"for {', '.join(PROPERTIES[name].label.lower() for name in choice.properties)}")
    if swept and not choice.where.all():
        along = prediction.units[swept.name].from_si(getattr(prediction.states, swept.name))
        spans = (" to ".join(dict.fromkeys(number(along[end], 5) for end in span)) for span in choice.spans)
        parts.append(f"at {' and '.join(spans)} {prediction.units[swept.name].label}")
    return ", ".join(parts)


def _system(prediction: Prediction) -> str:
    if set(prediction.values) == {"gas_solubility"} and len(prediction.compounds) == 2:
        return " in ".join(compound.name for compound in prediction.compounds)
    if len(prediction.compounds) == 1:
        return prediction.compounds[0].name
    pairs = zip(prediction.compounds, prediction.states.mole_fractions[0], strict=True)
    return " + ".join(f"{compound.name} (x = {number(x, 5)})" for compound, x in pairs)


def _download(prediction: Prediction) -> HttpResponse:
    columns = []
    for name, values in _columns(prediction).items():
        label, unit = QUANTITIES[name].label.lower(), prediction.units[name].name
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
        ],
    )
