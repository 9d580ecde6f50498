"""The kinematic viscosity, as the best viscosity over the best density."""

from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Model
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import FAILED, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Spec

PARTS = ("viscosity", "mass_density")


class ViscosityOverDensity(Model):
    """Not in the registry: it has no parameters. `fluid` gives both parts for the whole system, in a phase."""

    id = "viscosity-over-density"
    title = "Viscosity over density"
    summary = "The viscosity, divided by the density."
    equation = "ν = η/ρ"
    properties = ("kinematic_viscosity",)
    parameters: ClassVar = {}
    mixtures = True
    evidence = Evidence.QUOTIENT

    def __init__(self, components: list[Spec], fluid: Callable[[States, str], Result], error: float) -> None:
        super().__init__({"model": self.id, "components": components})
        self.fluid, self.error = fluid, error

    def typical_error(self, name: str) -> float:
        return self.error

    def compute(self, states: States, phase: str, result: Result) -> None:
        parts = self.fluid(states, phase)
        for reason, where in parts.reasons.items():
            result.fail(where & (parts.codes == FAILED), reason)
            result.flag(where, reason)
        result.remarks += parts.remarks
        result.phase_codes[:] = parts.phase_codes
        value = parts.values["viscosity"] / parts.values["mass_density"]
        relative_widths = [parts.uncertainty[name] / parts.values[name] for name in PARTS]
        result.values["kinematic_viscosity"] = value
        result.uncertainty["kinematic_viscosity"] = value * np.hypot(*relative_widths)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "A quotient has no constants to fit.")
