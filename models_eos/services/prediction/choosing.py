"""Putting one answer together from the winners of each contest."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from compounds.properties import PROPERTIES
from models_eos.physics import Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import EXTRAPOLATED, LIQUID, NO_PHASE, OK
from models_eos.physics.core.states import DENSITIES, VOLUMETRIC, States
from models_eos.physics.core.types import Mask

from . import promise
from .choices import Choice, describe_states
from .contest import Entrant, Trial, best_for_all, contest, line_up, phases_by_candidates
from .phases import Phases
from .prepared import PreparedModel
from .ranking import Rank, ranks
from .uncertainty import half_widths

Group = tuple[str, ...]
"""Properties that must come from one model at any one state."""
Candidates = Mapping[Group, Sequence[PreparedModel]]

# Only differences of these have a meaning, and those between two models would be mostly error.
ONE_MODEL_THROUGHOUT = ("molar_enthalpy", "molar_entropy")
NEAR_BOILING = "So near the boiling curve that the phase is uncertain."
WRONG_PHASE = "The value is that of another phase than the stable one."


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


def groups_of(properties: Sequence[str]) -> list[Group]:
    slopes = [name for name in VOLUMETRIC if name not in DENSITIES]
    groups = []
    for name in properties:
        partners = next((each for each in (DENSITIES, slopes, ONE_MODEL_THROUGHOUT) if name in each), [name])
        groups.append(tuple(asked for asked in properties if asked in partners))
    return list(dict.fromkeys(groups))


def has_one_phase(group: Group) -> bool:
    """False for what belongs to a phase boundary or to zero density, whatever the stable phase is."""
    quantity = PROPERTIES[group[0]]
    if quantity.of_liquid:
        return False
    return quantity.needs_temperature and quantity.needs_composition and not quantity.ignores_pressure


def choose(candidates: Candidates, states: States, phase: str, phases: Phases | None = None) -> Answer:
    """`phases` are the stable ones, if the caller knows them better than the candidates do."""
    answer = _empty_answer([name for group in candidates for name in group], states)
    flags: list[Flag] = []

    # Density comes last, so that the phase which is reported is that of the fluid at this pressure.
    for group in sorted(candidates, key=lambda group: (has_one_phase(group), group[0] in VOLUMETRIC)):
        entrants = candidates[group]
        if not has_one_phase(group):
            known = Phases.all(NO_PHASE, len(states))
        else:
            known = phases or Phases(phases_by_candidates(entrants, states, phase), np.zeros(len(states), dtype=bool))
        if group[0] in ONE_MODEL_THROUGHOUT:
            entrants = [best_for_all(entrants, group, states, phase, known.codes)]
        for trial in contest(entrants, group, states, phase, known.codes):
            flags += _take(trial, group, states, known, answer)
    return _finished(answer, flags, list(candidates))


def answer_of(prepared: PreparedModel, properties: Sequence[str], states: States, phase: str) -> Answer:
    """The answer of a model that the user named. It is held to the same promise as one that `auto` chose."""
    answer = _empty_answer(properties, states)
    everywhere, unknown = np.ones(len(states), dtype=bool), Phases.all(NO_PHASE, len(states))
    result = prepared.model.evaluate_states(properties, states, phase)
    widths = half_widths(prepared, states, phase, result)
    rank = ranks(prepared, result, unknown.codes)
    trial = Trial(Entrant(prepared, np.nan, 0.0), everywhere, result, widths, rank, np.zeros(len(states)), everywhere)
    flags = _take(trial, tuple(properties), states, unknown, answer)
    return _finished(answer, flags, [])


def _empty_answer(properties: Sequence[str], states: States) -> Answer:
    answer = Answer(Result(properties, len(states)))
    answer.result.uncertainty = {name: np.full(len(states), np.nan) for name in properties}
    answer.codes = {name: np.zeros(len(states), dtype=np.int8) for name in properties}
    return answer


def _take(trial: Trial, group: Group, states: States, phases: Phases, answer: Answer) -> list[Flag]:
    _copy_values(trial, answer)
    _add_choices(trial, group, answer)
    return _flags(trial) + _keep_promise(trial, states, phases, answer)


def _finished(answer: Answer, flags: Sequence[Flag], groups: Sequence[Group]) -> Answer:
    properties = list(answer.result.values)
    answer.result.codes = np.max(list(answer.codes.values()), axis=0)
    answer.choices.sort(key=lambda choice: (properties.index(choice.properties[0]), choice.where.argmax()))
    _write_warnings(answer, flags, groups)
    return answer


def _copy_values(trial: Trial, answer: Answer) -> None:
    """Into the answer, at the states that this trial won."""
    result, won, rows = answer.result, trial.won, trial.among_all(trial.won)
    for name, values in trial.result.values.items():
        result.values[name][rows] = values[won]
        result.uncertainty[name][rows] = trial.half_widths[name][won]
        answer.codes[name][rows] = trial.result.codes[won]
    has_phase = won & (trial.result.phase_codes != NO_PHASE)
    result.phase_codes[trial.among_all(has_phase)] = trial.result.phase_codes[has_phase]
    result.remarks += [remark for remark in trial.result.remarks if remark not in result.remarks]


def _keep_promise(trial: Trial, states: States, phases: Phases, answer: Answer) -> list[Flag]:
    """Flag what the model itself has let pass."""
    model, own_states = trial.prepared.model, states[trial.tried]
    shared = promise.frozen(model, own_states, trial.result)
    shared[WRONG_PHASE] = (trial.ranks == Rank.WRONG_PHASE) & (trial.result.codes == OK)
    if model.evidence != Evidence.REFERENCE:
        shared[NEAR_BOILING] = phases.near_boiling[trial.tried]
    flags = []
    for name, width in trial.half_widths.items():
        doubts = shared | promise.unchecked(trial.prepared, name, own_states, trial.result, width)
        for reason, where in doubts.items():
            rows = trial.among_all(where & trial.won & ~trial.result.failed)
            if rows.any():
                answer.codes[name][rows] = EXTRAPOLATED
                flags.append(Flag(model.id, reason, rows))
    return flags


def _add_choices(trial: Trial, group: Group, answer: Answer) -> None:
    """One for each rank that the trial won with, because each rank has its own reason."""
    model = trial.prepared.model
    sources = [source for source in (*model.liquids, *trial.prepared.sources) if isinstance(source, Source)]
    parts = [choice for source in sources for choice in source.choices if choice.rank < Rank.FAILED]
    sets_of_parts = [stored for part in parts for stored in part.parameter_sets]
    sets = list(dict.fromkeys(trial.prepared.parameter_sets + sets_of_parts))
    for rank in np.unique(trial.ranks[trial.won]).tolist():
        where = trial.among_all(trial.won & (trial.ranks == rank))
        # An equation of state that won in two phases is one choice.
        same = [c for c in answer.choices if c.bound is trial.prepared and c.properties == group and c.rank == rank]
        if same:
            same[0].where[where] = True
        else:
            answer.choices.append(Choice(trial.prepared, group, where, Rank(rank), sets, parts))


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
    labels = ", ".join(PROPERTIES[name].in_a_sentence for name in group)
    return f"The model for {labels} changes along these states, so the values may jump: {listed}."


class Source:
    """What one model takes from the best of the others. It remembers its choices, so that the answer can cite them."""

    def __init__(self) -> None:
        self._choices: dict[tuple[int, Group, Rank], Choice] = {}

    @property
    def choices(self) -> list[Choice]:
        return list(self._choices.values())

    def remember(self, answer: Answer) -> Result:
        for choice in answer.choices:
            self._choices[id(choice.bound), tuple(choice.properties), choice.rank] = choice
        return answer.result


class PureLiquid(Source):
    """One component of a mixture, as a liquid. `candidates` is a list, or a function that lists them for a group."""

    def __init__(self, candidates: Sequence[PreparedModel] | Callable[[Group], Sequence[PreparedModel]]) -> None:
        super().__init__()
        self.candidates = candidates
        self._listed: dict[Group, Sequence[PreparedModel]] = {}

    def _for(self, group: Group) -> Sequence[PreparedModel]:
        if group not in self._listed:
            self._listed[group] = self.candidates(group) if callable(self.candidates) else self.candidates
        return self._listed[group]

    def __call__(self, properties: Sequence[str], states: States) -> Result:
        return self.remember(choose({group: self._for(group) for group in groups_of(properties)}, states, "liquid"))

    def lacks(self, properties: Sequence[str]) -> str:
        return next((group[0] for group in groups_of(properties) if not self._for(group)), "")

    def typical_error(self, name: str) -> float:
        entrants = line_up(self._for((name,)), [name], LIQUID)
        return entrants[0].error if entrants else np.nan
