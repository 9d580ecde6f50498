"""MLIR with group contributions. With x_g the fraction of the molecule's groups that are g:

    sqrt(Bm) = sum x_g sqrt(B_g),    sqrt(-Am/Bm) = sum x_g sqrt(-A_g/B_g)

Both rules are linear in the square roots. A molecule is therefore a fixed linear combination of the basis
compounds, one for each group, and the linear solve is done once instead of at each temperature. A mixture
pools the groups of its components by mole fraction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.learning import Measured, Trained, TrainingTask
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Mask, Spec
from models_eos.physics.regression.densities import compressed_isotherms, pooled_densities

from .mlir import Mlir, parameter_sizes
from .mlir_basis import GroupBasis, pooled_volumetric, unlike_basis
from .mlir_gc_regression import in_range, trained_set
from .mlir_groups import cut, is_cyclic
from .volumetric import LiquidModel, Volumetric

MAX_TEMPERATURE = 369.0  # K: propane, a basis compound, is supercritical above this


class Member(NamedTuple):
    """One component of the liquid, as the groups describe it."""

    name: str
    groups: dict[str, int]
    cyclic: bool


@dataclass(frozen=True)
class MlirGcParameters:
    basis: GroupBasis
    acyclic: bool  # whether the group values were regressed on chain molecules alone
    members: list[Member]

    @classmethod
    def from_json(cls, spec: Spec) -> "MlirGcParameters":
        if not spec.get("basis"):
            raise InputError("basis", "mlir-gc needs its basis compounds.")
        members = [
            Member(component.get("name", "this one"), component.get("groups", {}), bool(component.get("cyclic")))
            for component in spec["components"]
        ]
        return cls(GroupBasis(spec["basis"]), bool(spec.get("acyclic")), members)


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
    learns_from_catalogue = True

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = MlirGcParameters.from_json(spec)
        self.basis = self.record.basis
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
        for member, fraction in zip(self.record.members, states.mole_fractions.T, strict=True):
            ring = "it has a ring" if self.record.acyclic and member.cyclic else ""
            if reason := unlike_basis(member.groups) or ring:
                result.flag(fraction > 0, f"No basis compound is like {member.name}: {reason}.")

    @classmethod
    def group_values(cls, spec: Spec, temperature: float) -> dict[str, tuple[float, float]]:
        """B_g in (L/mol)^4 and -A_g/B_g in (mol/L)^2. Each keeps the sign of its square root."""
        roots = GroupBasis(spec["basis"]).group_values(temperature)
        return {code: (1e12 * s * abs(s), 1e-6 * r * abs(r)) for code, (s, r) in roots.items()}

    @classmethod
    def can_learn_from(cls, liquid: Measured) -> bool:
        """The chain molecules with one functional group at most. No one value of CH2 suits both chains and rings."""
        counts, problem = cut(liquid.smiles)
        if problem or unlike_basis(dict(counts)):
            return False
        return len(in_range(liquid)) > 0 and not is_cyclic(liquid.smiles)

    @classmethod
    def train(cls, task: TrainingTask) -> Trained:
        return trained_set(task)

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        return super().fit_domain(data) & (data.temperature <= MAX_TEMPERATURE)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """Free as many basis compounds as the molecules in the data can tell apart, functional groups first."""
        if current is None:
            raise InputError("model", "mlir-gc is fitted from an existing set of basis compounds, and none is loaded.")
        pooled = pooled_densities(data)
        compressed_isotherms(pooled.temperature, pooled.pressure)  # refuses data that show no compressibility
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
