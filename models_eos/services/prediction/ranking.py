"""What kind of evidence a model has at each state. It gives the reason for a choice, and orders the last resorts."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import combinations

import numpy as np

from models_eos.physics import Model, Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.phase_limits import CONSTANTS, boils
from models_eos.physics.core.result import LIQUID, NO_PHASE, SUPERCRITICAL, VAPOR
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask

from .prepared import PreparedModel

NEAR_BOILING = 1.5  # within this factor of the estimated vapour pressure, an equation of state decides the phase


class Rank(IntEnum):
    """Best first."""

    REFERENCE = -3
    HANDBOOK = -2
    QUOTIENT = -1
    FITTED = 0
    PHYSICAL = 1
    STRUCTURE = 2
    IDEAL = 3
    FITTED_BEYOND = 4
    PHYSICAL_BEYOND = 5
    UNFITTED_PAIR = 6
    STRUCTURE_BEYOND = 7
    IDEAL_BEYOND = 8
    GROUPS = 9
    CRITICAL_CONSTANTS = 10
    WRONG_PHASE = 11
    FAILED = 12


_NOTHING_COVERS = "No model covers these states, so "
REASONS = {
    Rank.REFERENCE: "It is the reference equation for {system}.",
    Rank.HANDBOOK: "It is a published correlation of the measurements on {system}, and it covers these states.",
    Rank.QUOTIENT: "The best viscosity of {system} is divided by its best density.",
    Rank.FITTED: "It is fitted to measurements on {system}, and they cover these states.",
    Rank.PHYSICAL: "It is a physical model with constants for {system}.",
    Rank.STRUCTURE: "Nothing better covers these states, so the value is predicted from the structure of {system}.",
    Rank.IDEAL: "No fit to {system} covers these states, so the best values of the pure liquids are combined.",
    Rank.FITTED_BEYOND: _NOTHING_COVERS + "the correlation for {system} is extrapolated.",
    Rank.PHYSICAL_BEYOND: _NOTHING_COVERS + "the physical model of {system} is extrapolated.",
    Rank.UNFITTED_PAIR: "It is a physical model with constants for each compound, though none for their mixture.",
    Rank.STRUCTURE_BEYOND: _NOTHING_COVERS + "the prediction from the structure is extrapolated.",
    Rank.IDEAL_BEYOND: _NOTHING_COVERS + "extrapolated values of the pure liquids are combined.",
    Rank.GROUPS: "Only group contributions describe {system} here. They typically miss a density by a few per cent.",
    Rank.CRITICAL_CONSTANTS: "No fit describes {system} in this phase, so critical constants are used.",
    Rank.WRONG_PHASE: "Only a model of another phase has a value.",
    Rank.FAILED: "No model has a value at these states. The warnings give this one's reason.",
}
_WITHIN_DOMAIN: dict[str, Rank] = {
    Evidence.REFERENCE: Rank.REFERENCE,
    Evidence.HANDBOOK: Rank.HANDBOOK,
    Evidence.QUOTIENT: Rank.QUOTIENT,
    Evidence.CORRELATION: Rank.FITTED,
    Evidence.PHYSICAL: Rank.PHYSICAL,
    Evidence.STRUCTURE: Rank.STRUCTURE,
    Evidence.MIXING_RULE: Rank.IDEAL,
    Evidence.GROUPS: Rank.GROUPS,
    Evidence.CORRESPONDING_STATES: Rank.CRITICAL_CONSTANTS,
}
_BEYOND_DOMAIN = {
    Rank.REFERENCE: Rank.FITTED_BEYOND,
    Rank.HANDBOOK: Rank.FITTED_BEYOND,
    Rank.FITTED: Rank.FITTED_BEYOND,
    Rank.PHYSICAL: Rank.PHYSICAL_BEYOND,
    Rank.STRUCTURE: Rank.STRUCTURE_BEYOND,
    Rank.IDEAL: Rank.IDEAL_BEYOND,
}


def liquid_only(model: Model) -> bool:
    return "vapor" not in model.phases


def best_rank(bound: PreparedModel) -> Rank:
    """The rank of the states within the model's domain."""
    rank = _WITHIN_DOMAIN[bound.model.evidence]
    if rank == Rank.PHYSICAL and unfitted_pairs(bound):
        return Rank.UNFITTED_PAIR
    return rank


def unfitted_pairs(prepared: PreparedModel) -> list[str]:
    """The names of the pairs that a model which is built from pairs has no parameter for."""
    if prepared.model.evidence not in (Evidence.PHYSICAL, Evidence.CORRESPONDING_STATES):
        return []
    fitted_systems = [stored.inchikeys for stored in prepared.parameter_sets]
    return [
        f"{first['name']} + {second['name']}"
        for first, second in combinations(prepared.model.components, 2)
        if not any(system >= {first["inchikey"], second["inchikey"]} for system in fitted_systems)
    ]


def ranks(bound: PreparedModel, result: Result, fluid_phase: np.ndarray) -> np.ndarray:
    """The rank of each state of a result. `fluid_phase` is what `fluid_phases` gives for those states."""
    best = best_rank(bound)
    within = bound.model.within_domain(result)
    rank = np.where(within, best, _BEYOND_DOMAIN.get(best, best))
    if liquid_only(bound.model):
        # A dense supercritical fluid is like a liquid, but only where the model's own data reach.
        no_liquid = (fluid_phase == VAPOR) | ((fluid_phase == SUPERCRITICAL) & ~within)
        rank[no_liquid] = Rank.WRONG_PHASE
    rank[(fluid_phase == LIQUID) & (result.phase_codes == VAPOR)] = Rank.WRONG_PHASE
    rank[result.failed] = Rank.FAILED
    return rank


def fluid_phases(candidates: Sequence[PreparedModel], states: States, phase: str) -> np.ndarray:
    """The phase from the best equation of state, wherever the fluid may be a gas.

    Elsewhere it is NO_PHASE: solving for it would cost time.
    """
    phases = np.full(len(states), NO_PHASE, dtype=np.int8)
    models = [prepared.model for prepared in sorted(candidates, key=best_rank)]
    if phase != "stable" or not models:
        return phases
    equations_of_state = [model for model in models if not liquid_only(model) and "molar_density" in model.properties]
    undecided = _may_be_gas(models[0], states)
    for model in equations_of_state:
        if undecided.any():
            phases[undecided] = model.evaluate_states(["molar_density"], states[undecided]).phase_codes
            undecided &= phases == NO_PHASE
    return phases


def _may_be_gas(model: Model, states: States) -> Mask:
    """Near or above the estimated boiling curve. With no critical constants, any state of a molecule may be."""
    doubtful = boils(model.components, states.temperature, states.pressure / NEAR_BOILING, states.mole_fractions)
    for component in model.components:
        if all(component.get(name) is not None for name in CONSTANTS):
            doubtful |= states.temperature > component["critical_temperature"]
        elif not component.get("ions"):
            doubtful[:] = True
    return doubtful
