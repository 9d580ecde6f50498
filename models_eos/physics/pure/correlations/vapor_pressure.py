"""The vapour pressure of a liquid, and what follows from it: the boiling point and the enthalpy of vaporisation."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import ClassVar

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.phase_limits import MELTING_MARGIN
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE

from . import fitting
from .base import Correlation
from .records import Floors, Guess, Sample, Term

WAGNER = {"a": 1.0, "b": 1.5, "c": 2.5, "d": 5.0}  # the power of 1 − T/Tc that each constant multiplies
CLARKE_GLEW = ("a0", "a1", "a2", "a3")
# Ambrose and Walton give Wagner's constants as quadratics in the acentric factor. A row is one power of that.
AMBROSE_WALTON = np.array(
    [
        [-5.97616, 1.29874, -0.60394, -1.06841],
        [-5.03365, 1.11505, -5.41217, -7.46628],
        [-0.64771, 2.41539, -4.26979, 3.25259],
    ]
)
WAGNER_LEEWAY = (1.0, 1.5, 2.5, 4.0)
ACENTRIC_FACTORS = np.linspace(-0.45, 1.6, 83)
# The relative error of a measurement grows as the pressure falls: pressures in Pa, and the factor at each.
DIFFICULTY = ((1.0, 1e2, 1e3, 1e4, 1e5), (12.0, 8.0, 4.5, 1.8, 1.0))
NEWTON_STEPS = 16

ENTHALPY_FLOOR = 0.06  # relative; benchmarks/correlations.py checks the interval that these three give
VOLUME_DOUBT = 0.25  # of the correction for the real gas and the liquid's volume
SLOPE_DOUBT = 1.5  # a paper's error changes across its range by this many times the usual difference between papers
LEAST_ENTHALPY_SPAN = 20.0  # K
HIGHEST_ENTHALPY_TEMPERATURE = 0.95  # of the critical temperature
HIGHEST_UNCORRECTED_PRESSURE = 3e5  # Pa, for a set with no critical point


class VaporPressure(Correlation):
    """Wagner's form if the set has `tc` and `pc`, and otherwise that of Clarke and Glew."""

    id = "vapor-pressure"
    title = "Vapour pressure correlation"
    summary = (
        "The vapour pressure of a liquid, its boiling temperature at any pressure, and its enthalpy of vaporisation "
        "from the Clapeyron equation."
    )
    equation = (
        "ln(p/pc) = (Tc/T) (aτ + bτ^1.5 + cτ^2.5 + dτ⁵),  τ = 1 − T/Tc\n"
        "With no critical point, ln(p/Pa) = a₀ + a₁(1 − 1/t) + a₂(1/t − 1 + ln t) + a₃(t − 1/t − 2 ln t)/2,  t = T/T₀\n"
        "ΔH = ΔZ R T² d ln p/dT"
    )
    properties = ("vapor_pressure", "boiling_temperature", "enthalpy_of_vaporization")
    terms = (*WAGNER, *CLARKE_GLEW)
    parameters: ClassVar = {
        "tc": Parameter("Tc", "K"),
        "pc": Parameter("pc", "MPa", 1e-6),
        **{name: Parameter(name) for name in WAGNER},
        "reference_temperature": Parameter("T₀", "K"),
        **{name: Parameter(f"a{'₀₁₂₃'[place]}") for place, name in enumerate(CLARKE_GLEW)},
    }
    between_papers = 0.5
    molecular_floors = Floors(7.6, 7.6, 2.2)
    ionic_floors = Floors(np.nan, np.nan, np.nan)  # too few salts have two papers to check an interval on

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        if foreign := [name for name in self.names if name not in (WAGNER if self.tc else CLARKE_GLEW)]:
            raise InputError(foreign[0], "Give either tc, pc and a to d, or reference_temperature and a0 to a3.")
        self.pc = constant(self.component, "pc", positive=True) if self.tc else np.nan
        self.reference_temperature = self.tc or constant(self.component, "reference_temperature", positive=True)

    def offset(self) -> float:
        return float(np.log(self.pc)) if self.tc else 0.0

    def columns(self, temperature: Floats, pressure: Floats) -> dict[str, Floats]:
        t = temperature / self.reference_temperature
        if self.tc:
            return {name: (1 - t) ** power / t for name, power in WAGNER.items()}
        log = np.log(t)
        return {"a0": np.ones_like(t), "a1": 1 - 1 / t, "a2": 1 / t - 1 + log, "a3": (t - 1 / t) / 2 - log}

    def slopes(self, temperature: Floats) -> dict[str, Floats]:
        """The derivatives of the columns with respect to ln T."""
        t = temperature / self.reference_temperature
        if self.tc:
            return {name: -((1 - t) ** (power - 1)) * (power + (1 - t) / t) for name, power in WAGNER.items()}
        return {"a0": np.zeros_like(t), "a1": 1 / t, "a2": 1 - 1 / t, "a3": (t + 1 / t) / 2 - 1}

    @classmethod
    def difficulty(cls, value: Floats) -> Floats:
        pressures, factors = DIFFICULTY
        return np.interp(np.log(value), np.log(pressures), factors)

    def pressure_at(self, temperature: Floats) -> Floats:
        return self.value_at(temperature, temperature)

    def compute(self, states: States, phase: str, result: Result) -> None:
        for name in result.values:
            temperature = states.temperature
            if name == "boiling_temperature":
                temperature = result.values[name] = self._boiling_temperature(states.pressure, result)
            self.fail_supercritical(temperature, result)
            steepness = self.combine(self.slopes(temperature))
            result.fail(steepness <= 0, "So far from the data, the fitted curve no longer rises with the temperature.")
            if name == "vapor_pressure":
                result.values[name] = self.pressure_at(temperature)
            elif name == "enthalpy_of_vaporization":
                result.values[name] = GAS_CONSTANT * temperature * steepness * self._volume_change(temperature)
            result.uncertainty[name] = result.values[name] * self.relative_error_at(name, temperature)
        result.phase_codes[:] = LIQUID

    def _boiling_temperature(self, pressure: Floats, result: Result) -> Floats:
        """By Newton's method in 1/T, in which ln p is nearly straight."""
        if critical := (self.pc if self.tc else self.component.get("critical_pressure")):
            result.fail(pressure >= critical, f"Nothing boils above the critical pressure ({critical / 1e6:g} MPa).")
        first = 0.7 * self.tc if self.tc else self.reference_temperature
        temperature = np.full(len(pressure), first)
        for _ in range(NEWTON_STEPS):
            step = np.log(self.pressure_at(temperature) / pressure) / self.combine(self.slopes(temperature))
            temperature = np.minimum(temperature / (1 + np.clip(step, -0.3, 0.5)), self.tc or np.inf)
        result.fail(~(np.abs(step) < 1e-9), "The fitted curve does not reach this pressure.")
        return temperature

    def _volume_change(self, temperature: Floats) -> Floats:
        """Z of the vapour less Z of the liquid: by Haggenmacher's equation, or else as for most liquids."""
        pressure = self.pressure_at(temperature)
        if self.tc:
            return np.sqrt(1 - pressure / self.pc * (self.tc / temperature) ** 3)
        return np.exp(-0.05 * (pressure / ATMOSPHERE) ** 0.7)

    def relative_error_at(self, name: str, temperature: Floats) -> Floats:
        pressure = self.pressure_at(temperature)
        of_pressure = self.relative_half_width(temperature, pressure, pressure)
        if name == "vapor_pressure":
            return of_pressure
        slopes = self.slopes(temperature)
        steepness = self.combine(slopes)
        if name == "boiling_temperature":
            return of_pressure / steepness
        if not self.limits or not self.support or self._enthalpy_doubt():
            return np.full(len(temperature), np.nan)
        drift = SLOPE_DOUBT * np.hypot(self.between_papers, self.support.spread) / 100 * self.difficulty(pressure)
        of_slope = np.hypot(self.from_constants(slopes), drift / np.log(self.limits[1] / self.limits[0])) / steepness
        of_volume = VOLUME_DOUBT * (1 / self._volume_change(temperature) - 1)
        return np.sqrt(ENTHALPY_FLOOR**2 + of_slope**2 + of_volume**2)

    def _enthalpy_doubt(self) -> str:
        if _associates_as_vapor(self.component.get("smiles") or ""):
            return (
                "The vapour of an acid forms dimers, which this ignores: the enthalpy of vaporisation may be "
                "up to twice too large."
            )
        if self.limits and self.limits[1] - self.limits[0] < LEAST_ENTHALPY_SPAN:
            return f"The vapour pressures span under {LEAST_ENTHALPY_SPAN:g} K, too little for a reliable slope."
        return ""

    def flag_states(self, states: States, result: Result) -> None:
        for name, values in result.values.items():
            self.flag_temperatures(values if name == "boiling_temperature" else states.temperature, result)
        if "enthalpy_of_vaporization" not in result.values:
            return
        if doubt := self._enthalpy_doubt():
            result.flag(np.ones(len(states), dtype=bool), doubt)
        if self.tc:
            dense = states.temperature > HIGHEST_ENTHALPY_TEMPERATURE * self.tc
        else:
            dense = self.pressure_at(states.temperature) > HIGHEST_UNCORRECTED_PRESSURE
        result.flag(dense, "The vapour is too dense here for a reliable enthalpy of vaporisation.")

    @classmethod
    def fit_properties(cls, present: Collection[str], components: int) -> Collection[str]:
        return [name for name in present if name != "enthalpy_of_vaporization"]

    @classmethod
    def points_of(cls, data: Observations) -> tuple[Floats, Floats, Floats]:
        if data.property == "boiling_temperature":
            return data.value, data.pressure, data.pressure
        return data.temperature, data.value, data.value

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """Below the melting point a pressure is probably that of the crystal."""
        melting = data.components[0].get("melting_temperature") or 0.0
        return super().fit_domain(data) & (cls.points_of(data)[0] >= melting - MELTING_MARGIN)

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        return _wagner_guess(sample) or _clarke_glew_guess(sample)

    @classmethod
    def range_for(cls, sample: Sample, described: Mask, component: Spec) -> Spec:
        low, high = fitting.limits_of(sample.temperature[described])
        limits = [low, min(high, component.get("tc", np.inf))]
        pressures = cls({"components": [component]}).pressure_at(np.array(limits))
        return {"temperature": limits, "pressure": sorted(fitting.significant(p, 4) for p in pressures)}

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        """A tabulated critical point may be wrong. The other form is taken if it follows the data much better."""
        found = super().own_fit(data, current, loss, loss_scale, fixed)
        spread = found.spec["support"]["spread"]
        if fixed or "tc" not in found.spec["components"][0] or spread < cls.between_papers:
            return found
        sample = fitting.sample_of(cls, data)
        start = fitting.start_from(cls, sample, _clarke_glew_guess(sample))
        other = fitting.fit(cls, data, sample, start, loss, loss_scale)
        if other.spec["support"]["spread"] > spread / 2:
            return found
        other.notes.append("The data do not lead to the tabulated critical point, so the form does without it.")
        return other


