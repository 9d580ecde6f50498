"""Two estimates of the viscosity of any dilute gas from its critical constants.

The equations and mixing rules are those of chapter 9 of The Properties of Gases and Liquids, in its units:
K, bar, cm3/mol, g/mol, debye and micropoise.
"""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, constant
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .dilute import DiluteGas

MICROPOISE = 1e-7  # Pa s
REDUCED_RANGE = (0.3, 100.0)  # of T/Tc: nothing much colder has a vapour, and the formulas end near the top
# Lucas's quantum parameter of helium, hydrogen and deuterium, by CAS number.
QUANTUM_PARAMETERS = {"7440-59-7": 1.38, "1333-74-0": 0.76, "7782-39-0": 0.52}
WATER, WATER_ASSOCIATION = "7732-18-5", 0.076


@cache
def tabulated_dipole(cas: str) -> float | None:
    """In debye. Compilations only: the package's other values are from quantum chemistry."""
    from chemicals.dipole import dipole_moment, dipole_moment_methods

    listed = dipole_moment_methods(cas) if cas else []
    return next((dipole_moment(cas, method=name) for name in ("CCCBDB", "MULLER", "POLING") if name in listed), None)


class Molecule(NamedTuple):
    """What the corrections for polarity, association and quantum effects read. Unknown text is empty."""

    name: str
    cas: str
    smiles: str
    molar_mass: float  # kg/mol
    dipole_debye: float | None  # None leaves it to the tables

    @classmethod
    def from_json(cls, component: Spec) -> "Molecule":
        return cls(
            name=component.get("name") or "",
            cas=component.get("cas") or "",
            smiles=component.get("smiles") or "",
            molar_mass=constant(component, "molar_mass", positive=True),
            dipole_debye=constant(component, "dipole_debye") if "dipole_debye" in component else None,
        )


class BaselineParameters(NamedTuple):
    """One value for each gas, in SI. A constant that the method does not need is NaN."""

    critical_temperature: Floats
    critical_pressure: Floats
    critical_molar_density: Floats
    acentric_factor: Floats
    molecules: list[Molecule]

    @classmethod
    def from_json(cls, components: Sequence[Spec], needs: Sequence[str]) -> "BaselineParameters":
        def column(name: str, *, positive: bool = True) -> Floats:
            if name not in needs:
                return np.full(len(components), np.nan)
            return np.array([constant(component, name, positive=positive) for component in components])

        return cls(
            critical_temperature=column("critical_temperature"),
            critical_pressure=column("critical_pressure"),
            critical_molar_density=column("critical_molar_density"),
            acentric_factor=column("acentric_factor", positive=False),
            molecules=[Molecule.from_json(component) for component in components],
        )


class Baseline(DiluteGas):
    fittable = False
    evidence = Evidence.CORRESPONDING_STATES
    properties = ("viscosity",)
    parameters: ClassVar = {}
    answers_for_liquids = False  # most compounds are liquids, whose viscosity is a hundred times this
    needs: ClassVar[tuple[str, ...]]

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = BaselineParameters.from_json(self.components, self.needs)
        self.constants = {name: getattr(self.record, name) for name in self.needs}
        self.tc = self.record.critical_temperature
        self.vc = 1e6 / self.record.critical_molar_density
        self.masses = 1000 * self.molar_masses

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        if component.get("ions"):
            raise InputError("components", f"{cls.id} is for gases, and {component['name']} is a salt.")
        for name in cls.needs:
            if component.get(name) is None:
                missing = name.replace("molar_density", "volume").replace("_", " ")
                raise InputError(
                    "components", f"{cls.id} needs the {missing} of {component['name']}, which is unknown."
                )
        return component

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        return {"model": cls.id, "components": components}

    @classmethod
    def warm(cls) -> None:
        tabulated_dipole(WATER)

    @cached_property
    def dipoles(self) -> Floats:
        """NaN where unknown. The tables are slow to load, so they wait until a value is asked for."""
        found = [
            tabulated_dipole(molecule.cas) if molecule.dipole_debye is None else molecule.dipole_debye
            for molecule in self.record.molecules
        ]
        return np.array(found, dtype=float)

    @abstractmethod
    def micropoise(self, temperature: Floats, x: Floats, dipoles: Floats) -> Floats: ...

    def compute(self, states: States, phase: str, result: Result) -> None:
        t, x = states.temperature, states.mole_fractions
        if result.values:
            result.values["viscosity"][:] = MICROPOISE * self.micropoise(t, x, np.nan_to_num(self.dipoles))
            result.fail(~(result.values["viscosity"] > 0), f"{self.id} gives no positive viscosity here.")
        for molecule, dipole in zip(self.record.molecules, self.dipoles, strict=True):
            if np.isnan(dipole) and molecule.name:
                result.remarks.append(f"The dipole moment of {molecule.name} is unknown, and is taken as zero.")
        reduced, (low, high) = t / (x @ self.tc), REDUCED_RANGE
        result.flag((reduced < low) | (reduced > high), f"Outside {low:g} to {high:g} times the critical temperature.")
        self.mark_conditions(states, phase, result)


