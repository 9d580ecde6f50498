"""Trying the candidate models on some states, to find which has the best evidence at each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.physics import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask

from .ranking import Rank, best_rank, fluid_phases, ranks
from .selection import PreparedModel


@dataclass
class Trial:
    """One model's attempt at some of a request's states. `result`, `ranks` and `won` cover only those states."""

    prepared: PreparedModel
    tried: Mask  # over all the states of the request
    result: Result
    ranks: np.ndarray
    won: Mask

    def among_all(self, where: Mask) -> Mask:
        """A mask over the states that were tried, as a mask over all of them."""
        spread = self.tried.copy()
        spread[self.tried] = where
        return spread


def contest(candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str) -> list[Trial]:
    """The trials that win at least one state. A model is tried only where it could still beat the best so far."""
    fluid_phase = fluid_phases(candidates, states, phase)
    rank_to_beat = np.full(len(states), Rank.FAILED + 1)
    trials: list[Trial] = []
    for prepared in sorted(candidates, key=best_rank):
        tried = best_rank(prepared) < rank_to_beat
        if not tried.any():
            break
        result = prepared.model.evaluate_states(properties, states[tried], phase)
        if phase == "stable":
            prepared.model.flag_unasked_phase(states[tried], result)
        rank = ranks(prepared, result, fluid_phase[tried])
        trial = Trial(prepared, tried, result, rank, won=rank < rank_to_beat[tried])
        taken = trial.among_all(trial.won)
        rank_to_beat[taken] = rank[trial.won]
        for earlier in trials:
            earlier.won &= ~taken[earlier.tried]
        trials.append(trial)
    return [trial for trial in trials if trial.won.any()]


def evaluate_best(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str
) -> tuple[PreparedModel, Result]:
    """The one model with the least sum of ranks over these states. A comparison's statistics must be of one model."""
    fluid_phase = fluid_phases(candidates, states, phase)
    least_sum, best = np.inf, None
    for prepared in sorted(candidates, key=best_rank):
        if best_rank(prepared) * len(states) >= least_sum:
            break
        result = prepared.model.evaluate_states(properties, states, phase)
        rank_sum = ranks(prepared, result, fluid_phase).sum()
        if rank_sum < least_sum:
            least_sum, best = rank_sum, (prepared, result)
    assert best is not None
    return best
