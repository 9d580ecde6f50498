"""The comparison page."""

from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.fields import as_id
from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE
from compounds.views.downloads import csv_response, titled
from compounds.views.lists import paginate
from models_eos.charts.data import comparison_charts
from models_eos.charts.deviations import deviation_chart
from models_eos.physics import InputError, predicted_properties
from models_eos.services.evaluation.compare import Comparison, compare
from models_eos.services.prediction.systems import select_datasets

from .calculator_form import FIELD_FOR, compound_field, model_field


def _property_choices() -> list[tuple[str, str]]:
    return [("", "The first with data"), *((name, PROPERTIES[name].label) for name in predicted_properties())]


class ComparisonForm(forms.Form):
    compound = compound_field("Compound")
    compound2 = compound_field("Mixed with")
    source = forms.CharField(required=False, widget=forms.TextInput({"placeholder": "Any, or a DOI"}))
    model = model_field()
    parameter_set = forms.CharField(required=False, label="Pinned parameter set")
    property = forms.ChoiceField(required=False, choices=_property_choices)

    def compare(self, ids: list[str]) -> Comparison | None:
        """Of these datasets, or else of those that the form names. None leaves the reason on the form."""
        if not self.is_valid():
            return None
        data = self.cleaned_data
        choice = {
            "components": [data[name] for name in ("compound", "compound2") if data[name]],
            "source": data["source"],
            "property": data["property"],
        }
        try:
            if ids:
                choice = {"ids": [as_id(text) or 0 for text in ids]}
            elif not choice["components"] and not choice["source"]:
                raise InputError("compound", "Give a compound or a source.")
            pinned = [data["parameter_set"]] if data["parameter_set"] else []
            return compare(data["model"], select_datasets(data["model"], **choice), pinned)
        except InputError as error:
            field = FIELD_FOR.get(error.field, error.field)
            self.add_error(field if field in self.fields else None, error.message)
            return None


def comparison_context(comparison: Comparison) -> dict[str, Any]:
    """What the template parts/comparison.html shows."""
    counted = comparison.experimental
    has_pressure = any(series.dataset.max_pressure is not None for series in comparison.series)
    abscissas = (TEMPERATURE, PRESSURE) if has_pressure else (TEMPERATURE,)
    return {
        "comparison": comparison,
        "data_charts": comparison_charts(comparison),
        "deviation_charts": [
            (f"Deviation against {along.name}", deviation_chart(comparison, along)) for along in abscissas
        ],
        "counted_datasets": len(counted),
        "fitted": sum(series.fitted for series in counted),
    }


def comparison_page(request: HttpRequest) -> HttpResponse:
    query = request.GET.copy()
    query.setdefault("model", "auto")
    ids = [text for name in ("dataset", "datasets") for item in query.getlist(name) for text in item.split(",") if text]
    asked = ids or any(name in query for name in ("compound", "source"))
    form = ComparisonForm(query if asked else None, initial={"model": query["model"]})
    comparison = form.compare(ids)
    context: dict[str, Any] = {"form": form, "ids": ids}
    if comparison:
        if query.get("download") == "csv":
            return _download(comparison)
        systems = list(dict.fromkeys(series.dataset.system_name for series in comparison.series))
        largest = sorted(comparison.series, key=lambda series: -len(series.points))
        context |= comparison_context(comparison) | {"systems": systems, "page": paginate(request, largest, 25)}
        context["label_columns"] = 4 if len(systems) > 1 else 3
    return render(request, "models_eos/comparison.html", context, status=400 if form.errors else 200)


def _download(comparison: Comparison) -> HttpResponse:
    def joined(column: Any) -> list[Any]:
        return [x for s in comparison.series for x in np.broadcast_to(np.array(column(s), object), len(s.points))]

    unit = comparison.quantity.unit
    return csv_response(
        f"deviations-{comparison.model}",
        [
            ("dataset", joined(lambda s: s.dataset.pk)),
            ("source", joined(lambda s: str(s.dataset.source))),
            ("system", joined(lambda s: s.dataset.system_name)),
            ("kind", joined(lambda s: s.dataset.kind)),
            ("T / K", joined(lambda s: s.points.temperature)),
            ("p / Pa", joined(lambda s: s.points.pressure)),
            ("x1", joined(lambda s: s.points.mole_fractions[:, 0])),
            (titled("dataset value", unit), joined(lambda s: s.points.value)),
            (titled("calculated", unit), joined(lambda s: s.calculated)),
            (titled("deviation", comparison.deviation_unit), joined(lambda s: s.deviation)),
            ("status", joined(lambda s: s.status)),
            ("parameter set", joined(lambda s: " ".join(f.key for f in s.bound.parameter_sets) if s.bound else "")),
        ],
    )
