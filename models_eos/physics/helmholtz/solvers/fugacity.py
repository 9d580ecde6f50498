"""The fugacity coefficients of a phase whose density is known."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import Floats

from ..codegen.layout import LANES, RHO, Engine
from .roots import fill, log_fugacity_coefficients


@compiled
def log_coefficients(
    engine: Engine, temperature: Floats, pressure: Floats, fractions: Floats, density: Floats
) -> Floats:
    result = np.empty((len(temperature), engine.components))
    in_lanes = np.empty((engine.components, LANES))
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, pressure, fractions)
        for lane in range(LANES):
            engine.work[RHO, lane] = density[first + min(lane, count - 1)]
        log_fugacity_coefficients(engine, in_lanes)
        for lane in range(count):
            for component in range(engine.components):
                result[first + lane, component] = in_lanes[component, lane]
    return result
