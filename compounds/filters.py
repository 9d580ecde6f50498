"""Filter sets, shared by the pages and the API. Temperatures and pressures are SI, or text with a unit."""

from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from .fields import CompoundField, QuantityField, as_id
from .identity.search import search
from .models import Component, Compound, Dataset, Group, Point, Source
from .models.source import normalize_doi
from .properties import PRESSURE, TEMPERATURE, property_choices


class CompoundFilter(django_filters.Filter):
    """Takes a name, CAS number, InChIKey, structure or id. An ambiguous one is an error, not an empty list."""

    field_class = CompoundField

    def filter(self, qs: QuerySet, value: Compound | None) -> QuerySet:
        """A substance outside the catalogue has no id, and matches nothing."""
        return qs if value is None else super().filter(qs, value.pk or 0)


class QuantityFilter(django_filters.Filter):
    field_class = QuantityField


class CountFilter(django_filters.NumberFilter):
    field_class = forms.IntegerField

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, min_value=0, max_value=2**31 - 1, **kwargs)


def source_condition(text: str, through: str = "source__") -> Q:
    """Matches a source by its DOI or its id."""
    return Q(**{f"{through}doi": normalize_doi(text) or "-"}) | Q(**{f"{through}pk": as_id(text) or 0})


class CompoundFilterSet(django_filters.FilterSet):
    search = django_filters.CharFilter(method="by_search", label="Name, CAS number, formula or structure")
    property = django_filters.ChoiceFilter(choices=property_choices, method="by_property", label="Has data on")
    group = CountFilter("group_counts__group", label="Has the group with this id")

    class Meta:
        model = Compound
        fields = ["inchikey", "cas", "formula"]

    def by_search(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        self.found = search(value, queryset)
        return self.found.matches

    def by_property(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        return queryset.filter(pk__in=Component.objects.filter(dataset__property=value).values("compound"))


class GroupFilterSet(django_filters.FilterSet):
    class Meta:
        model = Group
        fields = ["scheme", "code"]


class SourceFilterSet(django_filters.FilterSet):
    search = django_filters.CharFilter(method="by_search", label="Part of the DOI, the title or the authors")
    doi = django_filters.CharFilter(method="by_doi")
    compound = CompoundFilter(method="by_compound", label="Compound")
    year = CountFilter()

    def by_search(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        return queryset.filter(
            Q(doi__contains=normalize_doi(value)) | Q(title__icontains=value) | Q(authors__icontains=value)
        )

    def by_compound(self, queryset: QuerySet, name: str, value: Compound) -> QuerySet:
        return queryset.filter(pk__in=Dataset.objects.filter(components__compound=value.pk or 0).values("source"))

    def by_doi(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        return queryset.filter(doi=normalize_doi(value))

    class Meta:
        model = Source
        fields: list[str] = []


class DatasetFilterSet(django_filters.FilterSet):
    """A dataset passes a limit on T or p if its own range reaches it."""

    compound = CompoundFilter("components__compound", label="Compound")
    property = django_filters.ChoiceFilter(choices=property_choices, label="Property")
    source = django_filters.CharFilter(method="by_source", label="Source (DOI or id)")
    components = CountFilter("component_count", label="Number of compounds")
    imported = CountFilter("imported", label="Made by the import with this id")
    temperature_min = QuantityFilter("max_temperature", "gte", quantity=TEMPERATURE, label="T from")
    temperature_max = QuantityFilter("min_temperature", "lte", quantity=TEMPERATURE, label="T to")
    pressure_min = QuantityFilter("max_pressure", "gte", quantity=PRESSURE, label="p from")
    pressure_max = QuantityFilter("min_pressure", "lte", quantity=PRESSURE, label="p to")

    class Meta:
        model = Dataset
        fields = ["kind", "grade", "phase"]

    def by_source(self, queryset: QuerySet, name: str, value: str) -> QuerySet:
        return queryset.filter(source_condition(value))


class PointFilterSet(django_filters.FilterSet):
    temperature_min = QuantityFilter("temperature", "gte", quantity=TEMPERATURE)
    temperature_max = QuantityFilter("temperature", "lte", quantity=TEMPERATURE)
    pressure_min = QuantityFilter("pressure", "gte", quantity=PRESSURE)
    pressure_max = QuantityFilter("pressure", "lte", quantity=PRESSURE)

    class Meta:
        model = Point
        fields: list[str] = []
