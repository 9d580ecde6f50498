"""The `structure` model: the surface, with constants that the learner predicts from a SMILES."""

from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar

import numpy as np
from rdkit.Chem import rdMolDescriptors

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.learning import NEAR_CRITICAL, Measured, Reasoning, Trained, TrainingTask
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.phase_limits import CONSTANTS as PHASE_CONSTANTS
from models_eos.physics.core.result import Result
from models_eos.physics.core.smiles import parse
from models_eos.physics.core.states import DENSITIES, States
from models_eos.physics.core.types import Spec
from models_eos.physics.liquids.volumetric import BLOCK, LiquidModel, Volumetric

from .explanation import reasoning
from .intervals import IONIC, MOLECULAR, TERMS, kind_of, volume_error
from .learned import Estimate, Learned, shipped_parameters
from .molecule import Molecule, liquid_smiles, outside_domain, read_molecule
from .parameters import StructureParameters
from .surface import LEAST_CRITICAL_TEMPERATURE, surface

UNFAMILIAR = 0.025  # a standard error in the volume above this flags the structure
# Few training compounds have a critical temperature below this, and their errors are twice as large.
VOLATILE = 430.0  # K
TROUTON = 10.6  # the entropy of boiling, over R
SLOPES = ("isothermal_compressibility", "isobaric_expansivity", "internal_pressure")


