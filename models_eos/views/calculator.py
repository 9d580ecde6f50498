"""The calculator page."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.formatting import aligned, number
from compounds.properties import PROPERTIES, QUANTITIES
from compounds.views.downloads import csv_response, titled
from models_eos.charts.predictions import prediction_chart
from models_eos.physics.types import Floats
from models_eos.services.predict import Prediction

from .calculator_form import CalculatorForm


def calculator(request: HttpRequest) -> HttpResponse:
    form = CalculatorForm(request.GET)
    prediction = form.calculate()
    context: dict[str, Any] = {"form": form, "prediction": prediction}
    if prediction:
        if request.GET.get("download") == "csv":
            return _download(prediction)
        columns = _columns(prediction)
        cells = zip(
            *(_cells(values, prediction.uncertainty.get(name)) for name, values in columns.items()), strict=True
        )
        context |= {
            "system": _system(prediction),
            "headings": [(QUANTITIES[name], prediction.units[name].label) for name in columns],
            "rows": list(zip(cells, prediction.result.status, prediction.result.phase, strict=True)),
            "link": request.build_absolute_uri(),
        }
        if swept := form.swept():
            drawn = [] if prediction.result.failed.all() else prediction.values
            context["charts"] = [(PROPERTIES[name].label, prediction_chart(prediction, name, swept)) for name in drawn]
        else:
            context["cards"] = list(zip(context["headings"], context["rows"][0][0], strict=True))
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


def _system(prediction: Prediction) -> str:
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
            ("model", prediction.model),
            ("parameter set", " ".join(found.key for found in prediction.parameter_sets)),
        ],
    )
