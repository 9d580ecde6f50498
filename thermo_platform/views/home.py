from django.db import DatabaseError
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from compounds.models import Compound, Dataset, Source
from models_eos.models import ParameterSet
from models_eos.studies import STUDIES
from thermo_platform.health import present_fault
from thermo_platform.prepare import is_ready

EXAMPLES = ("hexylamine", "111-26-2", "[C4mim][BF4]", "CCCCO", "C8H10")


def home(request: HttpRequest) -> HttpResponse:
    totals = Dataset.objects.filter(kind=Dataset.Kind.MEASURED).aggregate(Sum("point_count"), Count("pk"))
    figures = [
        ("compounds", Compound.objects.count()),
        ("measured points", totals["point_count__sum"] or 0),
        ("datasets", totals["pk__count"]),
        ("sources", Source.objects.count()),
        ("parameter sets", ParameterSet.objects.count()),
    ]
    return render(request, "thermo_platform/home.html", {"figures": figures, "examples": EXAMPLES, "studies": STUDIES})


def health(request: HttpRequest) -> HttpResponse:
    if fault := present_fault():
        return JsonResponse({"status": "not ready", "detail": fault.value}, status=503)
    try:
        ready = is_ready()
    except DatabaseError:
        ready = False
    return JsonResponse({"status": "ok" if ready else "not ready"}, status=200 if ready else 503)
