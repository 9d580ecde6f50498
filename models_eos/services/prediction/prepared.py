"""A model that is ready to evaluate."""

from collections.abc import Sequence
from dataclasses import dataclass

from models_eos.models import ParameterSet
from models_eos.physics import Model


@dataclass(frozen=True)
class PreparedModel:
    """A model that is ready to evaluate, with the sets that it was assembled from.

    `parameter_set` is the first of them, or None if the model needs none. The model has its components in the order
    of the request, so `order` counts up from zero.
    """

    model: Model
    parameter_set: ParameterSet | None
    order: list[int]
    further_sets: Sequence[ParameterSet] = ()
    sources: Sequence[object] = ()  # what it takes from other models, besides its pure liquids

    @classmethod
    def of(cls, model: Model, sets: Sequence[ParameterSet] = ()) -> "PreparedModel":
        return cls(model, sets[0] if sets else None, list(range(len(model.components))), sets[1:])

    @property
    def parameter_sets(self) -> list[ParameterSet]:
        return [self.parameter_set, *self.further_sets] if self.parameter_set else []

    @property
    def warnings(self) -> list[str]:
        stale = [found.key for found in self.parameter_sets if found.stale]
        return [f"The parameter set {key} is stale: its data were edited after the fit." for key in stale]
