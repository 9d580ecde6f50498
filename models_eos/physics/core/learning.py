"""What passes to and from a model that learns from the whole catalogue: its data, its new set, and its reasons."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .types import Floats, Mask, Spec

FOLDS = 10
MIN_COMPOUNDS = 30
# The state at which compounds are compared, and predictions explained.
REFERENCE_TEMPERATURE = 298.15  # K
REFERENCE_PRESSURE = 1e5  # Pa
NEAR_CRITICAL = 0.9  # of Tc: the learned forms do not hold above this
TRAINED_TEMPERATURES = (220.0, 480.0)  # K
COLUMNS = ("temperature", "pressure", "volume", "source", "weight")


@dataclass(frozen=True)
class Measured:
    """The densities of one compound, as molar volumes. `weight` is below 1 for doubtful points."""

    inchikey: str
    smiles: str
    temperature: Floats
    pressure: Floats
    volume: Floats
    source: NDArray[np.int64]
    weight: Floats
    critical_temperature: float | None = None
    boiling_temperature: float | None = None

    @property
    def trainable(self) -> Mask:
        """The points that the learned forms are meant for."""
        hottest = min(TRAINED_TEMPERATURES[1], NEAR_CRITICAL * (self.critical_temperature or np.inf))
        return (self.temperature > TRAINED_TEMPERATURES[0]) & (self.temperature < hottest) & (self.pressure <= 300e6)

    def for_training(self) -> "Measured":
        columns: dict[str, Any] = {name: getattr(self, name)[self.trainable] for name in COLUMNS}
        return replace(self, **columns)


@dataclass(frozen=True)
class TrainingTask:
    """What `Model.train` works from."""

    liquids: Sequence[Measured]  # those that the model can describe and can learn from
    published: Spec | None  # the model's latest published set, if it has one
    folds: int  # of the cross-validation
    fold_of: Callable[[str], int]  # the fold of a SMILES; near-duplicates share one
    advance: Callable[[], object]  # to be called after each fold, and after the last fit


@dataclass(frozen=True)
class Trained:
    """A new parameter set for all compounds."""

    parameters: Spec
    name: str
    citation: str
    notes: str
    becomes_default: bool = True  # False leaves the set in use as it is, and the new one must be pinned
    validation_table: list[list[str]] = field(default_factory=list)  # a header and rows, to be printed


@dataclass(frozen=True)
class Contribution:
    """Volumes are in cm3/mol, at 298.15 K and 0.1 MPa."""

    part: str  # "molecule", "cation" or "anion"; empty for what belongs to no group
    group: str
    count: int
    volume: float  # of all `count` together

    @property
    def each(self) -> float:
        return self.volume / self.count


@dataclass(frozen=True)
class SimilarCompound:
    """A training compound that resembles the one predicted."""

    inchikey: str
    similarity: float  # from 0 to 1
    volume: float  # cm3/mol at the reference state, reduced from its measurements
    left_out_deviation: float  # %: of the density that was predicted without its data


@dataclass(frozen=True)
class Reasoning:
    """What a prediction rests on, at the reference state."""

    volume: float  # cm3/mol
    contributions: list[Contribution]
    similar: list[SimilarCompound]  # the most similar first; a training compound finds itself here
    learned_from: tuple[str, ...]  # the properties of the datasets behind the similar compounds
