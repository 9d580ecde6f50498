from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.models import Compound, Group
from compounds.views.lists import paginate, with_data_counts
from models_eos.models import ParameterSet
from models_eos.services.fitting.constants import group_values

TEMPERATURES = (283.15, 303.15, 323.15, 343.15, 363.15)


def group_detail(request: HttpRequest, pk: int) -> HttpResponse:
    group = get_object_or_404(Group, pk=pk)
    page = paginate(request, Compound.objects.filter(group_counts__group=group).order_by("molar_mass", "id"), 24)
    context: dict[str, Any] = {"group": group, "page": page, "compounds": with_data_counts(page)}
    stored = ParameterSet.objects.filter(default__model="mlir-gc").first() if group.scheme == "mlir" else None
    if stored:
        context |= {
            "set": stored,
            "values": [(t, *group_values(stored, t)[group.code]) for t in TEMPERATURES],
            "basis": [entry for entry in stored.parameters["basis"] if group.code in entry["groups"]],
        }
    return render(request, "thermo_platform/group.html", context)
