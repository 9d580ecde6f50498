"""The second virial coefficient of a pair, with Pople's expansion for linear molecules."""

from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec

from .collision import TEMPERATURES, gauss_rule, look_up
from .potentials import CLOSEST, Potential

# r*. The radial integrals start here: a Morse wall is finite at r = 0, where they would diverge.
HARD_CORE = 0.3
POWERS = (6, 8, 10, 11, 12, 15)
OUTER = 3.0  # r*: beyond it, the quadrature runs in 1/r


@dataclass(frozen=True)
class Moments:
    """What makes a molecule non-spherical, reduced by some eps and sigma."""

    dipole: float = 0.0  # mu / sqrt(eps sigma^3)
    quadrupole: float = 0.0  # Theta / sqrt(eps sigma^5)
    polarizability: float = 0.0  # alpha / sigma^3
    anisotropy: float = 0.0  # of the polarizability
    dispersion: float = 0.0  # C6 / (eps sigma^6), the coefficient that the anisotropy acts on

    @classmethod
    def from_json(cls, entry: Spec) -> "Moments":
        found = cls(**{field.name: constant(entry, field.name) for field in fields(cls) if field.name in entry})
        for name in ("polarizability", "dispersion"):
            if getattr(found, name) < 0:
                raise InputError(name, "Must not be negative.")
        return found

    from_entry = from_json  # its released name

    def rescaled(self, energy: float, length: float) -> "Moments":
        """Reduced by other scales. `energy` and `length` are the present eps and sigma over the new ones."""
        return Moments(
            self.dipole * (energy * length**3) ** 0.5,
            self.quadrupole * (energy * length**5) ** 0.5,
            self.polarizability * length**3,
            self.anisotropy,
            self.dispersion * energy * length**6,
        )


def reduced_virial(potential: Potential, t: Floats, one: Moments, two: Moments) -> Floats:
    """B over that of rigid spheres, at T* = `t`. Both molecules' moments are reduced by the pair's scales."""
    spherical, *logarithms = look_up(_radial_integrals(potential), t)
    i6, i8, i10, i11, i12, i15 = np.exp(logarithms)
    m1, m2, q1, q2 = one.dipole**2, two.dipole**2, one.quadrupole**2, two.quadrupole**2
    a1, a2, k1, k2 = one.polarizability, two.polarizability, one.anisotropy, two.anisotropy
    c6, product = (one.dispersion * two.dispersion) ** 0.5, one.quadrupole * two.quadrupole

    electrostatic = -1.5 * (2 / 3 * m1 * m2 * i6 + (m1 * q2 + m2 * q1) * i8 + 14 / 5 * q1 * q2 * i10) / t**2
    electrostatic += 216 / 245 * product**3 * i15 / t**3
    induction = -3 * ((a1 * m2 + a2 * m1) * i6 + 1.5 * (a1 * q2 + a2 * q1) * i8) / t
    anisotropy = -1.5 * c6**2 * ((k1**2 + k2**2) / 5 + 19 / 25 * (k1 * k2) ** 2) * i12 / t**2
    # Positive for like quadrupoles: they prefer to meet as a T, and the dispersion prefers end to end.
    anisotropy += 108 / 25 * c6 * k1 * k2 * product * i11 / t**2
    return spherical + electrostatic + induction + anisotropy


@lru_cache(maxsize=512)
def _radial_integrals(potential: Potential) -> Floats:
    """B0* and then ln I_k for each of POWERS, over TEMPERATURES."""
    nodes, weights = gauss_rule(8).T
    edges = np.r_[CLOSEST, np.linspace(HARD_CORE / 3, OUTER, 88)]  # one of them is the hard core
    inner = (edges[:-1, None] + np.diff(edges)[:, None] * nodes).ravel()
    far, far_weights = gauss_rule(24).T
    r = np.r_[inner, OUTER / far]
    dr = np.r_[np.outer(np.diff(edges), weights).ravel(), OUTER * far_weights / far**2]
    mayer = np.expm1(np.clip(-potential(r) / TEMPERATURES[:, None], -700, 700))
    spherical = CLOSEST**3 - 3 * mayer @ (r**2 * dr)
    radial = (mayer + 1) @ ((r > HARD_CORE) * dr * r ** (2.0 - np.array(POWERS)[:, None])).T
    return np.vstack([spherical, np.log(radial.T)])
