"""Filter sets, shared by the pages and the API."""

import django_filters

from compounds.filters import CompoundFilter, CountFilter

from .models import Fit, Job, ParameterSet
from .physics import MODELS


def model_choices() -> list[tuple[str, str]]:
    return [(model.id, model.title) for model in MODELS.values()]


class ParameterSetFilterSet(django_filters.FilterSet):
    compound = CompoundFilter("components__compound", label="Compound")
    model = django_filters.ChoiceFilter(choices=model_choices)
    origin = django_filters.ChoiceFilter(choices=ParameterSet.Origin.choices)
    is_default = django_filters.BooleanFilter(label="Is the default")
    stale = django_filters.BooleanFilter(label="Is stale")

    class Meta:
        model = ParameterSet
        fields: list[str] = []


class FitFilterSet(django_filters.FilterSet):
    compound = CompoundFilter("parameter_set__components__compound", label="Compound")
    model = django_filters.ChoiceFilter(choices=model_choices)
    dataset = CountFilter("links__dataset", label="Used the dataset with this id")
    stale = django_filters.BooleanFilter(label="Is stale")

    class Meta:
        model = Fit
        fields: list[str] = []


class JobFilterSet(django_filters.FilterSet):
    class Meta:
        model = Job
        fields = ["kind", "status"]
