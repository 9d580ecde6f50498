"""One compound's densities reduced to the five constants, each with a variance.

Each source has an offset of its own, so slopes come from within the sources and the level from a vote among them:
a paper with thousands of points is still one paper.
"""

from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.learning import Measured
from models_eos.physics.core.types import Floats

from .molecule import class_index
from .surface import REFERENCE_TEMPERATURE, unexplained, with_slopes

# For molecular and ionic liquids: typical constants, their spread, and the spread between laboratories.
TYPICAL = np.array([[0.0, 0.0, 2.5, 4.5, 6.8], [0.0, -0.5, 0.0, 5.25, 5.8]])
SPREAD = np.array([[10.0, 0.35, 1.2, 0.6, 1.2], [10.0, 0.2, 1.2, 0.3, 1.2]])
OFFSETS = (1e-3, 3e-3)
SOURCE_POINTS = 30  # errors within a source are correlated, so more points than this say no more
ITERATIONS = 14
LARGEST_STEP = np.array([1.0, 0.3, 0.7, 0.5, 1.0])


@dataclass(frozen=True)
class Reduced:
    """What the data alone say of the constants, as a Gaussian: `information` is singular where they say nothing."""

    centre: Floats
    information: Floats
    pull: Floats  # information @ (the best constants - centre)
    sources: int

    def estimate(self, index: int, prior: Floats, spread: Floats) -> tuple[float, float]:
        """One constant and its variance, where the others are held near `prior`. The variance may be huge."""
        weights = 1 / spread**2
        weights[index] = 1e-6
        covariance = np.linalg.inv(self.information + np.diag(weights))
        shift = covariance @ (self.pull + weights * (prior - self.centre))
        return float(self.centre[index] + shift[index]), float(covariance[index, index])


def reduce(data: Measured, ionic: bool) -> Reduced:
    """Gauss-Newton steps, with Student's t weights on the points and on the sources' offsets."""
    t, p, measured = data.temperature, data.pressure, np.log(data.volume)
    source = np.unique(data.source, return_inverse=True)[1]
    sizes = np.bincount(source)
    base = data.weight * np.minimum(1, SOURCE_POINTS / sizes)[source]
    trust = np.bincount(source, data.weight) / sizes
    kind = class_index(ionic)
    prior = TYPICAL[kind].copy()
    precision = SPREAD[kind] ** -2
    between = OFFSETS[kind] ** 2
    prior[0] = np.median(measured - 1e-3 * (t - REFERENCE_TEMPERATURE)) + np.log(1e6)
    constants, hottest = prior.copy(), max(t.max() - REFERENCE_TEMPERATURE, 1.0)
    offsets = np.zeros(len(sizes))
    for iteration in range(ITERATIONS):
        constants[2] = np.clip(constants[2], -3.0, 0.97e3 / (np.exp(constants[1]) * hottest))
        with np.errstate(all="ignore"):
            logs, slopes = with_slopes(constants, t, p)
        usable = np.isfinite(slopes[0]).all(axis=0)
        jacobian, residual = np.where(usable, slopes[0], 0.0), np.where(usable, measured - logs[0], 0.0)
        # Start wide, so that the weights do not lock on to the first guess.
        variance = unexplained(constants, t, p) ** 2 + (0.03 * 0.35**iteration) ** 2
        for _ in range(2):
            weight = usable * base * 5 / (4 * variance + (residual - offsets[source]) ** 2)
            total = np.bincount(source, weight)
            tied = total + trust * 3 / (2 * between + offsets**2)
            offsets = np.bincount(source, weight * residual) / tied
        sums = np.array([np.bincount(source, weight * row) for row in jacobian])
        information = (jacobian * weight) @ jacobian.T - (sums / tied) @ sums.T
        pull = jacobian @ (weight * (residual - offsets[source]))
        centre = constants
        step = np.linalg.solve(information + np.diag(precision), pull + precision * (prior - constants))
        constants = constants + step / max(1.0, np.abs(step / LARGEST_STEP).max())
    return Reduced(centre, information, pull, len(sizes))
