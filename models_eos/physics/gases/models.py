"""The two families of pair potential, as models. The fitting code is imported late, because SciPy is slow to load."""

from collections.abc import Sequence
from functools import lru_cache
from typing import ClassVar

from models_eos.physics.core.model import Parameter
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.types import Spec

from .kinetic import SCALES, KineticGas
from .potentials import LENNARD_JONES, MsvPotential, Potential

MOMENTS = {
    "dipole": Parameter("μ*"),
    "quadrupole": Parameter("Θ*"),
    "polarizability": Parameter("α*"),
    "anisotropy": Parameter("κ"),
    "dispersion": Parameter("C₆* of the anisotropy"),
}


@lru_cache(maxsize=1024)
def is_linear(smiles: str) -> bool:
    """Whether the molecule is a straight chain of two or more atoms, which Pople's expansion describes."""
    from rdkit import Chem

    if "." in smiles or (molecule := Chem.MolFromSmiles(smiles)) is None:
        return False
    atoms = list(Chem.AddHs(molecule).GetAtoms())
    inner = [atom for atom in atoms if atom.GetDegree() > 1]
    return len(atoms) > 1 and all(a.GetDegree() == 2 and str(a.GetHybridization()) == "SP" for a in inner)


class Msv(KineticGas):
    id = "msv"
    title = "MSV potential"
    summary = (
        "Dilute gases and their mixtures by kinetic theory, from a Morse-spline-van der Waals pair potential "
        "that is found by inverting viscosities."
    )
    equation = (
        "U/ε = e² − 2e,  e = exp[β(1 − γr*)],  for r* = r/σ ≤ r₁\n"
        "U/ε = a₁ + (r* − r₁){a₂ + (r* − r₂)[a₃ + (r* − r₁)a₄]},  for r* ≤ r₂\n"
        "U/ε = −C₆/r*⁶  beyond"
    )
    parameters: ClassVar = {
        **SCALES,
        "beta": Parameter("β"),
        "gamma": Parameter("γ"),
        **{f"a{k}": Parameter(f"a{digit}") for k, digit in enumerate("₁₂₃₄", 1)},
        "c6": Parameter("C₆"),
        "r1": Parameter("r₁"),
        "r2": Parameter("r₂"),
        **MOMENTS,
    }

    @classmethod
    def shape_of(cls, entry: Spec) -> Potential:
        return MsvPotential.from_json(entry)

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        return component | {"linear": is_linear(component.get("smiles", ""))}

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        from .fitting import PairFit
        from .inversion import invert_and_refine

        return invert_and_refine(PairFit(cls, data, current, loss, loss_scale, fixed))


class LennardJones(KineticGas):
    id = "lennard-jones"
    title = "Lennard-Jones"
    summary = "Dilute gases and their mixtures by kinetic theory, from the 12-6 potential: two constants for each pair."
    equation = "U = 4ε[(σ/r)¹² − (σ/r)⁶]"
    parameters: ClassVar = SCALES | MOMENTS

    @classmethod
    def shape_of(cls, entry: Spec) -> Potential:
        return LENNARD_JONES

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        from .fitting import PairFit

        fit = PairFit(cls, data, current, loss, loss_scale, fixed)
        fit.require(fit.data, "data", 3, 1.1, "for ε and σ")
        entry = fit.first_scales()
        for _ in range(2):  # the moments are reduced by the scales that the first pass finds
            entry = fit.solve(entry | fit.known_moments(entry), list(SCALES), fit.scale_priors)
        return fit.outcome(entry)
