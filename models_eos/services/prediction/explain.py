"""A prediction from structure, with what it rests on."""

from dataclasses import dataclass

import numpy as np
from django.db.models import Count, Sum

from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics.structure import Structure
from models_eos.physics.structure.explanation import Contribution, contributions, most_similar
from models_eos.physics.structure.surface import REFERENCE_PRESSURE, REFERENCE_TEMPERATURE

from .selection import Selector
from .systems import resolve_components

SIMILAR = 6


@dataclass(frozen=True)
class Neighbour:
    """A training compound. Its density, at the reference state, is reduced from its measurements."""

    compound: Compound
    similarity: float
    density: float
    left_out_deviation: float  # %: of the density that was predicted without its data
    sources: int
    points: int


@dataclass(frozen=True)
class Explanation:
    """At 298.15 K and 0.1 MPa. The volumes are in cm3/mol."""

    compound: Compound
    parameter_set: ParameterSet | None
    trained_on: bool
    volume: float
    contributions: list[Contribution]
    similar: list[Neighbour]

    temperature = REFERENCE_TEMPERATURE
    pressure = REFERENCE_PRESSURE


def explain(component: str | Compound) -> Explanation:
    [compound] = resolve_components([component], "compound")
    model = (bound := Selector([[compound]]).bind(Structure, [compound])).model
    assert isinstance(model, Structure)
    likest = dict(most_similar(model, SIMILAR + 1))
    likest.pop(compound.inchikey, None)
    stored = Compound.objects.in_bulk(likest, field_name="inchikey")
    densities = Dataset.objects.experimental().filter(
        components__compound__in=stored.values(), component_count=1, property__in=["mass_density", "molar_density"]
    )
    totals = densities.values_list("components__compound").annotate(Count("source", distinct=True), Sum("point_count"))
    counts = {pk: rest for pk, *rest in totals.order_by()}
    learned, similar = model.learned, []
    for key in [key for key in likest if key in stored][:SIMILAR]:
        row = learned.rows[key]
        volume = learned.table.values[row, 0] * learned.learner.scales[row]
        missed = 100 * (volume / np.exp(learned.table.left_out.mean[row, 0]) - 1)
        density = 1e6 * stored[key].molar_mass / volume
        similar.append(Neighbour(stored[key], likest[key], density, missed, *counts.get(stored[key].pk, (0, 0))))
    volume = float(np.exp(model.estimate.mean[0]))
    return Explanation(compound, bound.parameter_set, model.trained_on, volume, contributions(model), similar)
