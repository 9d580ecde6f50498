"""The record of which model answered what, and why."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.models import ParameterSet
from models_eos.physics.core.types import Mask

from .prepared import PreparedModel
from .ranking import REASONS, Rank

MAX_SPANS = 4  # a warning lists this many runs of states at most


@dataclass(frozen=True)
class Choice:
    """One model, with the properties and the states that it answered."""

    bound: PreparedModel
    properties: Sequence[str]
    where: Mask
    rank: Rank
    parameter_sets: list[ParameterSet]
    parts: Sequence["Choice"] = ()  # for a mixing rule, the choices for the pure liquids

    @property
    def model(self) -> str:
        return self.bound.model.id

    @property
    def system_name(self) -> str:
        return " + ".join(component["name"] for component in self.bound.model.components)

    @property
    def reason(self) -> str:
        reason = REASONS[self.rank].format(system=self.system_name)
        if not self.parts:
            return reason
        pure_models = dict.fromkeys(f"{part.model} for {part.system_name}" for part in self.parts)
        return f"{reason.removesuffix('.')}: {', '.join(pure_models)}."

    @property
    def spans(self) -> list[tuple[int, int]]:
        return spans_of(self.where)


def spans_of(where: Mask) -> list[tuple[int, int]]:
    """Each run of consecutive states, as its first and its last index."""
    edges = np.flatnonzero(np.diff(where, prepend=False, append=False))
    firsts, lasts = edges[::2], edges[1::2] - 1
    return list(zip(firsts.tolist(), lasts.tolist(), strict=True))


def describe_states(where: Mask) -> str:
    """Such as "states 1 to 15, 20", counting from 1."""
    spans = spans_of(where)
    if len(spans) > MAX_SPANS:
        return f"{where.sum():,} states"
    listed = ", ".join(f"{first + 1} to {last + 1}" if last > first else str(first + 1) for first, last in spans)
    return f"states {listed}" if where.sum() > 1 else f"state {listed}"
