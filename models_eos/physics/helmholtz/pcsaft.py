"""PC-SAFT (Gross and Sadowski 2001, 2002), with association and the dipolar term of Jog and Chapman."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.result import VAPOR, Result
from models_eos.physics.core.states import DENSITIES, States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Mask, Spec

from .component import column
from .mixing import PairwiseModel

if TYPE_CHECKING:
    from .fluid import Equation, Fluid

CLOSE_PACKING = 0.7405
LIQUID_PACKING = 0.48  # where the search for a liquid starts
# Each is compiled once, whatever the number of components. The simpler ones are faster.
VARIANTS = ("plain", "self-associating", "cross-associating", "dipolar")


class PcSaftParameters(NamedTuple):
    """Each array has one value for each component. The constants of association and of a dipole are zero if absent."""

    m: Floats  # segments in a molecule
    sigma_angstrom: Floats
    epsilon_k: Floats  # K
    kappa_ab: Floats
    epsilon_k_ab: Floats  # K
    sites_a: Floats
    sites_b: Floats
    dipole_debye: Floats
    dipolar_fraction: Floats

    @classmethod
    def from_json(cls, components: Sequence[Spec]) -> "PcSaftParameters":
        record = cls(
            m=column(components, "m"),
            sigma_angstrom=column(components, "sigma_angstrom"),
            epsilon_k=column(components, "epsilon_k"),
            kappa_ab=_optional(components, "kappa_ab"),
            epsilon_k_ab=_optional(components, "epsilon_k_ab"),
            sites_a=_optional(components, "sites_a"),
            sites_b=_optional(components, "sites_b"),
            dipole_debye=_optional(components, "dipole_debye"),
            dipolar_fraction=_optional(components, "dipolar_fraction"),
        )
        has_sites = record.sites_a + record.sites_b > 0
        if (record.associating & ~has_sites).any():
            raise InputError("sites_a", "A component with kappa_ab needs its numbers of sites, sites_a and sites_b.")
        if ((record.epsilon_k_ab > 0) & ~record.associating).any():
            raise InputError("kappa_ab", "A component with epsilon_k_ab needs a positive kappa_ab.")
        if ((record.dipole_debye > 0) != (record.dipolar_fraction > 0)).any():
            raise InputError("dipolar_fraction", "A dipole needs both dipole_debye and dipolar_fraction.")
        return record

    @property
    def associating(self) -> Mask:
        return self.kappa_ab > 0

    @property
    def variant(self) -> str:
        """The simplest of VARIANTS that describes these components."""
        if self.dipole_debye.any():
            return "dipolar"
        if self.associating.sum() > 1:
            return "cross-associating"
        if self.associating.any():
            return "self-associating"
        return "plain"


def _optional(components: Sequence[Spec], name: str) -> Floats:
    values = column(components, name, positive=False, default=0.0)
    if (values < 0).any():
        raise InputError(name, "Must not be negative.")
    return values


@cache
def _equation(variant: str) -> "Equation":
    from .fluid import Equation
    from .terms.association import cross_association, self_association
    from .terms.dipole import dipole
    from .terms.dispersion import dispersion
    from .terms.hard_chain import chain, spheres

    terms = [spheres.energy, chain, dispersion]
    if variant == "self-associating":
        terms.append(self_association)
    if variant in ("cross-associating", "dipolar"):
        terms.append(cross_association)
    if variant == "dipolar":
        terms.append(dipole)
    return Equation(terms, lambda: spheres.density_at(CLOSE_PACKING), LIQUID_PACKING / CLOSE_PACKING)


class PcSaft(PairwiseModel):
    id = "pcsaft"
    title = "PC-SAFT"
    summary = (
        "Chains of attracting spheres, with hydrogen bonds: three to five constants for a compound, and k_ij for a "
        "pair. It covers liquid, vapour and supercritical states, mixtures, and gases dissolved in ionic liquids."
    )
    equation = "a = a(hard spheres) + a(chain) + a(dispersion) + a(association) + a(dipole)"
    parameters: ClassVar = {
        "m": Parameter("m"),
        "sigma_angstrom": Parameter("σ", "Å"),
        "epsilon_k": Parameter("ε/k", "K"),
        "kappa_ab": Parameter("κᴬᴮ"),
        "epsilon_k_ab": Parameter("εᴬᴮ/k", "K"),
        "sites_a": Parameter("sites A"),
        "sites_b": Parameter("sites B"),
        "dipole_debye": Parameter("μ", "D"),
        "dipolar_fraction": Parameter("xₚ"),
    }

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = PcSaftParameters.from_json(self.components)
        self.constants = self.record._asdict()
        self.associating = self.record.associating

    def make_fluid(self) -> "Fluid":
        from .fluid import Fluid

        own = self.record
        # A row for each component, with its numbers of sites of kinds A and B. Each non-zero entry is one "site".
        counts = np.where(self.associating[:, None], np.column_stack([own.sites_a, own.sites_b]), 0.0)
        owners, kinds = np.nonzero(counts)
        constants: dict[str, ArrayLike] = {
            "m": own.m,
            "sigma": own.sigma_angstrom,
            "epsilon": own.epsilon_k,
            "k_ij": self.k_ij,
            "epsilon_ab": own.epsilon_k_ab,
            "kappa_ab": own.kappa_ab,
            "associating": self.associating,
            "fewer_sites": counts.sum(axis=0).min(),
            "more_sites": counts.sum(axis=0).max(),
            "owner": np.arange(len(counts))[:, None] == owners,
            "sites": counts[owners, kinds],
            "bonds": kinds[:, None] != kinds,
            "dipole": own.dipole_debye,
            "dipolar_fraction": own.dipolar_fraction,
        }
        return Fluid(_equation(own.variant), {"component": len(counts), "site": len(owners)}, constants)

    def widen_interval(self, name: str, states: States, result: Result, half_width: Floats) -> Floats:
        """Association is fitted to liquid data, so the interval of a vapour's density includes all its non-ideality."""
        if name not in DENSITIES or not self.associating.any():
            return half_width
        density = result.values[name]
        molar_density = density / (states.mole_fractions @ self.molar_masses) if name == "mass_density" else density
        compressibility_factor = states.pressure / (GAS_CONSTANT * states.temperature * molar_density)
        non_ideality = np.abs(1 - compressibility_factor) * density
        return np.where(result.phase_codes == VAPOR, np.hypot(half_width, non_ideality), half_width)

    @classmethod
    def warm(cls) -> None:
        from models_eos.physics.pure.ideal_gas import ideal_gas_of

        for variant in VARIANTS:
            _equation(variant).warm()
        ideal_gas_of({"cas": "0-00-0", "smiles": "CC"})  # no table has this number, so Joback's groups load too

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression | None:
        from .pcsaft_fit import fit_pure

        return fit_pure(cls, data, loss, loss_scale, fixed) if len(data[0].components) == 1 else None
