"""Browsing and searching."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import Count, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import cache_control

from compounds.filters import CompoundFilterSet, DatasetFilterSet
from compounds.identity.drawing import structure_svg
from compounds.identity.resolve import AmbiguousError
from compounds.models import Component, Compound, CompoundGroup, Dataset, Group, Source

PAGE_SIZE = 50


def paginate(request: HttpRequest, items: Any, size: int = PAGE_SIZE) -> Page:
    return Paginator(items, size).get_page(request.GET.get("page"))


def filtered_page(request: HttpRequest, template: str, filters: Any) -> HttpResponse:
    """A filter that is not understood gives its error and no rows, never the unfiltered list."""
    valid = filters.is_valid()
    page = paginate(request, filters.qs if valid else [])
    return render(request, template, {"form": filters.form, "page": page}, status=200 if valid else 400)


def with_data_counts(compounds: Any) -> list[Compound]:
    """The compounds, each with `dataset_count` and `point_count`, in one more query."""
    compounds = list(compounds)
    rows = Component.objects.filter(compound__in=compounds).values_list("compound").order_by()
    totals = {pk: counts for pk, *counts in rows.annotate(Count("pk"), Sum("dataset__point_count"))}
    for compound in compounds:
        compound.dataset_count, compound.point_count = totals.get(compound.pk, (0, 0))
    return compounds


def compound_list(request: HttpRequest) -> HttpResponse:
    filters = CompoundFilterSet(request.GET, Compound.objects.all())
    valid = filters.is_valid()
    page = paginate(request, filters.qs if valid else [], 24)
    found = getattr(filters, "found", None)
    context = {"form": filters.form, "page": page, "compounds": with_data_counts(page), "found": found}
    if found and isinstance(found.problem, AmbiguousError):
        context |= {
            "candidates": found.problem.candidates,
            "outside": [c for c in found.problem.candidates if c.pk is None],
        }
    elif found and found.problem and not page.paginator.count:
        context["suggestions"] = with_data_counts(found.problem.candidates)
    elif found and found.exact and found.exact.pk is None:
        context["outside"] = [found.exact]
    return render(request, "compounds/compound_list.html", context, status=200 if valid else 400)


def dataset_list(request: HttpRequest) -> HttpResponse:
    filters = DatasetFilterSet(request.GET, Dataset.objects.with_details())
    return filtered_page(request, "compounds/dataset_list.html", filters)


def group_list(request: HttpRequest) -> HttpResponse:
    counts = dict(CompoundGroup.objects.values_list("group").annotate(Count("pk")).order_by())
    groups = list(Group.objects.all())
    for group in groups:
        group.compounds = counts.get(group.pk, 0)  # type: ignore[attr-defined]
    return render(request, "compounds/group_list.html", {"groups": groups})


def source_detail(request: HttpRequest, pk: int) -> HttpResponse:
    source = get_object_or_404(Source, pk=pk)
    page = paginate(request, Dataset.objects.with_details().filter(source=source))
    return render(request, "compounds/source.html", {"source": source, "page": page, "query": f"?source={pk}"})


@cache_control(public=True, max_age=86400)
def structure(request: HttpRequest, inchikey: str) -> HttpResponse:
    smiles = get_object_or_404(Compound.objects.only("smiles"), inchikey=inchikey).smiles
    return HttpResponse(structure_svg(smiles), content_type="image/svg+xml")
