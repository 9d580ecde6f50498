"""Gaussian-process regression of one constant on structure."""

import numpy as np
from scipy.linalg import cho_solve, cholesky, solve_triangular

from ..types import Floats
from .kernel import Amplitudes, Encoded


class Process:
    """The posterior, for values from which the class's mean has been taken."""

    def __init__(self, amplitudes: Amplitudes, known: Encoded, overlap: Floats, values: Floats, noise: Floats) -> None:
        self.amplitudes, self.known = amplitudes, known
        covariance = amplitudes.between(known, known, overlap)
        covariance[np.diag_indices(len(known))] += noise
        self._root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self.weights = cho_solve((self._root, True), values, check_finite=False)

    def predict(self, new: Encoded, overlap: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each new compound's constant."""
        cross = self.amplitudes.between(new, self.known, overlap)
        explained = solve_triangular(self._root, cross.T, lower=True, check_finite=False)
        return cross @ self.weights, np.maximum(self.amplitudes.variance(new) - (explained**2).sum(axis=0), 0)

    def group_values(self, ionic: bool) -> Floats:
        """What one more of each feature adds to the mean."""
        counts, variances = self.known.counts.T, self.amplitudes.groups[:, self.known.levels]
        own = counts @ (self.weights * (self.known.ionic == ionic))
        return variances[2] * (counts @ self.weights) + variances[int(ionic)] * own
