"""The phase that a table leaves unsaid, and values that betray a wrong unit."""

from typing import NamedTuple

import numpy as np

from compounds.formatting import significant
from compounds.importers.composition import Floats
from compounds.importers.packed import chunks
from compounds.importers.records import OTHER_PHASE, Draft, RowColumns
from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE, Property
from compounds.units import Unit, unit_of

R = 8.314462618
SATURATION_PROPERTIES = (
    "vapor_pressure", "gas_solubility", "surface_tension", "enthalpy_of_vaporization", "boiling_temperature",
    *OTHER_PHASE,
)  # fmt: skip
# SI magnitudes that no fluid exceeds, away from its critical point.
_RANGES = {
    "mass_density": (0, 25_000),
    "molar_density": (0, 2e5),
    "speed_of_sound": (30, 10_000),
    "isobaric_heat_capacity": (4, 50_000),
    "isochoric_heat_capacity": (4, 50_000),
    "viscosity": (5e-7, 1e7),
    "vapor_pressure": (0, 3e8),
    "isothermal_compressibility": (1e-11, 1),
    "isobaric_expansivity": (0, 0.2),
    "internal_pressure": (0, 1e10),
    "excess_volume": (0, 1e-3),
    "excess_enthalpy": (0, 1e5),
    "excess_internal_energy": (0, 1e5),
    "self_diffusion": (1e-16, 0.1),
    "binary_diffusion": (1e-16, 0.1),
    "second_virial": (0, 0.1),
    "surface_tension": (0, 3),
    "thermal_conductivity": (1e-3, 500),
    "enthalpy_of_vaporization": (0, 1e6),
}


# These grow or vanish without limit at the critical point.
_CRITICAL = ("speed_of_sound", "isobaric_heat_capacity", "isochoric_heat_capacity", "isothermal_compressibility",
             "isobaric_expansivity", "thermal_conductivity")  # fmt: skip
LEAST_TRUSTED_PRESSURE = 2e4  # Pa: below it, Wilson's estimate can be many times too high


class Points(NamedTuple):
    """The points of a draft as arrays."""

    temperature: Floats
    pressure: Floats  # NaN where none is stated
    fractions: Floats
    value: Floats

    @classmethod
    def of(cls, draft: Draft) -> "Points":
        """Points that state no composition are taken as the last compound alone: the solvent of a solubility."""
        count = len(draft.rows)
        points = cls(np.empty(count), np.empty(count), np.zeros((count, len(draft.compounds))), np.empty(count))
        points.fractions[:, -1] = 1.0
        start = 0
        for rows in chunks(draft.rows):
            columns, place = RowColumns.of(rows), slice(start, start + len(rows))
            points.temperature[place] = columns.temperature
            points.pressure[place] = np.array(columns.pressure, dtype=float)
            points.value[place] = columns.value
            if columns.mole_fractions[0]:
                points.fractions[place] = columns.mole_fractions
            start = place.stop
        return points


class Doubt(NamedTuple):
    message: str  # about the first odd point
    odd: np.ndarray  # a flag for each point


def _boiling_pressures(draft: Draft, t: Floats) -> Floats:
    """Wilson's rough vapour pressure of each compound: infinite above its critical point, NaN without constants."""
    columns = []
    for c in draft.compounds:
        if c.critical_temperature and c.critical_pressure and c.acentric_factor is not None:
            estimate = c.critical_pressure * np.exp(5.373 * (1 + c.acentric_factor) * (1 - c.critical_temperature / t))
            columns.append(np.where(t < c.critical_temperature, estimate, np.inf))
        else:
            columns.append(np.full(len(t), 0.0 if c.ions else np.nan))
    return np.column_stack(columns)


def _sides(draft: Draft, points: Points, margin: float) -> tuple[np.ndarray, np.ndarray]:
    """The points that are surely liquid, and those that are surely not."""
    boiling = _boiling_pressures(draft, points.temperature)
    pressure = np.where(np.isnan(points.pressure), 101325.0, points.pressure)
    present = points.fractions > 0
    highest = np.where(present, boiling, 0).max(axis=1)
    lowest = np.where(present, boiling, np.inf).min(axis=1)
    is_gas = lowest > margin * pressure
    if margin > 1:
        is_gas &= lowest > LEAST_TRUSTED_PRESSURE
    return highest * margin < pressure, is_gas


def likely_phase(draft: Draft) -> str:
    return phase_of(draft, Points.of(draft))


def phase_of(draft: Draft, points: Points) -> str:
    if draft.property in SATURATION_PROPERTIES:
        return "saturation"
    if draft.property in ("second_virial", "third_virial", "cross_second_virial"):
        return "vapor"
    if draft.property == "sublimation_pressure":
        return "solid"
    t, p, value = points.temperature, points.pressure, points.value
    liquid, gas = _sides(draft, points, 1.0)
    first = draft.compounds[0]
    if len(draft.compounds) == 1 and first.critical_temperature and (t > first.critical_temperature).all():
        if (p > (first.critical_pressure or np.inf)).all():
            return "supercritical"
        if (p > (first.critical_pressure or 0)).any():
            return "unknown"
        return "vapor"
    # For these properties the value tells the phase better than an estimated vapour pressure does. Each has the limit
    # of a thin fluid, then that of a dense one.
    sure = {
        "mass_density": (100, 450),
        "viscosity": (3e-5, 1e-4),
        "self_diffusion": (1e-6, 3e-8),
        "binary_diffusion": (1e-6, 3e-8),
    }
    if draft.property in sure:
        thin, dense = sure[draft.property]
        sign = np.sign(dense - thin)
        is_dense, is_thin = sign * value > sign * dense, (sign * value < sign * thin) & ~(liquid & np.isfinite(p))
        # A low density shows a gas only if the pressure is stated.
        is_thin &= np.isfinite(p) | (draft.property != "mass_density")
        liquid, gas = (liquid | is_dense) & ~is_thin, (gas | is_thin) & ~is_dense
    if draft.property == "thermal_diffusion_factor" and not liquid.all():
        return "vapor"
    return "vapor" if gas.all() else "unknown" if gas.any() and np.isfinite(p).any() else "liquid"


