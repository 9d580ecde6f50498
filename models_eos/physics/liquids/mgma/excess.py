"""The excess properties of an MGMA mixture, each with its uncertainty.

There are two routes to the enthalpy. The published one takes differences of residual energies. Those are integrals
from zero density, so the result is mostly noise. Densities do determine the change with pressure,

    HE(p) - HE(p0) = integral (VE - T dVE/dT) dp,

which for an equation of state is exactly the published HE at p less that at p0. The other route adds this to an HE at
p0 from elsewhere: measured enthalpies if there are any, or else PC-SAFT.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.result import OK, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.helmholtz.pcsaft import PcSaft
from models_eos.physics.regression.intervals import COVERAGE_FACTOR, Uncertain

from ..redlich_kister import RedlichKister
from .parameters import PRESSURE_INTEGRAL, PUBLISHED, ROUTES, MgmaParameters, route_for

__all__ = [
    "CROSSING_GRID",
    "PCSAFT_ERROR",
    "PRESSURE_INTEGRAL",
    "PUBLISHED",
    "ROUTES",
    "Crossing",
    "crossings",
    "default_route",
    "enthalpy",
    "over_pure",
]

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


class Mixture(Protocol):
    """What the excess properties need of the model. `Mgma` is one."""

    @property
    def record(self) -> MgmaParameters: ...

    @property
    def borrowed(self) -> Sequence["Mixture | None"]: ...

    @property
    def first(self) -> int: ...

    def first_fraction(self, states: States) -> Floats: ...

    def lowest_pressure(self, temperature: Floats) -> Floats: ...

    def check_pure(self, states: States, result: Result) -> None: ...


def default_route(model: Mixture) -> str:
    return route_for(model.record.enthalpy_base)


def over_pure(model: Mixture, states: States) -> tuple[Uncertain, Uncertain]:
    """VE, and HE by the published route."""
    t, p, surface = states.temperature, states.pressure, model.record.surface
    point = surface.solve(t, p, model.first_fraction(states))
    volume, energy = surface.volume(point, "own"), surface.residual_energy(point, "own")
    # What the form misses at a whole composition is not in the covariance. It is taken to be a parabola in x, whose
    # middle stands about three times its RMS from its ends.
    misfit = volume.value * model.record.misfit / 100
    volume = replace(volume, independent=volume.independent + (12 * states.mole_fractions.prod(axis=1) * misfit) ** 2)
    for index, fraction in enumerate(states.mole_fractions.T):
        pure_volume, pure_energy = _pure_liquid(model, index, t, p)
        volume = volume - pure_volume.times(fraction)
        energy = energy - pure_energy.times(fraction)
    mixed = states.mole_fractions.max(axis=1) < 1
    return volume.only_where(mixed), (energy + volume.times(p)).only_where(mixed)


def _pure_liquid(model: Mixture, index: int, t: Floats, p: Floats) -> tuple[Uncertain, Uncertain]:
    """The volume and the residual energy of one component alone."""
    borrowed = model.borrowed[index]
    if not borrowed:
        surface = model.record.surface
        point = surface.solve(t, p, np.full(len(t), 1.0 if index == model.first else 0.0))
        return surface.volume(point, "own"), surface.residual_energy(point, "own")
    surface, source = borrowed.record.surface, f"pure {index}"
    point = surface.solve(t, p, np.ones(len(t)))
    volume = surface.volume(point, source)
    # This set was fitted to other data, so its scatter does not cancel against the mixture's.
    offset = volume.value * borrowed.record.scatter / (100 * COVERAGE_FACTOR)
    return replace(volume, independent=volume.independent + offset**2), surface.residual_energy(point, source)


def enthalpy(model: Mixture, states: States, route: str, result: Result) -> Uncertain:
    """HE. What must be said about it goes into `result`."""
    volume, published = over_pure(model, states)
    mixed = states.mole_fractions.max(axis=1) < 1
    if route == PUBLISHED:
        reason = "By the published route, which integrates from zero density, where the fit has no data."
        result.flag(mixed, f"{reason} The true error can be far larger than the stated uncertainty.")
        return published
    if not (spec := model.record.enthalpy_base):
        raise InputError(
            "route", "The pressure integral needs measured excess enthalpies, or pcsaft for both compounds."
        )
    if spec["model"] == RedlichKister.id:
        measured = RedlichKister(spec)
        start = replace(states, pressure=np.full(len(states), measured.record.series["excess_enthalpy"].form.pressure))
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
    return base.only_where(mixed) + replace(
        change, independent=volume.independent * (states.pressure - start.pressure) ** 2
    )


def crossings(model: Mixture, temperatures: tuple[float, float], pressure: float, route: str) -> list[Crossing]:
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
