"""The page of the mixtures study."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.models import Compound
from models_eos.charts import mixture_study as steps
from models_eos.charts.mixtures import isotherm_chart
from models_eos.models import ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.mgma.excess import PRESSURE_INTEGRAL, PUBLISHED
from models_eos.services.measurements.mixture_data import MixtureData
from models_eos.services.prediction.excess import excess_curves
from models_eos.studies import mixtures as study


def mixture_study(request: HttpRequest) -> HttpResponse:
    rows: list[dict[str, Any]] = []
    for number, system in enumerate(study.SYSTEMS, 1):
        compounds, dataset = study.find(system)
        row: dict[str, Any] = {"number": str(number), "system": system, "compounds": compounds, "dataset": dataset}
        row["refit"] = study.refit(dataset, compounds) if dataset else None
        rows.append(row if row["refit"] else row | _shipped(compounds))
    chosen = next((row for row in rows if row["number"] == request.GET.get("system")), rows[0])
    context = {"rows": rows, "chosen": chosen}
    if chosen["refit"]:
        context |= _steps(chosen["refit"], chosen["compounds"][0])
    if chosen["compounds"]:
        context |= _excess(chosen["compounds"])
    return render(request, "models_eos/studies/mixtures.html", context)


def _shipped(compounds: list[Compound]) -> dict[str, Any]:
    """The recorded residuals, for a system whose measurements are not here."""
    sets = ParameterSet.objects.with_state().filter(model=Mgma.id, origin=ParameterSet.Origin.SHIPPED)
    found = [s.fit for s in sets.filter(system=system_key(c.inchikey for c in compounds)) if s.fit]
    nine = [fit.statistics["mass_density"]["aad"] for fit in found if len(fit.free_parameters) <= 9]
    whole = next((fit for fit in reversed(found) if len(fit.free_parameters) > 9), None)
    return {"nine_span": (min(nine), max(nine)) if nine else None, "whole": whole}


def _steps(refit: study.Refit, first: Compound) -> dict[str, Any]:
    found = steps.by_composition(refit.data)
    if len(found) < 2:
        return {}
    x = min(found, key=lambda x: abs(x - 0.5))
    temperature = found[x][(len(found[x]) - 1) // 2].temperature
    return {
        "step_x": x,
        "step_temperature": temperature,
        "isotherm_chart": steps.isotherm_chart(found[x]),
        "temperature_charts": steps.temperature_charts(found[x]),
        "composition_charts": steps.composition_charts(found, temperature, first),
    }


def _excess(compounds: list[Compound]) -> dict[str, Any]:
    data = MixtureData(compounds)
    _, pressure, _ = data.densities.typical_state()
    measured = data.densities.isotherms(data.densities.at(pressure=pressure)) or [298.15, 323.15, 348.15]
    temperatures = sorted({measured[0], measured[len(measured) // 2], measured[-1]})
    context: dict[str, Any] = {"pressure": pressure, "excess_charts": []}
    try:
        curves = excess_curves(compounds, temperatures, pressure, route=PUBLISHED)
        derived = [data.excess_volumes(t, pressure) for t in temperatures]
        context["borrowed"] = list(dict.fromkeys(pair for found in derived for pair in found.borrowed))
        context["excess_charts"] = [
            ("Excess volume", isotherm_chart(curves, "excess_volume", [(d.x, d.volume) for d in derived])),
            ("Excess internal energy, published route", isotherm_chart(curves, "excess_internal_energy")),
            ("Excess enthalpy, published route", isotherm_chart(curves, "excess_enthalpy")),
        ]
        curves = excess_curves(compounds, temperatures, pressure, route=PRESSURE_INTEGRAL)
        context["excess_charts"].append(
            ("Excess enthalpy, by the pressure integral", isotherm_chart(curves, "excess_enthalpy"))
        )
        context["excess_warnings"] = curves.warnings
    except InputError as error:
        context["excess_warnings"] = [error.message]
    return context
