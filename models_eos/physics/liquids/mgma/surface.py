"""MGMA in the basis that it is fitted and stored in.

The published form is (Z - 1) v^3 = A + B/rho + C/rho^2, with A = A0 - 2 A1/(RT) + 2 A2 ln(T)/R and each constant cubic
in x. Its terms are almost collinear over a liquid's range. The same function, centred on the data, is

    Z - 1 = sum theta_ijk (x - x0)^i f_j(T) r (r - 1)^k        r = rho/rho0
    f_0 = 1        f_1 = T0/T - 1        f_2 = ln(T/T0) + T0/T - 1

Fewer constants are a smaller block of theta.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec
from models_eos.physics.regression.intervals import Uncertain, principal_axes

from ..volumetric import Volumetric

FULL = (4, 3, 3)
TO_POWERS = np.array([[1.0, 0, 0], [-1, 1, 0], [1, -2, 1]])  # r (r - 1)^k in terms of r, r^2 and r^3
FLOOR = 0.6  # of the least fitted density: a root below this is no liquid
NAMES = ("C", "B", "A")
MIXING = ("111", "112", "122", "222")


class Point(NamedTuple):
    """Solved states. `powers` has rows of the factors of r, r^2 and r^3 in Z - 1."""

    temperature: Floats
    x: Floats
    r: Floats
    powers: Floats
    stiffness: Floats  # (dp/drho)/(RT)


def _series(powers: Floats, r: Floats, weights: tuple[float, float, float] = (1, 1, 1)) -> Floats:
    return r * (weights[0] * powers[0] + r * (weights[1] * powers[1] + r * weights[2] * powers[2]))


INTEGRATED = (1, 1 / 2, 1 / 3)  # with these weights the series is the Helmholtz energy


class Surface:
    """`entry` has the centre (`temperature`, `density`, `mole_fraction`), `coefficients`, and `volumes`: the least
    and the greatest molar volume of the data, each as a line in x."""

    def __init__(self, entry: Spec, covariance: list[list[float]] | None = None) -> None:
        try:
            self.t0, self.rho0, self.x0 = (float(entry[name]) for name in ("temperature", "density", "mole_fraction"))
            self.theta = np.array(entry["coefficients"], dtype=float)
            self.volumes = np.array(entry["volumes"], dtype=float).reshape(2, 2)
            valid = self.theta.ndim == 3 and all(0 < n <= most for n, most in zip(self.theta.shape, FULL, strict=True))
        except (KeyError, TypeError, ValueError):
            valid = False
        if not valid:
            raise InputError("surface", "mgma needs a centre, volumes, and up to 4 by 3 by 3 coefficients.")
        self.covariance = covariance

    @property
    def one_composition(self) -> bool:
        return self.theta.shape[0] == 1

    @property
    def one_temperature(self) -> bool:
        return self.theta.shape[1] == 1

    def _factors(self, t: Floats, x: Floats, by_t: int = 0, by_x: int = 0) -> Floats:
        """(x - x0)^i f_j(T) in rows. With `by_t` = n, T^n times the nth derivative; with `by_x`, that in x."""
        size, levels, _ = self.theta.shape
        u, dx = self.t0 / t, x - self.x0
        f = ([np.ones_like(u), u - 1, u - 1 - np.log(u)], [0 * u, -u, 1 - u], [0 * u, 2 * u, 2 * u - 1])[by_t]
        g = [0 * dx, np.ones_like(dx), 2 * dx, 3 * dx * dx] if by_x else [np.ones_like(dx), dx, dx * dx, dx * dx * dx]
        return np.array([g[i] * f[j] for i in range(size) for j in range(levels)])

    def _powers(self, factors: Floats) -> Floats:
        return (self.theta.reshape(len(factors), -1) @ TO_POWERS[: self.theta.shape[2]]).T @ factors

    def _gradient(self, factors: Floats, r: Floats, weights: tuple[float, float, float] = (1, 1, 1)) -> Floats:
        """Of a series, with respect to theta at constant density: one row for each state."""
        terms = np.array([_series(row, r, weights) for row in TO_POWERS[: self.theta.shape[2]]])
        return (factors[:, None] * terms).reshape(self.theta.size, len(r)).T

    def at_density(self, t: Floats, density: Floats, x: Floats) -> Point:
        return self._point(t, x, density / self.rho0, self._powers(self._factors(t, x)))

    def _point(self, t: Floats, x: Floats, r: Floats, powers: Floats) -> Point:
        return Point(t, x, r, powers, 1 + _series(powers, r, (2, 3, 4)))

    def solve(self, t: Floats, p: Floats, x: Floats) -> Point:
        from .root import liquid_roots

        powers = np.ascontiguousarray(self._powers(self._factors(t, x)))
        densest, thinnest = (1 / (self.rho0 * (line[0] + line[1] * x)) for line in self.volumes)
        return self._point(
            t, x, liquid_roots(powers, p / (GAS_CONSTANT * self.rho0 * t), densest, FLOOR * thinnest), powers
        )

    def z_gradient(self, point: Point) -> Floats:
        """dZ/dtheta at constant density. Z - 1 is this times theta."""
        return self._gradient(self._factors(point.temperature, point.x), point.r)

    def density_gradient(self, point: Point) -> Floats:
        """d ln(rho)/dtheta at constant T and p."""
        return -self.z_gradient(point) / point.stiffness[:, None]

    def volumetric(self, point: Point) -> Volumetric:
        density = self.rho0 * point.r
        warming = self._powers(self._factors(point.temperature, point.x, by_t=1))
        dp_dt = density * GAS_CONSTANT * (1 + _series(point.powers + warming, point.r))
        return Volumetric(density, GAS_CONSTANT * point.temperature * point.stiffness, dp_dt)

    def residual_cp(self, point: Point) -> Floats:
        """Cp, less a function of T alone."""
        first, second = (self._powers(self._factors(point.temperature, point.x, by_t=n)) for n in (1, 2))
        thermal = 1 + _series(point.powers + first, point.r)
        return GAS_CONSTANT * (thermal**2 / point.stiffness - _series(2 * first + second, point.r, INTEGRATED))

    def volume_slope(self, point: Point) -> Floats:
        """dv/dx at constant T and p."""
        mixing = self._powers(self._factors(point.temperature, point.x, by_x=1))
        return _series(mixing, point.r) / (point.stiffness * self.rho0 * point.r)

    @cached_property
    def _axes(self) -> Floats:
        return principal_axes(np.array(self.covariance, dtype=float)[: self.theta.size, : self.theta.size])

    def _uncertain(self, value: Floats, gradient: Floats, source: str) -> Uncertain:
        return Uncertain(value, {source: gradient @ self._axes}) if self.covariance else Uncertain(value, {}, np.nan)

    def volume(self, point: Point, source: str) -> Uncertain:
        volume = 1 / (self.rho0 * point.r)
        return self._uncertain(volume, -volume[:, None] * self.density_gradient(point), source)

    def residual_energy(self, point: Point, source: str) -> Uncertain:
        """U less that of the ideal gas. It is an integral from zero density, mostly where there are no data."""
        factors, rt = self._factors(point.temperature, point.x, by_t=1), GAS_CONSTANT * point.temperature
        warming = self._powers(factors)
        through_density = _series(warming, point.r)[:, None] * self.density_gradient(point)
        gradient = -rt[:, None] * (self._gradient(factors, point.r, INTEGRATED) + through_density)
        return self._uncertain(-rt * _series(warming, point.r, INTEGRATED), gradient, source)

    def published_map(self) -> Floats:
        """The linear map from theta to the published constants, in SI.

        Its axes are: 111 to 222 (or one composition); C, B, A; the index 0, 1, 2; and the elements of theta.
        """
        size, levels, terms = self.theta.shape
        nodes = np.linspace(0, 1, 4)
        mixing = np.column_stack([nodes**3, 3 * nodes**2 * (1 - nodes), 3 * nodes * (1 - nodes) ** 2, (1 - nodes) ** 3])
        by_x = (
            np.linalg.solve(mixing, np.vander(nodes - self.x0, size, increasing=True)) if size > 1 else np.ones((1, 1))
        )
        half = GAS_CONSTANT / 2
        by_t = np.array([[1, -1, -1 - np.log(self.t0)], [0, -half * self.t0, -half * self.t0], [0, 0, half]])
        by_rho = (TO_POWERS / self.rho0 ** np.arange(1, 4)).T
        full = np.einsum("mi,ck,nj->mcnijk", by_x, by_rho[:, :terms], by_t[:, :levels])
        return full.reshape(len(by_x), 3, 3, -1)

    def published(self) -> Spec:
        """Such as {"A0": 1.2e-12}; for all compositions, each is a list for 111, 112, 122 and 222."""
        values = self.published_map() @ self.theta.ravel()
        return {f"{NAMES[c]}{n}": values[:, c, n].squeeze().tolist() for c in (2, 1, 0) for n in range(3)}
