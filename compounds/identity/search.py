"""Searching the catalogue."""

from dataclasses import dataclass

from django.db.models import Case, Q, QuerySet, When
from django.db.models.functions import Length

from compounds.models import Alias, Compound

from .names import name_key, tidy
from .resolve import AmbiguousError, UnresolvedError, resolve


@dataclass(frozen=True)
class Search:
    matches: QuerySet[Compound]  # best first
    exact: Compound | None  # unsaved if the text means a substance outside the catalogue
    problem: UnresolvedError | None


def search(text: str, within: QuerySet[Compound] | None = None) -> Search:
    """What the text resolves to, then the compounds with a name that contains all its words."""
    exact, problem, best = None, None, []
    try:
        exact = resolve(text)
        best = [exact]
    except UnresolvedError as error:
        problem = error
        best = error.candidates if isinstance(error, AmbiguousError) else []

    top = Q(pk__in=[compound.pk for compound in best if compound.pk])
    found = top | Q(formula=tidy(text))
    if words := [key for word in tidy(text).split()[:12] if (key := name_key(word))]:
        contains = Q(*(Q(key__contains=word) for word in words))
        found |= contains | Q(pk__in=Alias.objects.filter(contains).values("compound"))
    compounds = Compound.objects.all() if within is None else within
    ranked = compounds.filter(found).order_by(Case(When(top, then=0), default=1), Length("name"), "name", "id")
    return Search(ranked, exact, problem)
