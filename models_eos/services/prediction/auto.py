"""`auto`: for each property and state, the model with the best evidence, and the reason for the choice.

`plan` lists the models that could answer. `choose` holds a contest among them and copies each winner's values.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from compounds.models import Compound
from compounds.properties import PROPERTIES
from models_eos.physics import InputError, Result
from models_eos.physics.core.result import NO_PHASE
from models_eos.physics.core.states import VOLUMETRIC, States
from models_eos.physics.core.types import Mask
from models_eos.physics.liquids.ideal_mixing import IdealMixing

from .choices import Choice, describe_states
from .contest import Trial, contest
from .ranking import Rank, best_rank
from .selection import PreparedModel, Selector
from .systems import describe_component
from .uncertainty import half_widths

Group = tuple[str, ...]
"""Properties that must come from one model at any one state."""


@dataclass
class Answer:
    """`result` holds the uncertainties too. A state's status is the worst among its properties."""

    result: Result
    choices: list[Choice] = field(default_factory=list)
    codes: dict[str, np.ndarray] = field(default_factory=dict)  # the status of each property


class Flag(NamedTuple):
    """What a winning model said about some of its states."""

    model: str
    reason: str
    where: Mask


class PureLiquid:
    """One component of a mixing rule. It remembers its last choices, so that the answer can cite them."""

    def __init__(self, candidates: Sequence[PreparedModel]) -> None:
        self.candidates = candidates
        self.choices: list[Choice] = []

    def __call__(self, properties: Sequence[str], states: States) -> Result:
        answer = choose({tuple(properties): self.candidates}, states, "liquid")
        self.choices = answer.choices
        return answer.result


def plan(
    selector: Selector, compounds: Sequence[Compound], properties: Sequence[str], phase: str
) -> dict[Group, list[PreparedModel]]:
    """The candidates for each property. Density and its slopes go together, so that they are of one surface."""
    volumetric = tuple(name for name in properties if name in VOLUMETRIC)
    groups = dict.fromkeys(volumetric if name in volumetric else (name,) for name in properties)
    candidates = {}
    for group in groups:
        fallback = ideal_mixing(selector, compounds) if group == volumetric and phase != "vapor" else []
        try:
            candidates[group] = selector.candidates("auto", compounds, group, phase) + fallback
        except InputError:
            if not fallback:
                raise
            candidates[group] = fallback
    return candidates


def ideal_mixing(selector: Selector, compounds: Sequence[Compound]) -> list[PreparedModel]:
    """The fallback for a mixture's density, or nothing where it cannot serve."""
    if len(compounds) == 1 or selector.pinned:
        return []
    liquids = []
    for compound in compounds:
        try:
            candidates = selector.candidates("auto", [compound], VOLUMETRIC, "liquid")
        except InputError:
            return []
        # A liquid density from critical constants alone is too poor to build on.
        candidates = [prepared for prepared in candidates if best_rank(prepared) < Rank.CRITICAL_CONSTANTS]
        if not candidates:
            return []
        liquids.append(PureLiquid(candidates))
    components = [describe_component(compound, IdealMixing) for compound in compounds]
    return [PreparedModel.of(IdealMixing(components, liquids))]


def choose(candidates: Mapping[Group, Sequence[PreparedModel]], states: States, phase: str) -> Answer:
    properties = [name for group in candidates for name in group]
    answer = Answer(Result(properties, len(states)))
    answer.result.uncertainty = {name: np.full(len(states), np.nan) for name in properties}
    flags: list[Flag] = []

    # Density comes last, so that the phase which is reported is that of the fluid at this pressure.
    for group in sorted(candidates, key=lambda group: group[0] in VOLUMETRIC):
        answer.codes |= dict.fromkeys(group, np.zeros(len(states), dtype=np.int8))
        for trial in contest(candidates[group], group, states, phase):
            _copy_values(trial, states, phase, answer)
            answer.choices += _choices(trial, group)
            flags += _flags(trial)

    answer.result.codes = np.max(list(answer.codes.values()), axis=0)
    answer.choices.sort(key=lambda choice: (properties.index(choice.properties[0]), choice.where.argmax()))
    _write_warnings(answer, flags, list(candidates))
    return answer


def _copy_values(trial: Trial, states: States, phase: str, answer: Answer) -> None:
    """Into the answer, at the states that this trial won."""
    result, won, rows = answer.result, trial.won, trial.among_all(trial.won)
    widths = half_widths(trial.prepared, states[trial.tried], phase, trial.result)
    for name, values in trial.result.values.items():
        result.values[name][rows] = values[won]
        result.uncertainty[name][rows] = widths[name][won]
        answer.codes[name][rows] = trial.result.codes[won]
    has_phase = won & (trial.result.phase_codes != NO_PHASE)
    result.phase_codes[trial.among_all(has_phase)] = trial.result.phase_codes[has_phase]
    result.remarks += [remark for remark in trial.result.remarks if remark not in result.remarks]


def _choices(trial: Trial, group: Group) -> list[Choice]:
    """One for each rank that the trial won with, because each rank has its own reason."""
    liquids: Sequence[PureLiquid] = getattr(trial.prepared.model, "liquids", ())
    parts = [choice for liquid in liquids for choice in liquid.choices if choice.rank < Rank.FAILED]
    sets_of_parts = [stored for part in parts for stored in part.parameter_sets]
    sets = list(dict.fromkeys(trial.prepared.parameter_sets + sets_of_parts))
    choices = []
    for rank in np.unique(trial.ranks[trial.won]).tolist():
        where = trial.among_all(trial.won & (trial.ranks == rank))
        choices.append(Choice(trial.prepared, group, where, Rank(rank), sets, parts))
    return choices


def _flags(trial: Trial) -> list[Flag]:
    return [
        Flag(trial.prepared.model.id, reason, trial.among_all(where & trial.won))
        for reason, where in trial.result.reasons.items()
        if (where & trial.won).any()
    ]


def _write_warnings(answer: Answer, flags: Sequence[Flag], groups: Sequence[Group]) -> None:
    result = answer.result
    several_models = len({choice.model for choice in answer.choices}) > 1
    for flag in flags:
        text = f"{flag.reason} ({flag.model})" if several_models else flag.reason
        result.reasons[text] = result.reasons.get(text, False) | flag.where
    changes = [_change_of_model(group, answer.choices) for group in groups]
    result.remarks = [text for text in changes if text] + result.remarks


def _change_of_model(group: Group, choices: Sequence[Choice]) -> str:
    """A warning if more than one model gave these properties. Empty otherwise."""
    states_of_model: dict[str, Mask] = {}
    for choice in choices:
        if choice.properties == group and choice.rank < Rank.FAILED:
            states_of_model[choice.model] = states_of_model.get(choice.model, False) | choice.where
    if len(states_of_model) < 2:
        return ""
    listed = "; ".join(f"{model} for {describe_states(where)}" for model, where in states_of_model.items())
    labels = ", ".join(PROPERTIES[name].label.lower() for name in group)
    return f"The model for {labels} changes along these states, so the values may jump: {listed}."
