"""The liquid root of MGMA's quartic, p/(RT) = r + c r^2 + b r^3 + a r^4 in a reduced density r."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import Floats

LONGEST_STEP = 0.15  # relative


@compiled
def _slope(c: float, b: float, a: float, r: float) -> float:
    return 1 + r * (2 * c + r * (3 * b + r * 4 * a))


@compiled
def liquid_roots(powers: Floats, target: Floats, densest: Floats, floor: Floats) -> Floats:
    """The root on the rising branch that holds the fitted densities, or NaN. `powers` has rows of c, b and a.

    The search starts from the densest of the data and never crosses a falling stretch, so it reaches neither the
    vapour nor the false root beyond a maximum. Below `floor` it gives up.
    """
    result = np.full(len(target), np.nan)
    for n in range(len(target)):
        c, b, a = powers[0, n], powers[1, n], powers[2, n]
        r = densest[n]
        for _ in range(30):  # at another temperature the branch has moved: walk towards its steep part
            if _slope(c, b, a, r) > 0:
                break
            r *= 1.02 if c + r * (3 * b + r * 6 * a) > 0 else 0.98
        start = r
        for _ in range(60):
            slope = _slope(c, b, a, r)
            if not (slope > 0 and r > floor[n]):
                break
            step = (target[n] - r * (1 + r * (c + r * (b + r * a)))) / slope
            r += max(min(step, LONGEST_STEP * r), -LONGEST_STEP * r)
            if abs(step) < 1e-9 * r:
                flattest = -2 * c / (3 * b + np.sqrt(9 * b * b - 24 * a * c))  # where the slope has its minimum
                if not ((flattest - r) * (flattest - start) < 0 and _slope(c, b, a, flattest) <= 0):
                    result[n] = r
                break
    return result
