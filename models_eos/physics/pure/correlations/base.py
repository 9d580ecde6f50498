"""What the fitted correlations share: the logarithm of the property is a sum of constants times known functions."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np

from models_eos.physics.core.assembly import Finder, MissingParametersError
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model, Parameter, constant
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.result import LIQUID, OK, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE, beyond
from models_eos.physics.regression.intervals import COVERAGE_FACTOR

from . import fitting
from .records import Floors, Guess, Sample, Support

PREFIX = "components.0."


class Correlation(Model):
    """A subclass gives its functions in `columns`, and the usual size of each constant in `guess`.

    A set has an interval if it has a `support` and a `covariance`.
    """

    phases = ("stable", "liquid")
    residuals_give_interval = False
    terms: ClassVar[tuple[str, ...]]
    """The constants that a fit can adjust. A set may lack the later ones."""
    between_papers: ClassVar[float]
    """In %: the standard deviation among careful papers on a molecular liquid."""
    ionic_factor: ClassVar[float] = 2.5
    """Papers on an ionic liquid differ so many times more, mostly because of water and halides in the samples."""
    molecular_floors: ClassVar[Floors]
    ionic_floors: ClassVar[Floors]
    """benchmarks/correlations.py finds both, from papers that it leaves out."""
    highest_reduced_temperature: ClassVar[float] = 1.0
    """A fit leaves out the points above this fraction of the critical temperature."""

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.component = self.components[0]
        self.names = [name for name in self.terms if name in self.component] or [self.terms[0]]
        self.constants = np.array([constant(self.component, name) for name in self.names])
        self.support = Support.from_json(spec["support"]) if "support" in spec else None
        self.limits: Sequence[float] | None = spec["range"]["temperature"] if self.validity else None
        self.tc = constant(self.component, "tc", positive=True) if "tc" in self.component else None

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        found = find(cls.id, components)
        if found is None:
            raise MissingParametersError(cls.id, components)
        fitted = {"free": found.free, "covariance": found.covariance} if found.free else {}
        return found.parameters | {"components": found.components_as(components)} | fitted

    @abstractmethod
    def columns(self, temperature: Floats, pressure: Floats) -> dict[str, Floats]:
        """The function that each constant multiplies."""

    def offset(self) -> float:
        """The part of the logarithm that has no fitted constant."""
        return 0.0

    @classmethod
    def usual_difference(cls, *, ionic: bool) -> float:
        """In %: the standard deviation among careful papers on this kind of liquid."""
        return cls.between_papers * cls.ionic_factor if ionic else cls.between_papers

    @classmethod
    def difficulty(cls, value: Floats) -> Floats:
        """How many times larger than usual the relative error of a measurement is at this size."""
        return np.ones_like(value)

    def value_at(self, temperature: Floats, pressure: Floats) -> Floats:
        return np.exp(self.offset() + self.combine(self.columns(temperature, pressure)))

    def combine(self, columns: dict[str, Floats]) -> Floats:
        return np.sum([value * columns[name] for name, value in zip(self.names, self.constants, strict=True)], axis=0)

    def compute(self, states: States, phase: str, result: Result) -> None:
        self.fail_supercritical(states.temperature, result)
        value = self.value_at(states.temperature, states.pressure)
        half_width = value * self.relative_half_width(states.temperature, states.pressure, value)
        for name in result.values:
            factor = self.factor_to(name, self.molar_masses[0])
            result.values[name], result.uncertainty[name] = factor * value, factor * half_width
        result.phase_codes[:] = LIQUID

    @classmethod
    def factor_to(cls, name: str, molar_mass: float) -> float:
        """What turns the first of its properties into this one."""
        return 1.0

    def fail_supercritical(self, temperature: Floats, result: Result) -> None:
        if critical := self.tc or self.component.get("critical_temperature"):
            result.fail(temperature >= critical, f"There is no liquid above the critical temperature ({critical:g} K).")

    def flag_range(self, states: States, result: Result) -> None:
        self.flag_states(states, result)
        if self.support and self.support.doubt:
            result.flag(np.ones(len(states), dtype=bool), self.support.doubt)
        for half_width in result.uncertainty.values():
            half_width[result.codes != OK] = np.nan

    def flag_states(self, states: States, result: Result) -> None:
        self.flag_temperatures(states.temperature, result)

    def flag_temperatures(self, temperature: Floats, result: Result) -> None:
        if self.limits:
            low, high = self.limits
            reason = f"Outside the temperatures that the fitted data cover ({low:g} to {high:g} K)."
            result.flag(beyond(temperature, self.limits), reason)

    @cached_property
    def covariance(self) -> Floats:
        return np.array(self.spec["covariance"], dtype=float)

    def from_constants(self, columns: dict[str, Floats]) -> Floats:
        """The 95 % half-width of `combine(columns)` that the covariance gives. NaN if there is none."""
        if "covariance" not in self.spec:
            return np.full(len(columns[self.names[0]]), np.nan)
        slopes = np.column_stack([columns[path.removeprefix(PREFIX)] for path in self.spec["free"]])
        return COVERAGE_FACTOR * np.sqrt(np.abs(((slopes @ self.covariance) * slopes).sum(axis=1)))

    @property
    def floor(self) -> float:
        """In %: the disagreement between laboratories that a set of this kind cannot see in its own papers."""
        if self.support is None:
            return np.nan
        floors = self.ionic_floors if self.support.ionic else self.molecular_floors
        return self.support.floor_factor * floors[Floors.group_of(self.support.papers)]

    def relative_half_width(self, temperature: Floats, pressure: Floats, value: Floats) -> Floats:
        spread = self.support.spread if self.support else np.nan
        laboratories = np.hypot(self.floor, spread) / 100 * self.difficulty(value)
        return np.hypot(laboratories, self.from_constants(self.columns(temperature, pressure)))

    def typical_error(self, name: str) -> float | None:
        """That in the middle of its range."""
        if not self.limits:
            return None
        with np.errstate(all="ignore"):
            percent = 100 * self.relative_error_at(name, np.array([sum(self.limits) / 2]))[0]
        return float(percent) if np.isfinite(percent) else None

    def relative_error_at(self, name: str, temperature: Floats) -> Floats:
        pressure = np.full(len(temperature), ATMOSPHERE)
        return self.relative_half_width(temperature, pressure, self.value_at(temperature, pressure))

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        return {name: cls.parameters[name] for name in cls.terms}

    @classmethod
    def points_of(cls, data: Observations) -> tuple[Floats, Floats, Floats]:
        """The temperatures, the pressures, and the values as the first of its properties."""
        factor = cls.factor_to(data.property, data.components[0]["molar_mass"])
        return data.temperature, data.pressure, data.value / factor

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        temperature, _, value = cls.points_of(data)
        critical = data.components[0].get("critical_temperature") or np.inf
        return (value > 0) & (temperature < cls.highest_reduced_temperature * critical)

    @classmethod
    @abstractmethod
    def guess(cls, sample: Sample) -> Guess:
        """The form that suits these points, with the constants of a typical liquid."""

    @classmethod
    def range_for(cls, sample: Sample, described: Mask, component: Spec) -> Spec:
        """The `range` of a set with these constants, which follows these of the points."""
        return {"temperature": fitting.limits_of(sample.temperature[described]), "pressure": [ATMOSPHERE, ATMOSPHERE]}

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        sample = fitting.sample_of(cls, data)
        return fitting.start_from(cls, sample, cls.guess(sample))

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        sample = fitting.sample_of(cls, data)
        guess = cls.guess(sample)
        if fixed and current:
            # A held constant means what it does in the default set only at that set's reference temperature.
            present = current["components"][0]
            guess = guess._replace(frame={name: present.get(name, value) for name, value in guess.frame.items()})
        if unused := [name for name in fixed if name not in guess.terms]:
            raise InputError("fixed", f"The form for these data has no {unused[0]}. It has {', '.join(guess.terms)}.")
        return fitting.fit(cls, data, sample, fitting.start_from(cls, sample, guess).holding(fixed), loss, loss_scale)
