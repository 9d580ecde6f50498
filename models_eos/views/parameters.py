"""The pages of the models and their parameter sets."""

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.models import Dataset
from compounds.properties import PROPERTIES
from compounds.views.lists import filtered_page, paginate
from models_eos.filters import ParameterSetFilterSet
from models_eos.models import ParameterSet
from models_eos.models.fit import CHANGED
from models_eos.physics import MODELS
from models_eos.services.constants import constant_tables, correlations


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
        "tables": constant_tables(found),
        "correlations": correlations(found),
        "versions": ParameterSet.objects.with_state().filter(model=found.model, system=found.system),
    }
    if found.fit:
        datasets = Dataset.objects.with_details().filter(fits=found.fit).order_by("-point_count", "id")
        context |= {
            "page": paginate(request, datasets, 20),
            "edited": found.fit.links.filter(CHANGED).values_list("dataset", flat=True),
            "residuals": [(PROPERTIES[name].label, values) for name, values in found.fit.statistics.items()],
        }
    return render(request, "models_eos/parameter_set.html", context)
