"""The Redlich-Kister correlation of a binary's measured excess volume and enthalpy.

    Y = x1 x2 sum_k (a_k + b_k t + c_k t^2 + d_k (p - p0)) (x1 - x2)^k        t = T - T0

Each property has its own `series`, with a row of `coefficients` for each k, and `terms` to say which of a, b, c and d
the columns are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.assembly import Finder, PairSet
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model, Parameter, Table, constant
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import beyond
from models_eos.physics.regression.densities import isotherms
from models_eos.physics.regression.intervals import COVERAGE_FACTOR, Uncertain, principal_axes
from models_eos.physics.regression.least_squares import scatter_of
from models_eos.physics.regression.reweighted import reweighted_fit

MAX_ORDER = 7
PRESSURE_SPAN = 2e6  # Pa: the least that shows an effect of pressure, and the margin of the range
UNITS = {"excess_volume": ("Vᴱ", "cm³/mol", 1e6), "excess_enthalpy": ("Hᴱ", "J/mol", 1.0)}
TERM_UNITS = {"a": ("", 1.0), "b": (" per K", 1.0), "c": (" per K²", 1.0), "d": (" per MPa", 1e6)}


@dataclass(frozen=True)
class Form:
    """The terms of a series, and the state that they are centred on."""

    temperature: float
    pressure: float
    terms: Sequence[str]

    def design(self, order: int, t: Floats, p: Floats, x: Floats) -> Floats:
        """A row for each state, with the factor of each coefficient."""
        warmer = t - self.temperature
        terms = {"a": np.ones_like(t), "b": warmer, "c": warmer**2, "d": p - self.pressure}
        powers = (x * (1 - x))[:, None] * np.vander(2 * x - 1, order, increasing=True)
        return np.einsum("nk,jn->nkj", powers, [terms[name] for name in self.terms]).reshape(len(t), -1)


class SeriesRange(NamedTuple):
    """The lowest and the highest value of each, in the measurements."""

    temperature: Sequence[float]
    pressure: Sequence[float]
    mole_fraction: Sequence[float]


@dataclass(frozen=True)
class Series:
    """The polynomial of one property."""

    form: Form
    coefficients: Floats  # a row for each power of x, and a column for each term
    scatter: float  # NaN unless a fit made it
    range: SeriesRange

    @classmethod
    def from_json(cls, entry: Spec) -> "Series":
        try:
            terms = tuple(entry["terms"])
            coefficients = np.array(entry["coefficients"], dtype=float).reshape(-1, len(terms))
            limits = SeriesRange(*(entry["range"][name] for name in SeriesRange._fields))
        except (KeyError, TypeError, ValueError) as error:
            raise InputError("series", "A series needs its terms, coefficients for each, and a range.") from error
        if not TERM_UNITS.keys() >= set(terms):
            raise InputError("terms", f"The terms of a series are {', '.join(TERM_UNITS)}.")
        form = Form(constant(entry, "temperature"), constant(entry, "pressure"), terms)
        return cls(form, coefficients, entry.get("scatter", np.nan), limits)


@dataclass(frozen=True)
class RedlichKisterParameters:
    series: dict[str, Series]  # by property
    free: Sequence[str]  # the paths of the fitted coefficients
    covariance: Sequence[Sequence[float]]

    @classmethod
    def from_json(cls, spec: Spec) -> "RedlichKisterParameters":
        if not spec.get("series"):
            raise InputError("series", "redlich-kister needs the series of at least one property.")
        series = {name: Series.from_json(entry) for name, entry in spec["series"].items()}
        return cls(series, spec.get("free", ()), spec.get("covariance", ()))

    def covariance_of(self, name: str) -> Floats | None:
        """That of one property's coefficients. None unless a fit made them."""
        rows = [row for row, path in enumerate(self.free) if path.startswith(f"series.{name}.")]
        return np.array(self.covariance, dtype=float)[np.ix_(rows, rows)] if rows else None