class Chung(Baseline):
    id = "chung"
    title = "Chung"
    summary = "An estimate of the viscosity of any dilute gas from its critical constants. It is poor for hydrogen."
    equation = "η = 40.785 F √(MT) / (Vc^⅔ Ω)  µP,  Ω = Ω(1.2593 T/Tc)\nF = 1 − 0.2756ω + 0.059035μᵣ⁴ + κ"
    needs = ("critical_temperature", "critical_molar_density", "acentric_factor")

    def micropoise(self, temperature: Floats, x: Floats, dipoles: Floats) -> Floats:
        def mixed(matrix: Floats) -> Floats:
            return ((x @ matrix) * x).sum(axis=1)

        omega = self.record.acentric_factor
        volume, critical = np.sqrt(np.outer(self.vc, self.vc)), np.sqrt(np.outer(self.tc, self.tc))
        masses = 2 * np.outer(self.masses, self.masses) / np.add.outer(self.masses, self.masses)
        vc = mixed(volume)
        tc = mixed(critical * volume) / vc
        root_mass = mixed(critical * volume ** (2 / 3) * np.sqrt(masses)) / (tc * vc ** (2 / 3))
        polarity = 131.3**4 * mixed(np.outer(dipoles, dipoles) ** 2 / volume) / (vc * tc**2)
        association = (x @ np.sqrt([_association(molecule) for molecule in self.record.molecules])) ** 2
        shape = 1 - 0.2756 * mixed(np.add.outer(omega, omega) / 2 * volume) / vc + 0.059035 * polarity + association
        t = 1.2593 * temperature / tc
        collision = 1.16145 * t**-0.14874 + 0.52487 * np.exp(-0.77320 * t) + 2.16178 * np.exp(-2.43787 * t)
        return 40.785 * shape * root_mass * np.sqrt(temperature) / (vc ** (2 / 3) * collision)


def _association(molecule: Molecule) -> float:
    """Chung's correction for water, and for alcohols and acids by their hydroxyl groups."""
    if molecule.cas == WATER:
        return WATER_ASSOCIATION
    if "O" not in molecule.smiles:
        return 0.0
    from rdkit import Chem

    structure = Chem.MolFromSmiles(molecule.smiles)
    hydroxyls = len(structure.GetSubstructMatches(Chem.MolFromSmarts("[OX2H][#6]"))) if structure else 0
    return 0.0682 + 4.704 * hydroxyls / (1000 * molecule.molar_mass) if hydroxyls else 0.0


class Lucas(Baseline):
    id = "lucas"
    title = "Lucas"
    summary = "An estimate of the viscosity of any dilute gas from its critical constants, with a quantum correction."
    equation = (
        "ηξ = [0.807Tᵣ^0.618 − 0.357 exp(−0.449Tᵣ) + 0.340 exp(−4.058Tᵣ) + 0.018] Fp Fq\nξ = 0.176 [Tc/(M³pc⁴)]^⅙  1/µP"
    )
    needs = ("critical_temperature", "critical_pressure", "critical_molar_density")

    def micropoise(self, temperature: Floats, x: Floats, dipoles: Floats) -> Floats:
        pc, gas_constant = self.record.critical_pressure / 1e5, 10 * GAS_CONSTANT
        zc, own = pc * self.vc / (gas_constant * self.tc), temperature[:, None] / self.tc
        reduced_dipole = 52.46 * dipoles**2 * pc / self.tc**2
        polar = np.where(reduced_dipole >= 0.022, 30.55 * np.maximum(0.292 - zc, 0) ** 1.72, 0.0)
        polar = 1 + polar * np.where(reduced_dipole >= 0.075, np.abs(0.96 + 0.1 * (own - 0.7)), 1.0)
        quantum = np.ones_like(own)
        for k, molecule in enumerate(self.record.molecules):
            if q := QUANTUM_PARAMETERS.get(molecule.cas):
                excess = own[:, k] - 12
                quantum[:, k] = (
                    1.22 * q**0.15 * (1 + 0.00385 * np.abs(excess) ** (2 / self.masses[k]) * np.sign(excess))
                )

        # A mixture of very unequal masses has a factor of its own, which starts and ends abruptly.
        present = np.where(x > 0, self.masses, np.nan)
        ratio = np.nanmax(present, axis=1) / np.nanmin(present, axis=1)
        heaviest = x[np.arange(len(x)), np.nanargmax(present, axis=1)]
        unequal = np.where((ratio > 9) & (heaviest > 0.05) & (heaviest < 0.7), 1 - 0.01 * ratio**0.87, 1.0)

        tc = x @ self.tc
        xi = 0.176 * (tc / ((x @ self.masses) ** 3 * (gas_constant * tc * (x @ zc) / (x @ self.vc)) ** 4)) ** (1 / 6)
        t = temperature / tc
        simple = 0.807 * t**0.618 - 0.357 * np.exp(-0.449 * t) + 0.340 * np.exp(-4.058 * t) + 0.018
        return simple * (x * polar).sum(axis=1) * (x * quantum).sum(axis=1) * unequal / xi
