"""The model `reference`."""

from collections.abc import Sequence

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Model
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import OK, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Spec

from .calculation import ONE_PHASE, SATURATION, TRANSPORT, Calculation
from .fluids import CORRELATED, fluid_of
from .intervals import errors_of, half_width
from .library import coolprop


class Reference(Model):
    """A component needs only CoolProp's name in `fluid`, or else an `inchikey` or a `cas`."""

    id = "reference"
    title = "Reference equation"
    summary = (
        "The accepted equation of state of a well-measured fluid, with its viscosity, conductivity and surface "
        "tension, as CoolProp implements them. It covers liquid, gas and supercritical states, air and five blends."
    )
    equation = "a/(RT) = α⁰(Tc/T, ρ/ρc) + αʳ(Tc/T, ρ/ρc)"
    properties = (*ONE_PHASE, *SATURATION, "boiling_temperature", "second_virial")
    parameters = {}
    evidence = Evidence.REFERENCE
    fittable = False
    residuals_give_interval = False

    def __init__(self, spec: Spec) -> None:
        components = spec.get("components") or []
        self.check_size(len(components))
        if not components:
            raise InputError("components", "Give at least one component.")
        self.fluid = fluid_of(components[0])
        # An equation's densities per mass rest on its own molar mass.
        component = {"name": self.fluid.name} | components[0] | {"molar_mass": self.fluid.molar_mass}
        super().__init__(spec | {"components": [component], "range": self.fluid.range})
        self.name: str = component["name"]

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        return component | {"fluid": fluid_of(component).name}

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """A set only carries the citations. For a compound that has none, the answer gives them in a remark."""
        return {"model": cls.id, "components": components, "cite": find(cls.id, components) is None}

    @classmethod
    def warm(cls) -> None:
        coolprop(whole=True)

    def refusal(self, name: str) -> str:
        needed = TRANSPORT.get(name, name)
        if needed in CORRELATED and needed not in self.fluid.correlations:
            return f"The reference equation for {self.name} comes with no correlation for {needed.replace('_', ' ')}."
        return ""

    def typical_error(self, name: str) -> float | None:
        errors = errors_of(self.fluid, name)
        return errors.get("liquid", errors.get("gas"))

    def typical_gas_error(self, name: str) -> float | None:
        errors = errors_of(self.fluid, name)
        return errors.get("thin gas") or errors.get("gas") or self.typical_error(name)

    def compute(self, states: States, phase: str, result: Result) -> None:
        calculation = Calculation(self.fluid, self.name, states, result)
        calculation.run(phase)
        for name, regions in calculation.regions.items():
            width = half_width(self.fluid, name, result.values[name], regions)
            result.uncertainty[name] = np.where(result.codes == OK, width, np.nan)
        if self.spec.get("cite"):
            result.remarks.append(self.fluid.credit)

    def flag_range(self, states: States, result: Result) -> None:
        """`compute` has done this, because each kind of property has a range of its own."""

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "A reference equation is used as it was published, and cannot be fitted.")
