"""Type names and constants that the numerical modules share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]
Spec = dict[str, Any]
"""A JSON-compatible dictionary: a whole parameter set, or one component of it."""

GAS_CONSTANT = 8.314462618  # J/(mol K)
