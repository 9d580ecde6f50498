"""What an equation of state reads of a component, whichever the equation is."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.core.validity import Validity


@dataclass(frozen=True)
class Substance:
    """A component's name, and the limits of its constants."""

    name: str  # empty if none was given
    nonvolatile: bool  # a salt, which stays out of the gas
    critical_temperature: float | None  # K, of the real fluid
    saturation_range: Sequence[float] | None  # K, of the fitted vapour pressures. Empty if the fit had none.
    stored_range: Spec | None

    @classmethod
    def from_json(cls, component: Spec) -> "Substance":
        return cls(
            name=component.get("name") or "",
            nonvolatile=bool(component.get("nonvolatile")),
            critical_temperature=component.get("critical_temperature"),
            saturation_range=component.get("saturation_range"),
            stored_range=component.get("range"),
        )

    @cached_property
    def validity(self) -> Validity | None:
        """Built on first use, because it takes longer than building the model."""
        return Validity(self.stored_range) if self.stored_range else None


def column(entries: Sequence[Spec], name: str, *, positive: bool = True, default: float | None = None) -> Floats:
    """One constant of each entry, or an error that names it."""
    if default is not None:
        entries = [{name: entry.get(name, default)} for entry in entries]
    return np.array([constant(entry, name, positive=positive) for entry in entries])
