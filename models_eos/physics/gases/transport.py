"""Chapman-Enskog theory: from the collision integrals of each pair to the transport properties."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.model import constant
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .collision import collision_integrals
from .potentials import Potential, TabulatedPotential

AVOGADRO = 6.02214076e23  # 1/mol
BOLTZMANN = GAS_CONSTANT / AVOGADRO
ANGSTROM = 1e-10  # m


@dataclass(frozen=True)
class Pair:
    """Two molecules, like or unlike, and the potential between them."""

    molar_masses: tuple[float, float]
    epsilon_k: float  # K
    sigma: float  # m
    potential: Potential

    @classmethod
    def from_json(cls, entry: Spec, molar_masses: tuple[float, float], shape_of: Callable[[Spec], Potential]) -> "Pair":
        """From a component or an entry of `pairs`. `shape_of` reads the potential, unless the entry has a `table`."""
        return Pair(
            molar_masses,
            epsilon_k=constant(entry, "epsilon_k", positive=True),
            sigma=constant(entry, "sigma_angstrom", positive=True) * ANGSTROM,
            potential=TabulatedPotential.of(entry["table"]) if "table" in entry else shape_of(entry),
        )

    @property
    def mass(self) -> float:
        """Twice the reduced mass, in kg: for like molecules, the mass of one."""
        first, second = self.molar_masses
        return 2 * first * second / (first + second) / AVOGADRO

    def omegas(self, temperature: Floats, *orders: tuple[int, int]) -> Floats:
        return collision_integrals(self.potential).several(temperature / self.epsilon_k, *orders)

    def viscous(self, temperature: Floats) -> tuple[Floats, Floats]:
        """Omega22* and E*."""
        o22, o23 = self.omegas(temperature, (2, 2), (2, 3))
        return o22, o23 / o22

    def rigid_viscosity(self, temperature: Floats) -> Floats:
        """The first approximation where Omega22* = 1."""
        return 5 / 16 * np.sqrt(self.mass * BOLTZMANN / math.pi * temperature) / self.sigma**2

    def viscosity(self, temperature: Floats) -> Floats:
        """Of a pure gas, in Kihara's second approximation."""
        o22, e = self.viscous(temperature)
        return self.rigid_viscosity(temperature) / o22 * (1 + 3 / 196 * (8 * e - 7) ** 2)

    def first_diffusion(self, temperature: Floats, pressure: Floats) -> Floats:
        """The first approximation, which does not depend on the composition."""
        energy = BOLTZMANN * temperature
        [o11] = self.omegas(temperature, (1, 1))
        return 3 / 8 * np.sqrt(energy / (math.pi * self.mass)) * energy / (pressure * self.sigma**2 * o11)


Pairs = dict[tuple[int, int], Pair]
"""By the places of the two components, the lower first."""


def viscosity(pairs: Pairs, temperature: Floats, fractions: Floats) -> Floats:
    """The determinant form x' H^-1 x. Row i of H is divided by x_i, so that a mole fraction may be zero."""
    x, size = fractions.T, fractions.shape[1]
    if size == 1:
        return pairs[0, 0].viscosity(temperature)
    system = np.zeros((size, size + 1, len(temperature)))
    system[:, size] = 1
    for (i, j), pair in pairs.items():
        if i == j:
            system[i, i] += share(x[i], 1 / pair.viscosity(temperature))
        elif i < j:
            m_i, m_j = pair.molar_masses
            o11, o22 = pair.omegas(temperature, (1, 1), (2, 2))
            fluidity = pair.viscous(temperature)[0] / pair.rigid_viscosity(temperature)
            weight, exchange = 2 * m_i * m_j / (m_i + m_j) ** 2 * fluidity, 5 * o11 / (3 * o22)
            for a, b, ratio in ((i, j, m_j / m_i), (j, i, m_i / m_j)):
                both = np.where(x[a] > 0, x[b], 0.0)
                system[a, a] += share(both, weight * (exchange + ratio))
                system[a, b] -= share(both, weight * (exchange - 1))
    for i in range(size):
        system[i, i, x[i] == 0] = 1
    # Gauss-Jordan on all the states at once. H is positive definite, so it needs no pivoting.
    for k in range(size):
        row = system[k, k:] / system[k, k]
        system[:, k:] -= system[:, k, None] * row
        system[k, k:] = row
    return (x * system[:, size]).sum(axis=0)


def share(fraction: Floats, values: Floats) -> Floats:
    """A gas that is absent adds nothing, even where it has no value."""
    return np.where(fraction > 0, fraction * values, 0.0)


def second_order(pairs: Pairs, i: int, j: int, temperature: Floats, x_i: Floats | float) -> tuple[Floats, Floats]:
    """Chapman and Cowling's factor on the first approximation to D_ij, and the thermal diffusion factor.

    The latter is positive where gas i gathers on the cold side, as the heavier gas usually does.
    """
    unlike = pairs[i, j]
    o11, o12, o13, o22 = unlike.omegas(temperature, (1, 1), (1, 2), (1, 3), (2, 2))
    a, b, c = o22 / o11, (5 * o12 - 4 * o13) / o11, o12 / o11
    h, total = 2.5 - 1.2 * b, sum(unlike.molar_masses)
    m1, m2 = (mass / total for mass in unlike.molar_masses)
    x1, x2 = x_i, 1 - x_i
    g1, g2 = (pairs[k, k].sigma ** 2 * pairs[k, k].viscous(temperature)[0] / (unlike.sigma**2 * o11) for k in (i, j))

    def own(m: float, other: float, g: Floats) -> tuple[Floats, Floats, Floats]:
        """P, Q and S of one gas."""
        root = math.sqrt(2 * other) * g / other
        s = m * root - 4 * m * other * a - 7.5 * other * (other - m)
        return 2 * m * m * root, 2 * root * (h * m * m + 3 * other**2 + 1.6 * m * other * a), s

    (p1, q1, s1), (p2, q2, s2) = own(m1, m2, g1), own(m2, m1, g2)
    p12 = 15 * (m1 - m2) ** 2 + 8 * m1 * m2 * a
    q12 = 15 * (m1 - m2) ** 2 * h + 4 * m1 * m2 * a * (11 - 2.4 * b) + 1.6 * g1 * g2 / math.sqrt(m1 * m2)
    q = x1**2 * q1 + x2**2 * q2 + x1 * x2 * q12
    delta = (6 * c - 5) ** 2 / 10 * (x1**2 * p1 + x2**2 * p2 + x1 * x2 * p12) / q
    return 1 / (1 - delta), (6 * c - 5) * (x1 * s1 - x2 * s2) / q


def binary_diffusion(
    pairs: Pairs, i: int, j: int, temperature: Floats, pressure: Floats, x_i: Floats | float
) -> Floats:
    return pairs[i, j].first_diffusion(temperature, pressure) * second_order(pairs, i, j, temperature, x_i)[0]


def self_diffusion(pairs: Pairs, temperature: Floats, pressure: Floats, fractions: Floats) -> Floats:
    """Of a tracer of the first gas. In a mixture, Blanc's law adds the resistance of each gas to it."""
    resistances = (
        share(x, 1 / binary_diffusion(pairs, 0, j, temperature, pressure, 0.0)) for j, x in enumerate(fractions.T)
    )
    return 1 / sum(resistances, np.zeros(len(temperature)))
