"""A model of a property that does not exist, and that needs a pressure but no temperature."""

from typing import ClassVar

import numpy as np

from models_eos.physics.core.model import Model, Parameter, constant
from models_eos.physics.core.observations import FitStart
from models_eos.physics.core.result import LIQUID


class Frothing(Model):
    id = "frothing"
    title = "Frothing line"
    summary = "Made up for a test."
    equation = "T = a + b ln(p/bar)"
    properties = ("frothing_temperature",)
    parameters: ClassVar = {"a": Parameter("a", "K"), "b": Parameter("b", "K")}
    phases = ("stable", "liquid")

    def compute(self, states, phase, result):
        a, b = (constant(self.components[0], name) for name in self.parameters)
        result.values["frothing_temperature"] = a + b * np.log(states.pressure / 1e5)
        result.phase_codes[:] = LIQUID

    @classmethod
    def fit_start(cls, data, current):
        component = {"molar_mass": data[0].components[0]["molar_mass"], "a": 300.0, "b": 10.0}
        return FitStart({"model": cls.id, "components": [component]}, {"components.0.a": 300, "components.0.b": 10})
