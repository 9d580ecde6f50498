"""The pages of the models and their parameter sets."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.models import Dataset
from compounds.properties import PROPERTIES, Property
from compounds.units import display_unit
from compounds.views.lists import filtered_page, paginate
from models_eos.filters import ParameterSetFilterSet
from models_eos.models import ParameterSet
from models_eos.models.fit import CHANGED
from models_eos.physics import MODELS
from models_eos.services.fitting.constants import constant_tables, correlations

from .gases import POTENTIALS

EXAMPLES = {"hetero-saft": "[C4mim][BF4]"}  # a compound for a set that serves many


def model_list(request: HttpRequest) -> HttpResponse:
    counts = dict(ParameterSet.objects.values_list("model").annotate(Count("pk")).order_by())
    models = [
        {name: getattr(model, name) for name in ("id", "title", "summary", "equation")}
        | {"sets": counts.get(model.id, 0), "properties": [PROPERTIES[name].label.lower() for name in model.properties]}
        for model in MODELS.values()
    ]
    return render(request, "models_eos/model_list.html", {"models": models})


def parameter_set_list(request: HttpRequest) -> HttpResponse:
    filters = ParameterSetFilterSet(request.GET, ParameterSet.objects.with_state().order_by("name", "version"))
    return filtered_page(request, "models_eos/parameter_set_list.html", filters)


def parameter_set_detail(request: HttpRequest, key: str) -> HttpResponse:
    found = get_object_or_404(ParameterSet.objects.with_details(), key=key)
    context = {
        "set": found,
        "equation": found.model_class.equation,
        "has_potential": found.model in POTENTIALS,
        "tables": constant_tables(found),
        "correlations": correlations(found),
        "versions": ParameterSet.objects.with_state().filter(model=found.model, system=found.system),
    }
    if found.fit:
        datasets = Dataset.objects.with_details().filter(fits=found.fit).order_by("-point_count", "id")
        context |= {
            "page": paginate(request, datasets, 20),
            "edited": found.fit.links.filter(CHANGED).values_list("dataset", flat=True),
            "residuals": [_residuals(PROPERTIES[name], values) for name, values in found.fit.statistics.items()],
        }
    return render(request, "models_eos/parameter_set.html", context | _queries(found))


def _residuals(quantity: Property, statistics: dict[str, Any]) -> tuple[str, str, dict[str, Any]]:
    if not quantity.crosses_zero:
        return quantity.label, "%", statistics
    unit = display_unit(quantity)
    sizes = {key: statistics[key] and statistics[key] / unit.scale for key in ("aad", "bias", "rms", "maximum")}
    return quantity.label, unit.label, statistics | sizes


def _queries(found: ParameterSet) -> dict[str, str]:
    """The query strings that open the calculator and the comparison with this set, on a property that it gives."""
    names = [compound.name for compound in found.compounds] or [EXAMPLES.get(found.model, "1-hexylamine")]
    given = found.model_class.properties
    name = next((name for name in (found.fit.statistics if found.fit else ()) if name in given), given[0])
    query = dict(zip(("compound", "compound2"), names, strict=False)) | {"parameter_set": found.key, "property": name}
    fractions = {"x2": "0.5"} if len(names) > 1 and PROPERTIES[name].needs_composition else {}
    return {"compare_query": urlencode(query), "calculator_query": urlencode(query | fractions)}
