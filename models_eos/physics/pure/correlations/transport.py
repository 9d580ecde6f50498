"""The viscosity and thermal conductivity of a liquid, with terms in the pressure where the data span it."""

from typing import ClassVar

import numpy as np

from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE, range_of

from .records import Floors, Guess, Sample, Term
from .series import (
    POWERS,
    SCALE,
    SERIES_PARAMETERS,
    AmbientSeries,
    powers,
    resting_pressure,
    series_terms,
    stated_or_resting,
)

PRESSURE_SCALE = 1e8  # Pa
PRESSURE_PARAMETERS = {
    "b1": Parameter("b₁"),
    "b2": Parameter("b₂"),
    "b3": Parameter("b₃"),
    "c1": Parameter("c₁"),
    "c2": Parameter("c₂"),
    "c3": Parameter("c₃"),
}
PRESSURE_SERIES = "b₁P + b₂P² + b₃P³ + c₁xP + c₂x²P + c₃xP²,  P = (p − 1 atm)/100 MPa"
VISCOUS = 5e-3  # Pa s: a thinner liquid follows the Arrhenius law, whose Vogel temperature is zero
USUAL_VOGEL_TEMPERATURE = 165.0  # K


class CompressedSeries(AmbientSeries):
    """A set with no pressure terms is for ambient or saturation pressure."""

    terms = (*POWERS, *PRESSURE_PARAMETERS)
    highest_reduced_temperature = 0.9
    pressure_reach = 1e6

    def columns(self, temperature: Floats, pressure: Floats) -> dict[str, Floats]:
        columns = super().columns(temperature, pressure)
        if self.names[-1] in POWERS:
            return columns
        pressure = stated_or_resting(self.component, temperature, pressure)
        ends = np.array([-np.inf, self.spec["range"]["pressure"][1] / PRESSURE_SCALE]) if self.validity else None
        _, first, second, third = powers((pressure - ATMOSPHERE) / PRESSURE_SCALE, ends, 4)
        mixed = {"c1": columns["a1"] * first, "c2": columns["a2"] * first, "c3": columns["a1"] * second}
        return columns | {"b1": first, "b2": second, "b3": third} | mixed

    def flag_pressures(self, states: States, result: Result) -> None:
        if self.names[-1] in POWERS:
            super().flag_pressures(states, result)
        elif self.validity:
            temperature = states.temperature
            pressure = stated_or_resting(self.component, temperature, states.pressure)
            too_low = pressure < self.validity.lowest_pressure(temperature) - self.pressure_reach
            too_high = pressure > self.validity.highest_pressure(temperature) + self.pressure_reach
            result.flag(too_low | too_high, self.validity.reason)

    @classmethod
    def takes_pressure(cls, data: Observations) -> Mask:
        return np.ones(len(data), dtype=bool)

    @classmethod
    def pressure_terms(cls, sample: Sample, slope: Term) -> dict[str, Term]:
        """Empty unless some of the points are of the compressed liquid."""
        if (sample.pressure <= resting_pressure(sample.component, sample.temperature) + cls.pressure_reach).all():
            return {}
        shares = {"b2": 0.5, "b3": 0.2, "c1": 0.7, "c2": 0.4, "c3": 0.3}
        return {"b1": slope} | {name: Term(0.0, share * slope.leeway) for name, share in shares.items()}

    @classmethod
    def range_for(cls, sample: Sample, described: Mask, component: Spec) -> Spec:
        box = super().range_for(sample, described, component)
        if "b1" not in component:
            return box
        return box | {"hull": range_of(sample.temperature[described], sample.pressure[described].round())["hull"]}


class LiquidViscosity(CompressedSeries):
    id = "liquid-viscosity"
    title = "Liquid viscosity correlation"
    summary = (
        "The viscosity of a molecular or ionic liquid: the Vogel-Fulcher-Tammann law, with further terms in the "
        "temperature and the pressure where the data determine them."
    )
    equation = f"ln(η / Pa s) = Σ aₖxᵏ + {PRESSURE_SERIES}\nx = [(T − T₀)/100 K] (T₀ − Tᵥ)/(T − Tᵥ)"
    properties = ("viscosity",)
    parameters: ClassVar = SERIES_PARAMETERS | {"vogel_temperature": Parameter("Tᵥ", "K")} | PRESSURE_PARAMETERS
    between_papers = 1.5
    ionic_factor = 3.5
    molecular_floors = Floors(13.0, 9.3, 3.9)
    ionic_floors = Floors(60.0, 48.0, 30.0)

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.vogel_temperature = constant(self.component, "vogel_temperature")

    def variable(self, temperature: Floats) -> Floats:
        """The Vogel-Fulcher-Tammann law is a straight line in this."""
        above = np.where(temperature > self.vogel_temperature, temperature - self.vogel_temperature, np.nan)
        return super().variable(temperature) * (self.reference_temperature - self.vogel_temperature) / above

    def compute(self, states: States, phase: str, result: Result) -> None:
        reason = f"The viscosity diverges at the set's Vogel temperature ({self.vogel_temperature:g} K)."
        result.fail(states.temperature <= self.vogel_temperature, reason)
        super().compute(states, phase, result)

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        vogel = 0.0
        if sample.ionic or sample.level > np.log(VISCOUS):
            vogel = min(USUAL_VOGEL_TEMPERATURE, round(0.75 * float(sample.temperature.min())))
        # The thicker a liquid is, the faster it thins on heating.
        steepness = max(0.8, 1.6 + 0.8 * (sample.level - np.log(1e-3))) * 3 * SCALE / sample.centre
        terms = series_terms(sample, Term(-steepness, 0.35 * steepness), Term(0.0, 0.15 * steepness))
        frame = {"reference_temperature": sample.centre, "vogel_temperature": vogel}
        return Guess(frame, terms | cls.pressure_terms(sample, Term(1.0, 0.5)))


class LiquidConductivity(CompressedSeries):
    id = "liquid-conductivity"
    title = "Liquid thermal conductivity correlation"
    summary = "The thermal conductivity of a liquid, with terms in the pressure where the data determine them."
    equation = f"ln(λ / W m⁻¹ K⁻¹) = Σ aₖxᵏ + {PRESSURE_SERIES}\nx = (T − T₀)/100 K"
    properties = ("thermal_conductivity",)
    parameters: ClassVar = SERIES_PARAMETERS | PRESSURE_PARAMETERS
    between_papers = 1.5
    ionic_factor = 2.0
    molecular_floors = Floors(6.8, 6.8, 6.8)
    ionic_floors = Floors(10.0, 10.0, 10.0)  # a judgement: only one salt has two papers

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        if sample.ionic:
            slope, curvature = Term(-0.03, 0.06), Term(0.0, 0.02)
        else:
            slope, curvature = Term(-0.18, 0.15), Term(0.0, 0.06)
        terms = series_terms(sample, slope, curvature) | cls.pressure_terms(sample, Term(0.25, 0.2))
        return Guess({"reference_temperature": sample.centre}, terms)
