"""Fitting MGMA: one regression on relative density, with as many constants as the data determine."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import Observations, Regression
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec
from models_eos.physics.core.validity import range_of
from models_eos.physics.regression.densities import MIN_PRESSURE_SPAN, isotherms, pooled_densities
from models_eos.physics.regression.least_squares import described_points, scatter_of
from models_eos.physics.regression.reweighted import reweighted_fit

from ..caloric import densities_in
from .gaps import SAME_COMPOSITION, WIDE, compositions, interpolate, swings
from .surface import FULL, Surface

POINTS_PER_CONSTANT = 1.5
MAX_STARTS = 14
TOLERABLE_SWING = 0.2  # %
STEERING_WEIGHTS = (0.2, 0.01)  # of an interpolated density, against a measured one
STEERING_COST = 0.04  # %: the most that steering may add to the mean deviation from the measurements
WORST_CONDITION = 1e4  # of the plan of the measurements, in orthogonal polynomials of x, T and p


def _levels(values: Floats, groups: list[np.ndarray]) -> Floats:
    """Each value as its group's mean, scaled to run from -1 to 1, so that jitter does not pass for information."""
    means = np.empty_like(values)
    for rows in groups:
        means[rows] = values[rows].mean()
    return 2 * (means - means.min()) / (np.ptp(means) or 1) - 1


def choose_shape(t: Floats, p: Floats, x: Floats, without: Collection[str] = ()) -> tuple[int, ...]:
    """The most powers of x, functions of T and powers of density that the plan of the measurements can separate."""
    if np.ptp(p) < MIN_PRESSURE_SPAN:
        raise InputError("datasets", f"mgma needs densities that span {MIN_PRESSURE_SPAN / 1e6:g} MPa or more.")
    groups = [compositions(x), isotherms(t), isotherms(p, 0.02 * np.ptp(p))]
    bases = [legvander(_levels(v, g), most - 1) for v, g, most in zip((x, t, p), groups, FULL, strict=True)]
    limits = list(FULL)
    if "ln_t" in without:
        limits[1] -= 1
    if "A" in without:
        limits[2] -= 1
    choices = [range(min(len(g), 2), min(len(g), most) + 1) for g, most in zip(groups, limits, strict=True)]
    for shape in sorted(product(*choices), key=lambda shape: (np.prod(shape), shape[::-1]), reverse=True):
        plan = np.einsum("ni,nj,nk->nijk", *(b[:, :n] for b, n in zip(bases, shape, strict=True))).reshape(len(t), -1)
        if len(t) >= POINTS_PER_CONSTANT * plan.shape[1] and np.linalg.cond(plan) < WORST_CONDITION:
            return shape
    raise InputError(
        "datasets", "These data cannot separate the effects of pressure, temperature and composition. Add isotherms."
    )


def _notes(shape: tuple[int, ...], mixture: bool, x: Floats) -> list[str]:
    x_terms, t_terms, density_terms = shape
    full = 36 if x_terms > 1 else 9
    notes = [f"For one composition, x = {x.mean():.4f}."] if mixture and x_terms == 1 else []
    reasons = []
    if x_terms == 2:
        reasons.append("A, B and C are linear in x")
    elif x_terms == 3:
        reasons.append("A, B and C are quadratic in x")
    if t_terms == 1:
        reasons.append("nothing depends on T")
    elif t_terms == 2:
        reasons.append("there is no term in ln T")
    if density_terms < 3:
        reasons.append("A is zero")
    if reasons:
        notes.append(f"Only {np.prod(shape)} of the {full} constants are fitted, so {', and '.join(reasons)}.")
    return notes


def _volume_lines(x: Floats, volume: Floats, varies: bool) -> list[list[float]]:
    """Lines in x that bound the data's molar volumes, apart from the odd outlier."""
    line = np.polynomial.polynomial.polyfit(x, volume, 1) if varies else np.array([volume.mean(), 0.0])
    ends = np.maximum([line[0], line.sum()], 0.3 * volume.min())  # a short span of x can extrapolate below zero
    line = np.array([ends[0], ends[1] - ends[0]])
    return [(line * ratio).tolist() for ratio in np.quantile(volume / (line[0] + line[1] * x), [0.02, 0.995])]


def _misfit(t: Floats, p: Floats, x: Floats, deviations: Floats) -> float:
    """In %: the RMS of each composition's smooth trend away from the fit, beyond what its scatter explains.

    A trend that is linear in x cancels in an excess property, so it does not count.
    """
    u, w = ((values - values.mean()) / (np.ptp(values) or 1) for values in (t, p))
    trends = np.column_stack([np.ones(len(t)), u, w, u * u, u * w, w * w])
    common = np.hstack([trends, trends * x[:, None]])
    deviations = deviations - common @ np.linalg.lstsq(common, deviations, rcond=1e-6)[0]
    squares = []
    for rows in (rows for rows in compositions(x) if len(rows) > 1):
        design = trends[rows] if len(rows) >= 3 * trends.shape[1] else trends[rows, :1]
        coefficients, _, rank, _ = np.linalg.lstsq(design, deviations[rows], rcond=1e-6)
        trend = design @ coefficients
        noise = np.sum((deviations[rows] - trend) ** 2) / (len(rows) - rank)
        squares.append((trend @ trend - rank * noise) / len(rows))
    return float(np.sqrt(max(np.mean(squares), 0))) if squares else 0.0


class _Fit(NamedTuple):
    surface: Surface
    covariance: Floats
    deviations: Floats


