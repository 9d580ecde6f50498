"""The temperatures of a table that covers the whole saturation line."""

import math
from contextlib import suppress

import numpy as np

from compounds.models import Compound
from compounds.units import Unit
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.types import Floats, Spec

from ..selection import Selector
from ..systems import describe_compound

# Of the critical temperature. The first is for a compound whose melting point is not known.
COLDEST, HOTTEST = 0.5, 0.985
ROUND_STEPS = (1, 2, 2.5, 5, 10)


def whole_line(compound: Compound, points: int, unit: Unit) -> Floats:
    """At most so many temperatures, in `unit`. All but the first and the last are round numbers."""
    first, last = (unit.from_si(end) for end in _ends(compound))
    first, last = math.ceil(round(first * 1000, 6)) / 1000, math.floor(last * 10) / 10
    if points == 2:
        return np.array([first, last])
    least = (last - first) / (points - 2)
    decade = 10.0 ** math.floor(math.log10(least))
    step = next(factor * decade for factor in ROUND_STEPS if factor * decade >= least)
    between = (step * np.arange(math.floor(first / step), math.ceil(last / step))).round(9)
    clear_of_ends = (between > first + step / 5) & (between < last - step / 5)
    return np.array([first, *between[clear_of_ends], last])


def constants_of(compound: Compound) -> Spec:
    """As every model sees them, so from the tables where the catalogue has none."""
    return describe_compound(compound)


def _ends(compound: Compound) -> tuple[float, float]:
    """In K: the triple or melting point, and a temperature just below the critical one."""
    constants = constants_of(compound)
    lowest, critical = constants["melting_temperature"], constants["critical_temperature"]
    if not critical:
        raise InputError(
            "temperature",
            f"The critical temperature of {compound.name} is not known, so its saturation line has no known end. "
            "Give temperatures or pressures.",
        )
    # A reference equation starts at the triple point, which a tabulated melting point may miss.
    for model in MODELS.values():
        if model.evidence == Evidence.REFERENCE:
            with suppress(InputError):
                lowest = Selector([[compound]]).bind(model, [compound]).model.spec["range"]["temperature"][0]
    if not lowest or lowest > 0.95 * critical:
        lowest = COLDEST * critical
    return lowest, HOTTEST * critical
