"""The basis compounds of `mlir-gc`, and the MLIR coefficients of any combination of their groups."""

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec

from .mlir import Coefficients, MlirConstants, solve
from .mlir_groups import ALKYL_GROUPS
from .volumetric import Volumetric


def unlike_basis(groups: dict[str, int]) -> str:
    """Why a molecule lies outside the basis, where errors of 10 to 50 % occur. Empty if it does not."""
    functional = sum(count for group, count in groups.items() if group not in ALKYL_GROUPS)
    if functional > 1:
        return "it has several functional groups"
    return "it is too small" if sum(groups.values()) < 3 + functional else ""


class GroupBasis:
    """The basis compounds of a parameter set, and the group values that follow from them."""

    def __init__(self, basis: list[Spec]) -> None:
        self.groups = list(dict.fromkeys(group for entry in basis for group in entry["groups"]))
        self.constants = [MlirConstants.from_json(entry) for entry in basis]
        counts = np.array([self.counts(entry) for entry in basis])
        if len(basis) != len(self.groups) or np.linalg.matrix_rank(counts) < len(basis):
            raise InputError("basis", "The basis needs exactly one independent compound for each group.")
        self.inverse = np.linalg.inv(counts / counts.sum(axis=1, keepdims=True))
        self.inverse[np.abs(self.inverse) < 1e-10] = 0.0

    def counts(self, component: Spec) -> Floats:
        groups = component.get("groups")
        if not groups:
            raise InputError("components", "Each component needs its group counts under 'groups'.")
        if unknown := [group for group in groups if group not in self.groups]:
            raise InputError("components", f"The parameters have no value for the group {', '.join(unknown)}.")
        return np.array([constant(groups, group) if group in groups else 0.0 for group in self.groups])

    def combine(self, weights: Floats, temperature: Floats) -> Floats:
        """sqrt(Bm), sqrt(-Am/Bm) and their slopes in T, for weights (last axis) on the basis compounds."""
        total = np.zeros((4, *np.broadcast_shapes(weights.shape[:-1], temperature.shape)))
        for weight, constants in zip(weights.T, self.constants, strict=True):
            if weight.any():
                k = constants.at(temperature)
                s, r = weight * np.sqrt(k.b), weight * np.sqrt(-k.a / k.b)
                ds = 0.5 * k.db_dt / k.b
                total += (s, r, s * ds, r * (0.5 * k.da_dt / k.a - ds))
        return total

    def group_values(self, temperature: float) -> dict[str, tuple[float, float]]:
        """sqrt(B_g) and sqrt(-A_g/B_g) of each group. They keep their signs, which the squares would lose."""
        s, r, _, _ = self.combine(self.inverse, np.array([temperature]))
        return dict(zip(self.groups, zip(s.tolist(), r.tolist(), strict=True), strict=True))


def pooled_volumetric(
    basis: GroupBasis, weights: Floats, n: Floats, temperature: Floats, pressure: Floats
) -> Volumetric:
    """`weights` are those of each state's `n` groups on the basis compounds."""
    s, r, ds, dr = basis.combine(weights / n[:, None], temperature)
    b = np.where((s > 0) & (r > 0), s * s, np.nan)
    db = 2 * s * ds
    return solve(Coefficients(-b * r * r, b, -(db * r + 2 * b * dr) * r, db), n, temperature, pressure)