def _regress(entry: Spec, shape: tuple[int, ...], points: Floats, loss: str, loss_scale: float) -> _Fit:
    """`points` has rows of T, p, x, density and weight."""
    t, p, x, density, weight = points

    def surface(theta: Floats) -> Surface:
        return Surface(entry | {"coefficients": theta.reshape(shape)})

    def deviations(theta: Floats) -> tuple[Floats, Floats]:
        trial = surface(theta)
        point = trial.solve(t, p, x)
        ratio = 100 * trial.rho0 * point.r / density
        return ratio - 100, ratio[:, None] * trial.density_gradient(point)

    # The start is linear: the error in Z at the measured density, over the stiffness, is nearly the error in density.
    blank = surface(np.zeros(shape))
    design, z = blank.z_gradient(blank.at_density(t, density, x)), p / (density * GAS_CONSTANT * t) - 1
    root, pull, starts = np.sqrt(weight), np.ones(len(t)), []
    for attempt in range(MAX_STARTS):
        theta: Floats = np.linalg.lstsq(design * (root * pull)[:, None], z * root * pull)[0].astype(float)
        misses = np.abs(deviations(theta)[0])
        lost = np.isnan(misses)
        starts.append((weight @ np.log1p(np.where(lost, 1e6, misses)), theta))
        if attempt >= 3 and not lost.any():
            break
        # A point with no root gives the regression no slope to follow, so it is pulled in here.
        pull[lost] *= 1 if attempt < 2 else 2
        stiffness = surface(theta).at_density(t, density, x).stiffness
        stiffness = np.maximum(stiffness, 0.03 * np.median(np.abs(stiffness)))
        miss = np.abs(design @ theta - z) / stiffness
        root = np.sqrt(weight / (1 + (miss / (5 * np.median(miss) + 1e-12)) ** 2)) / stiffness
    theta = min(starts, key=lambda start: start[0])[1]
    theta, covariance, found = reweighted_fit(deviations, theta, weight, loss, loss_scale)
    return _Fit(surface(theta), covariance, found)


def _steered(plain: _Fit, points: Floats, refit: Callable[[Floats], _Fit]) -> _Fit:
    """The fit again with interpolated densities, if it swings between compositions and that helps at little cost."""
    t, p, x, _, weight = points

    def swing(found: _Fit) -> float:
        sizes = swings(found.surface, t, p, x)
        return float(sizes[np.isfinite(sizes)].max(initial=0))

    def cost(found: _Fit) -> float:
        return float(np.average(np.abs(np.nan_to_num(found.deviations, nan=10.0)), weights=weight))

    if (before := swing(plain)) < TOLERABLE_SWING:
        return plain
    estimates = interpolate(plain.surface, t, p, x)
    for share in STEERING_WEIGHTS:
        with suppress(InputError):
            found = refit(np.hstack([points, [*estimates[:4], np.full(len(estimates.x), share * weight.mean())]]))
            found = found._replace(deviations=found.deviations[: len(t)])
            if swing(found) < before and cost(found) < cost(plain) + STEERING_COST:
                return found
    return plain


@np.errstate(all="ignore")
def fit_densities(
    data: Sequence[Observations], loss: str, loss_scale: float, without: Collection[str] = ()
) -> Regression:
    """`deviations` is for the parts that hold densities."""
    t, p, density, weight = pooled_densities(data)
    parts = densities_in(data)
    x, mixture = np.concatenate([part.mole_fractions[:, 0] for part in parts]), len(data[0].components) > 1
    shape = choose_shape(t, p, x, without)
    entry: Spec = {
        "temperature": round(float(t.min() + t.max()) / 2, 2),
        "density": round(float(np.median(density))),
        "mole_fraction": round(float(x.min() + x.max()) / 2, 6),
        "volumes": _volume_lines(x, 1 / density, shape[0] > 1),
    }

    points = np.array([t, p, x, density, weight])
    refit = partial(_regress, entry, shape, loss=loss, loss_scale=loss_scale)
    plain = refit(points)
    fitted = _steered(plain, points, refit) if shape[0] > 1 else plain
    surface, covariance, found = fitted
    notes = _notes(shape, mixture, x)
    if fitted is not plain:
        notes.append("A plain fit swung between the measured compositions, so interpolated volumes steer it there.")

    good, scatter = described_points(found), scatter_of(found, weight)
    entry |= {"coefficients": surface.theta.tolist(), "scatter": scatter}
    spec: Spec = {
        "model": "mgma",
        "components": [{"molar_mass": component["molar_mass"]} for component in data[0].components],
        "surface": entry,
        "constants": surface.published(),
        "range": range_of(t[good], p[good]),
    }
    if mixture:
        ends = [good & (np.abs(x - end) < SAME_COMPOSITION) for end in (1, 0)]
        spec["compositions"] = [round(float(x[good][rows].mean()), 6) for rows in compositions(x[good])]
        trusted = (swings(surface, t[good], p[good], x[good]) < TOLERABLE_SWING) & (
            np.diff(spec["compositions"]) <= WIDE
        )
        spec["trusted_gaps"] = trusted.tolist()
        entry["misfit"] = _misfit(t[good], p[good], x[good], found[good])
        spec["pure_ranges"] = [range_of(t[rows], p[rows]) if rows.any() else None for rows in ends]
    free = ["surface.coefficients." + ".".join(map(str, place)) for place in np.ndindex(shape)]
    split = np.split(found, np.cumsum([len(part) for part in parts])[:-1])
    return Regression(spec, free, covariance, split, scatter, notes)
