"""The conditions of measured points, in the form that a model takes."""

import numpy as np

from compounds.arrays import Points
from compounds.models import Dataset
from models_eos.physics.core.states import WITHOUT_PRESSURE
from models_eos.physics.core.types import Floats, Mask

# The root that a model must take for a dataset of this phase. For any other it is the stable one.
ROOTS = {"liquid": "liquid", "saturation": "liquid", "vapor": "vapor"}


def phase_of(dataset: Dataset) -> str:
    """The root that a model must take to be compared with this dataset."""
    return ROOTS.get(dataset.phase, "stable")


def complete(points: Points, property: str = "") -> Mask:
    """The points that state a composition, and a pressure if the property needs one."""
    has_pressure = np.isfinite(points.pressure) | (property in WITHOUT_PRESSURE)
    return has_pressure & np.isfinite(fractions_of(points, property)).all(axis=1)


def fractions_of(points: Points, property: str) -> Floats:
    """The composition that a model takes. For a solubility in one solvent it is that solvent alone."""
    if property == "gas_solubility" and points.mole_fractions.shape[1] == 2:
        return np.tile([0.0, 1.0], (len(points), 1))
    return points.mole_fractions


def normalized(fractions: Floats) -> Floats:
    return fractions / fractions.sum(axis=-1, keepdims=True)
