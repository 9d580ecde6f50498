"""From transport data to a potential: correlation, iterative inversion, the MSV form, and refinement with B."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares

from models_eos.physics.core.observations import Observations, Regression
from models_eos.physics.core.types import Floats, Spec

from .collision import collision_integrals
from .fitting import STEP, PairFit, distinct_temperatures
from .potentials import LENNARD_JONES, PUBLISHED_MSV, MsvPotential, Potential, TabulatedPotential

LEAST_TEMPERATURES, LEAST_RATIO = 6, 1.3
OUTERMOST = 1.3  # r*: the inversion does not reach the outer wall of the well
MOST_ROUNDS = 12
LEAST_GAIN = 0.02  # a round that lowers the AAD by less than this fraction is the last
SHOWN_POINTS = 24
SKELETON = np.geomspace(0.35, 4.0, 120)  # r* of the points that carry the potential from round to round
USUAL_BETA, USUAL_TAIL = PUBLISHED_MSV.beta, PUBLISHED_MSV.c6 * PUBLISHED_MSV.gamma**6
STEEPNESS = (3.5, 16.0)
USUAL_QUADRUPOLE = 0.6


@dataclass(frozen=True)
class Inversion:
    """In the units of `scales`. `aad` is that of the starting potential and then of each round, in %."""

    scales: Spec
    r: Floats
    u: Floats
    aad: list[float]


def correlation_degree(temperatures: Floats) -> int:
    """Of a polynomial in ln T: up to the source's 4, where the data can bear it."""
    by_span = 2 + int(math.log(temperatures[-1] / temperatures[0]) / 0.7)
    return max(1, min(4, by_span, len(temperatures) // 3))


def _table(r: Floats, u: Floats) -> Spec:
    return {"table": np.column_stack([r, u]).tolist()}


def leading_data(fit: PairFit) -> list[Observations]:
    """The data to invert: viscosities, or diffusion coefficients where those reach over more temperatures."""
    viscous, diffusive = fit.of("viscosity"), fit.of("self_diffusion", "binary_diffusion")
    if not fit.pure:  # the viscosity of a pure gas does not depend on the unlike pair
        viscous = [part.select(part.mole_fractions.min(axis=1) > 0.01) for part in viscous]
    return max(viscous, diffusive, key=lambda parts: len(distinct_temperatures(parts)))


def invert(fit: PairFit, parts: list[Observations], scales: Spec, start: Potential) -> Inversion:
    """Move each point of the potential from r* = sqrt(Omega*) as calculated to sqrt(Omega*) as measured.

    That is U* = G T*, with the inversion function G of the round before. The measured Omega* passes through a
    correlation in ln T*, so that the scatter of the data does not roughen the potential.
    """
    order = 2 if parts[0].property == "viscosity" else 1
    measured = np.concatenate([part.temperature for part in parts]) / scales["epsilon_k"]
    grid = np.geomspace(measured.min(), measured.max(), SHOWN_POINTS)
    degree = correlation_degree(distinct_temperatures(parts))
    wider = scales | {"sigma_angstrom": scales["sigma_angstrom"] * math.exp(STEP)}
    r, u = SKELETON, start(SKELETON)
    history: list[float] = []
    points = (np.empty(0), np.empty(0))
    best = points
    for _ in range(MOST_ROUNDS + 1):
        table = _table(r, u)
        off = fit.residuals(scales | table, parts)
        aad = float(np.average(np.abs(off), weights=fit.weights(parts, off)))
        if len(history) > 1 and aad >= history[-1]:
            break
        history.append(aad)
        best = points
        if len(history) > 2 and aad > (1 - LEAST_GAIN) * history[-2]:
            break
        # The stretch of the potential that would meet each point. In a pure gas the slope is -2.
        excess = np.log1p(off / 100)
        slope = np.minimum((np.log1p(fit.residuals(wider | table, parts) / 100) - excess) / STEP, -1e-3)
        potential = TabulatedPotential.of(table["table"])
        integrals = collision_integrals(potential)
        log_omega = np.log(integrals.omega(order, order, measured)) - 2 * excess / slope
        known = np.isfinite(log_omega)
        weights = -slope * np.sqrt(fit.weights(parts, off))
        correlation = Polynomial.fit(np.log(measured[known]), log_omega[known], degree, w=weights[known])

        old, new = np.sqrt(integrals.omega(order, order, grid)), np.exp(correlation(np.log(grid)) / 2)
        inside = (old < OUTERMOST) & (new < OUTERMOST)
        if inside.sum() < 3:
            break
        old, new = old[inside][::-1], new[inside][::-1]
        moved = _stretched(r, old, new)
        points = (new, potential(old))
        if not (np.diff(moved) > 0).all():  # the points would cross, and U would no longer be a function of r
            break
        r = moved
    return Inversion(scales, *best, history)


def _stretched(r: Floats, old: Floats, new: Floats) -> Floats:
    """`r` under the map from `old` to `new`. Its trend goes on up the wall, which the fastest molecules also probe."""
    shift, inner = np.log(new / old), max(len(old) // 3, 2)
    trend = (shift[inner] - shift[0]) / math.log(old[inner] / old[0])
    return r * np.exp(np.interp(r, old, shift) + np.clip(trend, -0.5, 1.0) * np.log(np.minimum(r / old[0], 1)))


def fit_shape(found: Inversion) -> Spec:
    """The MSV form through the inverted points, at the depth that the inversion assumed."""

    def misses(z: Floats) -> Floats:
        curve = MsvPotential.smooth(z[1], _usual_c6(z[1]))(found.r / z[0])
        return np.arcsinh(curve) - np.arcsinh(found.u)

    stretch, beta = least_squares(misses, [1.0, USUAL_BETA], bounds=list(zip((0.5, 2), STEEPNESS, strict=True))).x
    sigma = found.scales["sigma_angstrom"] * stretch
    return found.scales | {"sigma_angstrom": float(sigma), "beta": float(beta), "c6": _usual_c6(beta)}


def _usual_c6(beta: float) -> float:
    return float(USUAL_TAIL / max(1 - math.log(2) / beta, 0.5) ** 6)


def invert_and_refine(fit: PairFit, start: Potential = LENNARD_JONES) -> Regression:
    """The whole method. It runs twice, because the inversion assumes a depth that only the refinement finds."""
    leading, virial = leading_data(fit), fit.of("second_virial")
    fit.require(leading, "viscosities or diffusion coefficients", LEAST_TEMPERATURES, LEAST_RATIO, "to invert")
    has_well = len(distinct_temperatures(virial)) >= 3
    linear = has_well and fit.pure and fit.described[0].get("linear")
    tail = ["c6", "quadrupole"] if linear else ["c6"]
    usual_beta = USUAL_BETA if fit.pure else float(np.mean([gas.get("beta", USUAL_BETA) for gas in fit.current]))

    def priors(entry: Spec) -> list[float]:
        outer = math.log(entry["c6"] / _usual_c6(entry["beta"]))
        # The last term keeps the spline from dipping below the minimum, or rising above the tail.
        found = [math.log(entry["beta"] / usual_beta) / 0.25, outer / 0.3, max(abs(outer + 0.2) - 0.8, 0) / 0.01]
        moment = [math.log(entry["quadrupole"] / USUAL_QUADRUPOLE) / 0.7] if linear else []
        return [*fit.scale_priors(entry), *found, *moment]

    shape = _table(SKELETON, start(SKELETON))
    entry = fit.solve(fit.first_scales() | shape, ["epsilon_k", "sigma_angstrom"], fit.scale_priors)
    for _ in range(2):
        scales = {name: entry[name] for name in ("epsilon_k", "sigma_angstrom")}
        found = invert(fit, leading, scales, start)
        entry = fit_shape(found) if len(found.r) else scales | {"beta": usual_beta, "c6": _usual_c6(usual_beta)}
        entry |= fit.known_moments(entry)
        if linear:
            entry["quadrupole"] = abs(entry.get("quadrupole", USUAL_QUADRUPOLE))
        if has_well:
            entry = fit.solve(entry, tail, priors, virial)
        entry = fit.solve(entry, ["epsilon_k", "sigma_angstrom", "beta", *tail], priors)

    if len(found.r):
        rounds = len(found.aad) - 1
        noun = "round" if rounds == 1 else "rounds"
        fit.notes.append(
            f"The inversion took {rounds} {noun}, from an AAD of "
            f"{found.aad[0]:.2g} % to {found.aad[-1]:.2g} %, and the MSV form was then refined against all the data."
        )
    else:
        fit.notes.append("The data give no inverted points inside 1.3 σ, so the MSV form was fitted to them directly.")
    if linear:
        fit.notes.append("The quadrupole moment is fitted to B, so it is an effective one, of unknown sign.")
    if not has_well:
        fit.notes.append("Without second virial coefficients, the depth and the outer wall of the well are uncertain.")
    record = {
        "r_angstrom": (found.r * found.scales["sigma_angstrom"]).round(5).tolist(),
        "energy_k": (found.u * found.scales["epsilon_k"]).round(3).tolist(),
        "aad": [round(aad, 5) for aad in found.aad],
    }
    return fit.outcome(entry, inversion=record)
