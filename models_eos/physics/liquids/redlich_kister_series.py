"""One Redlich-Kister series: its form, its range and its interval.

    Y = x1 x2 sum_k (a_k + b_k t + c_k t^2 + d_k (p - p0)) z^k / (1 + s z)        t = T - T0, z = x1 - x2

A stored series has a row of `coefficients` for each k, and `terms` to say which of a, b, c and d the columns are.
The `skew` s is that of Myers and Scott. Near 1 or -1 it lets a few powers follow a curve that is steep at one end.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.states import DENSITIES
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import beyond

PRESSURE_SPAN = 2e6  # Pa: the least that shows an effect of pressure, and the margin of the range
TEMPERATURE_REACH = 15.0  # K: how far beyond its data a series is used, with an interval that grows
RELEASED_MARGIN = 0.2  # in x, for a series that does not list its gaps
TERM_UNITS = {"a": ("", 1.0), "b": (" per K", 1.0), "c": (" per K²", 1.0), "d": (" per MPa", 1e6)}


class Excess(NamedTuple):
    """A quantity that a series can hold. Sizes are in SI. benchmarks/pairs.py checks the errors."""

    symbol: str
    unit: str
    factor: float  # from SI to that unit
    scale: float  # the deviation that a fit counts as 1 %
    least_error: float  # the 95 % disagreement between laboratories at x = 0.5, however small the excess is
    relative_error: float  # the part of that disagreement which is in proportion to the excess
    drift: float  # the fraction by which the excess may change in each kelvin beyond the data
    composition_error: float = 0.0  # in ln(x1/x2): laboratories differ most where the property is steep in x


EXCESSES = {
    "excess_volume": Excess("Vᴱ", "cm³/mol", 1e6, 5e-8, 1.6e-7, 0.3, 0.015),
    "excess_enthalpy": Excess("Hᴱ", "J/mol", 1.0, 50.0, 100.0, 0.3, 0.015),
    "surface_tension": Excess("σᴱ", "mN/m", 1e3, 5e-4, 1.2e-3, 0.02, 0.003, 0.3),
    "viscosity": Excess("(ln η)ᴱ", "", 1.0, 0.05, 0.05, 0.05, 0.015),
}
SERIES_OF = {name: name for name in EXCESSES} | dict.fromkeys(DENSITIES, "excess_volume")
PURE_INPUTS = {"surface_tension": "surface_tension", "viscosity": "viscosity"} | dict.fromkeys(
    DENSITIES, "molar_density"
)


def to_additive(name: str, values: Floats, molar_mass: Floats | float) -> Floats:
    """The quantity whose excess the series holds: the molar volume, the surface tension or ln viscosity."""
    if name in DENSITIES:
        return (molar_mass if name == "mass_density" else 1.0) / values
    return np.log(values) if name == "viscosity" else values


def from_additive(name: str, values: Floats, molar_mass: Floats | float) -> Floats:
    return np.exp(values) if name == "viscosity" else to_additive(name, values, molar_mass)


def unit_change(name: str, additive: Floats) -> Floats:
    """The change in the additive quantity, to first order, that changes the property by all of its own size."""
    return np.ones_like(additive) if name == "viscosity" else np.abs(additive)


def fading(x: Floats) -> Floats:
    """How an error at x = 0.5 shrinks towards the pure liquids, where every excess is zero."""
    return np.sqrt(4 * np.abs(x * (1 - x)))


@dataclass(frozen=True)
class Form:
    """The terms of a series, and the state that they are centred on."""

    temperature: float
    pressure: float
    terms: Sequence[str]
    skew: float = 0.0

    @classmethod
    def from_json(cls, entry: Spec) -> "Form":
        terms = tuple(entry["terms"])
        if not TERM_UNITS.keys() >= set(terms):
            raise InputError("terms", f"The terms of a series are {', '.join(TERM_UNITS)}.")
        skew = constant(entry, "skew") if "skew" in entry else 0.0
        if abs(skew) >= 1:
            raise InputError("skew", f"Must lie between -1 and 1; got {skew}.")
        return cls(constant(entry, "temperature"), constant(entry, "pressure"), terms, skew)

    def to_json(self) -> Spec:
        entry = {"temperature": self.temperature, "pressure": self.pressure, "terms": list(self.terms)}
        return entry | ({"skew": self.skew} if self.skew else {})

    def factors(self, t: Floats, p: Floats) -> Floats:
        """A row for each state, with the factor of each term."""
        warmer = t - self.temperature
        terms = {"a": np.ones_like(t), "b": warmer, "c": warmer**2, "d": p - self.pressure}
        return np.column_stack([terms[name] for name in self.terms])

    def design(self, order: int, t: Floats, p: Floats, x: Floats, held: Floats | None = None) -> Floats:
        """A row for each state, with the factor of each coefficient. `held` takes the place of x in the sum."""
        z = 2 * (x if held is None else held) - 1
        powers = (x * (1 - x) / (1 + self.skew * z))[:, None] * np.vander(z, order, increasing=True)
        return (powers[:, :, None] * self.factors(t, p)[:, None, :]).reshape(len(t), order * len(self.terms))


class SeriesRange(NamedTuple):
    """The lowest and the highest value of each, in the measurements."""

    temperature: Sequence[float]
    pressure: Sequence[float]
    mole_fraction: Sequence[float]


@dataclass(frozen=True)
class StandIn:
    """The additive quantity of a pure component that the catalogue had no good value for.

    It is either `measured` with the mixture, or only the apparent value of a solute that is no liquid on its own.
    """

    form: Form
    coefficients: Floats
    measured: bool
    doubt: float  # relative, and at 95 %

    @classmethod
    def from_json(cls, entry: Spec) -> "StandIn":
        form = Form.from_json(entry)
        coefficients = np.array(entry["coefficients"], dtype=float).reshape(len(form.terms))
        return cls(form, coefficients, bool(entry["measured"]), constant(entry, "doubt"))

    def at(self, t: Floats, p: Floats) -> Floats:
        return self.form.factors(t, p) @ self.coefficients


@dataclass(frozen=True)
class Series:
    """The polynomial of one quantity. One with no `doubt` takes its interval from the covariance of its fit."""

    form: Form
    coefficients: Floats  # a row for each power of x, and a column for each term
    scatter: float  # NaN unless a fit made it
    range: SeriesRange
    doubt: float | None = None  # the 95 % half-width at x = 0.5 that the fit itself shows
    size: float = 0.0  # of the excess, at its largest
    gaps: Sequence[Sequence[float]] = ()  # the stretches of x that are too far from any measurement
    stand_ins: Sequence[StandIn | None] = (None, None)

    @classmethod
    def from_json(cls, entry: Spec) -> "Series":
        try:
            form = Form.from_json(entry)
            coefficients = np.array(entry["coefficients"], dtype=float).reshape(-1, len(form.terms))
            limits = SeriesRange(*(entry["range"][name] for name in SeriesRange._fields))
            gaps = [(float(low), float(high)) for low, high in entry.get("gaps", ())]
            first, second = (StandIn.from_json(each) if each else None for each in entry.get("stand_ins", (None, None)))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("series", "A series needs its terms, coefficients for each, and a range.") from error
        doubt, size = (constant(entry, "doubt"), constant(entry, "size")) if "doubt" in entry else (None, 0.0)
        return cls(form, coefficients, entry.get("scatter", np.nan), limits, doubt, size, gaps, (first, second))

    @property
    def solute(self) -> int | None:
        """The place of the component that has only an apparent value. The series is then no true excess."""
        return next((place for place, each in enumerate(self.stand_ins) if each and not each.measured), None)

    def design(self, t: Floats, p: Floats, x: Floats) -> Floats:
        """Far from its data the sum is held at its last value, because a polynomial would run away there."""
        if self.doubt is None:
            return self.form.design(len(self.coefficients), t, p, x)
        (cold, hot), (low, high), (poor, rich) = self.range
        slack = max(PRESSURE_SPAN, (high - low) / 2)
        t = np.clip(t, cold - 2 * TEMPERATURE_REACH, hot + 2 * TEMPERATURE_REACH)
        p = np.clip(p, low - slack, high + slack)
        least = poor if any(start == 0 for start, _ in self.gaps) else 0.0
        most = rich if any(stop == 1 for _, stop in self.gaps) else 1.0
        return self.form.design(len(self.coefficients), t, p, x, np.clip(x, least, most))

    def at(self, t: Floats, p: Floats, x: Floats) -> Floats:
        return self.design(t, p, x) @ self.coefficients.ravel()

    def between_laboratories(self, excess: Excess) -> float:
        """The half-width at x = 0.5 that the fit cannot show. It is one error, shared by all temperatures."""
        return float(np.hypot(excess.least_error, excess.relative_error * self.size))

    def own_half_width(self, excess: Excess, t: Floats) -> Floats:
        """The rest of the half-width at x = 0.5. A series with no `doubt` has at least its scatter."""
        cold, hot = self.range.temperature
        drift = excess.drift * np.abs(t - np.clip(t, cold, hot)) * max(self.size, excess.least_error)
        return np.hypot(self.scatter if self.doubt is None else self.doubt, drift)

    def outside(self, t: Floats, p: Floats, x: Floats, reach: float) -> Mask:
        (cold, hot), (low, high), (poor, rich) = self.range
        where = beyond(t, (cold - reach, hot + reach)) | (p < low - PRESSURE_SPAN) | (p > high + PRESSURE_SPAN)
        if self.doubt is None:
            return where | (x < poor - RELEASED_MARGIN) | (x > rich + RELEASED_MARGIN)
        for start, stop in self.gaps:
            where |= (x > start) & (x < stop)
        return where

    @property
    def limits(self) -> str:
        (cold, hot), (low, high), (poor, rich) = self.range
        text = f"{cold:g} to {hot:g} K, {low / 1e6:g} to {high / 1e6:g} MPa, x from {poor:.4g} to {rich:.4g}"
        inner = [f"{start:.3g} and {stop:.3g}" for start, stop in self.gaps if start > 0 and stop < 1]
        return f"{text}, but not between {' or '.join(inner)}" if inner else text
