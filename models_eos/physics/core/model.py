"""The interface that every model implements."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .assembly import Finder, MissingParametersError
from .checkpoint import check_time, is_timed, paced
from .errors import InputError
from .learning import Measured, Reasoning, Trained, TrainingTask
from .observations import FitStart, Fixed, Observations, Regression
from .pure_liquid import PureLiquid
from .result import OK, Result
from .states import States, make_states
from .types import Floats, Mask, Spec
from .validity import Validity, range_of

PHASE_CHOICES = ("stable", "liquid", "vapor")
FIRST_SLICE, LEAST_SLICE = 1024, 4  # states that are evaluated before the time is first checked


class Evidence(StrEnum):
    """What a model's answer for a compound rests on."""

    REFERENCE = "reference"  # the accepted equation for this fluid, from all its data
    HANDBOOK = "handbook"  # a published correlation of the compound's own data
    CORRELATION = "correlation"  # a flexible fit to the compound's own data
    PHYSICAL = "physical"  # a molecular model whose constants were fitted to them
    STRUCTURE = "structure"  # what was learned from other compounds
    MIXING_RULE = "mixing rule"  # the values of the pure components
    QUOTIENT = "quotient"  # other properties of the same system
    GROUPS = "groups"  # group values from a few basis compounds
    CORRESPONDING_STATES = "corresponding states"  # critical constants alone


EVIDENCE = tuple(Evidence)


class Parameter(NamedTuple):
    """How pages print a stored SI constant: multiplied by `factor`, it is in `unit`."""

    symbol: str
    unit: str = ""
    factor: float = 1.0


Table = tuple[str, list[tuple[str, float, str, float | None]]]
"""A title, and rows of symbol, value, unit and standard error."""


