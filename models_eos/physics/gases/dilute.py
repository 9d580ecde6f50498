"""What all the gas models share: they hold only where the fluid is a gas, and a thin one."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.result import VAPOR, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE

from .transport import ANGSTROM, AVOGADRO

# Of the critical density. Up to here, density changes a viscosity by about 1 % at most.
DILUTE_FRACTION = 0.02
CONDENSING_MARGIN = 1.1  # room for the error of the estimated vapour pressure
TYPICAL_CRITICAL_VOLUME = 1e-4  # m3/mol
# Hydrogen, its isotopes and helium.
QUANTUM_MOLAR_MASS, QUANTUM_TEMPERATURE = 0.0045, 70.0
QUANTUM = f"Classical theory fails for hydrogen and helium below {QUANTUM_TEMPERATURE:g} K."
DENSE = (
    f"Not a dilute gas: the density is above {100 * DILUTE_FRACTION:g} % of the critical density, "
    "and the value is that of the dilute gas."
)
CONDENSED = "Above the estimated vapour pressure: the stable phase is probably a liquid or a solid"
CONDENSED_AT_ONE_ATMOSPHERE = (
    "At 1 atm this is probably a liquid or a solid. No pressure was given, and the value is that of the dilute gas."
)


def critical_volume(component: Spec) -> float:
    if density := component.get("critical_molar_density"):
        return 1 / density
    if sigma := component.get("sigma_angstrom"):
        return 3.15 * AVOGADRO * (sigma * ANGSTROM) ** 3  # as in the Lennard-Jones fluid
    return TYPICAL_CRITICAL_VOLUME


def dilute_limit(components: list[Spec], temperature: Floats, fractions: Floats) -> Floats:
    """The highest pressure at which the gas counts as dilute."""
    return DILUTE_FRACTION * GAS_CONSTANT * temperature / (fractions @ [critical_volume(c) for c in components])


def condenses(components: list[Spec], temperature: Floats, pressure: Floats | float, fractions: Floats) -> Mask:
    """States above the dew pressure by Raoult's law. A component with no critical constants stays a gas."""
    saturation = np.zeros(len(temperature))
    for component, x in zip(components, fractions.T, strict=True):
        if all(component.get(name) is not None for name in CONSTANTS):
            rows = (x > 0) & (temperature < component["critical_temperature"])
            saturation[rows] += x[rows] / np.maximum(estimated_vapor_pressure(component, temperature[rows]), 1e-300)
    return pressure * saturation > CONDENSING_MARGIN


def quantum(components: list[Spec], temperature: Floats, fractions: Floats) -> Mask:
    light = [component["molar_mass"] < QUANTUM_MOLAR_MASS for component in components]
    return (temperature < QUANTUM_TEMPERATURE) & fractions[:, light].any(axis=1)


class DiluteGas(Model):
    phases = ("stable", "vapor")
    mixtures = True
    answers_for_liquids: ClassVar[bool] = True
    """Whether a state that would condense is only flagged, rather than failed, when the stable phase is asked for."""

    def mark_conditions(self, states: States, phase: str, result: Result) -> None:
        t, p, x = states.temperature, states.pressure, states.mole_fractions
        result.phase_codes[:] = VAPOR
        result.flag(quantum(self.components, t, x), QUANTUM)
        if set(result.values) == {"second_virial"}:  # it belongs to zero density, whatever the pressure
            return
        if np.isnan(p).all():
            if condenses(self.components, t, ATMOSPHERE, x).any():
                result.remarks.append(
                    "With no pressure given, these are values of the dilute gas, even where 1 atm would condense it."
                )
            return
        condensed = condenses(self.components, t, p, x)
        if phase == "stable" and not self.answers_for_liquids:
            result.fail(condensed, f"{CONDENSED}, and {self.id} describes gases only.")
        result.flag(condensed, f"{CONDENSED}, and the value is that of the dilute gas.")
        result.flag(p > dilute_limit(self.components, t, x), DENSE)

    def flag_unasked_phase(self, states: States, result: Result) -> None:
        """Whoever asks for the viscosity of hexane at room temperature, with no pressure, probably means the liquid."""
        if "second_virial" not in result.values:
            condensed = condenses(self.components, states.temperature, ATMOSPHERE, states.mole_fractions)
            result.flag(np.isnan(states.pressure) & condensed, CONDENSED_AT_ONE_ATMOSPHERE)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """A gas model that can be fitted has its `own_fit`."""
        raise InputError("model", f"{cls.id} has no constants to fit. Fit msv or lennard-jones instead.")
