"""PC-SAFT (Gross and Sadowski 2001, 2002), with association and the dipolar term of Jog and Chapman."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.result import VAPOR, Result
from models_eos.physics.core.states import DENSITIES, States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .mixing import PairwiseModel

if TYPE_CHECKING:
    from .fluid import Equation, Fluid

CLOSE_PACKING = 0.7405
LIQUID_PACKING = 0.48  # where the search for a liquid starts
# Each is compiled once, whatever the number of components. The simpler ones are faster.
VARIANTS = ("plain", "self-associating", "cross-associating", "dipolar")


@cache
def _equation(variant: str) -> "Equation":
    from .fluid import Equation
    from .terms.association import cross_association, self_association
    from .terms.dipole import dipole
    from .terms.dispersion import dispersion
    from .terms.hard_chain import chain, spheres

    extras = dict(
        zip(VARIANTS, ([], [self_association], [cross_association], [cross_association, dipole]), strict=True)
    )
    terms = [spheres.energy, chain, dispersion, *extras[variant]]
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
        required = ("m", "sigma_angstrom", "epsilon_k")
        self.constants = {name: self.column(name) for name in required}
        for name in self.parameters.keys() - required:
            self.constants[name] = self.column(name, positive=False, default=0.0)
            if (self.constants[name] < 0).any():
                raise InputError(name, "Must not be negative.")
        has_sites = self.constants["sites_a"] + self.constants["sites_b"] > 0
        bonding = self.constants["kappa_ab"] > 0
        if (bonding & ~has_sites).any():
            raise InputError("sites_a", "A component with kappa_ab needs its numbers of sites, sites_a and sites_b.")
        if ((self.constants["epsilon_k_ab"] > 0) & ~bonding).any():
            raise InputError("kappa_ab", "A component with epsilon_k_ab needs a positive kappa_ab.")
        if ((self.constants["dipole_debye"] > 0) != (self.constants["dipolar_fraction"] > 0)).any():
            raise InputError("dipolar_fraction", "A dipole needs both dipole_debye and dipolar_fraction.")
        self.associating = bonding

    def make_fluid(self) -> "Fluid":
        from .fluid import Fluid

        own = self.constants
        counts = np.column_stack([own["sites_a"], own["sites_b"]]) * self.associating[:, None]
        owners, kinds = np.nonzero(counts)
        constants: dict[str, ArrayLike] = {
            "m": own["m"],
            "sigma": own["sigma_angstrom"],
            "epsilon": own["epsilon_k"],
            "k_ij": self.k_ij,
            "epsilon_ab": own["epsilon_k_ab"],
            "kappa_ab": own["kappa_ab"],
            "associating": self.associating,
            "fewer_sites": counts.sum(axis=0).min(),
            "more_sites": counts.sum(axis=0).max(),
            "owner": np.arange(len(counts))[:, None] == owners,
            "sites": counts[owners, kinds],
            "bonds": kinds[:, None] != kinds,
            "dipole": own["dipole_debye"],
            "dipolar_fraction": own["dipolar_fraction"],
        }
        variant = VARIANTS[3 if own["dipole_debye"].any() else min(self.associating.sum(), 2)]
        return Fluid(_equation(variant), {"component": len(counts), "site": len(owners)}, constants)

    def widen_interval(self, name: str, states: States, result: Result, half_width: Floats) -> Floats:
        """Bonds that were fitted to the liquid say little of a vapour, whose whole non-ideality is then in doubt."""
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
        ideal_gas_of({"cas": "0-00-0", "smiles": "CC"})

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression | None:
        from .pcsaft_fit import fit_pure

        return fit_pure(cls, data, loss, loss_scale, fixed) if len(data[0].components) == 1 else None
