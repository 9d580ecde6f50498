"""The Redlich-Kister correlation of a measured pair: its excess properties, and what they add to the pure liquids.

`redlich_kister_series` has the formula, `redlich_kister_excess` takes the excess from the data, and
`redlich_kister_fit` fits it.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.assembly import Finder, MissingParametersError, PairSet
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model, Parameter, Table
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.phase_limits import boils
from models_eos.physics.core.result import LIQUID, OK, Result
from models_eos.physics.core.states import DENSITIES, States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.regression.intervals import COVERAGE_FACTOR, Uncertain, principal_axes

from .ideal_mixing import neglected_excess
from .mixing_rules import PairKind, kind_of_pair
from .pure_values import BOILS, pure_value
from .redlich_kister_fit import MAX_ORDER, fit_series
from .redlich_kister_series import (
    EXCESSES,
    PURE_INPUTS,
    SERIES_OF,
    TEMPERATURE_REACH,
    Series,
    StandIn,
    fading,
    from_additive,
    to_additive,
    unit_change,
)
from .redlich_kister_tables import tables_of

VOLUME = "excess_volume"
NEAR_CRITICAL = 0.9  # of a component's critical temperature: above it the excess is too steep in T and p for a series
SOLUTE_REACH = 0.05  # in x: further beyond the strongest solution, an apparent value means nothing
TERNARY_ERROR = 0.007  # of the volume: what each pair adds to the 95 % error where a third compound is as plentiful
SENSITIVE_SURFACE, ORDINARY_SURFACE = 0.17, 0.05  # what laboratories differ by, in a surface tension at x = 0.5
USUAL_DENSITY, USUAL_SURFACE_TENSION = 900.0, 0.03  # in SI: to state an error in % before any state is known
MISSING_PAIR = "A pair of these compounds has no measured excess volume, so it is taken to mix ideally."


@dataclass(frozen=True)
class RedlichKisterParameters:
    series: dict[str, Series]  # by property
    free: Sequence[str]  # the paths of the fitted coefficients
    covariance: Sequence[Sequence[float]]

    @classmethod
    def from_json(cls, spec: Spec) -> "RedlichKisterParameters":
        if not spec.get("series"):
            raise InputError("series", "redlich-kister needs the series of at least one property.")
        if not EXCESSES.keys() >= set(spec["series"]):
            raise InputError("series", f"A series is for one of {', '.join(EXCESSES)}.")
        series = {name: Series.from_json(entry) for name, entry in spec["series"].items()}
        return cls(series, spec.get("free", ()), spec.get("covariance", ()))

    def covariance_of(self, name: str) -> Floats | None:
        """That of one property's coefficients. None unless a fit made them."""
        rows = [row for row, path in enumerate(self.free) if path.startswith(f"series.{name}.")]
        return np.array(self.covariance, dtype=float)[np.ix_(rows, rows)] if rows else None


class Pair(NamedTuple):
    """Two of a mixture's components, by their places. The first is the one whose mole fraction the series takes."""

    first: int
    second: int
    record: RedlichKisterParameters

    def place_of(self, place_in_series: int) -> int:
        return self.second if place_in_series else self.first


