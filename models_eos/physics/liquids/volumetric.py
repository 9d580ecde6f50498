"""What the volumetric liquid models share: properties from density and its two slopes."""

from abc import abstractmethod
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.model import Model
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.phase_limits import boils, flag_other_phases
from models_eos.physics.core.result import LIQUID, SUPERCRITICAL, Result
from models_eos.physics.core.states import CALORIC, DENSITIES, VOLUMETRIC, States
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.regression.densities import molar_density

BLOCK = 8192  # states at a time, so that the temporaries stay in the processor's cache
BOYLE_DENSITY_RATIO = 1.7  # the Boyle density over the critical density, roughly


class Volumetric(NamedTuple):
    """Molar density with (dp/drho) at constant T and (dp/dT) at constant density. NaN means no root."""

    density: Floats
    dp_drho: Floats
    dp_dt: Floats


class LiquidModel(Model):
    """A model of the dense fluid alone, with no vapour and no caloric property."""

    properties: ClassVar[tuple[str, ...]] = VOLUMETRIC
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
