"""The density, surface tension, heat capacity and speed of sound of a liquid, as functions of the temperature."""

from typing import ClassVar

import numpy as np

from models_eos.physics.core.model import Parameter
from models_eos.physics.core.types import Floats

from .records import Floors, Guess, Sample, Term
from .series import SCALE, SERIES_PARAMETERS, AmbientSeries, Series, series_terms

WITH_CRITICAL_TEMPERATURE = SERIES_PARAMETERS | {"tc": Parameter("Tc", "K")}
RACKETT_EXPONENT = 2 / 7
TENSION_EXPONENT = 1.26  # of 1 − T/Tc, near the critical point
SMALL_TENSION = 0.012  # N/m: below this the error of a measurement is absolute, not relative


def _frame(sample: Sample) -> dict[str, float]:
    frame = {"reference_temperature": sample.centre}
    if critical := sample.component.get("critical_temperature"):
        frame["tc"] = critical
    return frame


class LiquidDensity(AmbientSeries):
    id = "liquid-density"
    title = "Liquid density correlation"
    summary = "The density of a liquid at ambient or saturation pressure, from the consensus of the papers on it."
    equation = (
        "ln(ρ / kg m⁻³) = Σ aₖxᵏ,  x = (7/2) [(Tc − T₀)/100 K] {1 − [(Tc − T)/(Tc − T₀)]^(2/7)}\n"
        "With no Tc, x = (T − T₀)/100 K"
    )
    properties = ("mass_density", "molar_density")
    parameters: ClassVar = WITH_CRITICAL_TEMPERATURE
    between_papers = 0.05
    ionic_factor = 3.0
    molecular_floors = Floors(1.3, 0.36, 0.33)
    ionic_floors = Floors(4.5, 1.6, 0.74)
    highest_reduced_temperature = 0.95
    pressure_reach = 3e5

    def variable(self, temperature: Floats) -> Floats:
        """Rackett's equation is a straight line in this."""
        if self.tc is None:
            return super().variable(temperature)
        distance = self.tc - self.reference_temperature
        return distance / SCALE / RACKETT_EXPONENT * (1 - ((self.tc - temperature) / distance) ** RACKETT_EXPONENT)

    def typical_error(self, name: str) -> float | None:
        """A salt's interval is wide because a few lone papers are far off. Most are nearer than any prediction."""
        own = super().typical_error(name)
        if own is None or not (self.support and self.support.ionic):
            return own
        return min(own, float(np.hypot(self.ionic_floors.many, self.support.spread)))

    @classmethod
    def factor_to(cls, name: str, molar_mass: float) -> float:
        return 1 / molar_mass if name == "molar_density" else 1.0

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        frame = _frame(sample)
        if sample.ionic:
            return Guess(frame, series_terms(sample, Term(-0.062, 0.01), Term(0.0, 0.002)))
        if "tc" not in frame:
            return Guess(frame, series_terms(sample, Term(-0.09, 0.025), Term(-0.004, 0.005)))
        slope = -0.31 * SCALE / (frame["tc"] - sample.centre)
        return Guess(frame, series_terms(sample, Term(slope, -0.25 * slope), Term(0.0, max(0.008, slope**2 / 2))))


class SurfaceTension(Series):
    id = "surface-tension"
    title = "Surface tension correlation"
    summary = "The surface tension of a liquid against its vapour or air. It vanishes at the critical point."
    equation = "ln(σ / N m⁻¹) = Σ aₖxᵏ,  x = −[(Tc − T₀)/100 K] ln[(Tc − T)/(Tc − T₀)]\nWith no Tc, x = (T − T₀)/100 K"
    properties = ("surface_tension",)
    parameters: ClassVar = WITH_CRITICAL_TEMPERATURE
    between_papers = 0.8
    molecular_floors = Floors(3.6, 3.6, 2.5)
    ionic_floors = Floors(17.0, 17.0, 15.0)
    highest_reduced_temperature = 0.98

    def variable(self, temperature: Floats) -> Floats:
        """The law σ = σ₀ (1 − T/Tc)ⁿ is a straight line in this."""
        if self.tc is None:
            return super().variable(temperature)
        distance = self.tc - self.reference_temperature
        return -distance / SCALE * np.log((self.tc - temperature) / distance)

    @classmethod
    def difficulty(cls, value: Floats) -> Floats:
        return np.maximum(1.0, SMALL_TENSION / value)

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        frame = _frame(sample)
        if "tc" in frame:
            slope = -TENSION_EXPONENT * SCALE / (frame["tc"] - sample.centre)
            return Guess(frame, series_terms(sample, Term(slope, -0.25 * slope), Term(0.0, 0.1 * slope**2)))
        # The tension falls nearly linearly, and its logarithm then curves by half the square of the slope.
        if sample.ionic:
            return Guess(frame, series_terms(sample, Term(-0.16, 0.06), Term(-0.013, 0.02)))
        return Guess(frame, series_terms(sample, Term(-0.32, 0.15), Term(-0.05, 0.06)))


class LiquidHeatCapacity(AmbientSeries):
    id = "liquid-heat-capacity"
    title = "Liquid heat capacity correlation"
    summary = "The isobaric heat capacity of a liquid at ambient or saturation pressure."
    equation = "ln(Cp / J mol⁻¹ K⁻¹) = Σ aₖxᵏ,  x = (T − T₀)/100 K"
    properties = ("isobaric_heat_capacity",)
    between_papers = 0.6
    ionic_factor = 3.0
    molecular_floors = Floors(3.6, 3.6, 3.6)
    ionic_floors = Floors(18.0, 18.0, 18.0)
    highest_reduced_temperature = 0.9
    pressure_reach = 1e6

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        if sample.ionic:
            slope, curvature = Term(0.11, 0.05), Term(0.0, 0.015)
        else:
            slope, curvature = Term(0.17, 0.1), Term(0.0, 0.05)
        return Guess({"reference_temperature": sample.centre}, series_terms(sample, slope, curvature))


class LiquidSoundSpeed(AmbientSeries):
    id = "liquid-sound-speed"
    title = "Liquid sound speed correlation"
    summary = "The speed of sound in a liquid at ambient or saturation pressure."
    equation = "ln(w / m s⁻¹) = Σ aₖxᵏ,  x = (T − T₀)/100 K"
    properties = ("speed_of_sound",)
    between_papers = 0.12
    molecular_floors = Floors(1.4, 1.4, 1.1)
    ionic_floors = Floors(2.0, 2.0, 2.0)  # twice what the few runs of the calibration half ask for
    highest_reduced_temperature = 0.9
    pressure_reach = 3e5

    @classmethod
    def guess(cls, sample: Sample) -> Guess:
        if sample.ionic:
            slope, curvature = Term(-0.17, 0.05), Term(0.0, 0.03)
        else:
            slope, curvature = Term(-0.3, 0.1), Term(-0.03, 0.06)
        return Guess({"reference_temperature": sample.centre}, series_terms(sample, slope, curvature))
