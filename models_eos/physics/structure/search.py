"""The amplitudes of the kernel and the noise of each compound, by the marginal likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.optimize import minimize

from models_eos.physics.core.types import Floats

from .kernel import Amplitudes, Encoded, products, smooth
from .molecule import DESCRIPTORS, LEVELS

# Of the Student's t noise, for each source. One laboratory's impure sample counts for little; what many agree on stays.
FREEDOM = 2.0
PRIOR_SPREAD = 2.5  # of each amplitude's logarithm about its first guess


@dataclass(frozen=True)
class Targets:
    """A constant of the training compounds, molecular liquids first.

    `terms` are what its noise is made of: its own variance, 1, 1/sources, and that again for a protic and for a
    hygroscopic salt.
    """

    encoded: Encoded
    values: Floats
    terms: Floats
    overlap: Floats

    def noise(self, amplitudes: Amplitudes) -> Floats:
        return (amplitudes.noise[self.encoded.ionic.astype(int)] * self.terms).sum(axis=1)


class _Solution(NamedTuple):
    inverse: Floats  # the lower triangle of the inverse covariance
    weights: Floats
    cost: float
    smooth_parts: list[tuple[Floats, Floats]]  # what `smooth` gives for each class


class Evidence:
    """The marginal likelihood of the amplitudes."""

    def __init__(self, targets: Targets) -> None:
        self.targets, encoded = targets, targets.encoded
        columns = [encoded.counts[:, encoded.levels == level] for level in range(len(LEVELS))]
        grams = np.array([products(part, part) for part in columns])
        split = int((~encoded.ionic).sum())
        self.blocks = (slice(0, split), slice(split, len(encoded)))
        self.within = [grams[:, block, block].copy() for block in self.blocks]
        self.across = grams[:, self.blocks[1], self.blocks[0]].copy()
        self.inflation = np.ones(len(encoded))

    def _solve(self, amplitudes: Amplitudes) -> _Solution:
        targets, size = self.targets, len(self.inflation)
        covariance, parts = np.zeros((size, size), order="F"), []
        covariance[self.blocks[1], self.blocks[0]] = np.tensordot(amplitudes.groups[2], self.across, 1)
        for kind, block in enumerate(self.blocks):
            scaled = targets.encoded.descriptors[block] * np.sqrt(amplitudes.relevance[kind])
            parts.append(smooth(scaled, scaled))
            own = np.tensordot(amplitudes.groups[2] + amplitudes.groups[kind], self.within[kind], 1)
            own += amplitudes.smooth[kind] * parts[-1][0] + amplitudes.overlap[kind] * targets.overlap[block, block]
            covariance[block, block] = own.T
        covariance[np.diag_indices(size)] += self.inflation * targets.noise(amplitudes)
        root = cholesky(covariance, lower=True, overwrite_a=True, check_finite=False)
        weights = cho_solve((root, True), targets.values, check_finite=False)
        cost = float(targets.values @ weights / 2 + np.log(np.diag(root)).sum())
        return _Solution(lapack.dpotri(root, lower=True, overwrite_c=True)[0], weights, cost, parts)

    def cost(self, logarithms: Floats) -> tuple[float, Floats]:
        """Minus the log likelihood, and its gradient in the logarithms of the amplitudes."""
        amplitudes, targets = Amplitudes.from_vector(np.exp(logarithms)), self.targets
        inverse, weights, cost, parts = self._solve(amplitudes)
        slopes = Amplitudes.from_vector(np.zeros(len(logarithms)))
        first, second = self.blocks
        slopes.groups[2] = np.tensordot(self.across, inverse[second, first] - np.outer(weights[second], weights[first]))
        for kind, block in enumerate(self.blocks):
            lower = inverse[block, block]
            w = (lower + np.tril(lower, -1).T - np.outer(weights[block], weights[block])) / 2
            slopes.groups[kind] = np.tensordot(self.within[kind], w)
            slopes.groups[2] += slopes.groups[kind]
            slopes.smooth[kind] = np.vdot(w, parts[kind][0])
            slopes.overlap[kind] = (w * targets.overlap[block, block]).sum()
            slopes.noise[kind] = (np.diag(w) * self.inflation[block]) @ targets.terms[block]
            m, x = w * parts[kind][1], targets.encoded.descriptors[block]
            slopes.relevance[kind] = amplitudes.smooth[kind] * ((x * (m @ x)).sum(axis=0) - m.sum(axis=1) @ x**2)
        return cost, slopes.vector * amplitudes.vector

    def reweight(self, amplitudes: Amplitudes) -> None:
        """Widen the noise of each compound by as much as the others contradict it."""
        for _ in range(3):
            solution = self._solve(amplitudes)
            plain = self.targets.noise(amplitudes)
            noise = plain * self.inflation
            expected = (noise * solution.weights) ** 2 + noise - noise**2 * np.diag(solution.inverse)
            freedom = FREEDOM / self.targets.terms[:, 2]
            self.inflation = (freedom + expected / plain) / (freedom + 1)


def first_guess(spread: float, noise: float) -> Amplitudes:
    """For a constant that varies by `spread` between compounds and by `noise` between laboratories."""
    groups = spread**2 * np.array(list(LEVELS.values()))
    return Amplitudes(
        np.array([groups / 10, groups / 10, groups]),
        np.full((2, DESCRIPTORS), 0.15),
        np.full(2, spread**2 / 4),
        np.full(2, spread**2 / 300),
        np.tile([1.0, noise**2 / 4, noise**2, noise**2, noise**2], (2, 1)),
    )


def learn(targets: Targets, guess: Amplitudes, rounds: Sequence[int]) -> tuple[Amplitudes, Floats]:
    """The most probable amplitudes, and the variance of each compound's noise.

    `rounds` are the numbers of steps in the search, with the noise reweighted after each.
    """
    evidence, centre = Evidence(targets), np.log(guess.vector)

    def cost(shift: Floats) -> tuple[float, Floats]:
        value, slope = evidence.cost(centre + shift)
        return value + float(shift @ shift) / (2 * PRIOR_SPREAD**2), slope + shift / PRIOR_SPREAD**2

    shift, found = np.zeros(len(centre)), guess
    for steps in rounds:
        evidence.reweight(found)
        limits = [(-9.0, 9.0)] * len(shift)
        shift = minimize(cost, shift, jac=True, method="L-BFGS-B", bounds=limits, options={"maxfun": steps}).x
        found = Amplitudes.from_vector(np.exp(centre + shift))
    evidence.reweight(found)
    return found, evidence.inflation * targets.noise(found)
