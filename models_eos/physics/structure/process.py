"""Gaussian-process regression of one constant on structure."""

import numpy as np
from scipy.linalg import blas, cho_solve, cholesky, lapack, solve_triangular

from models_eos.physics.core.types import Floats

from .kernel import Amplitudes, Encoded
from .molecule import class_index


class Process:
    """The posterior, for values from which the class's mean has been taken."""

    def __init__(self, amplitudes: Amplitudes, known: Encoded, overlap: Floats, values: Floats, noise: Floats) -> None:
        self.amplitudes, self.known = amplitudes, known
        covariance = amplitudes.between(known, known, overlap)
        covariance[np.diag_indices(len(known))] += noise
        root = cholesky(covariance.T, lower=True, overwrite_a=True, check_finite=False)
        self.weights = cho_solve((root, True), values, check_finite=False)
        self._packed = lapack.dtrttp(root, uplo="L")[0]  # half the memory, which every web worker holds

    def predict(self, new: Encoded, overlap: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each new compound's constant."""
        cross = self.amplitudes.between(new, self.known, overlap)
        if len(new) == 1:
            explained = blas.dtpsv(len(self.known), self._packed, cross[0], lower=1)[:, None]
        else:
            root = lapack.dtpttr(len(self.known), self._packed, uplo="L")[0]
            explained = solve_triangular(root, cross.T, lower=True, check_finite=False)
        return cross @ self.weights, np.maximum(self.amplitudes.variance(new) - (explained**2).sum(axis=0), 0)

    def group_values(self, ionic: bool) -> Floats:
        """What one more of each feature adds to the mean."""
        counts, variances = self.known.counts.T, self.amplitudes.groups[:, self.known.levels]
        own = counts @ (self.weights * (self.known.ionic == ionic))
        return variances[2] * (counts @ self.weights) + variances[class_index(ionic)] * own
