"""Correlations that are a power series in a measure of the temperature, and the pressures at which they hold."""

from functools import cached_property
from typing import ClassVar

import numpy as np

from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.phase_limits import CONSTANTS, boils, estimated_vapor_pressure, flag_other_phases
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE

from .base import Correlation
from .fitting import limits_of, significant
from .records import Sample, Term

SCALE = 100.0  # K
POWERS = ("a0", "a1", "a2", "a3", "a4")
SERIES_PARAMETERS = {"reference_temperature": Parameter("T₀", "K")} | {
    name: Parameter(f"a{'₀₁₂₃₄'[power]}") for power, name in enumerate(POWERS)
}
LEVEL_LEEWAY = 10.0  # of the logarithm, which leaves the level to the data
LOWEST_AMBIENT = 0.7  # of the pressure at which a liquid was seen: room for the weather and the altitude


def powers(x: Floats, ends: Floats | None, count: int) -> list[Floats]:
    """1, x, x², … Beyond `ends` each goes on along its tangent, because a polynomial soon turns back."""
    inside = x if ends is None else np.clip(x, *ends)
    found, lower = [np.ones_like(x)], np.ones_like(x)
    for power in range(1, count):
        found.append(lower * (inside + power * (x - inside)))
        lower = lower * inside
    return found


def series_terms(sample: Sample, slope: Term, curvature: Term) -> dict[str, Term]:
    """The higher powers are typically absent, and each has half the leeway of the one before."""
    higher = {"a3": Term(0.0, curvature.leeway / 2), "a4": Term(0.0, curvature.leeway / 4)}
    return {"a0": Term(sample.level, LEVEL_LEEWAY), "a1": slope, "a2": curvature} | higher


def has_boiling_curve(component: Spec) -> bool:
    return all(component.get(name) is not None for name in CONSTANTS)


def resting_pressure(component: Spec, temperature: Floats) -> Floats:
    """1 atm, or the estimated vapour pressure where that is higher."""
    if not has_boiling_curve(component):
        return np.full(len(temperature), ATMOSPHERE)
    return np.maximum(ATMOSPHERE, estimated_vapor_pressure(component, temperature))


def stated_or_resting(component: Spec, temperature: Floats, pressure: Floats) -> Floats:
    return np.where(np.isnan(pressure), resting_pressure(component, temperature), pressure)


class Series(Correlation):
    """ln y = Σ aₖ xᵏ. Near the reference temperature, x is the distance from it in units of 100 K."""

    terms: ClassVar[tuple[str, ...]] = POWERS
    parameters: ClassVar[dict[str, Parameter]] = SERIES_PARAMETERS

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.reference_temperature = constant(self.component, "reference_temperature", positive=True)

    def variable(self, temperature: Floats) -> Floats:
        return (temperature - self.reference_temperature) / SCALE

    @cached_property
    def ends(self) -> Floats | None:
        """The variable at the limits of the range. A limit where it has no value is none."""
        if not self.limits:
            return None
        ends = self.variable(np.array(self.limits, dtype=float))
        return np.where(np.isfinite(ends), ends, [-np.inf, np.inf])

    def columns(self, temperature: Floats, pressure: Floats) -> dict[str, Floats]:
        return dict(zip(POWERS, powers(self.variable(temperature), self.ends, len(POWERS)), strict=True))


class AmbientSeries(Series):
    """For the liquid at 1 atm, or above its boiling point at saturation. A state with no pressure means that."""

    pressure_reach: ClassVar[float]
    """In Pa: so much more pressure changes the property by far less than laboratories differ."""

    def flag_states(self, states: States, result: Result) -> None:
        super().flag_states(states, result)
        self.flag_pressures(states, result)
        flag_other_phases(self.components, states, result, measured=True)
        ionic = self.component.get("ions") or (self.support and self.support.ionic)
        if self.validity and not ionic and not has_boiling_curve(self.component):
            result.flag(
                states.pressure < LOWEST_AMBIENT * self.validity.lowest_pressure(states.temperature),
                "Below the pressures at which the liquid was measured. Its boiling curve is not known here, "
                "so it may be a gas.",
            )

    def flag_pressures(self, states: States, result: Result) -> None:
        result.flag(
            states.pressure > resting_pressure(self.component, states.temperature) + self.pressure_reach,
            "The set is for ambient or saturation pressure, and ignores the effect of a higher one.",
        )

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        gas = boils(data.components, data.temperature, data.pressure, data.mole_fractions)
        return super().fit_domain(data) & ~gas & cls.takes_pressure(data)

    @classmethod
    def takes_pressure(cls, data: Observations) -> Mask:
        return ~(data.pressure > resting_pressure(data.components[0], data.temperature) + cls.pressure_reach)

    @classmethod
    def points_of(cls, data: Observations) -> tuple[Floats, Floats, Floats]:
        temperature, pressure, value = super().points_of(data)
        return temperature, stated_or_resting(data.components[0], temperature, pressure), value

    @classmethod
    def range_for(cls, sample: Sample, described: Mask, component: Spec) -> Spec:
        pressure = sample.pressure[described]
        return {
            "temperature": limits_of(sample.temperature[described]),
            "pressure": [significant(pressure.min(), 6), significant(pressure.max(), 6)],
        }
