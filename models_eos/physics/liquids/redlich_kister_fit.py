"""Fitting a Redlich-Kister series, and choosing its form."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.regression.intervals import COVERAGE_FACTOR
from models_eos.physics.regression.least_squares import scatter_of
from models_eos.physics.regression.reweighted import reweighted_fit
from models_eos.physics.regression.statistics import deviation

from .redlich_kister_excess import Derived, centred_form, derive, molar_masses_of
from .redlich_kister_series import EXCESSES, PRESSURE_SPAN, PURE_INPUTS, Form, Series, fading, from_additive

MAX_ORDER = 7
WIDEST_GAP = 0.31  # in x: across a wider stretch with no data the liquids may not even mix
PRECISION = 0.04  # of a quantity's scale: no further coefficient is spent on deviations below this
MOST_LEVERAGE = 4.0  # between the compositions, a form may magnify the variance of one of them by this much
OUTLIER = 8.0  # times the median deviation
LEAST_FADING = 0.2


def _skews(ratios: Floats) -> Floats:
    """Zero, and those that make the divisor at one end these many times that at the other."""
    skews = np.round((ratios - 1) / (ratios + 1), 4)
    return np.concatenate([[0.0], skews, -skews])


SKEWS = dict.fromkeys(EXCESSES, _skews(np.array([2.0, 4, 8, 16, 40])))
SKEWS["surface_tension"] = _skews(np.geomspace(1.5, 2000, 16))


class Points(NamedTuple):
    """Values of an excess in the mixture."""

    temperature: Floats
    pressure: Floats
    x: Floats
    excess: Floats
    weight: Floats
    offset: Floats

    def select(self, where: Mask) -> "Points":
        return Points(*(column[where] for column in self))


class SeriesFit(NamedTuple):
    entry: Spec  # the series as it is stored
    covariance: Floats
    deviations: list[Floats]  # for each part of the data, in the terms of its own property
    scatter: float  # in %, or in the quantity's scale
    notes: list[str]


def fit_series(name: str, parts: Sequence[Observations], most: int, loss: str, loss_scale: float) -> SeriesFit:
    """The series `name`, from the parts that bear on it: excess volumes and densities may come together."""
    parts = [replace(part, pressure=_pressures(part)) for part in parts]
    by_property = {
        key: Observations.join([part for part in parts if part.property == key])
        for key in dict.fromkeys(part.property for part in parts)
    }
    derived = {key: derive(data) for key, data in by_property.items()}
    stand_ins = _shared_stand_ins(list(derived.values()))
    columns = [_points(data, derived[key]) for key, data in by_property.items()]
    points = Points(*map(np.concatenate, zip(*columns, strict=True)))
    points = points.select((points.x > 0) & (points.x < 1) & np.isfinite(points.excess) & (points.weight > 0))
    if len(points.x) < 2:
        raise InputError("datasets", f"A Redlich-Kister fit needs two or more values of {name} in the mixture.")
    entry, covariance = _fit_points(name, _within_central_range(points), most, loss, loss_scale, stand_ins)

    series, deviations, scatters = Series.from_json(entry), {}, []
    for key, data in by_property.items():
        found = derived[key].ideal + series.at(data.temperature, data.pressure, data.mole_fractions[:, 0])
        if key in PURE_INPUTS:
            misses = deviation(from_additive(key, found, molar_masses_of(data)), data.value)
            scatters.append(scatter_of(misses, derived[key].weight + 1e-12))
        else:
            misses = found - data.value
            scatters.append(entry["scatter"] / EXCESSES[name].scale)
        sizes = [len(part) for part in parts if part.property == key]
        deviations[key] = iter(np.split(misses, np.cumsum(sizes)[:-1]))
    notes = [note for each in derived.values() for note in each.notes]
    return SeriesFit(entry, covariance, [next(deviations[part.property]) for part in parts], max(scatters), notes)


def _pressures(data: Observations) -> Floats:
    if data.property == "surface_tension":
        return np.full(len(data), ATMOSPHERE)
    return np.nan_to_num(data.pressure, nan=ATMOSPHERE)


def _points(data: Observations, derived: Derived) -> Points:
    x = data.mole_fractions[:, 0]
    return Points(data.temperature, data.pressure, x, derived.excess, derived.weight, derived.offset)


def _shared_stand_ins(derived: Sequence[Derived]) -> list[Spec | None]:
    every = [entry for each in derived for entry in each.stand_ins if entry]
    if len(derived) > 1 and not all(entry["measured"] for entry in every):
        raise InputError("datasets", "A pure liquid is unknown, so these densities give no excess. Fit them alone.")
    return [next(filter(None, (each.stand_ins[place] for each in derived)), None) for place in range(2)]


def _within_central_range(points: Points) -> Points:
    """Without the temperatures and pressures at which only the outermost compositions were measured."""
    low, span = points.x.min(), np.ptp(points.x)
    central = (points.x >= low + 0.15 * span) & (points.x <= low + 0.85 * span)
    if central.sum() < max(3, len(central) / 20):
        return points
    t, p = points.temperature[central], points.pressure[central]
    inside = (points.temperature >= t.min() - 5) & (points.temperature <= t.max() + 5)
    return points.select(inside & (points.pressure <= 1.1 * p.max() + PRESSURE_SPAN))


def _fit_points(
    name: str, points: Points, most: int, loss: str, loss_scale: float, stand_ins: list[Spec | None]
) -> tuple[Spec, Floats]:
    scale = EXCESSES[name].scale
    form, order = _choose_form(name, points, most)
    coefficients, covariance, misses = _solve(form, order, points, scale, loss, loss_scale)
    described = np.abs(misses) <= max(OUTLIER * np.median(np.abs(misses)), scale)
    if loss != "linear" and not described.all() and described.sum() > 2:
        # The form was chosen by plain least squares, in which a few misprints hide all that further powers gain.
        form, order = _choose_form(name, points.select(described), most)
        coefficients, covariance, misses = _solve(form, order, points, scale, loss, loss_scale)
        described = np.abs(misses) <= max(OUTLIER * np.median(np.abs(misses)), scale)

    kept = points.select(described)
    limits = {"temperature": kept.temperature, "pressure": kept.pressure, "mole_fraction": kept.x}
    solutes = [bool(entry and not entry["measured"]) for entry in stand_ins]
    entry = form.to_json() | {
        "coefficients": coefficients.reshape(order, -1).tolist(),
        "scatter": scatter_of(misses, points.weight),
        "range": {key: [float(column.min()), float(column.max())] for key, column in limits.items()},
        "gaps": _gaps(kept.x, solutes),
    }
    if any(stand_ins):
        entry["stand_ins"] = stand_ins

    fade = np.maximum(fading(points.x), LEAST_FADING)
    from_scatter = scatter_of(misses / fade, points.weight)
    from_offset = float(np.average(points.offset / fade, weights=points.weight))
    from_constants = _doubt_of_constants(form, order, kept, covariance)
    fitted = (points.excess + misses)[described]
    entry["doubt"] = float(np.linalg.norm([from_scatter, from_offset, from_constants]))
    entry["size"] = float(np.abs(fitted / np.maximum(fade[described], 0.5)).max())
    return entry, covariance


def _solve(
    form: Form, order: int, points: Points, scale: float, loss: str, loss_scale: float
) -> tuple[Floats, Floats, Floats]:
    """The coefficients, their covariance, and the deviations in SI."""
    design = form.design(order, points.temperature, points.pressure, points.x)
    units = scale / np.abs(design).max(axis=0)
    jacobian, target, root = design * units / scale, points.excess / scale, np.sqrt(points.weight)
    start = np.linalg.lstsq(jacobian * root[:, None], target * root)[0]
    values, covariance, found = reweighted_fit(
        lambda values: (jacobian @ values - target, jacobian), start, points.weight, loss, loss_scale, tolerance=1e-4
    )
    return values * units, covariance * np.outer(units, units), found * scale


def _compositions(x: Floats) -> Floats:
    """The distinct ones. They are told apart more finely near the ends, where dilute solutions lie."""
    _, first = np.unique(np.round(12 * np.log(x / (1 - x))), return_index=True)
    return x[first]


def _gaps(x: Floats, solutes: Sequence[bool]) -> list[list[float]]:
    """The wide stretches with no data, and all that lies between the data and a solute that is no liquid."""
    gaps = []
    for start, stop in pairwise([0.0, *np.unique(x).tolist(), 1.0]):
        if stop - start > WIDEST_GAP or (stop == 1 and solutes[0]) or (start == 0 and solutes[1]):
            # A small margin, so that a measured composition that is typed with fewer digits is still inside.
            low, high = (min(0.005, 0.02 * min(edge, 1 - edge)) for edge in (start, stop))
            gaps.append([start + low, stop - high])
    return gaps


def _doubt_of_constants(form: Form, order: int, points: Points, covariance: Floats) -> float:
    """The half-width that the covariance gives at the coldest and the hottest state, for most of the compositions."""
    x = _compositions(points.x)
    rows = np.repeat([points.temperature.argmin(), points.temperature.argmax()], len(x))
    x = np.tile(x, 2)
    design = form.design(order, points.temperature[rows], points.pressure[rows], x)
    variance = np.abs(((design @ covariance) * design).sum(axis=1))
    return COVERAGE_FACTOR * float(np.quantile(np.sqrt(variance) / np.maximum(fading(x), LEAST_FADING), 0.8))


def _choose_form(name: str, points: Points, most: int) -> tuple[Form, int]:
    """The skew, then the terms and the number of powers of x, that are best by Schwarz's criterion."""
    full, skews = centred_form(points.temperature, points.pressure), SKEWS[name]
    compositions = _compositions(points.x)
    highest = min(most, max(int(0.6 * len(compositions) + 0.5), 1))
    if len(compositions) < 4:
        skews = skews[:1]
    steady = _steady(compositions, skews, highest)
    by_skew = _scores(name, points, full, skews, steady, len(compositions))
    place = int(by_skew.min(axis=1).argmin())
    chosen = slice(place, place + 1)

    forms = [
        replace(full, terms=full.terms[:count], skew=float(skews[place])) for count in range(1, len(full.terms) + 1)
    ]
    fewer = [_scores(name, points, form, skews[chosen], steady[chosen], len(compositions))[0] for form in forms[:-1]]
    scores = np.array([*fewer, by_skew[place]])
    if not np.isfinite(scores).any():
        raise InputError("datasets", f"These values of {name} determine no Redlich-Kister coefficient.")
    best_form, best_power = np.unravel_index(scores.argmin(), scores.shape)
    return forms[best_form], int(best_power) + 1


