"""The cubic equations of van der Waals, Redlich and Kwong, and Peng and Robinson (1976), from critical constants."""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Parameter
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .component import column
from .mixing import PairwiseModel

if TYPE_CHECKING:
    from .fluid import Equation, Fluid

CRITICAL = {
    "critical_temperature": Parameter("Tc", "K"),
    "critical_pressure": Parameter("pc", "MPa", 1e-6),
}
LIQUID_START = 0.9  # the search for a liquid starts at this fraction of the limiting density, 1/b


class CubicParameters(NamedTuple):
    """Each array has one value for each component."""

    critical_temperature: Floats  # K
    critical_pressure: Floats  # Pa
    acentric_factor: Floats | None  # None for an equation that does not use it

    @classmethod
    def from_json(cls, components: Sequence[Spec], *, acentric: bool) -> "CubicParameters":
        return cls(
            critical_temperature=column(components, "critical_temperature"),
            critical_pressure=column(components, "critical_pressure"),
            acentric_factor=column(components, "acentric_factor", positive=False) if acentric else None,
        )


@cache
def _equation(model_id: str) -> "Equation":
    from .fluid import Equation
    from .terms import cubic

    return Equation([getattr(cubic, model_id.replace("-", "_"))], cubic.limit, LIQUID_START)


class Cubic(PairwiseModel):
    evidence = Evidence.CORRESPONDING_STATES
    parameters: ClassVar = CRITICAL
    omega_a: ClassVar[float]
    omega_b: ClassVar[float]

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = CubicParameters.from_json(self.components, acentric="acentric_factor" in self.parameters)
        self.constants = {name: values for name, values in self.record._asdict().items() if values is not None}

    def make_fluid(self) -> "Fluid":
        from .fluid import Fluid

        energy = GAS_CONSTANT * self.record.critical_temperature
        pressure = self.record.critical_pressure
        scaled = {"a": self.omega_a * energy**2 / pressure, "b": self.omega_b * energy / pressure, "k_ij": self.k_ij}
        return Fluid(_equation(self.id), {"component": len(self.components)}, self.constants | scaled)

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        if missing := [name.replace("_", " ") for name in cls.parameters if component.get(name) is None]:
            raise InputError(
                "components", f"{cls.id} needs the {missing[0]} of {component['name']}, which is not known."
            )
        return component

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        return {}

    @classmethod
    def assemble_pure(cls, component: Spec, find: Finder) -> Spec:
        return {"model": cls.id, "components": [component]}

    @classmethod
    def warm(cls) -> None:
        _equation(cls.id).warm()


class VanDerWaals(Cubic):
    id = "van-der-waals"
    title = "van der Waals"
    summary = "The first equation for both liquid and vapour, from Tc and pc. Qualitative only, and here as a baseline."
    equation = "p = RT/(v − b) − a/v²"
    omega_a, omega_b = 27 / 64, 1 / 8


class RedlichKwong(Cubic):
    id = "redlich-kwong"
    title = "Redlich-Kwong"
    summary = "A cubic equation from Tc and pc. It suits simple gases, and is poor for liquids and vapour pressures."
    equation = "p = RT/(v − b) − a/(√T v(v + b))"
    omega_a, omega_b = 1 / (9 * (2 ** (1 / 3) - 1)), (2 ** (1 / 3) - 1) / 3


class PengRobinson(Cubic):
    id = "peng-robinson"
    title = "Peng-Robinson"
    summary = (
        "The process industry's usual cubic equation, from Tc, pc and the acentric factor. It suits gases and the "
        "vapour pressures of non-polar fluids; its liquid densities are rough."
    )
    equation = "p = RT/(v − b) − a α(T)/(v² + 2bv − b²)"
    parameters: ClassVar = CRITICAL | {"acentric_factor": Parameter("ω")}
    omega_a, omega_b = 0.4572355289213822, 0.07779607390388846  # which put the critical point exactly at Tc and pc
