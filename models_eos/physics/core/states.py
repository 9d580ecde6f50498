"""Validation and broadcasting of temperatures, pressures and compositions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError
from .inputs import NEEDS, needs_of
from .types import Floats, Mask

# Accepts fractions typed to five decimals, such as three times 0.33333.
FRACTION_SUM_TOLERANCE = 2e-5
DENSITIES = ("mass_density", "molar_density")
VOLUMETRIC = (*DENSITIES, "isothermal_compressibility", "isobaric_expansivity", "internal_pressure")
CALORIC = ("isobaric_heat_capacity", "isochoric_heat_capacity", "speed_of_sound")
EXCESS = ("excess_volume", "excess_internal_energy", "excess_enthalpy")
ENTHALPY_AND_ENTROPY = ("molar_enthalpy", "molar_entropy")
WITHOUT_PRESSURE = frozenset(name for name, needs in NEEDS.items() if not needs.pressure)


@dataclass(frozen=True)
class States:
    """Flat arrays of equal length. `mole_fractions` has one row for each state. An absent T or p is NaN."""

    temperature: Floats
    pressure: Floats
    mole_fractions: Floats
    shape: tuple[int, ...]

    def __len__(self) -> int:
        return len(self.temperature)

    def __getitem__(self, rows: slice | Mask) -> "States":
        temperature = self.temperature[rows]
        return States(temperature, self.pressure[rows], self.mole_fractions[rows], temperature.shape)


def make_states(
    temperature: ArrayLike | None,
    pressure: ArrayLike | None,
    mole_fractions: ArrayLike | None,
    components: int,
    properties: Sequence[str] = (),
) -> States:
    """Check the inputs and broadcast them against each other. What none of `properties` needs may be None."""
    needs = needs_of(list(properties))
    t = _condition("temperature", temperature, required=needs.temperature)
    p = _condition("pressure", pressure, required=needs.pressure)
    if mole_fractions is None and components == 2 and not needs.composition:
        mole_fractions = [0.0, 1.0]  # the solvent, before any gas dissolves
    x = checked_fractions("mole_fractions", mole_fractions, components)
    if (t <= 0).any():
        raise InputError("temperature", f"Must be above 0 K; got {t.min():g} K.")
    if (p < 0).any():
        raise InputError("pressure", f"Must not be negative; got {p.min():g} Pa.")

    shape = t.shape
    for field, other in (("pressure", p.shape), ("mole_fractions", x.shape[:-1])):
        try:
            shape = np.broadcast_shapes(shape, other)
        except ValueError:
            raise InputError(
                field,
                f"Lists of unequal length: temperature has {t.size} values, pressure has {p.size} and "
                f"mole_fractions has {x.size // components}. Give each either one value or the same number.",
            ) from None
    return States(
        np.broadcast_to(t, shape).reshape(-1),
        np.broadcast_to(p, shape).reshape(-1),
        np.broadcast_to(x, (*shape, components)).reshape(-1, components),
        shape,
    )


def _condition(field: str, values: ArrayLike | None, *, required: bool) -> Floats:
    if values is None and not required:
        return np.array(np.nan)
    return _finite(field, values)


def _finite(field: str, values: ArrayLike | None) -> Floats:
    if values is None:
        raise InputError(field, "This field is required.")
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(field, "Must be a number or a regular list of numbers.") from None
    if not np.isfinite(array).all():
        raise InputError(field, "Must be finite: NaN and infinity are not accepted.")
    return array


def checked_fractions(field: str, values: ArrayLike | None, components: int) -> Floats:
    """Mole or mass fractions, scaled to sum to exactly 1."""
    if values is None:
        if components > 1:
            raise InputError(field, f"Required for a mixture: give {components} fractions.")
        return np.ones(1)
    x = np.atleast_1d(_finite(field, values))
    if x.shape[-1] != components:
        raise InputError(field, f"Give one for each component: expected {components}, got {x.shape[-1]}.")
    if ((x < 0) | (x > 1)).any():
        raise InputError(field, "Each must lie between 0 and 1.")
    total = x.sum(axis=-1, keepdims=True)
    wrong = np.abs(total - 1) > FRACTION_SUM_TOLERANCE
    if wrong.any():
        raise InputError(field, f"Must sum to 1, but sum to {total[wrong][0]:.6g}.")
    return x / total