class RedlichKister(PairSet, Model):
    id = "redlich-kister"
    title = "Redlich-Kister"
    summary = "The customary polynomial for the measured excess volumes and enthalpies of one binary mixture."
    equation = "Y = x₁x₂ Σ Aₖ (x₁ − x₂)ᵏ\nAₖ = aₖ + bₖ(T − T₀) + cₖ(T − T₀)² + dₖ(p − p₀)"
    properties = tuple(UNITS)
    parameters: ClassVar = {}
    phases = ("stable", "liquid")
    mixtures = True
    fit_scales: ClassVar = {"excess_volume": 5e-8, "excess_enthalpy": 50.0}  # in SI, as 1 %

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = RedlichKisterParameters.from_json(spec)
        self.series: dict[str, Spec] = spec["series"]  # as they are stored

    @classmethod
    def check_size(cls, components: int) -> None:
        if components != 2:
            raise InputError("components", f"{cls.id} describes binary mixtures only.")

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        return cls.in_order(cls.id, components, find)

    def refusal(self, name: str) -> str:
        held = self.record.series
        return "" if name in held else f"This {self.id} set holds {', '.join(held)}, not {name}."

    def excess(self, name: str, states: States) -> Uncertain:
        """Its uncertainty is the covariance of the coefficients, and the scatter, which fades towards the ends."""
        series, x = self.record.series[name], self.first_fraction(states)
        design = series.form.design(len(series.coefficients), states.temperature, states.pressure, x)
        value = design @ series.coefficients.ravel()
        covariance = self.record.covariance_of(name)
        if covariance is None:
            return Uncertain(value, {}, np.nan)
        scatter_variance = 4 * x * (1 - x) * (series.scatter / COVERAGE_FACTOR) ** 2
        return Uncertain(value, {self.id: design @ principal_axes(covariance)}, scatter_variance)

    def outside(self, name: str, states: States) -> tuple[Mask, str]:
        measured = self.record.series[name].range
        t, x = measured.temperature, measured.mole_fraction
        low, high = measured.pressure
        fraction, p = self.first_fraction(states), states.pressure
        where = beyond(states.temperature, t) | (p < low - PRESSURE_SPAN) | (p > high + PRESSURE_SPAN)
        # The margin in x is wide, because the series is exactly zero for both pure liquids.
        where |= (fraction < x[0] - 0.2) | (fraction > x[1] + 0.2)
        limits = f"{t[0]:g} to {t[1]:g} K, {low / 1e6:g} to {high / 1e6:g} MPa, x from {x[0]:.2f} to {x[1]:.2f}"
        return where, f"Outside the measurements of {name} that were fitted ({limits})."

    def compute(self, states: States, phase: str, result: Result) -> None:
        result.phase_codes[:] = LIQUID
        for name in result.values:
            found = self.excess(name, states)
            result.values[name], result.uncertainty[name] = found.value, found.half_width
            result.flag(*self.outside(name, states))

    def flag_range(self, states: States, result: Result) -> None:
        """Nothing is flagged here, because each series has its own range, which `compute` applies."""

    @classmethod
    def tables(cls, spec: Spec, free: Sequence[str], covariance: Floats) -> list[Table]:
        errors = dict(zip(free, np.sqrt(np.diag(covariance)).tolist(), strict=True))
        tables = []
        for name, series in RedlichKisterParameters.from_json(spec).series.items():
            symbol, unit, factor = UNITS[name]
            rows: list = [("T₀", series.form.temperature, "K", None), ("p₀", series.form.pressure / 1e6, "MPa", None)]
            for k, row in enumerate(series.coefficients.tolist()):
                for j, term in enumerate(series.form.terms):
                    scale, error = factor * TERM_UNITS[term][1], errors.get(f"series.{name}.coefficients.{k}.{j}")
                    rows.append(
                        (term + "₀₁₂₃₄₅₆"[k], row[j] * scale, unit + TERM_UNITS[term][0], error and error * scale)
                    )
            tables.append((symbol, rows))
        return tables

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        return {"order": Parameter("the most powers of x")}

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", f"{cls.id} is linear in its constants, and needs no first guess.")

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        from scipy.linalg import block_diag

        most = int(np.clip(fixed.get("order") or MAX_ORDER, 1, MAX_ORDER))
        series, free, blocks, notes, scatters = {}, [], [], [], []
        deviations: dict[int, Floats] = {}
        for name in dict.fromkeys(part.property for part in data):
            places = [index for index, part in enumerate(data) if part.property == name]
            joined, scale = Observations.join([data[index] for index in places]), cls.fit_scales[name]
            series[name], covariance, found = _fit_series(joined, most, scale, loss, loss_scale)
            order, terms = np.shape(series[name]["coefficients"])
            free += [f"series.{name}.coefficients.{k}.{j}" for k in range(order) for j in range(terms)]
            blocks.append(covariance)
            scatters.append(series[name]["scatter"] / scale)
            powers = "power" if order == 1 else "powers"
            notes.append(f"{name} has {order} {powers} of x, chosen by Schwarz's criterion.")
            deviations |= zip(places, np.split(found, np.cumsum([len(data[i]) for i in places])[:-1]), strict=True)
        ranges = [entry["range"] for entry in series.values()]
        covered = {key: [min(r[key][0] for r in ranges), max(r[key][1] for r in ranges)] for key in ranges[0]}
        components = [{"molar_mass": component["molar_mass"]} for component in data[0].components]
        spec = {"model": cls.id, "components": components, "series": series, "range": covered}
        return Regression(
            spec, free, block_diag(*blocks), [deviations[n] for n in range(len(data))], max(scatters), notes
        )


