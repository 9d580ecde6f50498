"""MLIR with group contributions. With x_g the fraction of the molecule's groups that are g:

    sqrt(Bm) = sum x_g sqrt(B_g),    sqrt(-Am/Bm) = sum x_g sqrt(-A_g/B_g)

Both rules are linear in the square roots. A molecule is therefore a fixed linear combination of the basis
compounds, one for each group, and the linear solve is done once instead of at each temperature. A mixture
pools the groups of its components by mole fraction.
"""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, constant
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.regression.densities import compressed_isotherms, pooled_densities

from .mlir import CONSTANTS, Coefficients, Mlir, coefficients, parameter_sizes, solve
from .mlir_groups import ALKYL_GROUPS, cut, is_cyclic
from .volumetric import LiquidModel, Volumetric

MAX_TEMPERATURE = 369.0  # K: propane, a basis compound, is supercritical above this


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
        self.constants = [[constant(entry, name) for name in CONSTANTS] for entry in basis]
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
                k = coefficients(constants, temperature)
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


class MlirGc(LiquidModel):
    id = "mlir-gc"
    title = "MLIR-GC"
    summary = (
        "MLIR from the molecule's groups, with no data on the compound itself. It covers unbranched and cyclic "
        "alkanes, alcohols, ketones, acids and primary amines, and their mixtures. Its regressed set adds branched "
        "carbons and the other amines."
    )
    equation = "MLIR with √Bₘ = Σ xᵢ√Bᵢ and √(−Aₘ/Bₘ) = Σ xᵢ√(−Aᵢ/Bᵢ) over the groups i"
    parameters: ClassVar = Mlir.parameters
    mixtures = True
    universal = True
    evidence = Evidence.GROUPS
    residuals_give_interval = False

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        if not spec.get("basis"):
            raise InputError("basis", "mlir-gc needs its basis compounds.")
        self.basis = GroupBasis(spec["basis"])
        counts = np.array([self.basis.counts(component) for component in self.components])
        self.sizes = counts.sum(axis=1)
        self.weights = counts @ self.basis.inverse
        self.weights[np.abs(self.weights) < 1e-10] = 0.0

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        if "smiles" not in component:
            return component
        counts, problem = cut(component["smiles"])
        if problem:
            raise InputError("components", f"{cls.id} cannot describe {component.get('name', 'this one')}: {problem}.")
        return component | {"groups": dict(counts), "cyclic": is_cyclic(component["smiles"])}

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        spec = super().assemble(components, find)
        known = frozenset(group for entry in spec["basis"] for group in entry["groups"])
        for component in components:
            if "smiles" in component and not known.issuperset(component["groups"]):
                raise InputError(
                    "components",
                    f"{cls.id} cannot describe {component['name']}: {cut(component['smiles'], known)[1]}. "
                    "Its regressed parameter set can: pin that one.",
                )
        return spec

    @classmethod
    def training_compounds(cls, spec: Spec) -> set[str]:
        regressed_on = spec.get("validation", {}).get("left_out_aad", ())
        return {entry["inchikey"] for entry in spec["basis"] if "inchikey" in entry} | set(regressed_on)

    def volumetric(self, states: States) -> Volumetric:
        x = states.mole_fractions
        return pooled_volumetric(self.basis, x @ self.weights, x @ self.sizes, states.temperature, states.pressure)

    def compute(self, states: States, phase: str, result: Result) -> None:
        result.fail(
            states.temperature > MAX_TEMPERATURE,
            f"mlir-gc is refused above {MAX_TEMPERATURE:g} K, the critical temperature of its basis compound propane.",
        )
        super().compute(states, phase, result)
        for component, fraction in zip(self.components, states.mole_fractions.T, strict=True):
            ring = "it has a ring" if self.spec.get("acyclic") and component.get("cyclic") else ""
            if reason := unlike_basis(component["groups"]) or ring:
                result.flag(fraction > 0, f"No basis compound is like {component.get('name', 'this one')}: {reason}.")

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        return super().fit_domain(data) & (data.temperature <= MAX_TEMPERATURE)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """Free as many basis compounds as the molecules in the data can tell apart, functional groups first."""
        if current is None:
            raise InputError("model", "mlir-gc is fitted from an existing set of basis compounds, and none is loaded.")
        compressed_isotherms(*pooled_densities(data)[:2])
        weights = np.concatenate(
            [np.unique(part.mole_fractions, axis=0) @ cls(current | {"components": part.components}).weights
             for part in data]
        )  # fmt: skip
        chosen: list[int] = []
        for index in reversed(range(weights.shape[1])):
            if np.linalg.matrix_rank(weights[:, [*chosen, index]]) > len(chosen):
                chosen.append(index)
        basis = current["basis"]
        free: dict[str, float] = {}
        for index in sorted(chosen):
            free |= parameter_sizes(basis[index], f"basis.{index}")
        names = ", ".join(basis[index]["name"] for index in sorted(chosen))
        return FitStart({"model": cls.id, "basis": basis}, free, [f"Adjusted the basis constants of {names}."])
