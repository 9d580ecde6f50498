"""Mole fractions from any way of stating a composition.

Each statement is linear in the amounts n: (n_i or its mass) = value × (the amount or mass of some group).
N − 1 of them and Σn = 1 fix a mixture of N compounds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Basis(NamedTuple):
    by_mass: bool  # the numerator is a mass, not an amount
    per: str  # "amount", "mass" or "volume"
    per_solvent: bool  # the denominator leaves the solutes out


BASES = {
    "mole_fraction": Basis(False, "amount", False),
    "mass_fraction": Basis(True, "mass", False),
    "molality": Basis(False, "mass", True),
    "amount_per_mass": Basis(False, "mass", False),
    "molarity": Basis(False, "volume", False),
    "mass_concentration": Basis(True, "volume", False),
    "mole_ratio": Basis(False, "amount", True),
    "mass_ratio": Basis(True, "mass", True),
}


class CompositionError(ValueError):
    pass


@dataclass
class Share:
    """How much there is of one compound, in SI, at each point."""

    basis: str
    component: int
    values: Floats
    of_solvent: bool = False  # it describes the solvent alone
    solvent: tuple[int, ...] = ()  # empty if the file does not say
    density: Floats | None = None  # kg/m3 of what it describes, which a concentration needs


def mole_fractions(shares: Sequence[Share], molar_masses: Sequence[float]) -> Floats:
    """One row for each point; NaN where a number is missing, and outside 0 to 1 where they contradict."""
    size = len(molar_masses)
    if len(shares) < size - 1:
        raise CompositionError("The composition is not fully stated.")
    direct = {s.component: s.values for s in shares if s.basis == "mole_fraction" and not s.of_solvent}
    # Mole fractions that the file states need no conversion, so they keep their exact digits.
    if len(direct) >= size - 1:
        rest = np.round(1 - np.sum(list(direct.values()), axis=0), 12)
        rest = np.where((rest < 0) & (rest > -1e-3), 0.0, rest)
        return np.column_stack([direct.get(i, rest) for i in range(size)]) + 0.0

    usable = [share for share in shares if share.basis in BASES]
    if len(usable) < size - 1:
        raise CompositionError("A composition by volume cannot be converted without the densities of the pure liquids.")
    usable.sort(key=lambda share: BASES[share.basis].per == "volume")
    chosen = list({(s.component, s.of_solvent): s for s in reversed(usable)}.values())[::-1][: size - 1]
    if len(chosen) < size - 1:
        raise CompositionError("The composition is not fully stated.")
    solutes = {share.component for share in chosen if not share.of_solvent}
    masses = np.array(molar_masses)
    matrix = np.ones((len(shares[0].values), size, size))
    for row, share in enumerate(chosen):
        matrix[:, row] = _equation(share, masses, solutes)
    solvable = np.isfinite(matrix).all(axis=(1, 2))
    matrix[~solvable] = np.eye(size)
    solvable &= np.abs(np.linalg.det(matrix)) > 1e-200
    matrix[~solvable] = np.eye(size)
    fractions = np.round(np.linalg.inv(matrix)[:, :, -1], 14) + 0.0
    fractions[~solvable] = np.nan
    # The solution sums to 1 even if the stated mass fractions do not. Scaling it by their sum lets the later check of
    # the sum refuse such a point.
    if len(usable) == size and all(s.basis == "mass_fraction" and not s.of_solvent for s in usable):
        total = np.sum([share.values for share in usable], axis=0)
        fractions *= np.where(np.abs(total - 1) > 1e-3, total, 1.0)[:, None]
    return fractions


def _equation(share: Share, masses: Floats, solutes: set[int]) -> Floats:
    basis, everything = BASES[share.basis], range(len(masses))
    group = set(everything)
    if share.of_solvent or basis.per_solvent:
        group = set(share.solvent) or group - solutes
        group = group - {share.component} if basis.per_solvent else group | {share.component}
    values = share.values
    if basis.per == "volume":
        if share.density is None:
            raise CompositionError("A concentration per volume cannot be converted: the file has no density for it.")
        values = values / share.density
    weights = np.array([(1.0 if basis.per == "amount" else masses[i]) * (i in group) for i in everything])
    equation = -values[:, None] * weights
    equation[:, share.component] += masses[share.component] if basis.by_mass else 1.0
    return equation
