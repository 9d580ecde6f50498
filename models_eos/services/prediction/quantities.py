"""The units of a request, and its numbers in SI."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compounds.properties import QUANTITIES
from compounds.units import Unit, UnitError, parse_quantity, unit_of
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats

Quantities = ArrayLike | Sequence[float | str]


def chosen_units(needed: Sequence[str], asked: Mapping[str, str]) -> dict[str, Unit]:
    if unknown := [name for name in asked if name not in QUANTITIES]:
        raise InputError("units", f"{unknown[0]!r} is not a property, 'temperature' or 'pressure'.")
    try:
        return {name: unit_of(QUANTITIES[name], asked.get(name)) for name in (*needed, *asked)}
    except UnitError as error:
        raise InputError("units", str(error)) from error


def in_si(name: str, given: Any, unit: Unit) -> Floats | None:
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
