"""Predicting properties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compounds.models import Compound
from compounds.properties import PROPERTIES, QUANTITIES
from compounds.units import Unit, UnitError, parse_quantity, unit_of
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Result
from models_eos.physics.base import EVIDENCE
from models_eos.physics.result import EXTRAPOLATED
from models_eos.physics.states import States, make_states
from models_eos.physics.types import Floats

from .selection import Bound, Selector
from .systems import resolve_components
from .uncertainty import half_widths

MAX_STATES = 100_000
SET_SUMMARY_FIELDS = ("id", "key", "model", "version", "name", "origin", "citation", "range", "stale")

Quantities = ArrayLike | Sequence[float | str]


@dataclass(frozen=True)
class Prediction:
    """`states` and `result` are SI. `values` and `uncertainty` are in `units`."""

    model: str
    compounds: list[Compound]
    states: States
    result: Result
    values: dict[str, Floats]
    uncertainty: dict[str, Floats]
    units: dict[str, Unit]
    parameter_sets: list[ParameterSet]
    warnings: list[str]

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
    if unknown := [name for name in properties if name not in PROPERTIES]:
        raise InputError("properties", f"Unknown property {unknown[0]!r}. Choose from {', '.join(PROPERTIES)}.")
    chosen_units = _units(["temperature", "pressure", *properties], units or {})
    compounds = resolve_components(components)
    candidates = Selector([compounds], parameter_sets).candidates(model, compounds, properties, phase)
    states = make_states(
        _in_si("temperature", temperature, chosen_units["temperature"]),
        _in_si("pressure", pressure, chosen_units["pressure"]),
        mole_fractions,
        len(compounds),
        properties,
    )
    if not 1 <= len(states) <= MAX_STATES:
        raise InputError("temperature", f"A request takes 1 to {MAX_STATES:,} states; this has {len(states):,}.")

    bound, result = evaluate_best(candidates, properties, states, phase)
    widths = half_widths(bound, states, phase, result)
    return Prediction(
        model=bound.model.id,
        compounds=compounds,
        states=states,
        result=result,
        values={name: chosen_units[name].from_si(values) for name, values in result.values.items()},
        uncertainty={name: width / chosen_units[name].scale for name, width in widths.items()},
        units=chosen_units,
        parameter_sets=bound.parameter_sets,
        warnings=result.warnings + bound.warnings,
    )


def evaluate_best(
    candidates: Sequence[Bound], properties: Sequence[str], states: States, phase: str
) -> tuple[Bound, Result]:
    """The one model that answers most of the states, so that a curve never changes model midway.

    Among equals, the compound's own parameters beat group contributions even when they extrapolate, because
    the errors of the two differ tenfold. After that, fewer extrapolated states win.
    """
    ranked = []
    for bound in candidates:
        result = bound.model.evaluate_states(properties, states, phase)
        rank = (result.failed.sum(), EVIDENCE.index(bound.model.evidence), (result.codes == EXTRAPOLATED).sum())
        ranked.append((rank, bound, result))
        if not any(rank):
            break
    return min(ranked, key=lambda entry: entry[0])[1:]


def _units(needed: Sequence[str], asked: Mapping[str, str]) -> dict[str, Unit]:
    if unknown := [name for name in asked if name not in QUANTITIES]:
        raise InputError("units", f"{unknown[0]!r} is not a property, 'temperature' or 'pressure'.")
    try:
        return {name: unit_of(QUANTITIES[name], asked.get(name)) for name in (*needed, *asked)}
    except UnitError as error:
        raise InputError("units", str(error)) from error


def _in_si(field: str, given: Any, unit: Unit) -> Floats | None:
    if given is None:
        return None
    if isinstance(given, np.ndarray):
        return unit.to_si(given.reshape(-1))
    try:
        return np.array(
            [
                parse_quantity(QUANTITIES[field], item, unit.name) if isinstance(item, str) else unit.to_si(item)
                for item in (given if isinstance(given, list | tuple) else [given])
            ],
            dtype=float,
        )
    except UnitError as error:
        raise InputError(field, str(error)) from error
    except (TypeError, ValueError, OverflowError):
        raise InputError(field, "Must be a number or a list of numbers.") from None
