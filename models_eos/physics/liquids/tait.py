"""The Tait equation: rho = rho0(T) / (1 - C ln((B(T) + p)/(B(T) + p0))).

rho0 and B are quadratic in T - reference_temperature; centring keeps their coefficients apart.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.regression.densities import compressed_isotherms, isotherms, pooled_densities

from .caloric import AMBIENT_CP, REFERENCE_PRESSURE, CaloricLiquid, with_ambient_cp
from .volumetric import Volumetric

TYPICAL_C = 0.0894  # nearly the same for all organic liquids
# Where laboratories disagree, C and B can run off together to mimic the offset between them.
PLAUSIBLE_C = (0.05, 0.18)
# C shows only in the curvature of an isotherm, which is lost in the scatter over a short span.
SPAN_TO_FIT_C = 25e6  # Pa
# B falls through zero near 0.9 Tc, where the equation has no value at its own reference pressure.
MAX_REDUCED_TEMPERATURE = 0.9


class TaitConstants(NamedTuple):
    """In SI. The methods take t = T - reference_temperature."""

    reference_temperature: float
    rho0: float
    rho1: float
    rho2: float
    b0: float
    b1: float
    b2: float
    c: float

    @classmethod
    def from_json(cls, component: Spec) -> "TaitConstants":
        return cls(*(constant(component, name) for name in cls._fields))

    def ambient_density(self, t: Floats) -> Floats:
        return self.rho0 + t * (self.rho1 + t * self.rho2)

    def ambient_expansivity(self, t: Floats) -> Floats:
        return -(self.rho1 + 2 * t * self.rho2) / self.ambient_density(t)

    def b(self, t: Floats) -> Floats:
        return self.b0 + t * (self.b1 + t * self.b2)

    def db_dt(self, t: Floats) -> Floats:
        return self.b1 + 2 * t * self.b2


class Tait(CaloricLiquid):
    id = "tait"
    title = "Tait"
    summary = (
        "The customary correlation of compressed-liquid density: up to seven constants for one compound. With the "
        "heat capacity at ambient pressure, it also gives caloric properties."
    )
    equation = "ρ = ρ₀ / (1 − C ln[(B + p)/(B + 0.1 MPa)])\nρ₀ = r₀ + r₁t + r₂t²\nB = b₀ + b₁t + b₂t²,  t = T − Tᵣ"
    parameters: ClassVar = {
        "reference_temperature": Parameter("Tᵣ", "K"),
        "rho0": Parameter("r₀", "kg/m³"),
        "rho1": Parameter("r₁", "kg/(m³ K)"),
        "rho2": Parameter("r₂", "kg/(m³ K²)"),
        "b0": Parameter("b₀", "MPa", 1e-6),
        "b1": Parameter("b₁", "MPa/K", 1e-6),
        "b2": Parameter("b₂", "MPa/K²", 1e-6),
        "c": Parameter("C"),
        **AMBIENT_CP,
    }

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.constants = TaitConstants.from_json(self.components[0])

    def volumetric(self, states: States) -> Volumetric:
        k = self.constants
        t = states.temperature - k.reference_temperature
        b = k.b(t)
        high, low = b + states.pressure, b + REFERENCE_PRESSURE
        shrink = 1 - k.c * (np.log(high) - np.log(low))
        density = np.where(shrink > 0, k.ambient_density(t) / (shrink * self.molar_masses[0]), np.nan)
        compressibility = k.c / (high * shrink)
        expansivity = k.ambient_expansivity(t) - k.c * k.db_dt(t) * (1 / high - 1 / low) / shrink
        return Volumetric(density, 1 / (density * compressibility), expansivity / compressibility)

    def cp_change(self, states: States, point: Volumetric) -> Floats:
        """The integral of v over p is v0(T) J(B(T)), with J = (1 + C) (p - p0) - C (B + p) ln((B + p)/(B + p0))."""
        k = self.constants
        t = states.temperature - k.reference_temperature
        rho0, alpha, db = k.ambient_density(t), k.ambient_expansivity(t), k.db_dt(t)
        rise = states.pressure - REFERENCE_PRESSURE
        low = k.b(t) + REFERENCE_PRESSURE
        log = np.log1p(rise / low)
        j = (1 + k.c) * rise - k.c * (low + rise) * log
        dj = -k.c * (log - rise / low)  # dJ/dB
        ddj = -k.c * rise**2 / (low**2 * (low + rise))
        curvature = 2 * (alpha**2 - k.rho2 / rho0) * j + 2 * alpha * dj * db + ddj * db**2 + 2 * dj * k.b2
        return -states.temperature * self.molar_masses[0] / rho0 * curvature

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        critical = data.components[0].get("critical_temperature") or np.inf
        return super().fit_domain(data) & (data.temperature <= MAX_REDUCED_TEMPERATURE * critical)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        molar_mass = data[0].components[0]["molar_mass"]
        t, p, rho, weight = pooled_densities(data)
        reference = round(float(t.min() + t.max()) / 2, 2)
        compressed = compressed_isotherms(t, p)
        guess = _first_guess(t - reference, p, rho * molar_mass, weight)

        half = float(np.ptp(t)) / 2
        free = {f"{name}{k}": abs(guess[f"{name}0"]) / half**k for name in ("rho", "b") for k in range(3)}
        free["c"] = TYPICAL_C
        notes = []
        if len(isotherms(t)) < 3:
            del free["rho2"]
            notes.append("The data have two temperatures, so the reference density is linear in T.")
        if len(compressed) < 3:
            del free["b2"]
            notes.append("The data have two compressed isotherms, so B is linear in T.")
        if np.ptp(p) < SPAN_TO_FIT_C:
            del free["c"]
            notes.append(f"The data span less than {SPAN_TO_FIT_C / 1e6:g} MPa, so C is held at {TYPICAL_C}.")
        component = {"molar_mass": molar_mass, "reference_temperature": reference, **guess}
        start = FitStart(
            {"model": cls.id, "components": [component]},
            {f"components.0.{name}": size for name, size in free.items()},
            notes,
            {"components.0.c": PLAUSIBLE_C},
        )
        return with_ambient_cp(start, data)


def _first_guess(t: Floats, pressure: Floats, density: Floats, weight: Floats) -> Spec:
    """Scan constant values of B; for each, the best linear rho0(T) is a linear regression."""

    def trial(b: float) -> tuple[float, float, Floats]:
        rho0 = density * (1 - TYPICAL_C * np.log((b + pressure) / (b + REFERENCE_PRESSURE)))
        line = np.polyfit(t, rho0, 1, w=np.sqrt(weight))
        return float(np.average(np.abs(np.polyval(line, t) / rho0 - 1), weights=weight)), b, line

    _, b, (rho1, rho0) = min((trial(b) for b in np.geomspace(3e6, 1e9, 20).tolist()), key=lambda found: found[0])
    return {"rho0": float(rho0), "rho1": float(rho1), "rho2": 0.0, "b0": b, "b1": 0.0, "b2": 0.0, "c": TYPICAL_C}
