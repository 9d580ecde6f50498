"""The conditions of measured points, in the form that a model takes."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from compounds.arrays import Points
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask

# The root that a model must take for a dataset of this phase. For any other it is the stable one.
ROOTS = {"liquid": "liquid", "saturation": "liquid", "vapor": "vapor"}


def phase_of(dataset: Dataset) -> str:
    """The root that a model must take to be compared with this dataset."""
    return ROOTS.get(dataset.phase, "stable")


def complete(points: Points, property: str = "") -> Mask:
    """The points that state a composition, and a pressure if the property needs one."""
    needs_pressure = property not in PROPERTIES or PROPERTIES[property].needs_pressure
    has_pressure = np.isfinite(points.pressure) | (not needs_pressure)
    return has_pressure & np.isfinite(fractions_of(points, property)).all(axis=1)


def fractions_of(points: Points, property: str) -> Floats:
    """The composition that a model takes. For a solubility in one solvent it is that solvent alone."""
    if property in PROPERTIES and not PROPERTIES[property].needs_composition and points.mole_fractions.shape[1] == 2:
        return np.tile([0.0, 1.0], (len(points), 1))
    return points.mole_fractions


def normalized(fractions: Floats) -> Floats:
    return fractions / fractions.sum(axis=-1, keepdims=True)


class Pooled(NamedTuple):
    """The points of several datasets in a row. `states` and `value` hold only the usable ones."""

    usable: Mask
    states: States
    value: Floats


def pool(parts: Sequence[Points], property: str) -> Pooled:
    usable = np.concatenate([complete(part, property) for part in parts])
    temperature = np.concatenate([part.temperature for part in parts])[usable]
    pressure = np.concatenate([part.pressure for part in parts])[usable]
    fractions = np.concatenate([fractions_of(part, property) for part in parts])[usable]
    value = np.concatenate([part.value for part in parts])[usable]
    return Pooled(usable, States(temperature, pressure, normalized(fractions), temperature.shape), value)


def by_phase_and_system(datasets: Sequence[Dataset]) -> dict[tuple[str, tuple[Compound, ...]], list[Dataset]]:
    """The datasets that one call of a model can serve."""
    groups = defaultdict(list)
    for dataset in datasets:
        groups[phase_of(dataset), tuple(dataset.compounds)].append(dataset)
    return dict(groups)
