"""Collision integrals of any spherical potential, computed once and then interpolated."""

import math
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Floats

from .potentials import CLOSEST, Potential

# In T*. The tables reach beyond the range in which they have been checked.
CHECKED = (0.3, 400.0)
TABULATED = (0.1, 1000.0)
TEMPERATURES = np.geomspace(*TABULATED, 241)
ORDERS = tuple((order, s) for order in range(1, 5) for s in range(order, 9 - order))
CELLS = 4096
HIGHEST_WALL = 1e15
# Even in ln E, where the trapezium rule converges very fast. Orbiting, which ends near E = 1, needs the fine steps.
ENERGY_STEP = 0.07
ENERGIES = np.exp(np.arange(math.log(2e-3), math.log(4e4), ENERGY_STEP))
PATH_NODES, DEFLECTION_NODES = 48, 40


def look_up(table: Floats, reduced_temperature: Floats) -> Floats:
    """The rows of a table over TEMPERATURES at these values of T*; NaN outside it."""
    from .kernels import interpolate

    steps = (len(TEMPERATURES) - 1) / math.log(TABULATED[1] / TABULATED[0])
    return interpolate(table, steps * np.log(reduced_temperature / TABULATED[0]))


class CollisionIntegrals:
    """Omega(l, s)*, which is 1 for rigid spheres of diameter sigma."""

    def __init__(self, cross_sections: Floats) -> None:
        self._table = np.array([_thermal_weights(s) @ cross_sections[:, order - 1] for order, s in ORDERS])

    def omega(self, order: int, s: int, reduced_temperature: ArrayLike) -> Floats:
        t = np.asarray(reduced_temperature, dtype=float)
        with np.errstate(all="ignore"):
            return self.several(t.reshape(-1), (order, s))[0].reshape(t.shape)

    def several(self, reduced_temperature: Floats, *orders: tuple[int, int]) -> Floats:
        """One row for each (l, s)."""
        if not set(orders) <= set(ORDERS):
            raise InputError("order", "The integrals have 1 ≤ l ≤ s and l + s ≤ 8.")
        return look_up(self._table[[ORDERS.index(order) for order in orders]], reduced_temperature)

    def ratios(self, reduced_temperature: Floats) -> dict[str, Floats]:
        """A*, B*, C*, E* and F*, by letter."""
        o11, o12, o13, o22, o23, o33 = self.several(reduced_temperature, (1, 1), (1, 2), (1, 3), (2, 2), (2, 3), (3, 3))
        return {"A": o22 / o11, "B": (5 * o12 - 4 * o13) / o11, "C": o12 / o11, "E": o23 / o22, "F": o33 / o11}


@lru_cache(maxsize=512)
def collision_integrals(potential: Potential) -> CollisionIntegrals:
    from .kernels import cross_sections

    potential.check_wall()
    found = cross_sections(_cells(potential), ENERGIES, gauss_rule(PATH_NODES), gauss_rule(DEFLECTION_NODES))
    return CollisionIntegrals(found)


def _cells(potential: Potential) -> Floats:
    """The potential as the kernels take it: cubics that join with continuous slope, even across a small jump."""
    w = np.arange(1, CELLS + 1) / CELLS
    with np.errstate(over="ignore"):
        value = np.r_[0.0, np.minimum(potential(np.maximum(1 / w - 1, CLOSEST)), HIGHEST_WALL)]
    if not np.isfinite(value).all():
        raise InputError("potential", "The potential is not finite at every distance.")
    slope, rise = np.gradient(value), np.diff(value)
    left, right = slope[:-1], slope[1:]
    return np.column_stack([value[:-1], left, 3 * rise - 2 * left - right, left + right - 2 * rise])


@cache
def gauss_rule(size: int) -> Floats:
    """Rows of (node, weight) on 0 to 1."""
    nodes, weights = np.polynomial.legendre.leggauss(size)
    return np.column_stack([(nodes + 1) / 2, weights / 2])


@cache
def _thermal_weights(s: int) -> Floats:
    """The matrix that takes Q* at ENERGIES to Omega(l, s)* at TEMPERATURES."""
    x = ENERGIES / TEMPERATURES[:, None]
    return ENERGY_STEP * np.exp(-np.minimum(x, 200)) * np.minimum(x, 200) ** (s + 2) / math.factorial(s + 1)
