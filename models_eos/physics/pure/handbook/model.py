"""The model `handbook`."""

from collections.abc import Sequence

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Model
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Spec

from .calculation import Calculation
from .choices import Choices, choices_for
from .fluid import TROUTON
from .quantities import OF_GAS, OF_LIQUID, SATURATION, Quantity
from .tables import ROOM


class Handbook(Model):
    """A component needs its `molar_mass`, and a `cas` or an `inchikey`."""

    id = "handbook"
    title = "Handbook correlations"
    summary = (
        "Published correlations in temperature for the liquid and the low-pressure gas, from the VDI Heat Atlas, "
        "Perry's Handbook and others. Each compound uses the table that agrees best with the measurements."
    )
    equation = "y = f(T), in the form that each table was published in"
    properties = (*OF_LIQUID, *SATURATION, "boiling_temperature")
    parameters = {}
    evidence = Evidence.HANDBOOK
    fittable = False
    residuals_give_interval = False

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.choices = _required_choices(self.components[0])
        self.component = {"name": self.choices.cas} | self.components[0]

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        _required_choices(component)
        return component

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """It has no stored sets. The answer cites the tables that it used."""
        return {"model": cls.id, "components": components}

    def refusal(self, name: str) -> str:
        if name == "boiling_temperature":
            given = Quantity.VAPOR_PRESSURE in self.choices.spans or self.choices.boiling_error is not None
        else:
            given = any(kind.get(name) in self.choices.spans for kind in (SATURATION, OF_LIQUID, OF_GAS))
        if given:
            return ""
        return f"The handbooks have no {name.replace('_', ' ')} of {self.component['name']}."

    def typical_error(self, name: str) -> float | None:
        if name == "boiling_temperature":
            error = self._error(Quantity.VAPOR_PRESSURE)
            return self.choices.boiling_error if error is None else error / TROUTON
        return self._error(SATURATION.get(name) or OF_LIQUID.get(name)) or self._error(OF_GAS.get(name))

    def typical_gas_error(self, name: str) -> float | None:
        return self._error(OF_GAS.get(name)) or self.typical_error(name)

    def _error(self, quantity: Quantity | None) -> float | None:
        """That of the table which serves at 25 °C, or else of the main one."""
        checked = [span for span in self.choices.spans.get(quantity, []) if span.error] if quantity else []
        at_room = [span for span in checked if span.low <= ROOM <= span.high]
        return next((span.error for span in (*at_room, *checked)), None)

    def compute(self, states: States, phase: str, result: Result) -> None:
        Calculation(self.component, self.choices, states, result).run(phase)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "A handbook correlation is used as it was published, and cannot be fitted.")


def _required_choices(component: Spec) -> Choices:
    choices = choices_for(component)
    if choices is None:
        label = component.get("name") or component.get("cas") or "a compound without a CAS number"
        raise InputError("components", f"The handbooks have no entry for {label}.")
    return choices
