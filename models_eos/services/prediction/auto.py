"""`auto`: for each property and state, the model with the best evidence, and the reason for the choice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from compounds.models import Compound
from compounds.properties import PROPERTIES
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Result
from models_eos.physics.core.result import NO_PHASE
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.gases.dilute import DiluteGas, condenses
from models_eos.physics.liquids.ideal_mixing import IdealMixing
from models_eos.physics.liquids.volumetric import LiquidModel

from .ranking import REASONS, Rank, best_rank, fluid_phases, ranks
from .selection import PreparedModel, Selector
from .systems import describe_component
from .uncertainty import half_widths

MAX_SPANS = 4  # that a warning lists
CONDENSED = (
    "At 1 atm this is probably a liquid or a solid. No pressure was given, and the value is that of the dilute gas."
)


@dataclass(frozen=True)
class Choice:
    """One model, with the properties and the states that it answered."""

    bound: PreparedModel
    properties: Sequence[str]
    where: Mask
    rank: Rank
    parameter_sets: list[ParameterSet]
    parts: Sequence["Choice"] = ()  # for ideal mixing, the choices for the pure liquids

    @property
    def model(self) -> str:
        return self.bound.model.id

    @property
    def reason(self) -> str:
        text = REASONS[self.rank].format(system=" + ".join(c["name"] for c in self.bound.model.components))
        used = dict.fromkeys(f"{part.model} for {part.bound.model.components[0]['name']}" for part in self.parts)
        return f"{text[:-1]}: {', '.join(used)}." if used else text

    @property
    def spans(self) -> list[tuple[int, int]]:
        return spans_of(self.where)


def spans_of(where: Mask) -> list[tuple[int, int]]:
    """Each run of consecutive states, as its first and its last index."""
    edges = np.flatnonzero(np.diff(where, prepend=False, append=False))
    return list(zip(edges[::2].tolist(), (edges[1::2] - 1).tolist(), strict=True))


def describe_states(where: Mask) -> str:
    """Such as "states 1 to 15, 20", counting from 1."""
    spans = spans_of(where)
    if len(spans) > MAX_SPANS:
        return f"{where.sum():,} states"
    listed = ", ".join(f"{first + 1} to {last + 1}" if last > first else str(first + 1) for first, last in spans)
    return f"state{'s' * int(where.sum() > 1)} {listed}"


@dataclass
class Answer:
    """`result` holds the uncertainties too. A state's status is the worst among its properties."""

    result: Result
    choices: list[Choice] = field(default_factory=list)
    codes: dict[str, np.ndarray] = field(default_factory=dict)  # the status of each property


class PureLiquid:
    """One component of an ideal mixture. It remembers its last choices, so that the answer can cite them."""

    def __init__(self, candidates: Sequence[PreparedModel]) -> None:
        self.candidates = candidates
        self.choices: list[Choice] = []

    def __call__(self, properties: Sequence[str], states: States) -> Result:
        found = choose({tuple(properties): self.candidates}, states, "liquid")
        self.choices = found.choices
        return found.result


def plan(
    selector: Selector, compounds: Sequence[Compound], properties: Sequence[str], phase: str
) -> dict[tuple[str, ...], list[PreparedModel]]:
    """The candidates for each property. Density and its slopes go together, so that they are of one surface."""
    volumetric = tuple(name for name in properties if name in LiquidModel.properties)
    groups = dict.fromkeys(volumetric if name in volumetric else (name,) for name in properties)
    found = {}
    for group in groups:
        fallback = ideal_mixing(selector, compounds) if group == volumetric and phase != "vapor" else []
        try:
            found[group] = selector.candidates("auto", compounds, group, phase) + fallback
        except InputError:
            if not fallback:
                raise
            found[group] = fallback
    return found


def ideal_mixing(selector: Selector, compounds: Sequence[Compound]) -> list[PreparedModel]:
    """The fallback, or nothing where it cannot serve. A cubic equation's liquid is too poor to be a part of it."""
    if len(compounds) == 1 or selector.pinned:
        return []
    liquids = []
    for compound in compounds:
        try:
            candidates = selector.candidates("auto", [compound], LiquidModel.properties, "liquid")
        except InputError:
            return []
        if not (candidates := [bound for bound in candidates if best_rank(bound) < Rank.CRITICAL_CONSTANTS]):
            return []
        liquids.append(PureLiquid(candidates))
    model = IdealMixing([describe_component(compound, IdealMixing) for compound in compounds], liquids)
    return [PreparedModel(model, None, list(range(len(compounds))))]


