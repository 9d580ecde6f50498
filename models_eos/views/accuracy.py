"""The accuracy page."""

from collections import Counter
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.properties import PROPERTIES, property_choices
from models_eos.services.evaluation.accuracy import ALL, KINDS, Row, accuracy
from models_eos.services.evaluation.assessment import ASSESSED
from models_eos.services.measurements.families import FAMILIES

LABELS = {ALL: "All families"} | FAMILIES
DEFAULTS = {"property": "mass_density", "family": ALL}


class AccuracyForm(forms.Form):
    property = forms.ChoiceField(choices=property_choices)
    family = forms.ChoiceField(choices=LABELS, label="Chemical family")


def accuracy_page(request: HttpRequest) -> HttpResponse:
    form = AccuracyForm(DEFAULTS | request.GET.dict())
    if not form.is_valid():
        return render(request, "models_eos/accuracy.html", {"form": form}, status=400)
    name, family = form.cleaned_data["property"], form.cleaned_data["family"]
    found = accuracy(name)
    measured = found.measured.get(name, Counter())
    offered: Any = form.fields
    offered["property"].choices = [(key, PROPERTIES[key].label) for key in dict.fromkeys([*found.measured, name])]
    offered["family"].choices = [(key, label) for key, label in LABELS.items() if key in (family, *measured)]
    context = {
        "form": form,
        "quantity": PROPERTIES[name],
        "family": LABELS[family],
        "systems": measured.get(family, 0),
        "pending": found.pending,
        "sections": [_section(kind, [row for row in found.rows if row.kind == kind], family) for kind in KINDS],
    }
    return render(request, "models_eos/accuracy.html", context)


def _section(kind: str, rows: list[Row], family: str) -> dict[str, Any]:
    """The ranking within one family, and the median of every model in every family."""
    by_place = {(row.family, row.model): row for row in rows}
    models = [row.model for row in rows if row.family == ALL]
    matrix = []
    for name in dict.fromkeys(row.family for row in rows if row.family != ALL):
        cells = [by_place.get((name, model)) for model in models]
        matrix.append((name, LABELS[name], next(cell for cell in cells if cell).systems_measured, cells))
    return {
        "kind": kind,
        "ranking": [(ASSESSED[row.model].title, row) for row in rows if row.family == family],
        "titles": [ASSESSED[model].title for model in models],
        "matrix": matrix if family == ALL else [],
    }