def doubts(draft: Draft, unit: Unit | None) -> str:
    """Why the numbers are probably not in the units that the table says; empty if nothing is amiss."""
    doubt = find_doubt(draft, Points.of(draft), unit)
    return doubt.message if doubt else ""


def find_doubt(draft: Draft, points: Points, unit: Unit | None, *, saturated: bool = False) -> Doubt | None:
    quantity = PROPERTIES[draft.property]
    t, p, value = points.temperature, points.pressure, points.value
    melting = min(
        (c.melting_temperature or (150.0 if c.molar_mass > 0.1 else 0.0) for c in draft.compounds), default=0.0
    )
    if draft.phase != "solid" and (frozen := t < 0.55 * melting).any():
        return Doubt(
            f"{significant(t[frozen][0])} K is far below the melting point. Are the temperatures in °C?", frozen
        )
    for state, stated, limit in ((TEMPERATURE, t, 20_000), (PRESSURE, p, 2e10)):
        if (beyond := stated > limit).any():
            size = f"{significant(stated[beyond][0])} {state.unit}"
            return Doubt(f"A {state.name} of {size} is beyond any measurement on a fluid.", beyond)
    low, high = (np.full(len(t), float(limit)) for limit in _RANGES.get(draft.property, (0, np.inf)))
    if draft.phase == "solid":
        low[:] = 0
    liquid, gas = _sides(draft, points, 3.0)
    if saturated:
        gas = np.full(len(t), draft.phase == "vapor")
        liquid = ~gas & (t < 0.95 * min(c.critical_temperature or np.inf for c in draft.compounds))
    if draft.property in ("mass_density", "molar_density"):
        mass = points.fractions @ [compound.molar_mass for compound in draft.compounds]
        per_mole = mass if draft.property == "mass_density" else 1.0
        # A fluid is either dense, or within a small factor of the ideal gas.
        dense = np.minimum(150 / mass, 15_000) * per_mole
        if (boiled := gas & (p < 1e6) & (value > 3 * dense) & (value < 25 * dense)).any() and draft.phase != "solid":
            place = f"{significant(t[boiled][0])} K and {significant(p[boiled][0] / 1e6)} MPa"
            message = f"The density at {place} is that of a liquid, which would boil there. Check the units of T and p."
            return Doubt(message, boiled)
        ideal = np.nan_to_num(p) / (R * t) * per_mole
        low = np.where(
            (liquid & np.isfinite(p)) | ((draft.phase == "liquid") & ~gas), dense, np.minimum(dense, ideal / 2)
        )
        low = np.where(np.isnan(p) & (draft.phase == "vapor") & ~liquid, 0, np.where(np.isnan(p) & liquid, dense, low))
        high = np.minimum(high, 25_000 / mass * per_mole)
    elif draft.property == "viscosity":
        low, high = np.where(liquid & np.isfinite(p) & (t > 50), 1e-5, low), np.where(gas & ~(p > 1e6), 1e-2, high)
        warm = t > 0.5 * max(c.critical_temperature or np.inf for c in draft.compounds)
        high = np.where(warm & ~(p > 1e8), 0.2, high)
    elif draft.property == "vapor_pressure" and len(draft.compounds) == 1:
        estimate = _boiling_pressures(draft, t)[:, 0]
        usable = np.isfinite(estimate) & (estimate > 1000)
        low, high = np.where(usable, estimate / 50, low), np.where(usable, estimate * 50, high)
    odd = (np.abs(value) < low) | (np.abs(value) > high)
    if draft.property in _CRITICAL and len(draft.compounds) == 1 and (tc := draft.compounds[0].critical_temperature):
        near_pressure = np.abs(np.log(p / (draft.compounds[0].critical_pressure or np.nan))) < 0.2
        odd &= ~((np.abs(t / tc - 1) < 0.02) & (near_pressure | saturated))
    return Doubt(_explain(draft, quantity, unit, odd, low, high), odd) if odd.any() else None


def _explain(draft: Draft, quantity: Property, unit: Unit | None, odd: np.ndarray, low: Floats, high: Floats) -> str:
    first = int(odd.argmax())
    row = draft.rows[first]
    size = "small" if abs(row.value) < low[first] else "large"
    system = " + ".join(compound.name for compound in draft.compounds)
    message = (
        f"The {quantity.label.lower()} {significant(row.entered_value)} {row.entered_unit} is too {size} for {system} "
        f"at {significant(row.temperature)} K" + (f", as are {int(odd.sum()) - 1:,} more." if odd.sum() > 1 else ".")
    )
    if unit:
        entered = np.fromiter((abs(row.entered_value or 0.0) for row in draft.rows), dtype=float)
        for name in quantity.units:
            values = unit_of(quantity, name).to_si(entered)
            if ((values >= low) & (values <= high)).all():
                return f"{message} The numbers would fit in {name}: is that their unit?"
    return f"{message} Check the units and any power of ten."
