"""How far each point can be trusted."""

from collections.abc import Sequence

import numpy as np

from compounds.arrays import Points
from compounds.models import Dataset
from models_eos.physics.types import Floats


def quality_weights(datasets: Sequence[Dataset], points: dict[int, Points]) -> dict[int, Floats]:
    """For each dataset, by id, the factor on the weight of each of its points in a fit."""
    return {dataset.pk: np.ones(len(points[dataset.pk])) for dataset in datasets}
