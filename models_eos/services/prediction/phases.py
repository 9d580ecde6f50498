"""The stable phase at each state, decided once, so that all the properties of a state are of the same phase."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.physics import Result
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.result import LIQUID, NO_PHASE, OK, SUPERCRITICAL, VAPOR
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask, Spec

from .prepared import PreparedModel
from .ranking import fluid_phases

CLEAR_MARGIN = 5.0  # this many times above or below the estimated vapour pressure, the estimate decides
UNCHECKED_MARGIN = 0.5  # the relative half-width that is assumed for a vapour pressure which has none


@dataclass(frozen=True)
class Phases:
    codes: np.ndarray  # NO_PHASE where nothing is known, and each model then decides for itself
    near_boiling: Mask  # the pressure lies within the interval of the vapour pressure

    @classmethod
    def all(cls, code: int, size: int) -> "Phases":
        return cls(np.full(size, code, dtype=np.int8), np.zeros(size, dtype=bool))


def of_pure_fluid(component: Spec, states: States, vapor_pressure: Callable[[States], Result | None]) -> Phases:
    """From the best vapour pressure, which is computed only where an estimate cannot tell."""
    if component.get("ions"):
        return Phases.all(LIQUID, len(states))
    phases = Phases.all(NO_PHASE, len(states))
    temperature, pressure = states.temperature, states.pressure
    undecided = np.ones(len(states), dtype=bool)
    if all(component.get(name) is not None for name in CONSTANTS):
        with np.errstate(all="ignore"):
            ratio = pressure / estimated_vapor_pressure(component, temperature)
        phases.codes[:] = np.where(ratio >= 1, LIQUID, VAPOR)
        above_critical = temperature > component["critical_temperature"]
        phases.codes[above_critical & (ratio >= 1)] = SUPERCRITICAL
        undecided = ~above_critical & (ratio < CLEAR_MARGIN) & (ratio > 1 / CLEAR_MARGIN)
    if undecided.any() and (boiling := vapor_pressure(states[undecided])):
        saturation = boiling.values["vapor_pressure"]
        width = np.where(boiling.codes == OK, boiling.uncertainty["vapor_pressure"], UNCHECKED_MARGIN * saturation)
        known = ~boiling.failed
        rows = np.flatnonzero(undecided)[known]
        phases.codes[rows] = np.where(pressure[rows] >= saturation[known], LIQUID, VAPOR)
        phases.near_boiling[rows] = np.abs(pressure[rows] - saturation[known]) < width[known]
    return phases


def of_mixture(equations_of_state: Sequence[PreparedModel], states: States) -> Phases:
    return Phases(fluid_phases(equations_of_state, states, "stable"), np.zeros(len(states), dtype=bool))
