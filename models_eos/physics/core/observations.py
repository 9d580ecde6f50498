"""Measurements in the form that a regression takes, the starting point that a model offers, and the outcome."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .errors import InputError
from .states import States
from .types import Floats, Mask, Spec

Fixed = Mapping[str, float | None]
"""Constants that a fit must hold, by name. None leaves one at its first guess."""

COLUMNS = ("temperature", "pressure", "mole_fractions", "value", "weight")


@dataclass(frozen=True)
class Observations:
    """Values of one property of one system. `weight` multiplies each squared deviation."""

    property: str
    components: list[Spec]
    temperature: Floats
    pressure: Floats
    mole_fractions: Floats
    value: Floats
    weight: Floats
    phase: str = "liquid"
    absolute: bool = False  # True for a quantity that crosses zero, whose deviations are not relative
    grade: str = "unrated"
    extra: Mapping[str, Floats] = field(default_factory=dict)  # further columns, which one model asks for
    source: np.ndarray | None = None  # for each point, a label that the points of one paper share

    def __len__(self) -> int:
        return len(self.value)

    def states(self) -> States:
        return States(self.temperature, self.pressure, self.mole_fractions, self.temperature.shape)

    def select(self, where: Mask) -> "Observations":
        extra = {name: column[where] for name, column in self.extra.items()}
        source = None if self.source is None else self.source[where]
        return replace(self, extra=extra, source=source, **{name: getattr(self, name)[where] for name in COLUMNS})

    @staticmethod
    def join(parts: Sequence["Observations"]) -> "Observations":
        """Parts of one property, system and phase as one, which a model evaluates in one call."""
        columns: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in COLUMNS}
        extra = {name: np.concatenate([part.extra[name] for part in parts]) for name in parts[0].extra}
        sources = [part.source for part in parts if part.source is not None]
        source = np.concatenate(sources) if len(sources) == len(parts) else None
        return replace(parts[0], extra=extra, source=source, **columns)


@dataclass(frozen=True)
class FitStart:
    """A first guess, and the numbers in it that the data can determine.

    `free` maps a dotted path in `spec`, such as "components.0.a2", to the size of that parameter.
    A parameter in `plausible` is held at its first guess if the fit takes it outside those limits.
    """

    spec: Spec
    free: dict[str, float]
    notes: list[str] = field(default_factory=list)
    plausible: dict[str, tuple[float, float]] = field(default_factory=dict)
    tolerance: float = 1e-10  # the search ends when the loss falls by less than this fraction
    max_steps: int = 500

    def holding(self, fixed: Fixed) -> "FitStart":
        values = {name: value for name, value in fixed.items() if value is not None}
        spec = self.spec | {"components": [self.spec["components"][0] | values]} if values else self.spec
        free = {path: size for path, size in self.free.items() if path.rpartition(".")[2] not in fixed}
        if not free:
            raise InputError("fixed", "Every constant that these data determine is held, so there is nothing to fit.")
        return replace(self, spec=spec, free=free)


@dataclass(frozen=True)
class Regression:
    spec: Spec  # with its range
    free: list[str]
    covariance: Floats
    deviations: list[Floats]  # one array for each Observations; NaN where the model fails
    scatter: float  # the size of deviation that 95 % of the weight stays within
    notes: list[str]
