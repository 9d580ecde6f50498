"""Trying the candidate models on some states, to find which has the smallest measured error at each.

The candidates are put in one order for each phase, whatever the temperature and pressure. A state takes the first that
covers it. So a curve changes model only where a range ends, and a state gets the same answer alone as in a curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_eos.physics import Model, Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import LIQUID, NO_PHASE, SUPERCRITICAL, VAPOR
from models_eos.physics.core.states import VOLUMETRIC, States
from models_eos.physics.core.types import Floats, Mask

from .kinds import COOL_LIQUID, DENSE_FLUID, THIN_GAS
from .prepared import PreparedModel
from .ranking import Rank, best_rank, fluid_phases, ranks
from .uncertainty import expected_error, half_widths

TIE = 1.25  # errors within this factor are equal, and the model that is registered first wins
# The deviations of a sound reference equation are mostly the errors of the data, and it covers every phase.
REFERENCE_ADVANTAGE, SOUND_REFERENCE = 10.0, 15.0  # a factor; and the greatest error, in %, that it applies to
PRESSURE_ADVANTAGE = 2.0  # of a fit that covers a whole isotherm, over one that would have to be left at 1 MPa
# An extrapolation counts as this many times the model's error, and as this many per cent at least.
EXTRAPOLATION_FACTOR, LEAST_EXTRAPOLATION_ERROR = 10.0, 5.0
LAST_RESORT = 1e4  # scores above this belong to values whose error nobody has measured
REGIME_OF_PHASE = {NO_PHASE: COOL_LIQUID, LIQUID: COOL_LIQUID, VAPOR: THIN_GAS, SUPERCRITICAL: DENSE_FLUID}
ROOT_OF_PHASE = {LIQUID: "liquid", VAPOR: "vapor"}


class Entrant(NamedTuple):
    prepared: PreparedModel
    error: float  # in %, as measured; NaN if it is not known
    score: float  # of a state within its domain; the lowest wins


@dataclass
class Trial:
    """One model's attempt at some of a request's states. All but `tried` cover only those states."""

    entrant: Entrant
    tried: Mask  # over all the states of the request
    result: Result
    half_widths: dict[str, Floats]
    ranks: np.ndarray
    scores: Floats
    won: Mask

    @property
    def prepared(self) -> PreparedModel:
        return self.entrant.prepared

    def among_all(self, where: Mask) -> Mask:
        """A mask over the states that were tried, as a mask over all of them."""
        spread = self.tried.copy()
        spread[self.tried] = where
        return spread


def line_up(candidates: Sequence[PreparedModel], properties: Sequence[str], phase_code: int) -> list[Entrant]:
    """Best first. The slopes of the density are ordered as the density is, so that all are of one surface."""
    name = "mass_density" if properties[0] in VOLUMETRIC else properties[0]
    measured, unmeasured = [], []
    for prepared in candidates:
        error = expected_error(prepared, name, REGIME_OF_PHASE[phase_code])
        if np.isnan(error):
            unmeasured.append(Entrant(prepared, error, LAST_RESORT))
        else:
            measured.append(Entrant(prepared, error, error / _advantage(prepared.model, error)))
    order: list[Entrant] = []
    while measured:
        least = min(entrant.score for entrant in measured)
        first = next(place for place, entrant in enumerate(measured) if entrant.score <= TIE * least)
        order.append(measured.pop(first)._replace(score=least))
    return order + sorted(unmeasured, key=lambda entrant: best_rank(entrant.prepared))


def _advantage(model: Model, error: float) -> float:
    """How much better another model must be to displace this one. It keeps a curve on one model where that is cheap."""
    if model.evidence == Evidence.REFERENCE and error <= SOUND_REFERENCE:
        return REFERENCE_ADVANTAGE
    covers_pressure = "isothermal_compressibility" in model.properties
    if model.evidence == Evidence.CORRELATION and covers_pressure and len(model.components) == 1:
        return PRESSURE_ADVANTAGE
    return 1.0


def attempt(
    entrant: Entrant, properties: Sequence[str], states: States, tried: Mask, phase: str, fluid_phase: np.ndarray
) -> Trial:
    """`states` and `fluid_phase` are of the whole request."""
    model, own_states = entrant.prepared.model, states[tried]
    result = model.evaluate_states(properties, own_states, phase)
    if phase == "stable":
        model.flag_unasked_phase(own_states, result)
    widths = half_widths(entrant.prepared, own_states, phase, result)
    rank = ranks(entrant.prepared, result, fluid_phase[tried])
    within = model.within_domain(result)
    has_interval = np.all([np.isfinite(width) for width in widths.values()], axis=0)

    scores = LAST_RESORT * (2.0 + rank - min(Rank))
    if np.isfinite(entrant.error):
        extrapolated = max(EXTRAPOLATION_FACTOR * entrant.error, LEAST_EXTRAPOLATION_ERROR)
        scores[(rank < Rank.WRONG_PHASE) & (rank != Rank.CRITICAL_CONSTANTS)] = extrapolated
    scores[within & has_interval & (rank < Rank.WRONG_PHASE)] = entrant.score
    return Trial(entrant, tried, result, widths, rank, scores, won=np.zeros(len(own_states), dtype=bool))


def contest(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str, fluid_phase: np.ndarray
) -> list[Trial]:
    """The trials that win at least one state. A model is tried only where it could still beat the best so far."""
    trials: list[Trial] = []
    score_to_beat = np.full(len(states), np.inf)
    for code in np.unique(fluid_phase).tolist():
        for entrant in line_up(candidates, properties, code):
            tried = (fluid_phase == code) & (entrant.score < score_to_beat)
            if not tried.any():
                break
            trial = attempt(entrant, properties, states, tried, _root(entrant.prepared, phase, code), fluid_phase)
            trial.won = trial.scores < score_to_beat[tried]
            taken = trial.among_all(trial.won)
            score_to_beat[taken] = trial.scores[trial.won]
            for earlier in trials:
                earlier.won &= ~taken[earlier.tried]
            trials.append(trial)
    return [trial for trial in trials if trial.won.any()]


def _root(prepared: PreparedModel, phase: str, phase_code: int) -> str:
    """A pure fluid's equation of state is held to the phase that the best vapour pressure gives."""
    model = prepared.model
    has_both_roots = {"liquid", "vapor"} <= set(model.phases)
    if phase != "stable" or len(model.components) > 1 or model.evidence == Evidence.REFERENCE or not has_both_roots:
        return phase
    return ROOT_OF_PHASE.get(phase_code, phase)