def _wagner_guess(sample: Sample) -> Guess | None:
    """The corresponding-states curve that is nearest the data. None if there is no such curve."""
    tc, pc = sample.component.get("critical_temperature"), sample.component.get("critical_pressure")
    if not tc or not pc or sample.temperature.max() >= tc:
        return None
    t = sample.temperature / tc
    functions = np.array([(1 - t) ** power / t for power in WAGNER.values()])
    candidates = np.vander(ACENTRIC_FACTORS, 3, increasing=True) @ AMBROSE_WALTON
    best = int((np.abs(candidates @ functions - np.log(sample.value / pc)) @ sample.weight).argmin())
    if best in (0, len(candidates) - 1):
        return None
    return Guess({"tc": tc, "pc": pc}, dict(zip(WAGNER, map(Term, candidates[best], WAGNER_LEEWAY), strict=True)))


def _clarke_glew_guess(sample: Sample) -> Guess:
    """a1 is ΔH/RT₀, a2 is ΔCp/R. By Trouton's rule the first is 11 at 1 atm. Both grow as the pressure falls."""
    entropy = max(7.0, 11.0 + 1.35 * (np.log(ATMOSPHERE) - sample.level))
    terms = {
        "a0": Term(sample.level, 10.0),
        "a1": Term(entropy, 0.2 * entropy),
        "a2": Term(-4.0 - 0.3 * entropy, 4.0),
        "a3": Term(0.0, 10.0),
    }
    return Guess({"reference_temperature": sample.centre}, terms)


@lru_cache(maxsize=4096)
def _associates_as_vapor(smiles: str) -> bool:
    """Carboxylic acids and hydrogen fluoride."""
    if "O" not in smiles:
        return smiles == "F"
    from rdkit import Chem  # slow to load, and only the enthalpy needs it

    molecule = Chem.MolFromSmiles(smiles)
    return bool(molecule and molecule.HasSubstructMatch(Chem.MolFromSmarts("[OX2H]C=O")))