class Model(ABC):
    """A model with its parameters. It keeps no state between calls."""

    id: ClassVar[str]
    title: ClassVar[str]
    summary: ClassVar[str]
    equation: ClassVar[str]
    properties: ClassVar[tuple[str, ...]]
    parameters: ClassVar[dict[str, Parameter]]
    phases: ClassVar[tuple[str, ...]] = PHASE_CHOICES
    mixtures: ClassVar[bool] = False
    universal: ClassVar[bool] = False
    """Whether one parameter set serves all compounds, from their structures."""
    group_scheme: ClassVar[str | None] = None
    """The scheme that each component brings its `groups` in."""
    evidence: ClassVar[str] = Evidence.CORRELATION
    standing_caveat: ClassVar[str] = ""
    """A flag that it puts on its ordinary answers. A state with no other flag still counts as within its domain."""
    residuals_give_interval: ClassVar[bool] = True
    """False if the residuals of its fit say nothing about the compounds that it is asked for."""
    draws_on: ClassVar[tuple[str, ...]] = ()
    """Other models whose sets `assemble` may ask for."""
    draws_for: ClassVar[tuple[str, ...]] = ()
    """If not empty, only these properties need the other models' sets."""
    pure_inputs: ClassVar[dict[str, tuple[str, ...]]] = {}
    """For each property that it builds from the pure liquids, the properties of theirs that it takes."""
    liquids: Sequence[PureLiquid] = ()
    """One for each component. The catalogue supplies them to a model that has `pure_inputs`."""
    fittable: ClassVar[bool] = True
    """Whether it can be fitted to chosen datasets."""
    learns_from_catalogue: ClassVar[bool] = False
    """Whether `train` makes its set from the measurements on all compounds."""
    explains_itself: ClassVar[bool] = False
    """Whether `explain` says what its prediction rests on."""
    shown_first: ClassVar[bool] = False
    """Whether a compound's page opens with its curves, where the compound has parameters for it."""
    fit_scales: ClassVar[dict[str, float]] = {}
    """A fit divides each property's deviations by this, 1 if absent, to set several properties side by side."""

    def __init__(self, spec: Spec) -> None:
        self.spec = spec
        self.components: list[Spec] = spec.get("components") or []
        if not self.components:
            raise InputError("components", "Give at least one component.")
        self.check_size(len(self.components))
        self.molar_masses = np.array([constant(c, "molar_mass", positive=True) for c in self.components])
        self.validity = Validity(spec["range"]) if spec.get("range") else None

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        """Add what the model derives from a compound's `smiles`, `ions` or `cas`, or refuse the compound."""
        return component

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """The dictionary for these described compounds, in their order, from the stored sets."""
        found = find(cls.id, [] if cls.universal else components)
        if found is None:
            raise MissingParametersError(cls.id, components)
        return found.parameters | {"components": components if cls.universal else found.components_as(components)}

    @classmethod
    def warm(cls) -> None:
        """Compile and load whatever a first request would wait for."""
        return

    @classmethod
    def check_size(cls, components: int) -> None:
        if components > 1 and not cls.mixtures:
            raise InputError("components", f"{cls.id} describes pure fluids only.")

    @classmethod
    def check_request(cls, properties: Sequence[str], phase: str) -> None:
        """Refuse a property or a phase that the model does not give."""
        if missing := [name for name in properties if name not in cls.properties]:
            raise InputError(
                "properties", f"{cls.id} does not give {', '.join(missing)}. It gives {', '.join(cls.properties)}."
            )
        if phase not in cls.phases:
            raise InputError("phase", f"{cls.id} has no phase '{phase}'. Choose {' or '.join(cls.phases)}.")

    def refusal(self, name: str) -> str:
        """Why one of the model's properties cannot be had for these components. Empty if it can."""
        return ""

    def check_properties(self, properties: Sequence[str]) -> None:
        for name in properties:
            if reason := self.refusal(name) or self._missing_pure_liquid(name):
                raise InputError("properties", reason)

    def _missing_pure_liquid(self, name: str) -> str:
        if name not in self.pure_inputs or not (places := self.liquids_needed(name)):
            return ""
        if not self.liquids:
            return f"{self.id} builds {name} on the pure liquids, so it needs the catalogue."
        for place in places:
            if lacking := self.liquids[place].lacks(self.pure_inputs[name]):
                component = self.components[place]
                return f"It needs the {lacking.replace('_', ' ')} of pure {component['name']}, which no model gives."
        return ""

    def liquids_needed(self, name: str) -> list[int]:
        """The places of the components whose pure liquids one of its `pure_inputs` needs."""
        return list(range(len(self.components)))

    def rests_on(self, parameters: Spec) -> bool:
        """Whether it uses a set that `assemble` asked for. One that proved to hold nothing of use is not cited."""
        return True

    def typical_error(self, name: str) -> float | None:
        """In %: its usual 95 % half-width for these very compounds, if it gives its own intervals.

        `auto` orders the models by this, so it must be quick, and must load nothing heavy.
        """
        return None

    def typical_gas_error(self, name: str) -> float | None:
        """The same for the gas, in a model that covers both phases."""
        return self.typical_error(name)

    def evaluate(
        self,
        properties: Sequence[str],
        temperature: ArrayLike,
        pressure: ArrayLike | None = None,
        mole_fractions: ArrayLike | None = None,
        phase: str = "stable",
    ) -> Result:
        """The properties at each state. Bad input raises InputError; a state with no answer fails alone."""
        properties = [properties] if isinstance(properties, str) else list(properties)
        self.check_request(properties, phase)
        self.check_properties(properties)
        states = make_states(temperature, pressure, mole_fractions, len(self.components), properties)
        return self.evaluate_states(properties, states, phase)

    def evaluate_states(self, properties: Sequence[str], states: States, phase: str = "stable") -> Result:
        """The same, for a request and states that are checked already."""
        # The work for a state grows about as the square of the number of components.
        first_slice = max(LEAST_SLICE, FIRST_SLICE // len(self.components) ** 2)
        if len(states) > first_slice and is_timed():
            parts = [self._evaluate(properties, states[rows], phase) for rows in paced(len(states), first_slice)]
            return Result.joined(parts, states.shape)
        check_time()
        return self._evaluate(properties, states, phase)

    def _evaluate(self, properties: Sequence[str], states: States, phase: str) -> Result:
        result = Result(properties, len(states))
        with np.errstate(all="ignore"):
            self.compute(states, phase, result)
            self.flag_range(states, result)
        result.finish(states.shape)
        return result

    def flag_range(self, states: States, result: Result) -> None:
        if self.validity:
            result.flag(self.validity.outside(states.temperature, states.pressure), self.validity.reason)

    def flag_unasked_phase(self, states: States, result: Result) -> None:
        """Flag the states where a user who named neither this model nor a phase probably means another phase."""
        return

    def within_domain(self, result: Result) -> Mask:
        """The states of one of its results that it is meant for."""
        if not self.standing_caveat:
            return result.codes == OK
        inside = ~result.failed
        for reason, where in result.reasons.items():
            if reason != self.standing_caveat:
                inside &= ~where
        return inside

    def widen_interval(self, name: str, states: States, result: Result, half_width: Floats) -> Floats:
        """Add to a 95 % half-width, in SI, any doubt that only the model knows of."""
        return half_width

    @property
    def trained_on(self) -> bool:
        """Whether its one set for all compounds learned from measurements on these ones."""
        return False

    def without_own_data(self) -> "Model | None":
        """The same model as it would be had it never seen these compounds, if it keeps that on record."""
        return None

    @classmethod
    def training_compounds(cls, spec: Spec) -> set[str]:
        """The InChIKeys of the compounds that a set for all compounds was made from, where no fit records them."""
        return set()

    @classmethod
    def can_learn_from(cls, liquid: Measured) -> bool:
        """Whether `train` can use these measurements, of a compound that the model describes."""
        return True

    @classmethod
    def train(cls, task: TrainingTask) -> Trained:
        """A new set for all compounds, cross-validated. A model that has this sets `learns_from_catalogue`."""
        raise InputError("model", f"{cls.id} is not trained on the whole catalogue. Fit it to chosen datasets.")

    def explain(self, limit: int) -> Reasoning:
        """Its reasons, with up to `limit` similar compounds. A model that has this sets `explains_itself`."""
        raise InputError("model", f"{self.id} does not explain its predictions.")

    @classmethod
    def group_values(cls, spec: Spec, temperature: float) -> dict[str, tuple[float, float]]:
        """For pages: the two values that a set gives each group at this temperature, in the customary units."""
        return {}

    @abstractmethod
    def compute(self, states: States, phase: str, result: Result) -> None:
        """Fill `result.values` and `result.phase_codes`, and mark the states that fail."""

    @classmethod
    def tables(cls, spec: Spec, free: Sequence[str], covariance: Floats) -> list[Table]:
        """For pages: the constants that `parameters` does not list, in the form that people know them."""
        return []

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        """The constants that a user may hold in a fit to so many compounds."""
        return cls.parameters if components == 1 or cls.universal else {}

    @classmethod
    def fit_properties(cls, present: Collection[str], components: int) -> Collection[str]:
        """Those that a fit can use, when the data hold these. It leaves out, and counts, the others."""
        return present

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """The points that the model's form is meant for. A fit leaves out, and counts, the others."""
        return np.ones(len(data), dtype=bool)

    @classmethod
    @abstractmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """A first guess for these data. `current` is the set in use, if there is one."""

    @classmethod
    def fit_range(cls, temperature: Floats, pressure: Floats, mole_fractions: Sequence[Floats]) -> Spec:
        """The `range` of a set that describes these states. The fractions come as one array for each system."""
        return range_of(temperature, pressure)

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression | None:
        """The whole fit, for a model whose method is more than one regression from `fit_start`."""
        return None


def constant(entry: Spec, name: str, *, positive: bool = False) -> float:
    """A number from a parameter dictionary, or an error that names it."""
    value = entry.get(name)
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not math.isfinite(value):
        raise InputError(name, f"The parameters need a finite number here; got {value!r}.")
    if positive and value <= 0:
        raise InputError(name, f"Must be positive; got {value}.")
    return float(value)
