"""The units of a request and of its answer, and its numbers in SI."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from compounds.models import Compound
from compounds.properties import QUANTITIES, Property
from compounds.units import Unit, UnitError, parse_quantity, unit_of
from models_eos.physics import InputError
from models_eos.physics.core.states import States, checked_fractions
from models_eos.physics.core.types import Floats

Quantities = ArrayLike | Sequence[float | str]
# For each molar SI unit, the units per mass that pages offer. The first is SI, and the second is the usual one.
PER_MASS = {
    "J/mol": ("J/kg", "kJ/kg", "J/g", "cal/g", "Btu/lb"),
    "J/(mol K)": ("J/(kg K)", "kJ/(kg K)", "J/(g K)", "cal/(g K)", "Btu/(lb degF)"),
    "m3/mol": ("m3/kg", "cm3/g", "ft3/lb"),
}


@dataclass(frozen=True)
class PerMassUnit(Unit):
    """A unit such as kJ/kg, asked for a molar property. Its SI value is per kilogram."""


def offered_units(quantity: Property) -> tuple[str, ...]:
    return (*quantity.units, *PER_MASS.get(quantity.unit, ()))


def usual_units_per_mass(properties: Sequence[str]) -> dict[str, str]:
    """For those of these properties that are molar."""
    known = [QUANTITIES[name] for name in properties if name in QUANTITIES]
    return {quantity.name: PER_MASS[quantity.unit][1] for quantity in known if quantity.unit in PER_MASS}


def as_predicted(quantity: Property, unit: Unit | None = None) -> Property:
    """With the label and the symbol that suit a calculated value in this unit."""
    quantity = replace(quantity, label=quantity.predicted_as or quantity.label)
    if not isinstance(unit, PerMassUnit):
        return quantity
    label = quantity.label.replace("Molar", "Specific").replace("molar", "specific")
    return replace(quantity, label=label, symbol=quantity.symbol.translate(str.maketrans("CHSUV", "chsuv")))


def chosen_units(needed: Sequence[str], asked: Mapping[str, str]) -> dict[str, Unit]:
    if unknown := [name for name in asked if name not in QUANTITIES]:
        raise InputError("units", f"{unknown[0]!r} is not a property, 'temperature' or 'pressure'.")
    return {name: _unit(QUANTITIES[name], asked.get(name)) for name in (*needed, *asked)}


def _unit(quantity: Property, name: str | None) -> Unit:
    try:
        return unit_of(quantity, name)
    except UnitError as error:
        if not (per_mass := PER_MASS.get(quantity.unit)):
            raise InputError("units", str(error)) from error
        with suppress(UnitError):
            unit = unit_of(replace(quantity, units=per_mass), name)
            return PerMassUnit(unit.name, unit.scale)
        raise InputError("units", f"{error} Per mass, use {per_mass[1]} or {per_mass[-1]}.") from error


def scale_of(name: str, unit: Unit, compounds: Sequence[Compound], states: States) -> Floats | float:
    """The SI size of one unit of a property. Per mass, it depends on the molar mass at each state."""
    if not isinstance(unit, PerMassUnit):
        return unit.scale
    masses = _molar_masses(compounds)
    return unit.scale * (masses[0] if QUANTITIES[name].of_first_compound else states.mole_fractions @ masses)


def to_mole_fractions(mass_fractions: ArrayLike, compounds: Sequence[Compound]) -> Floats:
    amounts = checked_fractions("mass_fractions", mass_fractions, len(compounds)) / _molar_masses(compounds)
    return amounts / amounts.sum(axis=-1, keepdims=True)


def to_mass_fractions(mole_fractions: Floats, compounds: Sequence[Compound]) -> Floats:
    masses = mole_fractions * _molar_masses(compounds)
    return masses / masses.sum(axis=-1, keepdims=True)


def _molar_masses(compounds: Sequence[Compound]) -> Floats:
    return np.array([compound.molar_mass for compound in compounds])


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
