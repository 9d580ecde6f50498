"""What the volumetric liquid models share: properties from density and its two slopes."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from .base import Model
from .errors import InputError
from .observations import Observations
from .phase_limits import boils, flag_other_phases
from .result import LIQUID, SUPERCRITICAL, Result
from .states import CALORIC, States
from .types import Floats, Mask

BLOCK = 8192  # states at a time, so that the temporaries stay in the processor's cache
BOYLE_DENSITY_RATIO = 1.7  # the Boyle density over the critical density, roughly
ISOTHERM_GAP = 3.0  # K: readings closer than this count as one temperature
MIN_PRESSURE_SPAN = 1e6  # Pa
DENSITIES = ("mass_density", "molar_density")


class Volumetric(NamedTuple):
    """Molar density with (dp/drho) at constant T and (dp/dT) at constant density. NaN means no root."""

    density: Floats
    dp_drho: Floats
    dp_dt: Floats


class LiquidModel(Model):
    """A model of the dense fluid alone, with no vapour and no caloric property."""

    properties: ClassVar[tuple[str, ...]] = (
        "mass_density",
        "molar_density",
        "isothermal_compressibility",
        "isobaric_expansivity",
        "internal_pressure",
    )
    phases = ("stable", "liquid")

    @abstractmethod
    def volumetric(self, states: States) -> Volumetric: ...

    def compute(self, states: States, phase: str, result: Result) -> None:
        solved = np.empty(len(states), dtype=bool)
        own = result.values.keys() & {*LiquidModel.properties, *CALORIC}
        for start in range(0, len(states), BLOCK):
            rows = slice(start, start + BLOCK)
            block = states[rows]
            point = self.volumetric(block)
            solved[rows] = (point.density > 0) & (point.dp_drho > 0)
            for name in own:
                result.values[name][rows] = self._derive(name, block, point)
        result.fail(~solved, f"{self.id} has no dense-liquid solution at this temperature and pressure.")

        result.phase_codes[:] = LIQUID
        if len(self.components) == 1 and (critical := self.components[0].get("critical_temperature")):
            result.phase_codes[states.temperature > critical] = SUPERCRITICAL
        flag_other_phases(self.components, states, result, measured=bool(self.validity and self.validity.from_data))

    def _derive(self, name: str, states: States, point: Volumetric) -> Floats:
        match name:
            case "molar_density":
                return point.density
            case "mass_density":
                return point.density * (states.mole_fractions * self.molar_masses).sum(axis=1)
            case "isothermal_compressibility":
                return 1 / (point.density * point.dp_drho)
            case "isobaric_expansivity":
                return point.dp_dt / (point.density * point.dp_drho)
            case _:
                return states.temperature * point.dp_dt - states.pressure

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """Dense states only. Some papers give a saturated liquid a nominal 1 atm, which is no liquid state."""
        dense = ~boils(data.components, data.temperature, data.pressure, data.mole_fractions)
        critical = data.components[0].get("critical_molar_density")
        if len(data.components) == 1 and critical and data.property in DENSITIES:
            dense &= molar_density(data) >= BOYLE_DENSITY_RATIO * critical
        return dense


def molar_density(data: Observations) -> Floats:
    if data.property == "molar_density":
        return data.value
    return data.value / (data.mole_fractions @ np.array([c["molar_mass"] for c in data.components]))


def pooled_densities(data: Sequence[Observations]) -> tuple[Floats, Floats, Floats, Floats]:
    """Temperature, pressure, molar density and weight of all the density points."""
    densities = [part for part in data if part.property in DENSITIES]
    if not densities:
        raise InputError("datasets", "The fit needs at least one dataset of densities.")
    columns = [(part.temperature, part.pressure, molar_density(part), part.weight) for part in densities]
    t, p, rho, weight = np.concatenate(columns, axis=1)
    return t, p, rho, weight


def isotherms(temperature: Floats, width: float = ISOTHERM_GAP) -> list[np.ndarray]:
    """The indices of each isotherm, coldest first. No isotherm is wider than `width`."""
    order = np.argsort(temperature, kind="stable")
    ordered = temperature[order]
    groups, start = [], 0
    while start < len(order):
        stop = int(np.searchsorted(ordered, ordered[start] + width, side="right"))
        groups.append(order[start:stop])
        start = stop
    return groups


def compressed_isotherms(temperature: Floats, pressure: Floats) -> list[np.ndarray]:
    """The isotherms that span enough pressure to show a compressibility. A fit needs two."""
    found = [rows for rows in isotherms(temperature) if np.ptp(pressure[rows]) >= MIN_PRESSURE_SPAN]
    if len(found) < 2:
        raise InputError(
            "datasets",
            f"The fit needs densities at two or more temperatures that each span {MIN_PRESSURE_SPAN / 1e6:g} MPa "
            f"or more; these data have {len(found)}.",
        )
    return found