class RedlichKister(PairSet, Model):
    """A mixture of three or more has `pairs` in place of `series`, and gets their excess volumes by Kohler's rule."""

    id = "redlich-kister"
    title = "Redlich-Kister"
    summary = (
        "The customary polynomial for the excess properties of a measured pair. With the best values of the pure "
        "liquids it gives the density, surface tension and viscosity of the mixture."
    )
    equation = (
        "Yᴱ = x₁x₂ Σ Aₖ (x₁ − x₂)ᵏ / (1 + s(x₁ − x₂))\nAₖ = aₖ + bₖ(T − T₀) + cₖ(T − T₀)² + dₖ(p − p₀)\n"
        "Y = Σ xᵢYᵢ + Yᴱ, for Y = v, σ and ln η"
    )
    properties = (VOLUME, "excess_enthalpy", *DENSITIES, "surface_tension", "viscosity")
    parameters: ClassVar = {}
    phases = ("stable", "liquid")
    mixtures = True
    standing_caveat = MISSING_PAIR
    residuals_give_interval = False
    pure_inputs: ClassVar = {name: (needed,) for name, needed in PURE_INPUTS.items()}
    fit_scales: ClassVar = {name: EXCESSES[name].scale for name in (VOLUME, "excess_enthalpy")}  # in SI, as 1 %

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        if len(self.components) == 2:
            self.pairs = [Pair(self.first, 1 - self.first, RedlichKisterParameters.from_json(spec))]
        elif spec.get("pairs"):
            self.pairs = [self._pair(entry) for entry in spec["pairs"]]
        else:
            raise InputError("components", f"A {self.id} set describes binary mixtures only.")
        self.record = self.pairs[0].record
        self.series: dict[str, Spec] = spec.get("series", {})  # as they are stored

    def _pair(self, entry: Spec) -> Pair:
        record = RedlichKisterParameters.from_json(entry)
        places = entry.get("places")
        known = [list(pair) for pair in combinations(range(len(self.components)), 2)]
        if VOLUME not in record.series or not any(places in (pair, pair[::-1]) for pair in known):
            raise InputError("pairs", "Each pair needs the places of two components, and an excess volume.")
        return Pair(entry["places"][0], entry["places"][1], record)

    @classmethod
    def check_size(cls, components: int) -> None:
        if components < 2:
            raise InputError("components", f"{cls.id} describes mixtures only.")

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        if len(components) == 2:
            return cls.in_order(cls.id, components, find)
        pairs = []
        for places in combinations(range(len(components)), 2):
            with suppress(MissingParametersError):
                found = cls.in_order(cls.id, [components[place] for place in places], find)
                if _has_excess_volume(found):
                    ordered = [places[found["first"]], places[1 - found["first"]]]
                    pairs.append({"places": ordered, "series": {VOLUME: found["series"][VOLUME]}})
        if not pairs:
            raise MissingParametersError(cls.id, components)
        return {"model": cls.id, "components": components, "pairs": pairs}

    def rests_on(self, parameters: Spec) -> bool:
        return len(self.components) == 2 or _has_excess_volume(parameters)

    def refusal(self, name: str) -> str:
        held = self.record.series
        if len(self.components) > 2 and SERIES_OF[name] != VOLUME:
            return f"{self.id} gives the {name} of binary mixtures only."
        if SERIES_OF[name] not in held:
            return f"This {self.id} set holds {', '.join(held)}, not {name}."
        if name == VOLUME and (solute := held[VOLUME].solute) is not None:
            label = self._name(self.pairs[0].place_of(solute))
            return f"Pure {label} is not known as a liquid here, so there is no excess volume over it."
        return ""

    def _name(self, place: int) -> str:
        return self.components[place].get("name", f"compound {place + 1}")

    def _stand_ins(self, name: str) -> list[StandIn | None]:
        """For each component, what a pair's set holds in place of the catalogue's pure liquid."""
        found: list[StandIn | None] = [None] * len(self.components)
        for pair in self.pairs:
            first, second = pair.record.series[SERIES_OF[name]].stand_ins
            found[pair.first], found[pair.second] = found[pair.first] or first, found[pair.second] or second
        return found

    def liquids_needed(self, name: str) -> list[int]:
        return [place for place, stand_in in enumerate(self._stand_ins(name)) if stand_in is None]

    def _missing_pairs(self) -> list[tuple[int, int]]:
        held = [{pair.first, pair.second} for pair in self.pairs]
        return [places for places in combinations(range(len(self.components)), 2) if set(places) not in held]

    def typical_error(self, name: str) -> float | None:
        key = SERIES_OF[name]
        if self.refusal(name):
            return np.nan
        held = [pair.record.series[key] for pair in self.pairs]
        width = max(np.hypot(each.between_laboratories(EXCESSES[key]), each.doubt or each.scatter) for each in held)
        if len(self.components) > 2:
            width = np.hypot(width, TERNARY_ERROR * self.molar_masses.mean() / USUAL_DENSITY)
        if name not in PURE_INPUTS:
            return float(width / EXCESSES[key].scale)
        usual = {VOLUME: self.molar_masses.mean() / USUAL_DENSITY, "surface_tension": USUAL_SURFACE_TENSION}
        pure = [
            100 * stand_in.doubt if stand_in else self.liquids[place].typical_error(PURE_INPUTS[name])
            for place, stand_in in enumerate(self._stand_ins(name))
        ]
        neglected = [100 * neglected_excess([self.components[n] for n in pair]) for pair in self._missing_pairs()]
        share = len(neglected) / (len(neglected) + len(self.pairs))
        parts = [100 * width / usual.get(key, 1.0), np.mean(pure), np.sqrt(share) * max(neglected, default=0) / 2]
        return float(np.linalg.norm(parts))

    def excess(self, name: str, states: States) -> Uncertain:
        """The series `name`, summed over the pairs that have one."""
        x, value, variance = states.mole_fractions, np.zeros(len(states)), np.zeros(len(states))
        shared = []
        for pair in self.pairs:
            series = pair.record.series[name]
            share, fraction = self._within(pair, states)
            if series.doubt is None and len(self.components) == 2:
                return self._from_covariance(name, states)
            value += share**2 * series.at(states.temperature, states.pressure, fraction)
            shared.append(share * fading(fraction) * series.between_laboratories(EXCESSES[name]))
            width = share * fading(fraction) * series.own_half_width(EXCESSES[name], states.temperature)
            together = np.sqrt(27 * x[:, pair.first] * x[:, pair.second] * np.abs(1 - share))
            variance += width**2 + (TERNARY_ERROR * together * (x @ self.molar_masses) / USUAL_DENSITY) ** 2
        return Uncertain(value, {self.id: np.column_stack(shared) / COVERAGE_FACTOR}, variance / COVERAGE_FACTOR**2)

    def _within(self, pair: Pair, states: States) -> tuple[Floats, Floats]:
        """The pair's share of the mixture, and the first one's mole fraction within the pair."""
        first, second = states.mole_fractions[:, pair.first], states.mole_fractions[:, pair.second]
        if len(self.components) == 2:
            return np.ones(len(states)), first
        return first + second, first / np.where(first + second > 0, first + second, 1.0)

    def _from_covariance(self, name: str, states: States) -> Uncertain:
        """The uncertainty is the covariance of the coefficients, and the scatter, which fades towards the ends."""
        series, x = self.record.series[name], self.first_fraction(states)
        design = series.design(states.temperature, states.pressure, x)
        value = design @ series.coefficients.ravel()
        covariance = self.record.covariance_of(name)
        if covariance is None:
            return Uncertain(value, {}, np.nan)
        scatter_variance = 4 * x * (1 - x) * (series.scatter / COVERAGE_FACTOR) ** 2
        return Uncertain(value, {self.id: design @ principal_axes(covariance)}, scatter_variance)

    def outside(self, name: str, states: States) -> tuple[Mask, str]:
        """The states beyond the data of the series that `name` rests on, and the reason."""
        where, limits = np.zeros(len(states), dtype=bool), []
        for pair in self.pairs:
            series = pair.record.series[SERIES_OF[name]]
            # A pure liquid that the set holds itself changes much faster with temperature than the excess does.
            is_tied = series.doubt is None or (name in PURE_INPUTS and any(series.stand_ins))
            reach = 0.0 if is_tied else TEMPERATURE_REACH
            beyond = series.outside(states.temperature, states.pressure, self._within(pair, states)[1], reach)
            if len(self.components) > 2:
                beyond &= (states.mole_fractions[:, [pair.first, pair.second]] > 0).all(axis=1) | is_tied
            if beyond.any():
                where |= beyond
                limits.append(f"{series.limits}, with x that of {self._name(pair.first)}")
        return where, f"Outside the measurements of {name} that were fitted ({'; '.join(limits)})."

    def compute(self, states: States, phase: str, result: Result) -> None:
        result.phase_codes[:] = LIQUID
        states = replace(states, pressure=np.nan_to_num(states.pressure, nan=ATMOSPHERE))
        for name in result.values:
            at = replace(states, pressure=np.full(len(states), ATMOSPHERE)) if name == "surface_tension" else states
            excess = self.excess(SERIES_OF[name], at)
            outside, reason = self.outside(name, at)
            if name in PURE_INPUTS:
                value, width = self._with_pure_liquids(name, at, excess, result)
            else:
                value, width = excess.value, excess.half_width
                width[self._flag_missing_pairs(states, result) > 0] = np.nan
            result.flag(outside, reason)
            if self.record.series[SERIES_OF[name]].doubt is not None:
                width[outside] = np.nan
            result.values[name], result.uncertainty[name] = value, width

    def _with_pure_liquids(self, name: str, states: States, excess: Uncertain, result: Result) -> tuple[Floats, Floats]:
        """The property and its half-width."""
        x, needed = states.mole_fractions, PURE_INPUTS[name]
        additive, from_pure, pures = excess.value.copy(), np.zeros(len(states)), []
        for place, stand_in in enumerate(self._stand_ins(name)):
            if stand_in:
                pure, relative = stand_in.at(states.temperature, states.pressure), np.full(len(states), stand_in.doubt)
            else:
                found = pure_value(self, place, needed, states, result)
                pure, relative = to_additive(needed, found.value, 1.0), found.relative_width
            pures.append(pure)
            additive += np.where(x[:, place] > 0, x[:, place] * pure, 0.0)
            from_pure += np.where(x[:, place] > 0, x[:, place] * relative * unit_change(name, pure), 0.0)
        self._fail_beyond_solutions(name, states, result)
        if name != "surface_tension":
            result.flag(boils(self.components, states.temperature, states.pressure, x), BOILS)
        value = from_additive(name, additive, x @ self.molar_masses)
        result.fail(value <= 0, "The series gives no positive value here.")
        width = np.hypot(from_pure, excess.half_width)
        relative = np.hypot(width, self._from_steepness(name, states, pures)) / unit_change(name, additive)
        if name == "surface_tension":
            relative = np.hypot(relative, self._from_impurities(states))
        return value, value * np.hypot(relative, self._flag_missing_pairs(states, result))

    def _from_steepness(self, name: str, states: States, pures: Sequence[Floats]) -> Floats | float:
        """What an error in the composition of a binary does to the additive quantity."""
        if not (error := EXCESSES[SERIES_OF[name]].composition_error):
            return 0.0
        pair, series, x = self.pairs[0], self.record.series[SERIES_OF[name]], self.first_fraction(states)
        t, p, step = states.temperature, states.pressure, 0.01 * x * (1 - x)
        change = series.at(t, p, x + step) - series.at(t, p, x) + step * (pures[pair.first] - pures[pair.second])
        return np.where(step > 0, error * np.abs(change) / 0.01, 0.0)

    def _from_impurities(self, states: States) -> Floats:
        """Relative. The high surface tension of water or a salt is lowered by a trace of anything surface-active."""
        is_sensitive = kind_of_pair(*self.components) in (PairKind.BRINE, PairKind.AQUEOUS, PairKind.IONIC)
        return (SENSITIVE_SURFACE if is_sensitive else ORDINARY_SURFACE) * fading(self.first_fraction(states)) ** 0.25

    def _fail_beyond_solutions(self, name: str, states: States, result: Result) -> None:
        series, pair = self.record.series[SERIES_OF[name]], self.pairs[0]
        if series.solute is not None:
            (poor, rich), x = series.range.mole_fraction, self.first_fraction(states)
            too_strong = x > rich + SOLUTE_REACH if series.solute == 0 else x < poor - SOLUTE_REACH
            solute = self._name(pair.place_of(series.solute))
            result.fail(too_strong, f"Far stronger than any measured solution of {solute}, which may not dissolve.")

    def _flag_missing_pairs(self, states: States, result: Result) -> Floats:
        """Return the relative half-width in density that they add."""
        variance, names = np.zeros(len(states)), []
        for first, second in self._missing_pairs():
            product = 4 * states.mole_fractions[:, first] * states.mole_fractions[:, second]
            variance += product * neglected_excess([self.components[first], self.components[second]]) ** 2
            if product.any():
                names.append(f"{self._name(first)} + {self._name(second)}")
        result.flag(variance > 0, MISSING_PAIR)
        remark = f"No excess volume is known for {'; '.join(names)}."
        if names and remark not in result.remarks:
            result.remarks.append(remark)
        return np.sqrt(variance)

    def flag_range(self, states: States, result: Result) -> None:
        """Each series has its own range, which `compute` applies. This flags only a liquid that is nearly a gas."""
        if all(series.doubt is not None for series in self.record.series.values()):
            near = _near_critical(self.components, states.temperature, states.mole_fractions) & (result.codes == OK)
            result.flag(near, "A component is near its critical point, where the excess changes steeply.")

    @classmethod
    def tables(cls, spec: Spec, free: Sequence[str], covariance: Floats) -> list[Table]:
        errors = dict(zip(free, np.sqrt(np.diag(covariance)).tolist(), strict=True)) if len(free) else {}
        held = RedlichKisterParameters.from_json(spec).series
        return [table for name, series in held.items() for table in tables_of(name, series, errors)]

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        return {"order": Parameter("the most powers of x")}

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """Liquids with no dissolved gas."""
        liquid = ~_near_critical(data.components, data.temperature, data.mole_fractions)
        if data.property in DENSITIES:
            liquid &= ~boils(data.components, data.temperature, data.pressure, data.mole_fractions)
        return liquid

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", f"{cls.id} is linear in its constants, and needs no first guess.")

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        from scipy.linalg import block_diag

        if len(data[0].components) != 2:
            raise InputError("datasets", f"{cls.id} is fitted to binary mixtures only. Fit each pair.")
        most = int(np.clip(fixed.get("order") or MAX_ORDER, 1, MAX_ORDER))
        series, free, blocks, notes, scatters = {}, [], [], [], []
        deviations: dict[int, Floats] = {}
        for name in dict.fromkeys(SERIES_OF[part.property] for part in data):
            places = [index for index, part in enumerate(data) if SERIES_OF[part.property] == name]
            with np.errstate(all="ignore"):
                found = fit_series(name, [data[index] for index in places], most, loss, loss_scale)
            series[name] = found.entry
            order, terms = np.shape(found.entry["coefficients"])
            free += [f"series.{name}.coefficients.{k}.{j}" for k in range(order) for j in range(terms)]
            blocks.append(found.covariance)
            scatters.append(found.scatter)
            notes += found.notes
            deviations |= zip(places, found.deviations, strict=True)
        ranges = [entry["range"] for entry in series.values()]
        components = [{"molar_mass": component["molar_mass"]} for component in data[0].components]
        spec = {"model": cls.id, "components": components, "series": series, "range": covering(ranges)}
        return Regression(
            spec, free, block_diag(*blocks), [deviations[n] for n in range(len(data))], max(scatters), notes
        )


def covering(ranges: Sequence[Spec]) -> Spec:
    """The range of a set, from those of its series."""
    return {key: [min(each[key][0] for each in ranges), max(each[key][1] for each in ranges)] for key in ranges[0]}


def _has_excess_volume(parameters: Spec) -> bool:
    entry = parameters["series"].get(VOLUME)
    return bool(entry) and all(each["measured"] for each in entry.get("stand_ins", ()) if each)


def _near_critical(components: Sequence[Spec], temperature: Floats, mole_fractions: Floats) -> Mask:
    limits = np.array([NEAR_CRITICAL * (component.get("critical_temperature") or np.inf) for component in components])
    return np.asarray(((temperature[:, None] > limits) & (mole_fractions > 0)).any(axis=1))
