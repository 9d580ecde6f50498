"""95 % intervals from the covariance of a fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.types import Floats, Mask

COVERAGE_FACTOR = 1.96
# In %. Chosen so that the interval covers 95 % of the densities of papers left out: benchmarks/accuracy.py.
BETWEEN_LABORATORIES = 0.35


def relative_half_width(scatter: float, from_parameters: Floats) -> Floats:
    """Of a density, in %, from the fit's scatter (%) and the relative standard uncertainty due to its parameters."""
    return np.sqrt(scatter**2 + (100 * COVERAGE_FACTOR * from_parameters) ** 2 + BETWEEN_LABORATORIES**2)


def principal_axes(covariance: Floats | Sequence[Sequence[float]]) -> Floats:
    """Columns that are independent displacements of one standard deviation each."""
    # Variances can differ by thirty orders of magnitude, so decompose the correlation matrix instead.
    sigma = np.sqrt(np.diag(covariance))
    sigma[sigma == 0] = 1.0
    variances, directions = np.linalg.eigh(covariance / np.outer(sigma, sigma))
    return sigma[:, None] * directions * np.sqrt(np.maximum(variances, 0))


@dataclass(frozen=True)
class Uncertain:
    """Values with their errors, which stay correlated through sums and differences.

    `errors` has, for each source, the shift of each value (rows) along each of its principal axes.
    `independent` is a variance that is correlated with nothing. NaN there means that the uncertainty is unknown.
    """

    value: Floats
    errors: dict[str, Floats]
    independent: Floats | float = 0.0

    def __add__(self, other: "Uncertain") -> "Uncertain":
        sources = self.errors | other.errors
        errors = {name: self.errors.get(name, 0) + other.errors.get(name, 0) for name in sources}
        return Uncertain(self.value + other.value, errors, self.independent + other.independent)  # type: ignore[arg-type]

    def __sub__(self, other: "Uncertain") -> "Uncertain":
        return self + other.times(-np.ones_like(other.value))

    def times(self, factor: Floats) -> "Uncertain":
        """Where the factor is zero, so is the result, even if the value is missing."""

        def scaled(values: Floats, by: Floats) -> Floats:
            return np.where(by == 0, 0.0, by * values)

        errors = {name: scaled(shifts, factor[:, None]) for name, shifts in self.errors.items()}
        return Uncertain(scaled(self.value, factor), errors, scaled(np.asarray(self.independent), factor**2))

    def only_where(self, kept: Mask) -> "Uncertain":
        """Exactly zero, with no error, in the other places."""
        return self.times(np.where(kept, 1.0, 0.0))

    @property
    def half_width(self) -> Floats:
        variance = sum(((shifts**2).sum(axis=1) for shifts in self.errors.values()), np.zeros_like(self.value))
        return COVERAGE_FACTOR * np.sqrt(variance + self.independent)