def _powers(x: Floats, skews: Floats, order: int) -> Floats:
    """By skew, composition and power."""
    z = 2 * x - 1
    return (x * (1 - x) / (1 + skews[:, None] * z))[:, :, None] * np.vander(z, order, increasing=True)


def _steady(compositions: Floats, skews: Floats, highest: int) -> Mask:
    """By skew and number of powers, whether the curve is held well enough between the measured compositions."""
    edges = np.concatenate([[0.0], compositions, [1.0]])
    between = (edges[1:] + edges[:-1]) / 2
    between = between[(np.diff(edges) <= WIDEST_GAP) | ((edges[:-1] > 0) & (edges[1:] < 1))]
    triangle = np.linalg.qr(_powers(compositions, skews, highest), mode="r") + 1e-14 * np.eye(highest)
    reach = np.linalg.solve(triangle.transpose(0, 2, 1), _powers(between, skews, highest).transpose(0, 2, 1))
    steady = np.cumsum(reach**2, axis=1).max(axis=2, initial=0) <= MOST_LEVERAGE
    steady[0, 0] = True
    return steady


def _scores(name: str, points: Points, form: Form, skews: Floats, steady: Mask, compositions: int) -> Floats:
    """Schwarz's criterion, by skew and number of powers. It is infinite for a form that the data cannot determine.

    The forms of one skew are nested, so one QR decomposition gives the residuals of them all.
    """
    size, count = len(points.x), len(form.terms)
    scores = np.full(steady.shape, np.inf)
    highest = min(steady.shape[1], max(size // (2 * count), 1), (size - 1) // count)
    if highest < 1:
        return scores
    root = np.sqrt(points.weight / points.weight.mean())
    factors = form.factors(points.temperature, points.pressure) * root[:, None]
    design = (_powers(points.x, skews, highest)[..., None] * factors[:, None, :]).reshape(len(skews), size, -1)
    design /= np.maximum(np.linalg.norm(design, axis=1, keepdims=True), 1e-300)
    target = np.broadcast_to((root * points.excess / EXCESSES[name].scale)[:, None], (len(skews), size, 1))
    triangle = np.asarray(np.linalg.qr(np.concatenate([design, target], axis=2), mode="r"))

    orders = np.arange(1, highest + 1)
    residuals = np.cumsum(triangle[:, ::-1, -1] ** 2, axis=1)[:, ::-1][:, orders * count]
    independent = np.abs(np.diagonal(triangle, axis1=1, axis2=2)[:, :-1]) > 1e-4
    determined = np.logical_and.accumulate(independent, axis=1)[:, orders * count - 1]
    # An error in one sample's composition repeats at every temperature, so a power costs more than its coefficients.
    powers = orders + (skews != 0)[:, None]
    cost = (orders * count + (skews != 0)[:, None]) * np.log(size) + 2 * powers * size / compositions
    found = size * np.log(residuals + size * PRECISION**2) + cost
    scores[:, :highest] = np.where(determined & steady[:, :highest], found, np.inf)
    return scores
