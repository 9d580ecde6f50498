"""A prediction from structure, with what it rests on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from django.db.models import Count, Sum

from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.learning import REFERENCE_PRESSURE, REFERENCE_TEMPERATURE, Contribution, Reasoning

from .prepared import PreparedModel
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


class DataCount(NamedTuple):
    sources: int = 0
    points: int = 0


def explain(component: str | Compound) -> Explanation:
    [compound] = resolve_components([component], "compound")
    prepared = _explaining_model(compound)
    reasoning = prepared.model.explain(SIMILAR + 1)  # one more, because a training compound finds itself
    return Explanation(
        compound=compound,
        parameter_set=prepared.parameter_set,
        trained_on=prepared.model.trained_on,
        volume=reasoning.volume,
        contributions=reasoning.contributions,
        similar=_neighbours(compound, reasoning)[:SIMILAR],
    )


def _explaining_model(compound: Compound) -> PreparedModel:
    """The first registered model that explains itself and can describe the compound."""
    selector = Selector([[compound]])
    refusals = []
    for model in MODELS.values():
        if model.explains_itself:
            try:
                return selector.bind(model, [compound])
            except InputError as error:
                refusals.append(error)
    raise refusals[0] if refusals else InputError("model", "No model explains its predictions.")


def _neighbours(compound: Compound, reasoning: Reasoning) -> list[Neighbour]:
    """The other similar compounds that the catalogue holds."""
    others = [similar for similar in reasoning.similar if similar.inchikey != compound.inchikey]
    stored = Compound.objects.in_bulk([similar.inchikey for similar in others], field_name="inchikey")
    counts = _data_counts(stored.values(), reasoning.learned_from)
    neighbours = []
    for similar in others:
        if other := stored.get(similar.inchikey):
            count = counts.get(other.pk, DataCount())
            neighbours.append(
                Neighbour(
                    compound=other,
                    similarity=similar.similarity,
                    density=1e6 * other.molar_mass / similar.volume,
                    left_out_deviation=similar.left_out_deviation,
                    sources=count.sources,
                    points=count.points,
                )
            )
    return neighbours


def _data_counts(compounds: Iterable[Compound], properties: Sequence[str]) -> dict[int, DataCount]:
    """By compound id, how much was measured of these properties on the pure compound."""
    datasets = Dataset.objects.experimental().filter(
        components__compound__in=compounds, component_count=1, property__in=properties
    )
    totals = datasets.values_list("components__compound").annotate(Count("source", distinct=True), Sum("point_count"))
    return {pk: DataCount(sources, points) for pk, sources, points in totals.order_by()}