def best_for_all(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str, fluid_phase: np.ndarray
) -> PreparedModel:
    """The one model with the least geometric mean of its scores over these states."""
    commonest_phase = int(np.bincount(fluid_phase, minlength=1).argmax())
    entrants = line_up(candidates, properties, commonest_phase)
    least, best = np.inf, entrants[0].prepared
    if len(entrants) == 1 or not len(states):
        return best
    for entrant in entrants:
        if np.log(entrant.score) >= least - 1e-9:
            break
        trial = attempt(entrant, properties, states, np.ones(len(states), dtype=bool), phase, fluid_phase)
        if (mean := np.log(trial.scores).mean()) < least:
            least, best = mean, entrant.prepared
    return best


def evaluate_best(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str
) -> tuple[PreparedModel, Result]:
    """The one model that suits these states best, for a comparison, whose statistics must be of one model."""
    best = candidates[0]
    if len(candidates) > 1:
        best = best_for_all(candidates, properties, states, phase, phases_by_candidates(candidates, states, phase))
    return best, best.model.evaluate_states(properties, states, phase)


def phases_by_candidates(candidates: Sequence[PreparedModel], states: States, phase: str) -> np.ndarray:
    """The phase that was asked for, or else what the equations of state among the candidates say."""
    if phase == "stable":
        return fluid_phases(candidates, states, phase)
    return np.full(len(states), LIQUID if phase == "liquid" else VAPOR, dtype=np.int8)
