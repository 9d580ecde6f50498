"""How far each point can be trusted."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from django.db.models import Q

from compounds.arrays import Points, load_points
from compounds.models import Component, Dataset
from models_eos.physics.core.types import Floats

from .screening import Screening, Verdict, screen

FLAGGED_WEIGHT = 0.01
SECONDARY_WEIGHT = 0.5
# With `capped`, a source counts as much as this many average rivals, or as FEW_RIVALS points shared among them.
RIVALS, FEW_RIVALS, LARGEST_RIVAL = 3, 50, 100

Subject = tuple[str, frozenset[int]]  # a property, and the ids of a system's compounds


def subject_of(dataset: Dataset) -> Subject:
    return dataset.property, frozenset(compound.pk for compound in dataset.compounds)


def screenings(datasets: Sequence[Dataset], points: dict[int, Points] | None = None) -> dict[int, Screening]:
    """By id, for every measured dataset that shares its system and property with one of these."""
    subjects = {subject_of(dataset) for dataset in datasets if dataset.kind == Dataset.Kind.MEASURED}
    members: dict[tuple[int, str], set[int]] = defaultdict(set)
    # Private data have no say on other datasets, or they would show in the weights of a public fit.
    rows = Component.objects.filter(
        Q(dataset__owner=None) | Q(dataset__in=[dataset.pk for dataset in datasets if dataset.owner_id]),
        compound__in={pk for _, system in subjects for pk in system},
        dataset__property__in={name for name, _ in subjects},
        dataset__component_count__in={len(system) for _, system in subjects},
        dataset__kind=Dataset.Kind.MEASURED,
        dataset__point_count__gt=0,
    )
    sizes = {}
    for pk, name, size, compound in rows.values_list(
        "dataset", "dataset__property", "dataset__component_count", "compound"
    ):
        members[pk, name].add(compound)
        sizes[pk] = size
    wanted = {pk for (pk, name), ids in members.items() if len(ids) == sizes[pk] and (name, frozenset(ids)) in subjects}
    given = {dataset.pk: dataset for dataset in datasets if dataset.pk in wanted}
    peers = [*given.values(), *Dataset.objects.with_details().filter(pk__in=wanted - set(given))]
    points = (points or {}) | load_points([dataset for dataset in peers if dataset.pk not in (points or {})])
    groups: dict[Subject, list[Dataset]] = defaultdict(list)
    for dataset in sorted(peers, key=lambda dataset: dataset.pk):
        groups[subject_of(dataset)].append(dataset)
    return {found.dataset.pk: found for group in groups.values() for found in screen(group, points)}


def grade_dataset(dataset: Dataset, grade: str, reason: str = "") -> None:
    """The dataset's history keeps who gave the grade, and why."""
    dataset.grade, dataset._change_reason = grade, reason or f"Graded as {grade}"
    dataset.save(update_fields=["grade"])


def weights_of(found: Screening) -> Floats:
    """A grade of primary overrules the consensus, but not a point that strays from its own dataset."""
    if found.dataset.grade == Dataset.Grade.PRIMARY:
        doubtful = found.stray != 0
    else:
        doubtful = found.flagged | (found.verdict == Verdict.DEVIANT)
    # However many they are, a dataset's doubtful points count as one point at most.
    weights = np.where(doubtful, min(FLAGGED_WEIGHT, 1 / max(doubtful.sum(), 1)), 1.0)
    return weights * (SECONDARY_WEIGHT if found.dataset.grade == Dataset.Grade.SECONDARY else 1.0)


def quality_weights(
    datasets: Sequence[Dataset], points: dict[int, Points], *, capped: bool = False
) -> dict[int, Floats]:
    """For each dataset, by id, the factor on the weight of each of its points in a fit.

    With `capped`, a large source is also scaled down, so that it cannot outvote several small ones.
    """
    found = screenings(datasets, points)
    weights = {d.pk: weights_of(found[d.pk]) if d.pk in found else np.ones(len(points[d.pk])) for d in datasets}
    totals: dict[Subject, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    measured = [dataset for dataset in datasets if capped and dataset.pk in found]
    for dataset in measured:
        totals[subject_of(dataset)][dataset.source_id] += weights[dataset.pk].sum()
    for dataset in measured:
        sources = totals[subject_of(dataset)]
        rivals = [min(total, LARGEST_RIVAL) for source, total in sources.items() if source != dataset.source_id]
        if len(rivals) > 1 and (total := sources[dataset.source_id]):
            weights[dataset.pk] *= min(1, max(RIVALS * sum(rivals), FEW_RIVALS) / len(rivals) / total)
    return weights
