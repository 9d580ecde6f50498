"""The page of one compound: its identity, its measurements and the models that describe it."""

from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.arrays import load_points
from compounds.identity.shorthand import abbreviations
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from compounds.views.lists import paginate
from models_eos.charts.data import coverage_chart, dataset_charts
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.model import Evidence
from models_eos.services.evaluation.compare import compare
from models_eos.services.prediction.selection import Selector
from models_eos.views.comparison import comparison_context

DENSITY = "mass_density"
MOST_MIXTURE_POINTS = 3000  # with more, the chart of where the data lie shows the pure compound alone


def compound_detail(request: HttpRequest, inchikey: str) -> HttpResponse:
    compound = get_object_or_404(Compound, inchikey=inchikey)
    everything = Dataset.objects.filter(components__compound=compound)
    in_order = everything.order_by("component_count", "property", "-point_count", "id")
    sizes = list(in_order.values_list("pk", "component_count", "point_count"))
    page = paginate(request, [pk for pk, _, _ in sizes], 15)
    listed = Dataset.objects.with_details().in_bulk(list(page))
    page.object_list = [listed[pk] for pk in page]
    point_count = sum(points for _, _, points in sizes)
    in_mixtures = sum(points for _, components, points in sizes if components > 1)
    mixtures_drawn = in_mixtures <= MOST_MIXTURE_POINTS
    drawn = Dataset.objects.all() if mixtures_drawn else Dataset.objects.filter(component_count=1)
    datasets = drawn.of_compound(compound)
    points = load_points(datasets)
    usable = Selector([[compound]]).available([compound])
    correlations = [model for model in MODELS.values() if _correlates_pure_densities(model)]
    context: dict[str, Any] = {
        "compound": compound,
        "aliases": compound.aliases.all(),
        "ions": [ion | {"abbreviation": next(iter(abbreviations(ion["inchikey"])), "")} for ion in compound.ions],
        "groups": compound.group_counts.select_related("group"),
        "uncovered": _uncovered(compound),
        "page": page,
        "point_count": point_count,
        "points_not_drawn": 0 if mixtures_drawn else in_mixtures,
        "coverage": coverage_chart(datasets, points),
        "usable": [(found.model, found.parameter_set) for found in usable.values()],
        "unfitted_models": [model.title for model in correlations if model.id not in usable],
        "model_to_fit": correlations[0].id,
        "other_properties": [
            PROPERTIES[name]
            for name in dict.fromkeys(d.property for d in datasets if d.component_count == 1)
            if name != DENSITY and any(name in found.model.properties for found in usable.values())
        ],
    }
    densities = [
        d
        for d in datasets
        if d.component_count == 1 and d.property == DENSITY and d.is_experimental and d.phase != "solid"
    ]
    dense = {name: found.model for name, found in usable.items() if DENSITY in found.model.properties}
    context["density_models"] = list(dense.values())
    preferred = [name for name, model in dense.items() if model.shown_first]
    choices = [name for name in (request.GET.get("model", ""), *preferred, *dense) if name in dense]
    if densities and choices:
        with suppress(InputError):
            context |= comparison_context(compare(choices[0], densities, points=points))
    if "comparison" not in context:
        context["density_charts"] = dataset_charts(densities, points)
    return render(request, "thermo_platform/compound.html", context)


def _correlates_pure_densities(model: type[Model]) -> bool:
    """Whether it can be had for any one compound by a fit to that compound's densities."""
    is_for_one_compound = not model.mixtures and not model.universal
    return (
        is_for_one_compound
        and model.fittable
        and model.evidence == Evidence.CORRELATION
        and DENSITY in model.properties
    )


def _uncovered(compound: Compound) -> dict[str, str]:
    """By title, the group-contribution models whose groups do not add up to this structure, with the reason."""
    reasons = {}
    for model in MODELS.values():
        if model.evidence == Evidence.GROUPS:
            try:
                model.describe({"name": compound.name, "smiles": compound.smiles})
            except InputError as error:
                reasons[model.title] = error.message
    return reasons