class Structure(LiquidModel):
    """A component needs only `smiles`. With no `learned` entry, the dictionary takes the parameters that ship.

    With `left_out` true, a training compound gets the constants that were predicted without its data.
    """

    id = "structure"
    title = "Structure"
    summary = (
        "The density of an organic or ionic liquid from its structure alone: group volumes with a learned correction, "
        "and an interval that widens for unfamiliar structures."
    )
    equation = (
        "v = v₀ (1 − C ln[(B + p)/(B + 0.1 MPa)]),  B = B₀ (v₀/V)^(−γ)\n"
        "d ln v₀/dT = α [1 − qα(T − 298.15 K)]^(−5/7)\nV = Σ nᵢVᵢ + correction"
    )
    parameters: ClassVar = {}
    universal = True
    fittable = False
    learns_from_catalogue = True
    explains_itself = True
    evidence = Evidence.STRUCTURE

    def __init__(self, spec: Spec) -> None:
        components = [_with_mass(component) for component in spec.get("components") or []]
        super().__init__((spec if "learned" in spec else shipped_parameters() | spec) | {"components": components})
        self.component = self.describe(components[0])
        self.name = self.component.get("name", "this compound")

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        if problem := outside_domain(liquid_smiles(component)):
            name = component.get("name") or component["smiles"][:80]
            raise InputError("components", f"{cls.id} cannot describe {name}: {problem}.")
        return component

    @classmethod
    def warm(cls) -> None:
        cls({"components": [{"smiles": "CCCCO"}]}).evaluate(["mass_density"], 300.0, 1e5)

    # Nothing is computed until a value is needed, because a request binds every model that might serve it.
    @cached_property
    def record(self) -> StructureParameters:
        return StructureParameters.from_json(self.spec)

    @cached_property
    def learned(self) -> Learned:
        return self.record.learned

    @cached_property
    def molecule(self) -> Molecule:
        return read_molecule(liquid_smiles(self.component))

    @cached_property
    def trained_on(self) -> bool:
        return self.component.get("inchikey") in self.learned.rows

    def typical_error(self, name: str) -> float | None:
        """That of the density, on compounds of this class that were left out of the training."""
        figures = self.spec.get("validation", {}).get(IONIC if self.component.get("ions") else MOLECULAR, {})
        return figures.get("median_half_width")

    def without_own_data(self) -> "Structure":
        return Structure(self.spec | {"left_out": True})

    @cached_property
    def estimate(self) -> Estimate:
        found = self.learned.left_out(self.component.get("inchikey", "")) if self.record.left_out else None
        return (found or self.learned.estimate(self.molecule)).completed(self.molecule.ionic)

    @property
    def critical_temperature(self) -> float:
        """The tabulated one, else an estimate. NaN for a salt."""
        return self.component.get("critical_temperature") or float(np.exp(self.estimate.mean[TERMS]))

    @cached_property
    def calibration(self) -> Spec:
        """The calibration for this kind of liquid, as it is stored."""
        self.record.calibration_for(self.molecule)  # refuses a set that lacks it
        return self.spec["calibration"][kind_of(self.molecule)]

    def explain(self, limit: int) -> Reasoning:
        return reasoning(self, limit)

    def volumetric(self, states: States) -> Volumetric:
        volume, compressibility, expansivity = surface(self.estimate.mean[:TERMS], states.temperature, states.pressure)
        density = np.where(expansivity > 0, 1 / volume, np.nan)
        return Volumetric(density, volume / compressibility, expansivity / compressibility)

    def compute(self, states: States, phase: str, result: Result) -> None:
        self._mark_critical(states, result)
        super().compute(states, phase, result)
        result.remarks.clear()  # they call the boiling curve unknown, but this model estimates it below
        if any(self.component.get(name) is None for name in PHASE_CONSTANTS):
            boiling = np.exp(self.estimate.mean[TERMS + 1])
            result.flag(
                states.pressure < 0.8e5 * np.exp(TROUTON * (1 - boiling / states.temperature)),
                f"Below the vapour pressure estimated from the structure (it boils near {boiling:.0f} K): "
                "the stable phase is probably a gas, and the value is that of a superheated liquid.",
            )
        if reason := self.unfamiliar:
            result.flag(np.ones(len(states), dtype=bool), f"No training compound is much like {self.name}: {reason}.")
        if "name" in self.component and not self.component.get("melting_temperature") and not self.trained_on:
            result.remarks.append(f"The melting point of {self.name} is not known here, so it is assumed to be liquid.")
        if self.trained_on and not self.record.left_out:
            result.remarks.append(
                f"Densities of {self.name} were among the training data, so this is no blind prediction."
            )
        result.uncertainty = {name: np.empty(len(states)) for name in result.values}
        for start in range(0, len(states), BLOCK):
            self._fill_intervals(states, slice(start, start + BLOCK), result)

    @property
    def unfamiliar(self) -> str:
        """Why the structure lies outside what was learned. Empty if it does not."""
        if not self.record.left_out:
            known = self.learned.learner.vocabulary.columns
            atoms = [atom for fragment in self.molecule.fragments for atom in fragment.atoms]
            if new := {a.element for a in atoms if ("atom", a.coordination) not in known}:
                return f"none has {' or '.join(sorted(new))} bonded in this way"
        if self.critical_temperature < VOLATILE:
            return "it is a liquefied gas"
        return "its volume is uncertain by several per cent" if self.estimate.error[0] > UNFAMILIAR else ""

    def _mark_critical(self, states: States, result: Result) -> None:
        known, critical = self.component.get("critical_temperature"), self.critical_temperature
        words = f"the critical temperature of {self.name} ({critical:.0f} K{'' if known else ', estimated'})"
        result.fail(states.temperature >= critical, f"There is no liquid above {words}.")
        if critical < LEAST_CRITICAL_TEMPERATURE:
            result.fail(np.ones(len(states), dtype=bool), f"structure is not for permanent gases: {words} is too low.")
        result.flag(states.temperature > NEAR_CRITICAL * critical, f"Too near {words} for this model to be trusted.")

    def _fill_intervals(self, states: States, rows: slice, result: Result) -> None:
        t, p = states.temperature[rows], states.pressure[rows]
        calibration = self.record.calibration_for(self.molecule)
        widths = {}
        if set(result.values) & set(DENSITIES):
            widths = dict.fromkeys(DENSITIES, calibration.density_width(volume_error(self.estimate, t, p)[1]))
        if set(result.values) - set(DENSITIES):
            widths |= zip(SLOPES, calibration.slope_widths(self.estimate, t, p), strict=True)
        factor = 2 if self.critical_temperature < VOLATILE else 1
        for name, values in result.values.items():
            result.uncertainty[name][rows] = (
                factor * widths[name] * (values[rows] + (p if name == "internal_pressure" else 0))
            )

    @classmethod
    def can_learn_from(cls, liquid: Measured) -> bool:
        critical = liquid.critical_temperature or np.inf
        return bool(liquid.trainable.any()) and critical >= LEAST_CRITICAL_TEMPERATURE

    @classmethod
    def train(cls, task: TrainingTask) -> Trained:
        from .training import trained_set  # it loads scipy.optimize, which predicting never needs

        return trained_set(task)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "structure learns from the whole catalogue at once: run `thermo-platform retrain`.")


def _with_mass(component: Spec) -> Spec:
    if "molar_mass" in component:
        return component
    return component | {"molar_mass": rdMolDescriptors._CalcMolWt(parse(liquid_smiles(component))) / 1000}
