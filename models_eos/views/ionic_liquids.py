"""The page of the ionic-liquid study."""

from collections.abc import Sequence

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from models_eos.charts import ionic_liquids as charts
from models_eos.services.evaluation.compare import Comparison
from models_eos.studies import ionic_liquids as study

ISOTHERMS = ("298.15", "313.15", "323.15", "333.15", "353.15")  # K: the ones measured most
AGAINST_TEMPERATURE = ("isochoric_heat_capacity", "isobaric_heat_capacity", "speed_of_sound")


def ionic_liquid_study(request: HttpRequest) -> HttpResponse:
    asked = request.GET.get("temperature", "")
    temperature = asked if asked in ISOTHERMS else ISOTHERMS[1]
    liquids, problems = study.liquids()
    by_anion = {anion: [il for il in liquids if anion in il.name] for anion in study.ANIONS}
    by_length = {f"[C{n}mim]": [il for il in liquids if f"C{n}" in il.name] for n in study.LENGTHS}
    sets = {
        model: [(il, il.models[model].parameter_set) for il in liquids if model in il.models]
        for model in study.SAFT_MODELS
    }
    context = {
        "problems": problems,
        "temperature": temperature,
        "isotherms": ISOTHERMS,
        "by_anion": [(name, charts.isotherm_chart(group, float(temperature))) for name, group in by_anion.items()],
        "by_length": [(name, charts.isotherm_chart(group, float(temperature))) for name, group in by_length.items()],
        "caloric": [
            (anion, [charts.caloric_chart(group, name) for name in AGAINST_TEMPERATURE])
            for anion, group in by_anion.items()
        ],
        "has_caloric": any(name in il.datasets for il in liquids for name in AGAINST_TEMPERATURE),
        "statistics": [
            (quantity, [(liquid, _with_addresses(liquid.name, found)) for liquid, found in rows])
            for quantity, rows in study.statistics(liquids)
        ],
        "pcsaft_sets": sets["pcsaft"],
        "hetero_set": next((found for _, found in sets["hetero-saft"]), None),
    }
    return render(request, "models_eos/studies/ionic_liquids.html", context)


def _with_addresses(liquid: str, comparisons: Sequence[Comparison | None]) -> list[tuple[Comparison, str]]:
    """Each comparison that could be made, with the address of its page."""
    linked = []
    for found in filter(None, comparisons):
        query = {"compound": liquid}
        if found.quantity.min_components > 1:
            query["compound2"] = "carbon dioxide"
        query |= {"model": found.model, "property": found.quantity.name}
        linked.append((found, reverse("compare", query=query)))
    return linked
