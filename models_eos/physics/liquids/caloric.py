"""Heat capacities and the speed of sound of a compressed liquid, from its density and its Cp at ambient pressure.

    Cp(T, p) = Cp(T, 0.1 MPa) - T integral (d2v/dT2) dp      Cv = Cp - T v alpha^2/kappa      w^2 = (Cp/Cv) (dp/drho)/M

Cp at ambient pressure is a quadratic in T - cp_temperature.
"""

from abc import abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import CALORIC, DENSITIES, States
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.core.validity import beyond

from .volumetric import LiquidModel, Volumetric

REFERENCE_PRESSURE = 1e5  # Pa
SPAN_FOR_TERM = (0.0, 4.0, 40.0)  # K: the span of the data that each power of T needs
AMBIENT_CP = {
    "cp_temperature": Parameter("T for Cp", "K"),
    "cp0": Parameter("c₀", "J/(mol K)"),
    "cp1": Parameter("c₁", "J/(mol K²)"),
    "cp2": Parameter("c₂", "J/(mol K³)"),
}


@dataclass(frozen=True)
class AmbientCp:
    """A pure liquid's heat capacity at the reference pressure."""

    cp_temperature: float
    cp0: float
    cp1: float
    cp2: float
    cp_range: tuple[float, ...] = ()  # the lowest and highest temperature of the data, if they are known

    @classmethod
    def from_json(cls, component: Spec) -> "AmbientCp":
        constants = {name: constant(component, name) for name in AMBIENT_CP}
        return cls(**constants, cp_range=tuple(component.get("cp_range") or ()))

    def at(self, temperature: Floats) -> Floats:
        t = temperature - self.cp_temperature
        return self.cp0 + t * (self.cp1 + t * self.cp2)


class CaloricLiquid(LiquidModel):
    """An instance's `properties` are those that its constants give."""

    properties: ClassVar[tuple[str, ...]] = (*LiquidModel.properties, *CALORIC)
    fit_scales: ClassVar = {"isobaric_heat_capacity": 5.0, "isochoric_heat_capacity": 5.0, "speed_of_sound": 2.0}

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        pure = self.components[0] if len(self.components) == 1 else {}
        self.heat_capacity = AmbientCp.from_json(pure) if "cp0" in pure else None
        self.narrow_properties()

    @property
    def ambient_cp(self) -> list[float]:
        """The constants of `heat_capacity`, in the order of AMBIENT_CP. Empty if the set has none."""
        return [getattr(self.heat_capacity, name) for name in AMBIENT_CP] if self.heat_capacity else []

    def narrow_properties(self) -> None:
        self.properties = tuple(name for name in type(self).properties if not self.refusal(name))  # type: ignore[misc]

    def refusal(self, name: str) -> str:
        if name in CALORIC and not self.heat_capacity:
            return f"{self.id} gives {name} only for a pure liquid whose set was fitted to heat capacities too."
        return ""

    @abstractmethod
    def cp_change(self, states: States, point: Volumetric) -> Floats:
        """Cp at these states, less that at the reference pressure."""

    def _derive(self, name: str, states: States, point: Volumetric) -> Floats:
        if name not in CALORIC:
            return super()._derive(name, states, point)
        assert self.heat_capacity  # without it, the caloric properties are refused
        cp = self.heat_capacity.at(states.temperature) + self.cp_change(states, point)
        cv = cp - states.temperature * (point.dp_dt / point.density) ** 2 / point.dp_drho
        match name:
            case "isobaric_heat_capacity":
                values = cp
            case "isochoric_heat_capacity":
                values = cv
            case _:
                values = np.sqrt(cp / cv * point.dp_drho / self.molar_masses[0])
        return np.where(cv > 0, values, np.nan)

    def compute(self, states: States, phase: str, result: Result) -> None:
        super().compute(states, phase, result)
        limits = self.heat_capacity.cp_range if self.heat_capacity else ()
        if limits and result.values.keys() & CALORIC:
            reason = f"Outside the heat capacities that were fitted ({limits[0]:g} to {limits[1]:g} K)."
            result.flag(beyond(states.temperature, limits), reason)

    @classmethod
    def fit_properties(cls, present: Collection[str], components: int) -> Collection[str]:
        """Without heat capacities, speeds of sound say nothing about the density."""
        usable = components == 1 and "isobaric_heat_capacity" in present
        return (*LiquidModel.properties, *CALORIC) if usable else LiquidModel.properties


def with_ambient_cp(start: FitStart, data: Sequence[Observations]) -> FitStart:
    """The same start with the heat capacity's constants, if the data hold any caloric property."""
    if not any(part.property in CALORIC for part in data):
        return start
    parts = [part for part in data if part.property == "isobaric_heat_capacity"]
    if not parts:
        raise InputError("datasets", "Caloric properties need some isobaric heat capacities.")
    ambient = Observations.join(parts)  # as a first guess: pressure changes Cp by a few per cent
    t, span = ambient.temperature, float(np.ptp(ambient.temperature))
    reference = round(float(t.min() + t.max()) / 2, 2)
    terms = min(sum(span >= needed for needed in SPAN_FOR_TERM), len(np.unique(t.round())))
    found = np.polynomial.polynomial.polyfit(t - reference, ambient.value, terms - 1, w=np.sqrt(ambient.weight))
    constants = dict(zip(AMBIENT_CP, [reference, *found.tolist(), 0.0, 0.0], strict=False))
    component = start.spec["components"][0] | constants | {"cp_range": [float(t.min()), float(t.max())]}
    free = {f"components.0.cp{power}": found[0] / max(span, 1) ** power for power in range(terms)}
    return replace(start, spec=start.spec | {"components": [component]}, free=start.free | free)


def densities_in(data: Sequence[Observations]) -> list[Observations]:
    return [part for part in data if part.property in DENSITIES]