def choose(candidates: Mapping[tuple[str, ...], Sequence[PreparedModel]], states: States, phase: str) -> Answer:
    answer = Answer(Result([name for group in candidates for name in group], len(states)))
    result, marks = answer.result, []
    result.uncertainty = {name: np.full(len(states), np.nan) for name in result.values}
    # Density comes last, so that the phase which is reported is that of the fluid at this pressure.
    for group in sorted(candidates, key=lambda group: group[0] in LiquidModel.properties):
        codes = np.zeros(len(states), dtype=np.int8)
        for bound, rows, part, rank, won in _contest(candidates[group], group, states, phase):
            widths, taken = half_widths(bound, states[rows], phase, part), np.flatnonzero(rows)[won]
            for name in group:
                result.values[name][taken] = part.values[name][won]
                result.uncertainty[name][taken] = widths[name][won]
            codes[taken], answered = part.codes[won], part.phase_codes[won] != NO_PHASE
            result.phase_codes[taken[answered]] = part.phase_codes[won][answered]
            spread = partial(_spread, rows)
            marks += [(bound.model.id, reason, spread(where & won)) for reason, where in part.reasons.items()]
            result.remarks += [remark for remark in part.remarks if remark not in result.remarks]
            parts = [
                c for liquid in getattr(bound.model, "liquids", ()) for c in liquid.choices if c.rank < Rank.FAILED
            ]
            sets = list(dict.fromkeys([*bound.parameter_sets, *(found for c in parts for found in c.parameter_sets)]))
            for value in np.unique(rank[won]).tolist():
                answer.choices.append(Choice(bound, group, spread(won & (rank == value)), Rank(value), sets, parts))
        answer.codes |= dict.fromkeys(group, codes)
        result.codes = np.maximum(result.codes, codes)
    answer.choices.sort(key=lambda choice: (list(result.values).index(choice.properties[0]), choice.where.argmax()))
    several = len({choice.model for choice in answer.choices}) > 1
    for model, reason, where in marks:
        if where.any():
            text = f"{reason} ({model})" if several else reason
            result.reasons[text] = result.reasons.get(text, False) | where
    result.remarks[:0] = filter(None, (_change_of_model(group, answer.choices) for group in candidates))
    return answer


def _spread(rows: Mask, where: Mask) -> Mask:
    found = rows.copy()
    found[rows] = where
    return found


def _contest(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str
) -> list[tuple[PreparedModel, Mask, Result, np.ndarray, Mask]]:
    """Each model that wins a state: the states that it was tried on, its result and ranks there, and which it won.

    A model is tried only where it could still do better than the best so far.
    """
    fluid = fluid_phases(candidates, states, phase)
    best, winner = np.full(len(states), Rank.FAILED + 1), np.zeros(len(states), dtype=int)
    tried: list[tuple[PreparedModel, Mask, Result, np.ndarray]] = []
    for bound in sorted(candidates, key=best_rank):
        rows = best > best_rank(bound)
        if rows.any():
            result = bound.model.evaluate_states(properties, states[rows], phase)
            _flag_condensed(bound, states[rows], phase, result)
            rank = ranks(bound, result, fluid[rows])
            better = _spread(rows, rank < best[rows])
            best[better], winner[better] = rank[better[rows]], len(tried)
            tried.append((bound, rows, result, rank))
    return [(*entry, winner[entry[1]] == index) for index, entry in enumerate(tried) if (winner == index).any()]


def _flag_condensed(bound: PreparedModel, states: States, phase: str, result: Result) -> None:
    """Whoever asks for the viscosity of hexane at room temperature, with no pressure, probably means the liquid."""
    model = bound.model
    if phase != "stable" or not isinstance(model, DiluteGas) or "second_virial" in result.values:
        return
    condensed = condenses(model.components, states.temperature, ATMOSPHERE, states.mole_fractions)
    result.flag(np.isnan(states.pressure) & condensed, CONDENSED)


def _change_of_model(properties: Sequence[str], choices: Sequence[Choice]) -> str:
    spans: dict[str, Mask] = {}
    for choice in choices:
        if choice.properties == properties and choice.rank < Rank.FAILED:
            spans[choice.model] = spans.get(choice.model, False) | choice.where
    if len(spans) < 2:
        return ""
    listed = "; ".join(f"{model} for {describe_states(where)}" for model, where in spans.items())
    labels = ", ".join(PROPERTIES[name].label.lower() for name in properties)
    return f"The model for {labels} changes along these states, so the values may jump: {listed}."
