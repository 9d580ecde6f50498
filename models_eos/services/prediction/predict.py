"""Predicting properties."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compounds.models import Compound
from compounds.properties import PREDICTED, QUANTITIES
from compounds.units import Unit, UnitError, parse_quantity, unit_of
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Result
from models_eos.physics.core.result import FAILED, STATUSES
from models_eos.physics.core.states import States, make_states
from models_eos.physics.core.types import Floats

from .auto import Choice, choose, plan
from .ranking import Rank, best_rank, fluid_phases, ranks
from .selection import PreparedModel, Selector
from .systems import resolve_components
from .uncertainty import half_widths

MAX_STATES = 100_000
SET_SUMMARY_FIELDS = ("id", "key", "model", "version", "name", "origin", "citation", "range", "stale")

Quantities = ArrayLike | Sequence[float | str]


@dataclass(frozen=True)
class Prediction:
    """`states` and `result` are SI. `values` and `uncertainty` are in `units`.

    Under `auto`, `choices` says which model answered what, and `model` is the one that gave the most values.
    """

    model: str
    compounds: list[Compound]
    states: States
    result: Result
    values: dict[str, Floats]
    uncertainty: dict[str, Floats]
    units: dict[str, Unit]
    parameter_sets: list[ParameterSet]
    warnings: list[str]
    choices: list[Choice] = field(default_factory=list)
    codes: dict[str, np.ndarray] = field(default_factory=dict)  # by property, where they can differ

    @property
    def has_values(self) -> bool:
        return any(np.isfinite(values).any() for values in self.values.values())

    def codes_of(self, name: str) -> np.ndarray:
        return self.codes.get(name, self.result.codes)

    def models_of(self, name: str) -> np.ndarray:
        """The id of the model that gave this property at each state; None where there is no value."""
        found = np.full(len(self.states), self.model, dtype=object)
        for choice in self.choices:
            if name in choice.properties:
                found[choice.where] = choice.model
        found[self.codes_of(name) == FAILED] = None
        return found

    def as_json(self) -> dict[str, Any]:
        """The body that the API and the command line give."""
        return {
            "model": self.model,
            "components": [{"name": c.name, "inchikey": c.inchikey, "smiles": c.smiles} for c in self.compounds],
            "values": {name: nullable(values) for name, values in self.values.items()},
            "units": {name: self.units[name].name for name in self.values},
            "uncertainty": {name: nullable(values) for name, values in self.uncertainty.items()},
            "status": self.result.status.tolist(),
            "phase": self.result.phase.tolist(),
            "parameter_sets": [summarize_set(found) for found in self.parameter_sets],
            "warnings": self.warnings,
            "models": {name: self.models_of(name).tolist() for name in self.values},
            "property_status": {name: STATUSES[self.codes_of(name)].tolist() for name in self.values},
            "choices": [summarize_choice(choice) for choice in self.choices],
        }


def summarize_choice(choice: Choice) -> dict[str, Any]:
    return {
        "model": choice.model,
        "properties": list(choice.properties),
        "states": [list(span) for span in choice.spans],
        "reason": choice.reason,
        "parameter_sets": [found.key for found in choice.parameter_sets],
    }


def nullable(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    items = values.astype(object)
    items[~np.isfinite(values)] = None
    return items.tolist()


def summarize_set(found: ParameterSet) -> dict[str, Any]:
    return {name: getattr(found, name) for name in SET_SUMMARY_FIELDS}


def predict(
    components: Sequence[str | Compound],
    properties: Sequence[str],
    temperature: Quantities | None,
    pressure: Quantities | None = None,
    mole_fractions: ArrayLike | None = None,
    *,
    model: str = "auto",
    phase: str = "stable",
    parameter_sets: Sequence[str | int] = (),
    units: Mapping[str, str] | None = None,
) -> Prediction:
    """Properties at one or many states. Nothing is stored.

    `units` maps a property to the unit of its values, and "temperature" or "pressure" to the unit of bare
    numbers given for them. Text such as "25 degC" carries its own unit.
    """
    properties = list(dict.fromkeys(properties))
    if not properties:
        raise InputError("properties", "Ask for at least one property.")
    if unknown := [name for name in properties if name not in PREDICTED]:
        raise InputError("properties", f"Unknown property {unknown[0]!r}. Choose from {', '.join(PREDICTED)}.")
    chosen_units = _units(["temperature", "pressure", *properties], units or {})
    compounds = resolve_components(components)
    selector = Selector([compounds], parameter_sets)
    if model == "auto":
        candidates = plan(selector, compounds, properties, phase)
    else:
        candidates = {tuple(properties): selector.candidates(model, compounds, properties, phase)}
    states = make_states(
        _in_si("temperature", temperature, chosen_units["temperature"]),
        _in_si("pressure", pressure, chosen_units["pressure"]),
        mole_fractions,
        len(compounds),
        properties,
    )
    if not 1 <= len(states) <= MAX_STATES:
        raise InputError("temperature", f"A request takes 1 to {MAX_STATES:,} states; this has {len(states):,}.")

    if model == "auto":
        answer = choose(candidates, states, phase)
        result, widths, choices, codes = answer.result, answer.result.uncertainty, answer.choices, answer.codes
        sets = list(dict.fromkeys(found for choice in choices for found in choice.parameter_sets))
        stale = [text for choice in choices for part in (choice, *choice.parts) for text in part.bound.warnings]
        model = _principal(choices)
    else:
        bound, result = evaluate_best(candidates[tuple(properties)], properties, states, phase)
        widths, choices, codes = half_widths(bound, states, phase, result), [], {}
        sets, stale = bound.parameter_sets, bound.warnings
    return Prediction(
        model=model,
        compounds=compounds,
        states=states,
        result=result,
        values={name: chosen_units[name].from_si(result.values[name]) for name in properties},
        uncertainty={name: widths[name] / chosen_units[name].scale for name in properties},
        units=chosen_units,
        parameter_sets=sets,
        warnings=result.warnings + list(dict.fromkeys(stale)),
        choices=choices,
        codes=codes,
    )


def _principal(choices: Sequence[Choice]) -> str:
    """The model that gave the most values. Of equals, the one with the better evidence."""
    counts: Counter[str] = Counter()
    for choice in sorted(choices, key=lambda choice: choice.rank):
        counts[choice.model] += int(choice.where.sum()) * len(choice.properties) * (choice.rank < Rank.FAILED)
    return counts.most_common(1)[0][0]


def evaluate_best(
    candidates: Sequence[PreparedModel], properties: Sequence[str], states: States, phase: str
) -> tuple[PreparedModel, Result]:
    """The one model that suits these states best, for a comparison, whose statistics must be of one model.

    It has the least sum of the ranks by which `auto` chooses for each state.
    """
    fluid = fluid_phases(candidates, states, phase)
    found: list[tuple[int, PreparedModel, Result]] = []
    for bound in sorted(candidates, key=best_rank):
        if not found or min(entry[0] for entry in found) > best_rank(bound) * len(states):
            result = bound.model.evaluate_states(properties, states, phase)
            found.append((ranks(bound, result, fluid).sum(), bound, result))
    return min(found, key=lambda entry: entry[0])[1:]


def _units(needed: Sequence[str], asked: Mapping[str, str]) -> dict[str, Unit]:
    if unknown := [name for name in asked if name not in QUANTITIES]:
        raise InputError("units", f"{unknown[0]!r} is not a property, 'temperature' or 'pressure'.")
    try:
        return {name: unit_of(QUANTITIES[name], asked.get(name)) for name in (*needed, *asked)}
    except UnitError as error:
        raise InputError("units", str(error)) from error


def _in_si(name: str, given: Any, unit: Unit) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, np.ndarray):
        return unit.to_si(given.reshape(-1))
    try:
        return np.array(
            [
                parse_quantity(QUANTITIES[name], item, unit.name) if isinstance(item, str) else unit.to_si(item)
                for item in (given if isinstance(given, list | tuple) else [given])
            ],
            dtype=float,
        )
    except UnitError as error:
        raise InputError(name, str(error)) from error
    except (TypeError, ValueError, OverflowError):
        raise InputError(name, "Must be a number or a list of numbers.") from None
