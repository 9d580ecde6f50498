"""The page that predicts a liquid from its structure, and shows what the prediction rests on."""

from base64 import b64encode
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.formatting import MISSING, fixed
from compounds.identity.drawing import structure_svg
from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE
from models_eos.charts.predictions import prediction_chart
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.services.prediction.explain import explain
from models_eos.services.prediction.predict import predict

from .calculator_form import compound_field

SHOWN = ("mass_density", "isothermal_compressibility", "isobaric_expansivity")
UNITS = {"pressure": "MPa", "isothermal_compressibility": "1/GPa", "isobaric_expansivity": "1/kK"}
DEFAULTS = {"temperature": "298.15", "pressure": "0.1"}
ISOBAR, ISOTHERM = np.linspace(273.15, 373.15, 41), np.linspace(0.1, 200, 41)


class StructureForm(forms.Form):
    compound = compound_field("Structure", required=True)
    temperature = forms.FloatField(label="Temperature / K")
    pressure = forms.FloatField(label="Pressure / MPa")


def structure_page(request: HttpRequest) -> HttpResponse:
    asked = DEFAULTS | request.GET.dict() if "compound" in request.GET else None
    form = StructureForm(asked, initial=DEFAULTS)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        try:
            context |= _result(**form.cleaned_data)
        except InputError as error:
            form.add_error(error.field if error.field in form.fields else "compound", error.message)
    stored = ParameterSet.objects.filter(default__model="structure").first()
    validation = stored.parameters.get("validation", {}) if stored else {}
    context |= {"set": stored, "validation": [(k, validation[k]) for k in ("molecular", "ionic") if k in validation]}
    return render(request, "models_eos/structure.html", context, status=400 if form.errors else 200)


def _result(compound: str, temperature: float, pressure: float) -> dict[str, Any]:
    found = explain(compound)
    state, isobar, isotherm = (
        predict([found.compound], names, t, p, model="structure", units=UNITS)
        for names, t, p in (
            (SHOWN, temperature, pressure),
            (SHOWN[:1], ISOBAR, pressure),
            (SHOWN[:1], temperature, ISOTHERM),
        )
    )
    curves = ((f"At {pressure:g} MPa", isobar, TEMPERATURE), (f"At {temperature:g} K", isotherm, PRESSURE))
    return {
        "found": found,
        "drawing": b64encode(structure_svg(found.compound.smiles).encode()).decode(),
        "label_columns": 4 if found.compound.ions else 3,
        "state": state,
        "status": state.result.status[0],
        "cards": [
            (PROPERTIES[n], state.units[n].label, *_rounded(state.values[n][0], state.uncertainty[n][0])) for n in SHOWN
        ],
        "charts": [(label, prediction_chart(c, SHOWN[0], along)) for label, c, along in curves if c.has_values],
    }


def _rounded(value: float, width: float) -> tuple[str, str]:
    """Both to the second digit of the half-width."""
    if not width > 0:
        return MISSING, ""
    decimals = max(0, 1 - int(np.floor(np.log10(width))))
    return fixed(value, decimals), fixed(width, decimals)
