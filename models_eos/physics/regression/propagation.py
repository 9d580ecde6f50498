"""Linear propagation of a fit's covariance to the properties."""

from collections.abc import Sequence

import numpy as np

from models_eos.physics.core.lookup import load
from models_eos.physics.core.paths import get_value, with_values
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Spec

from .intervals import principal_axes

STEP = 0.01  # standard deviations: small enough to be linear, large enough to beat rounding


class Propagator:
    """The model displaced along each principal axis of its parameters' covariance."""

    def __init__(self, spec: Spec, free: Sequence[str], covariance: Floats) -> None:
        axes = principal_axes(covariance)
        centre = np.array([get_value(spec, path) for path in free])
        bare = {key: value for key, value in spec.items() if key != "range"}
        self._displaced = [load(with_values(bare, free, centre + STEP * axis)) for axis in axes.T]

    def standard_uncertainty(self, result: Result, name: str, states: States, phase: str) -> Floats:
        """The standard uncertainty of `result.values[name]` that comes from the parameters alone."""
        centre = result.values[name].reshape(-1)
        variance = np.zeros(len(states))
        for model in self._displaced:
            moved = model.evaluate_states([name], states, phase)
            variance += ((moved.values[name].reshape(-1) - centre) / STEP) ** 2
        return np.sqrt(variance)
