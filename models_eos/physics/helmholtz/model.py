"""What all Helmholtz-energy models share: every property, the phase, and the reasons that a state fails."""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from models_eos.physics.core.model import Evidence, Model
from models_eos.physics.core.phase_limits import flag_frozen
from models_eos.physics.core.result import LIQUID, SUPERCRITICAL, VAPOR, Result
from models_eos.physics.core.states import CALORIC, ENTHALPY_AND_ENTROPY, EXCESS, VOLUMETRIC, States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec
from models_eos.physics.core.validity import beyond, box_of
from models_eos.physics.pure.ideal_gas import REFERENCE_STATE, ZERO_PRESSURE, IdealGas, ideal_gas_of

from . import boiling, solution
from .component import Substance

if TYPE_CHECKING:
    from .fluid import Fluid

SINGLE_PHASE = (*VOLUMETRIC, *CALORIC)
NEEDS_IDEAL_GAS = (*CALORIC, *ENTHALPY_AND_ENTROPY)
NEED_EVERY_COMPONENT = ("gas_solubility", "activity_coefficient")  # even one whose mole fraction is zero
OF_MIXTURES = (*EXCESS, *NEED_EVERY_COMPONENT, "henry_constant")
# Measured enthalpies and entropies count from zeros of their own, and a boiling point states no temperature.
NOT_FITTED = (*ENTHALPY_AND_ENTROPY, "boiling_temperature")
NO_ROOT = {
    "stable": "The density solver found no root at this temperature and pressure.",
    "liquid": "The model has no liquid root at this temperature and pressure.",
    "vapor": "The model has no vapour root at this temperature and pressure.",
}


