"""A finished prediction, and the JSON that the API and the command line make of it."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from compounds.models import Compound
from compounds.properties import QUANTITIES, Property
from compounds.units import Unit
from models_eos.models import ParameterSet
from models_eos.physics import Result
from models_eos.physics.core.result import FAILED, STATUSES
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats

from .choices import Choice
from .quantities import as_predicted, to_mass_fractions

SET_SUMMARY_FIELDS = ("id", "key", "model", "version", "name", "origin", "citation", "range", "stale")


@dataclass(frozen=True)
class Prediction:
    """`states` and `result` are SI. `values` and `uncertainty` are in `units`.

    Under `auto`, `choices` says which model answered what, and `model` is the one that gave the most values.
    """

    model: str
    compounds: list[Compound]
    states: States
    result: Result
    values: dict[str, Floats]
    uncertainty: dict[str, Floats]
    units: dict[str, Unit]
    parameter_sets: list[ParameterSet]
    warnings: list[str]
    choices: list[Choice] = field(default_factory=list)
    codes: dict[str, np.ndarray] = field(default_factory=dict)  # by property, where they can differ
    by_mass: bool = False  # whether the composition was given as mass fractions

    @property
    def has_values(self) -> bool:
        return any(np.isfinite(values).any() for values in self.values.values())

    @property
    def mass_fractions(self) -> Floats:
        return to_mass_fractions(self.states.mole_fractions, self.compounds)

    def quantity(self, name: str) -> Property:
        """A property or a condition, labelled for the unit that it is in."""
        return as_predicted(QUANTITIES[name], self.units[name])

    def codes_of(self, name: str) -> np.ndarray:
        return self.codes.get(name, self.result.codes)

    def models_of(self, name: str) -> np.ndarray:
        """The id of the model that gave this property at each state; None where there is no value."""
        found = np.full(len(self.states), self.model, dtype=object)
        for choice in self.choices:
            if name in choice.properties:
                found[choice.where] = choice.model
        found[self.codes_of(name) == FAILED] = None
        return found

    def as_json(self) -> dict[str, Any]:
        """The body that the API and the command line give."""
        converted = {"mole_fractions": self.states.mole_fractions.tolist()} if self.by_mass else {}
        return {
            "model": self.model,
            "components": [summarize_compound(compound) for compound in self.compounds],
            **converted,
            "values": {name: nullable(values) for name, values in self.values.items()},
            "units": {name: self.units[name].name for name in self.values},
            "uncertainty": {name: nullable(values) for name, values in self.uncertainty.items()},
            "status": self.result.status.tolist(),
            "phase": self.result.phase.tolist(),
            "parameter_sets": [summarize_set(found) for found in self.parameter_sets],
            "warnings": self.warnings,
            "models": {name: self.models_of(name).tolist() for name in self.values},
            "property_status": {name: STATUSES[self.codes_of(name)].tolist() for name in self.values},
            "choices": [summarize_choice(choice) for choice in self.choices],
        }


def summarize_compound(compound: Compound) -> dict[str, Any]:
    return {"name": compound.name, "inchikey": compound.inchikey, "smiles": compound.smiles}


def summarize_choice(choice: Choice) -> dict[str, Any]:
    return {
        "model": choice.model,
        "properties": list(choice.properties),
        "states": [list(span) for span in choice.spans],
        "reason": choice.reason,
        "parameter_sets": [found.key for found in choice.parameter_sets],
    }


def nullable(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    items = values.astype(object)
    items[~np.isfinite(values)] = None
    return items.tolist()


def summarize_set(found: ParameterSet) -> dict[str, Any]:
    return {name: getattr(found, name) for name in SET_SUMMARY_FIELDS}