def _candidate_terms(t: Floats, p: Floats, mixed: Mask) -> list[str]:
    """The terms that the plan of the measurements can show, in the order in which they are tried."""
    levels = len(isotherms(t[mixed]))
    terms = ["a"]
    if levels > 1:
        terms.append("b")
    if np.ptp(p) > PRESSURE_SPAN:
        terms.append("d")
    if levels > 3:
        terms.append("c")
    return terms


def _choose_form(data: Observations, mixed: Mask, most: int, scale: float) -> tuple[Form, int]:
    """The terms and the number of powers of x that are best by Schwarz's criterion."""
    t, p, x = data.temperature, data.pressure, data.mole_fractions[:, 0]
    points = int(mixed.sum())
    compositions = len(np.unique(x[mixed].round(2)))
    centre = round(float(t.min() + t.max()) / 2, 2)
    wanted = _candidate_terms(t, p, mixed)
    best, best_score = None, np.inf
    for count in range(1, len(wanted) + 1):
        form = Form(centre, float(p.min()), wanted[:count])
        highest = min(most, max(points // (2 * count), 1), compositions)
        for order in range(1, highest + 1):
            design = form.design(order, t, p, x) * np.sqrt(data.weight)[:, None]
            sizes = np.linalg.norm(design, axis=0)
            if not sizes.all() or np.linalg.cond(design / sizes) > 1e6 or order * count >= points:
                continue
            residual = np.linalg.lstsq(design / sizes, data.value / scale * np.sqrt(data.weight))[1].sum()
            score = points * np.log(max(residual, 1e-20)) + order * count * np.log(points)
            if score < best_score:
                best, best_score = (form, order), score
    if best is None:
        raise InputError("datasets", f"These values of {data.property} determine no Redlich-Kister coefficient.")
    return best


def _fit_series(
    data: Observations, most: int, scale: float, loss: str, loss_scale: float
) -> tuple[Spec, Floats, Floats]:
    """The series as it is stored, the covariance of its coefficients, and the deviations."""
    t, p, x = data.temperature, data.pressure, data.mole_fractions[:, 0]
    mixed = (x > 0) & (x < 1)
    if mixed.sum() < 2:
        raise InputError(
            "datasets", f"A Redlich-Kister fit needs two or more values of {data.property} in the mixture."
        )
    form, order = _choose_form(data, mixed, most, scale)
    design = form.design(order, t, p, x)
    units = scale / np.abs(design).max(axis=0)
    jacobian = design * units / scale
    start = np.linalg.lstsq(jacobian, data.value / scale)[0]
    values, covariance, found = reweighted_fit(
        lambda values: (jacobian @ values - data.value / scale, jacobian), start, data.weight, loss, loss_scale
    )
    limits = {"temperature": t, "pressure": p, "mole_fraction": x[mixed]}
    series = {
        "temperature": form.temperature,
        "pressure": form.pressure,
        "terms": list(form.terms),
        "coefficients": (values * units).reshape(order, -1).tolist(),
        "scatter": scatter_of(found, data.weight) * scale,
        "range": {name: [float(column.min()), float(column.max())] for name, column in limits.items()},
    }
    return series, covariance * np.outer(units, units), found * scale
