"""The excess properties of an MGMA mixture, each with its uncertainty.

There are two routes to the enthalpy. The published one takes differences of residual energies. Those are integrals
from zero density, so the result is mostly noise. Densities do determine the change with pressure,

    HE(p) - HE(p0) = integral (VE - T dVE/dT) dp,

which for an equation of state is exactly the published HE at p less that at p0. The other route adds this to an HE at
p0 from elsewhere: measured enthalpies if there are any, or else PC-SAFT.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.result import OK, Result
from models_eos.physics.core.states import States
from models_eos.physics.helmholtz.pcsaft import PcSaft
from models_eos.physics.regression.intervals import COVERAGE_FACTOR, Uncertain

from ..redlich_kister import RedlichKister

if TYPE_CHECKING:
    from .model import Mgma

PUBLISHED, PRESSURE_INTEGRAL = ROUTES = ("published", "pressure-integral")
# J/mol: PC-SAFT with no k_ij is within this of 95 % of measured equimolar enthalpies (benchmarks/mixtures.py).
PCSAFT_ERROR = 1900.0
CROSSING_GRID = np.linspace(0.005, 0.995, 199)


@dataclass(frozen=True)
class Crossing:
    """A composition at which the enthalpy is the same on two isotherms, so that the excess Cp between them is zero."""

    temperatures: tuple[float, float]
    mole_fraction: float  # of the first component
    enthalpy: float
    reliable: bool  # on both sides, the isotherms part by more than the uncertainty of their difference


def default_route(model: "Mgma") -> str:
    return PRESSURE_INTEGRAL if model.spec.get("enthalpy_base") else PUBLISHED


def over_pure(model: "Mgma", states: States) -> tuple[Uncertain, Uncertain]:
    """VE, and HE by the published route."""
    t, p = states.temperature, states.pressure
    point = model.surface.solve(t, p, model.first_fraction(states))
    volume, energy = model.surface.volume(point, "own"), model.surface.residual_energy(point, "own")
    # What the form misses at a whole composition is not in the covariance. It is taken to be a parabola in x, whose
    # middle stands about three times its RMS from its ends.
    misfit = volume.value * model.spec["surface"].get("misfit", 0.0) / 100
    volume = replace(volume, independent=volume.independent + (12 * states.mole_fractions.prod(axis=1) * misfit) ** 2)
    for index, fraction in enumerate(states.mole_fractions.T):
        borrowed = model.borrowed[index]
        surface, source = (borrowed.surface, f"pure {index}") if borrowed else (model.surface, "own")
        point = surface.solve(t, p, np.full(len(t), float(bool(borrowed) or index == model.first)))
        pure = surface.volume(point, source)
        if borrowed:  # other data, so their misfit does not cancel against the mixture's
            offset = pure.value * borrowed.spec["surface"].get("scatter", np.nan) / (100 * COVERAGE_FACTOR)
            pure = replace(pure, independent=pure.independent + offset**2)
        volume, energy = volume - pure.times(fraction), energy - surface.residual_energy(point, source).times(fraction)
    mixed = 1.0 * (states.mole_fractions.max(axis=1) < 1)
    return volume.times(mixed), (energy + volume.times(p)).times(mixed)


def enthalpy(model: "Mgma", states: States, route: str, result: Result) -> Uncertain:
    """HE. What must be said about it goes into `result`."""
    (volume, published), mixed = over_pure(model, states), states.mole_fractions.max(axis=1) < 1
    if route == PUBLISHED:
        reason = "By the published route, which integrates from zero density, where the fit has no data."
        result.flag(mixed, f"{reason} The true error can be far larger than the stated uncertainty.")
        return published
    if not (spec := model.spec.get("enthalpy_base")):
        raise InputError(
            "route", "The pressure integral needs measured excess enthalpies, or pcsaft for both compounds."
        )
    if spec["model"] == RedlichKister.id:
        measured = RedlichKister(spec)
        start = replace(states, pressure=np.full(len(states), measured.series["excess_enthalpy"]["pressure"]))
        base, source = measured.excess("excess_enthalpy", start), "a Redlich-Kister fit to measured enthalpies"
        result.flag(*measured.outside("excess_enthalpy", start))
    else:
        start = replace(states, pressure=model.lowest_pressure(states.temperature))
        found = PcSaft(spec).evaluate_states(["excess_enthalpy"], start, "liquid")
        error = 4 * states.mole_fractions.prod(axis=1) * PCSAFT_ERROR / COVERAGE_FACTOR
        base, source = Uncertain(found.values["excess_enthalpy"], {}, error**2), "pcsaft"
        result.flag(
            mixed & (found.codes != OK), "pcsaft, which gives the enthalpy at the lowest pressure, extrapolates."
        )
    result.remarks.append(
        f"The excess enthalpy is that of {source} at low pressure, plus the pressure integral of the excess volume."
    )
    # A misfit in volume is nearly the same at both pressures, so it enters with their difference.
    change = published - over_pure(model, start)[1]
    return base.times(1.0 * mixed) + replace(
        change, independent=volume.independent * (states.pressure - start.pressure) ** 2
    )


def crossings(model: "Mgma", temperatures: tuple[float, float], pressure: float, route: str) -> list[Crossing]:
    x = np.column_stack([CROSSING_GRID, 1 - CROSSING_GRID])
    curves, usable = [], np.ones(len(x), dtype=bool)
    for t in temperatures:
        states, result = States(np.full(len(x), t), np.full(len(x), pressure), x, (len(x),)), Result([], len(x))
        with np.errstate(all="ignore"):
            model.check_pure(states, result)
            curves.append(enthalpy(model, states, route, result))
        usable &= ~result.failed
    difference = curves[1] - curves[0]
    gap = np.where(usable, difference.value, np.nan)
    clear = np.abs(gap) > difference.half_width
    changes = np.flatnonzero(gap[:-1] * gap[1:] < 0)
    sides = [side.any() for side in np.split(clear, changes + 1)]
    found = []
    for n, index in enumerate(changes):
        share = gap[index] / (gap[index] - gap[index + 1])
        at, height = (float(v[index] + share * (v[index + 1] - v[index])) for v in (CROSSING_GRID, curves[0].value))
        reliable = bool(sides[n] and sides[n + 1]) and route != PUBLISHED
        found.append(Crossing(temperatures, at, height, reliable))
    return found
