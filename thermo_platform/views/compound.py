from contextlib import suppress
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.arrays import load_points
from compounds.identity.groups import decompose
from compounds.identity.shorthand import abbreviations
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from compounds.views.lists import paginate
from models_eos.charts.data import coverage_chart, dataset_charts
from models_eos.physics import MODELS, InputError
from models_eos.services.evaluation.compare import compare
from models_eos.services.prediction.selection import Selector
from models_eos.views.comparison import comparison_context

# The model that the page opens with, where the compound has it.
OPENING_MODEL = "mlir"
FITTED_TO_DENSITIES = ("tait", "mlir", "lir")


def compound_detail(request: HttpRequest, inchikey: str) -> HttpResponse:
    compound = get_object_or_404(Compound, inchikey=inchikey)
    datasets = Dataset.objects.of_compound(compound)
    page = paginate(request, datasets, 15)
    listed = Dataset.objects.with_details().in_bulk([dataset.pk for dataset in page])
    page.object_list = [listed[dataset.pk] for dataset in page]
    points = load_points(datasets)
    usable = Selector([[compound]]).available([compound])
    context: dict[str, Any] = {
        "compound": compound,
        "aliases": compound.aliases.all(),
        "ions": [ion | {"abbreviation": next(iter(abbreviations(ion["inchikey"])), "")} for ion in compound.ions],
        "groups": compound.group_counts.select_related("group"),
        "uncovered": decompose(compound.smiles, "mlir").problem,
        "page": page,
        "point_count": sum(dataset.point_count for dataset in datasets),
        "coverage": coverage_chart(datasets, points),
        "usable": [(found.model, found.parameter_set) for found in usable.values()],
        "unfitted_models": [MODELS[name].title for name in FITTED_TO_DENSITIES if name not in usable],
        "other_properties": [
            PROPERTIES[name]
            for name in dict.fromkeys(d.property for d in datasets if d.component_count == 1)
            if name != "mass_density" and any(name in found.model.properties for found in usable.values())
        ],
    }
    densities = [
        d
        for d in datasets
        if d.component_count == 1 and d.property == "mass_density" and d.is_experimental and d.phase != "solid"
    ]
    dense = {name: found.model for name, found in usable.items() if "mass_density" in found.model.properties}
    context["density_models"] = list(dense.values())
    choices = [name for name in (request.GET.get("model", ""), OPENING_MODEL, *dense) if name in dense]
    if densities and choices:
        with suppress(InputError):
            context |= comparison_context(compare(choices[0], densities, points=points))
    if "comparison" not in context:
        context["density_charts"] = dataset_charts(densities, points)
    return render(request, "thermo_platform/compound.html", context)
