"""Taking a pure liquid's value into a mixture, together with the doubts about it."""

from typing import NamedTuple

import numpy as np

from models_eos.physics.core.model import Model
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats

BOILS = "Below the estimated bubble pressure: the mixture probably boils."


class PureValue(NamedTuple):
    value: Floats
    relative_width: Floats  # at 95 %; NaN where it is unknown


def pure_value(model: Model, place: int, name: str, states: States, result: Result) -> PureValue:
    """One component alone at these states. Where it is present, its flags and failures become those of `result`."""
    present, label = states.mole_fractions[:, place] > 0, model.components[place]["name"]
    alone = States(states.temperature, states.pressure, np.ones((len(states), 1)), states.temperature.shape)
    pure = model.liquids[place]([name], alone)
    lacking = pure.failed | (pure.phase_codes != LIQUID)
    result.fail(present & lacking, f"Pure {label} has no {name.replace('_', ' ')} as a liquid here.")
    for reason, where in pure.reasons.items():
        result.flag(present & where, f"Pure {label}: {reason}")
    return PureValue(pure.values[name], pure.uncertainty[name] / pure.values[name])
