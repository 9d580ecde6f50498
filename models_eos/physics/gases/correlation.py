"""Viscosity from a correlation of Omega22* in ln T*, with no potential behind it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyder, polyfit, polyval

from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.result import Result
from models_eos.physics.core.types import Floats, Mask, Spec

from .kinetic import SCALES, KineticGas
from .potentials import PUBLISHED_MSV, Potential
from .transport import Pair

LOW, HIGH = (tuple(f"{letter}{k}" for k in range(5)) for letter in "cd")
BRANCH = 10.0  # T*
# In T*. The source's third branch, below 1.2, is misprinted: it misses the next one by 11 %.
PUBLISHED_RANGE = (1.2, 100.0)
REACH = 1.25  # a fitted polynomial is followed this far, as a factor on T, beyond its data


class Correlation(NamedTuple):
    """The coefficients below and above T* = BRANCH, and the T* between which they hold."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    limits: tuple[float, float]

    @classmethod
    def from_json(cls, entry: Spec) -> "Correlation | None":
        """None for an entry with no coefficients."""
        low, high = _coefficients(entry, LOW), _coefficients(entry, HIGH)
        if not low:
            return None
        published = PUBLISHED_RANGE if high else (PUBLISHED_RANGE[0], BRANCH)
        least, greatest = entry.get("reduced_range") or published
        return cls(low, high, (least, greatest))


@dataclass(frozen=True)
class CorrelatedPair(Pair):
    """A mixture also needs A*, which hardly depends on the potential: it is that of `potential`."""

    low: tuple[float, ...]
    high: tuple[float, ...]
    limits: tuple[float, float]

    def viscous(self, temperature: Floats) -> tuple[Floats, Floats]:
        """E* = 1 + (d ln Omega22*/d ln T*)/4, by the recursion between collision integrals."""
        log = np.log(temperature / self.epsilon_k)
        omega, slope = np.exp(polyval(log, self.low)), polyval(log, polyder(self.low))
        if self.high:
            hot = log > math.log(BRANCH)
            inverse = 1 / log[hot]
            omega[hot] = polyval(inverse, self.high)
            slope[hot] = -(inverse**2) * polyval(inverse, polyder(self.high)) / omega[hot]
        return omega, 1 + slope / 4


class ViscosityCorrelation(KineticGas):
    id = "viscosity-correlation"
    title = "Viscosity correlation"
    summary = (
        "The viscosity of dilute gases from a correlation of the collision integral: the step before an inversion."
    )
    equation = (
        "η = (5/16) √(πmkT) f / (πσ²Ω),  L = ln(kT/ε)\n"
        "ln Ω = c₀ + c₁L + c₂L² + c₃L³ + c₄L⁴\n"
        "As published, above kT/ε = 10:  Ω = d₀ + d₁/L + d₂/L² + d₃/L³ + d₄/L⁴"
    )
    properties = ("viscosity",)
    parameters: ClassVar = SCALES | {name: Parameter(name[0] + "₀₁₂₃₄"[int(name[1])]) for name in LOW + HIGH}

    @classmethod
    def shape_of(cls, entry: Spec) -> Potential:
        return PUBLISHED_MSV

    def make_pair(self, place: tuple[int, int], entry: Spec) -> Pair:
        """An entry with no coefficients takes the integral of the published potential."""
        plain = super().make_pair(place, entry)
        correlation = Correlation.from_json(entry)
        if correlation is None:
            return plain
        return CorrelatedPair(**vars(plain), **correlation._asdict())

    def mark_reduced_range(self, place: tuple[int, int], pair: Pair, t: Floats, rows: Mask, result: Result) -> None:
        if isinstance(pair, CorrelatedPair):
            low, high = (limit * pair.epsilon_k for limit in pair.limits)
            reason = f"The correlation for {self.name_of(*place)} has no value outside {low:.1f} to {high:.0f} K."
            result.fail(rows & ((t < low) | (t > high)), reason)
        super().mark_reduced_range(place, pair, t, rows, result)

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        """First the scales, against the published potential. The polynomial could mimic them, so they are then held."""
        from .fitting import PairFit, distinct_temperatures
        from .inversion import correlation_degree, leading_data

        fit = PairFit(cls, data, current, loss, loss_scale, fixed)
        leading = leading_data(fit)
        fit.require(leading, "viscosities", 4, 1.1, "for a correlation")
        entry = fit.solve(fit.first_scales(), list(SCALES), fit.scale_priors)
        t = distinct_temperatures(leading)
        names = LOW[: correlation_degree(t) + 1]
        start = cls(fit.spec(entry)).pairs[0, len(fit.described) - 1].viscous(t)[0]
        known = np.isfinite(start)
        guess = polyfit(np.log(t[known] / entry["epsilon_k"]), np.log(start[known]), len(names) - 1)
        limits = [float(t[0] / REACH / entry["epsilon_k"]), float(t[-1] * REACH / entry["epsilon_k"])]
        entry |= dict(zip(names, guess.tolist(), strict=True)) | {"reduced_range": limits}
        fit.notes.append("ε and σ were fitted first, and held while the polynomial was fitted.")
        return fit.outcome(fit.solve(entry, names, lambda _: [], linear=names))


def _coefficients(entry: Spec, names: Sequence[str]) -> tuple[float, ...]:
    if not any(name in entry for name in names):
        return ()
    return tuple(constant(entry, name) if name in entry else 0.0 for name in names)
