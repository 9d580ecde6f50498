"""How good a model's evidence is at each state. docs/auto.md gives the order."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import combinations

import numpy as np

from models_eos.physics import Model, Result
from models_eos.physics.core.phase_limits import CONSTANTS, boils
from models_eos.physics.core.result import OK, SUPERCRITICAL, VAPOR
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask
from models_eos.physics.liquids.ideal_mixing import FALLBACK, IdealMixing
from models_eos.physics.liquids.mlir_gc import MlirGc

from .selection import PreparedModel

NEAR_BOILING = 1.5  # within this factor of the estimated vapour pressure, an equation of state decides the phase


class Rank(IntEnum):
    """Best first."""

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
    Rank.FITTED: "It is fitted to measurements on {system}, and they cover these states.",
    Rank.PHYSICAL: "It is a physical model with constants for {system}, and no correlation covers these states.",
    Rank.STRUCTURE: "No fit to {system} covers these states, so the value is predicted from the structure.",
    Rank.IDEAL: "No fit to {system} covers these states, so the best volume of each pure liquid is added.",
    Rank.FITTED_BEYOND: _NOTHING_COVERS + "the fit to {system} is extrapolated.",
    Rank.PHYSICAL_BEYOND: _NOTHING_COVERS + "the physical model of {system} is extrapolated.",
    Rank.UNFITTED_PAIR: "It is a physical model with constants for each compound, though none for their mixture.",
    Rank.STRUCTURE_BEYOND: _NOTHING_COVERS + "the prediction from the structure is extrapolated.",
    Rank.IDEAL_BEYOND: _NOTHING_COVERS + "extrapolated volumes of the pure liquids are added.",
    Rank.GROUPS: "Only group contributions describe {system} here. They typically miss a density by a few per cent.",
    Rank.CRITICAL_CONSTANTS: "No fit describes {system} in this phase, so critical constants are used.",
    Rank.WRONG_PHASE: "Only a model of the liquid has a value, although the fluid is probably a gas.",
    Rank.FAILED: "No model has a value at these states. The warnings give this one's reason.",
}
_BEYOND = {
    Rank.FITTED: Rank.FITTED_BEYOND,
    Rank.PHYSICAL: Rank.PHYSICAL_BEYOND,
    Rank.STRUCTURE: Rank.STRUCTURE_BEYOND,
    Rank.IDEAL: Rank.IDEAL_BEYOND,
}


def liquid_only(model: Model) -> bool:
    return "vapor" not in model.phases


def best_rank(bound: PreparedModel) -> Rank:
    """That of the states within its range."""
    model = bound.model
    if isinstance(model, IdealMixing | MlirGc):
        return Rank.IDEAL if isinstance(model, IdealMixing) else Rank.GROUPS
    if model.evidence == "physical":
        systems = [set(found.system.split("+")) for found in bound.parameter_sets]
        pairs = combinations((component["inchikey"] for component in model.components), 2)
        fitted = all(any(system.issuperset(pair) for system in systems) for pair in pairs)
        return Rank.PHYSICAL if fitted else Rank.UNFITTED_PAIR
    return {"correlation": Rank.FITTED, "structure": Rank.STRUCTURE}.get(model.evidence, Rank.CRITICAL_CONSTANTS)


def ranks(bound: PreparedModel, result: Result, fluid_phase: np.ndarray) -> np.ndarray:
    """`fluid_phase` is what `fluid_phases` gives for the result's states."""
    best, doubted = best_rank(bound), result.codes != OK
    if best == Rank.IDEAL:  # its own flag does not count against it
        doubted = np.any([np.zeros_like(doubted), *(w for why, w in result.reasons.items() if why != FALLBACK)], axis=0)
    found = np.where(doubted, _BEYOND.get(best, best), best)
    if liquid_only(bound.model):
        found[(fluid_phase == VAPOR) | ((fluid_phase == SUPERCRITICAL) & doubted)] = Rank.WRONG_PHASE
    found[result.failed] = Rank.FAILED
    return found


def fluid_phases(candidates: Sequence[PreparedModel], states: States, phase: str) -> np.ndarray:
    """The phase code from the best equation of state, wherever a liquid model might be given a gas; else 0."""
    codes = np.zeros(len(states), dtype=np.int8)
    models = [bound.model for bound in sorted(candidates, key=best_rank)]
    if phase != "stable" or not any(map(liquid_only, models)):
        return codes
    open_rows = _may_be_gas(models[0], states)
    for model in models:
        if open_rows.any() and not liquid_only(model) and "molar_density" in model.properties:
            codes[open_rows] = model.evaluate_states(["molar_density"], states[open_rows]).phase_codes
            open_rows &= codes == 0
    return codes


def _may_be_gas(model: Model, states: States) -> Mask:
    found = boils(model.components, states.temperature, states.pressure / NEAR_BOILING, states.mole_fractions)
    for component in model.components:
        if all(component.get(name) is not None for name in CONSTANTS):
            found |= states.temperature > component["critical_temperature"]
        elif not component.get("ions"):
            found[:] = True
    return found