class HelmholtzModel(Model):
    """A subclass checks its constants and gives `make_fluid`. Numba is not imported until a fluid is needed."""

    properties: ClassVar[tuple[str, ...]] = (
        *SINGLE_PHASE,
        "vapor_pressure",
        "gas_solubility",
        *EXCESS,
        "second_virial",
        *ENTHALPY_AND_ENTROPY,
        "enthalpy_of_vaporization",
        "boiling_temperature",
        "activity_coefficient",
        "henry_constant",
    )
    evidence = Evidence.PHYSICAL
    # In %: roughly what such a model can reach, so that no property drowns the others.
    fit_scales: ClassVar = {"vapor_pressure": 2.0, "gas_solubility": 5.0} | dict.fromkeys(CALORIC, 4.0)
    fit_scales |= {"enthalpy_of_vaporization": 2.0, "activity_coefficient": 10.0, "henry_constant": 5.0}
    fit_scales |= {"second_virial": 2e-6, "excess_volume": 5e-8} | dict.fromkeys(EXCESS[1:], 50.0)  # in SI

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.substances = [Substance.from_json(component) for component in self.components]

    @abstractmethod
    def make_fluid(self) -> "Fluid": ...

    @cached_property
    def fluid(self) -> "Fluid":
        return self.make_fluid()

    @cached_property
    def ideal_gases(self) -> list[IdealGas]:
        """Read on first use, because only caloric properties need them and the tables are slow to load."""
        return [IdealGas.from_json(ideal_gas_of(component) or {}) for component in self.components]

    def name_of(self, index: int) -> str:
        return self.substances[index].name or f"component {index + 1}"

    def refusal(self, name: str) -> str:
        if name in OF_MIXTURES and len(self.components) == 1:
            return f"{name} is a property of a mixture: give two or more compounds."
        if name in ("gas_solubility", "henry_constant") and self.substances[0].nonvolatile:
            return f"The first compound is the gas, and {self.name_of(0)} is a salt. Give the gas first."
        for index, component in enumerate(self.components):
            if name in NEEDS_IDEAL_GAS and not ideal_gas_of(component):
                return (
                    f"{name} needs the ideal-gas heat capacity of {self.name_of(index)}. "
                    "No table has it, and Joback's groups do not apply."
                )
        return ""

    def compute(self, states: States, phase: str, result: Result) -> None:
        result.phase_codes[:] = LIQUID
        separate = {
            "vapor_pressure": boiling.vapor_pressure,
            "enthalpy_of_vaporization": boiling.enthalpy_of_vaporization,
            "boiling_temperature": boiling.boiling_temperature,
            "activity_coefficient": solution.activity_coefficient,
            "henry_constant": solution.henry_constant,
            "gas_solubility": HelmholtzModel._solubility,
            "second_virial": HelmholtzModel._second_virial,
        }
        for name, calculate in separate.items():
            if name in result.values:
                result.values[name] = calculate(self, states, result)
        if result.values.keys() - separate.keys():
            self._one_phase(states, phase, result)

    def root(self, states: States, phase: str) -> tuple[Floats, np.ndarray]:
        """The molar density, and its phase code. NaN where the phase asked for does not exist.

        A mixture is named by its pseudo-critical point, with the temperature by Li's rule.
        """
        t, p, x = states.temperature, states.pressure, states.mole_fractions
        density = self.fluid.density(t, p, x, phase)
        t_c, rho_c, p_c = np.array([self.fluid.critical_point(index) for index in range(x.shape[1])]).T
        if len(t_c) > 1:
            volume = x @ (1 / rho_c)
            t_c, rho_c, p_c = x @ (t_c / rho_c) / volume, 1 / volume, x @ p_c
        codes = np.where(density < rho_c, np.int8(VAPOR), np.int8(LIQUID))
        if phase != "stable":
            other_phase = VAPOR if phase == "liquid" else LIQUID
            density[(t < t_c) & (codes == other_phase)] = np.nan
        codes[(t > t_c) & (p > p_c)] = SUPERCRITICAL
        return density, codes

    def _one_phase(self, states: States, phase: str, result: Result) -> None:
        t, x = states.temperature, states.mole_fractions
        if result.values.keys() & ENTHALPY_AND_ENTROPY:  # whose measured points may state no pressure
            states = solution.at_ambient_pressure(self, states, as_liquid=phase == "liquid")
        density, result.phase_codes = self.root(states, phase)
        result.fail(np.isnan(density), NO_ROOT[phase])
        molar_mass = x @ self.molar_masses if x.shape[1] > 1 else self.molar_masses[0]
        found = {"molar_density": density, "mass_density": density * molar_mass}
        if result.values.keys() - found.keys():
            ideal = self._ideal_cp(states, result) if result.values.keys() & NEEDS_IDEAL_GAS else np.nan
            found |= self.fluid.derive(t, density, x, ideal, molar_mass)
        if result.values.keys() & ENTHALPY_AND_ENTROPY:
            found |= self._enthalpy_and_entropy(states, found)
            result.remarks.append(REFERENCE_STATE)
        if result.values.keys() & EXCESS:
            found |= self._excess(states, phase, density, found["residual_energy"], result)
        for name in found.keys() & result.values.keys():
            result.values[name] = found[name]
        if phase == "stable" and x.shape[1] > 1:
            mixed = (x.max(axis=1) < 1) & (density > 0)
            splits = np.zeros(len(states), dtype=bool)
            splits[mixed] = self.fluid.splits(t[mixed], states.pressure[mixed], x[mixed], density[mixed])
            result.flag(splits, "The model splits this mixture into two phases; the value is that of a single phase.")

    def _ideal_cp(self, states: States, result: Result) -> Floats:
        t, mixed = states.temperature, np.zeros(len(states))
        for index, fraction in enumerate(states.mole_fractions.T):
            ideal_gas, name = self.ideal_gases[index], self.name_of(index)
            mixed += fraction * ideal_gas.heat_capacity(t)
            result.remarks.append(f"The ideal-gas heat capacity of {name} is {ideal_gas.source}.")
            if limits := ideal_gas.temperature_range:
                reason = (
                    f"Outside the range of the ideal-gas heat capacity of {name} ({limits[0]:g} to {limits[1]:g} K)."
                )
                result.flag((fraction > 0) & beyond(t, limits), reason)
        return mixed

    def _enthalpy_and_entropy(self, states: States, found: dict[str, Floats]) -> dict[str, Floats]:
        """Those of the mixed ideal gases at the same temperature and density, plus the residual parts."""
        t, density, energy = states.temperature, found["molar_density"], found["residual_energy"]
        ideal_pressure = density * GAS_CONSTANT * t
        compressibility_factor = np.where(density > 0, states.pressure / ideal_pressure, 1.0)
        enthalpy = energy + GAS_CONSTANT * t * (compressibility_factor - 1)
        entropy = energy / t - GAS_CONSTANT * (found["helmholtz"] + np.log(ideal_pressure / ZERO_PRESSURE))
        for ideal_gas, fraction in zip(self.ideal_gases, states.mole_fractions.T, strict=True):
            own_enthalpy, own_entropy = ideal_gas.enthalpy_and_entropy(t)
            mixing = -GAS_CONSTANT * np.log(np.where(fraction > 0, fraction, 1.0))
            enthalpy += fraction * own_enthalpy
            entropy += fraction * (own_entropy + mixing)
        return {"molar_enthalpy": enthalpy, "molar_entropy": entropy}

    def _excess(self, states: States, phase: str, density: Floats, energy: Floats, result: Result) -> dict[str, Floats]:
        """Against the pure components at the same T and p, each in the phase asked for."""
        volume, energy = 1 / density, energy.copy()
        for index, fraction in enumerate(states.mole_fractions.T):
            alone = States(states.temperature, states.pressure, self.fluid.pure(index, len(states)), states.shape)
            pure, codes = self.root(alone, phase)
            present, name = fraction > 0, self.name_of(index)
            result.fail(present & np.isnan(pure), f"Pure {name} has no such phase here, so there is no excess over it.")
            result.flag(
                present & ((codes == VAPOR) != (result.phase_codes == VAPOR)),
                f"Pure {name} is in another phase than the mixture, so the excess includes that change of phase.",
            )
            own = self.fluid.derive(states.temperature, pure, alone.mole_fractions)["residual_energy"].copy()
            volume -= np.where(present, fraction / pure, 0)
            energy -= np.where(present, fraction * own, 0)
        return dict(zip(EXCESS, (volume, energy, energy + states.pressure * volume), strict=True))

    def _solubility(self, states: States, result: Result) -> Floats:
        from .solvers.equilibria import BOILS, MISCIBLE, UNSOLVED

        solvent = solution.solvent_of(states, result)
        volatile = np.array([not substance.nonvolatile for substance in self.substances], dtype=float)
        values = self.fluid.solubility(states.temperature, states.pressure, solvent, volatile)
        if not volatile[1:].any():
            values[states.pressure == 0] = 0.0
        result.fail(values == BOILS, "The solvent alone boils at this temperature and pressure.")
        result.fail(values == MISCIBLE, "The model mixes these compounds in all proportions here: no gas is left over.")
        result.fail(values == UNSOLVED, "The solubility solver did not converge.")
        return values

    def _second_virial(self, states: States, result: Result) -> Floats:
        result.phase_codes[:] = VAPOR
        return self.fluid.second_virial(states.temperature, states.mole_fractions)

    def flag_range(self, states: States, result: Result) -> None:
        """A mixture with no set of its own has the ranges of its components."""
        if result.values.keys() == {"boiling_temperature"}:
            states = replace(states, temperature=result.values["boiling_temperature"])
        if self.validity:
            return super().flag_range(states, result)
        for index, component in enumerate(self.components):
            fraction = states.mole_fractions[:, index]
            if own := self.substances[index].validity:
                present = (fraction > 0) | any(name in result.values for name in NEED_EVERY_COMPONENT)
                reason = f"Outside the range of the parameters of {self.name_of(index)} ({own.description})."
                result.flag(present & own.outside(states.temperature, states.pressure), reason)
            else:
                flag_frozen(component, (fraction == 1) & (result.phase_codes == LIQUID), states, result)

    @classmethod
    def fit_properties(cls, present: Collection[str], components: int) -> Collection[str]:
        return [name for name in present if name not in NOT_FITTED]

    @classmethod
    def fit_range(cls, temperature: Floats, pressure: Floats, mole_fractions: Sequence[Floats]) -> Spec:
        return box_of(temperature, pressure)
