"""Spherical pair potentials in reduced units: U* = U/eps against r* = r/sigma.

A potential is immutable and hashable, so that whatever is computed from it can be cached.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec

CLOSEST = 1e-3  # the least r* that anything is evaluated at
LEAST_WALL = 100.0  # U* there; hot molecules pass through anything lower
LEAST_POINTS = 6
# Where a smooth MSV potential changes branch, in units of the position of its minimum. They are the published ratios.
SPLINE_FROM, SPLINE_TO = 1.038, 1.312


class Potential(ABC):
    @abstractmethod
    def __call__(self, r: Floats) -> Floats:
        """U* at each r* > 0."""

    def check_wall(self) -> None:
        with np.errstate(all="ignore"):
            height = float(self(np.array([CLOSEST]))[0])
        if not height >= LEAST_WALL:
            raise InputError(
                "potential",
                f"The potential has no repulsive wall: U/ε must rise above {LEAST_WALL:g} as r falls to zero, "
                f"but reaches {height:.3g}.",
            )


@dataclass(frozen=True)
class LennardJonesPotential(Potential):
    def __call__(self, r: Floats) -> Floats:
        sixth = r**-6.0
        return 4 * sixth * (sixth - 1)


@dataclass(frozen=True)
class MsvPotential(Potential):
    """A Morse wall and well up to r1, a cubic up to r2, and then -c6/r^6."""

    beta: float
    gamma: float
    a1: float
    a2: float
    a3: float
    a4: float
    c6: float
    r1: float
    r2: float

    def __post_init__(self) -> None:
        if not 0 < self.r1 < self.r2:
            raise InputError("r1", f"The spline needs 0 < r1 < r2; got {self.r1:g} and {self.r2:g}.")
        self.check_wall()

    def __call__(self, r: Floats) -> Floats:
        e = np.exp(np.minimum(self.beta * (1 - self.gamma * np.minimum(r, self.r1)), 300))
        spline = self.a1 + (r - self.r1) * (self.a2 + (r - self.r2) * (self.a3 + (r - self.r1) * self.a4))
        return np.where(r <= self.r1, e * (e - 2), np.where(r <= self.r2, spline, -self.c6 / r**6))

    @classmethod
    def smooth(cls, beta: float, c6: float) -> "MsvPotential":
        """The potential that is zero at r* = 1, and whose value and slope are continuous."""
        if beta <= math.log(LEAST_WALL) / 2:
            raise InputError("beta", f"The potential has no repulsive wall: beta = {beta:g} is too small to make one.")
        gamma = 1 - math.log(2) / beta
        r1, r2 = SPLINE_FROM / gamma, SPLINE_TO / gamma
        e, width = math.exp(beta * (1 - SPLINE_FROM)), r2 - r1
        a1 = e * (e - 2)
        a2 = (-c6 / r2**6 - a1) / width
        a3 = (a2 - 2 * beta * gamma * e * (1 - e)) / width
        a4 = ((6 * c6 / r2**7 - a2) / width - a3) / width
        return cls(beta, gamma, a1, a2, a3, a4, c6, r1, r2)

    @classmethod
    def from_json(cls, entry: Spec) -> "MsvPotential":
        """All nine constants, or `beta` and `c6` for the smooth form, or none for the published shape."""
        names = [field.name for field in fields(cls)]
        given = {name for name in names if name in entry}
        if not given:
            return PUBLISHED_MSV
        if given <= {"beta", "c6"}:
            return cls.smooth(constant(entry, "beta"), constant(entry, "c6"))
        return cls(*(constant(entry, name) for name in names))

    from_entry = from_json  # its released name


@dataclass(frozen=True)
class TabulatedPotential(Potential):
    """A cubic spline through points. The wall goes on as a power of r, and the tail as r^-6."""

    r: tuple[float, ...]
    u: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.r) < LEAST_POINTS:
            raise InputError("table", f"A potential needs at least {LEAST_POINTS} points; this has {len(self.r)}.")
        if not (self.r[0] > 0 and (np.diff(self.r) > 0).all()):
            raise InputError("table", "The distances must be positive, and each must appear once.")
        if not self.u[0] > max(self.u[1], 0) or self._wall_power > -1:
            raise InputError(
                "table", "The potential has no repulsive wall: at its first points U must be positive and fall with r."
            )
        self.check_wall()

    @classmethod
    def of(cls, points: ArrayLike) -> "TabulatedPotential":
        """From rows of (r*, U*), in any order."""
        try:
            table = np.array(points, dtype=float)
        except (TypeError, ValueError):
            table = np.empty(0)
        if table.ndim != 2 or table.shape[1] != 2 or not np.isfinite(table).all():
            raise InputError("table", "Give a list of pairs of finite numbers, r/σ and U/ε.")
        r, u = table[np.argsort(table[:, 0])].T.tolist()
        return cls(tuple(r), tuple(u))

    @cached_property
    def _spline(self) -> Any:
        """U r^6 against ln r, which tames the wall and levels the tail."""
        from scipy.interpolate import CubicSpline

        r = np.array(self.r)
        return CubicSpline(np.log(r), np.array(self.u) * r**6)

    @cached_property
    def _wall_power(self) -> float:
        start = math.log(self.r[0])
        return float(self._spline(start, 1) / self._spline(start)) - 6

    def __call__(self, r: Floats) -> Floats:
        wall = self.u[0] * np.exp(np.minimum(self._wall_power * np.log(r / self.r[0]), 300))
        return np.where(r < self.r[0], wall, self._spline(np.log(np.clip(r, self.r[0], self.r[-1]))) / r**6)


@dataclass(frozen=True)
class MeanPotential(Potential):
    """The shape of an unlike pair that has no parameters of its own."""

    parts: frozenset[Potential]

    def __call__(self, r: Floats) -> Floats:
        return np.mean([part(r) for part in self.parts], axis=0)


def mean_of(first: Potential, second: Potential) -> Potential:
    return first if first == second else MeanPotential(frozenset((first, second)))


LENNARD_JONES = LennardJonesPotential()
# Nemati-Kande, Maghari and Jalili, doi:10.22078/pr.2025.5556.3468. Its slope jumps at r2, and U*(1) = 0.037.
PUBLISHED_MSV = MsvPotential(6.8639, 0.8977, -0.9474, 1.9776, -0.6574, -0.9366, 3.3491, 1.1563, 1.4617)
