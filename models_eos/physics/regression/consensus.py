"""What the other sources say at each measured state, with one vote for each source.

A polynomial trend, fitted without the source in question, carries each other source's nearest point to the state. The
consensus is the median of those votes. The trend only bridges short gaps, so its own misfit hardly matters.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from models_eos.physics.core.types import Floats, Mask

Indices = NDArray[np.int64]

DEGREE = 3
MAX_TERMS = 35
SOURCE_POINTS = 10  # in the trend, no source counts for more points than this
MAX_LEVERAGE = 3.0  # beyond this the other sources cannot tell the slope that would carry their votes
SPREADS = 6.0  # median absolute deviations of the votes, which is four standard deviations
BRIDGE_ERROR = 0.15  # of the change that the trend makes to a vote
MIN_SERIES = 7  # points that a dataset needs to show a trend of its own


@dataclass(frozen=True)
class Consensus:
    """For each point. Where `voters` is 0 the rest is NaN."""

    deviation: Floats
    tolerance: Floats
    voters: Indices
    backed: Mask  # a third or more of the votes agree with the point, so the sources are split


def design(states: Floats, max_terms: int = MAX_TERMS) -> Floats:
    """Monomials of the highest degree that the number of terms and the distinct values of each coordinate allow."""
    levels = [len(np.unique(np.round(column * 10))) for column in states.T]
    varied = [k for k, count in enumerate(levels) if count > 1][:5]
    scaled = (states - (states.max(axis=0) + states.min(axis=0)) / 2) / np.maximum(np.ptp(states, axis=0) / 2, 1)
    for degree in range(DEGREE, -1, -1):
        powers = [p for p in product(*(range(min(levels[k], degree + 1)) for k in varied)) if sum(p) <= degree]
        if len(powers) <= max_terms:
            break
    return np.column_stack([(scaled[:, varied] ** np.array(p)).prod(axis=1) for p in powers])


def robust_fit(terms: Floats, values: Floats, weight: Floats, scale: float) -> tuple[Floats, Floats]:
    """The residuals and the final weights of a fit that moves from least absolute deviations to Cauchy's loss."""
    current, ridge = weight, 1e-9 * np.eye(terms.shape[1])
    for power in (0.5,) * 6 + (1,) * 4:
        weighted = terms.T * current
        residual = values - terms @ np.linalg.solve(weighted @ terms + ridge, weighted @ values)
        current = weight / (1 + (residual / scale) ** 2) ** power
    return residual, current


def consensus(states: Floats, values: Floats, source: Indices, votes: Mask, floor: Floats) -> Consensus:
    """`states` are in units of the distance over which a point may vote. Only the points in `votes` do.

    `floor` is the least deviation that counts as disagreement.
    """
    deviation, tolerance = np.full((2, len(values)), np.nan)
    voters, backed = np.zeros(len(values), dtype=np.int64), np.zeros(len(values), dtype=bool)
    source = np.unique(source, return_inverse=True)[1]
    members = [np.flatnonzero(source == index) for index in range(source.max(initial=-1) + 1)]
    if len(members) < 2 or not votes.any():
        return Consensus(deviation, tolerance, voters, backed)
    terms, values = design(states), values - np.median(values)
    share = np.where(votes, np.minimum(1, SOURCE_POINTS / np.bincount(source))[source], 0.0)
    weight = robust_fit(terms, values, share, float(np.median(floor)) / 2)[1]
    # A source keeps some weight, so that it still sets the trend once the source that it disagrees with is left out.
    weight = np.maximum(weight, 1e-3 * share)
    fitted, plain = (terms.T * weight) @ terms, (terms.T * share) @ terms
    moments, ridge = (terms.T * weight) @ values, 1e-9 * np.eye(terms.shape[1])
    nearest = _nearest(states, [rows[votes[rows]] for rows in members])

    for index, rows in enumerate(members):
        own = terms[rows]
        leverage = (own.T * np.linalg.solve(plain - (own.T * share[rows]) @ own + ridge, own.T)).sum(axis=0)
        weighted = own.T * weight[rows]
        trend = terms @ np.linalg.solve(fitted - weighted @ own + ridge, moments - weighted @ values[rows])
        others = nearest[rows]
        others[:, index] = -1
        others[leverage > MAX_LEVERAGE] = -1
        voters[rows] = (others >= 0).sum(axis=1)
        if (heard := voters[rows] > 0).any():
            rows, others = rows[heard], others[heard][:, (others >= 0).any(axis=0)]
            misfit = np.where(others >= 0, (values - trend)[others], np.nan)
            middle = _median(misfit)
            bridge = _median(np.where(others >= 0, np.abs(trend[rows, None] - trend[others]), np.nan))
            deviation[rows] = values[rows] - trend[rows] - middle
            spread = SPREADS * _median(np.abs(misfit - middle[:, None]))
            tolerance[rows] = np.maximum(floor[rows], spread) + BRIDGE_ERROR * bridge + np.abs(middle)
            agreeing = np.abs(misfit - (values - trend)[rows, None]) < np.abs(deviation[rows, None]) / 4
            backed[rows] = 3 * agreeing.sum(axis=1) >= voters[rows]
    return Consensus(deviation, tolerance, voters, backed)


def _nearest(states: Floats, members: list[Indices]) -> NDArray[np.int32]:
    """For each point and each source, the index of that source's nearest point within reach, or -1."""
    found = np.full((len(states), len(members)), -1, dtype=np.int32)
    order = np.argsort(states[:, 0])
    ordered = states[order]
    for column, rows in enumerate(members):
        if len(rows):
            low, high = states[rows].min(axis=0) - 1, states[rows].max(axis=0) + 1
            span = slice(*np.searchsorted(ordered[:, 0], [low[0], high[0]]))
            near = order[span][((ordered[span] >= low) & (ordered[span] <= high)).all(axis=1)]
            index = KDTree(states[rows]).query(states[near], distance_upper_bound=1.0)[1]
            found[near, column] = np.append(rows, -1)[index]
    return found


def _median(rows: Floats) -> Floats:
    """Of the numbers in each row. NumPy's nanmedian takes ten times as long on small arrays."""
    ordered, count, index = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1), np.arange(len(rows))
    return (ordered[index, (count - 1) // 2] + ordered[index, count // 2]) / 2


def strays(states: Floats, values: Floats, floor: Floats) -> Floats:
    """How far each point lies from its own dataset's trend, where it alone does so, as a typing error would; else 0."""
    found = np.zeros(len(values))
    if len(values) < MIN_SERIES:
        return found
    terms = design(states, min(MAX_TERMS, len(values) // 3 + 1))
    residual = robust_fit(terms, values - np.median(values), np.ones(len(values)), float(np.median(floor)) / 10)[0]
    suspects = np.flatnonzero(np.abs(residual) > np.maximum(floor, 12 * np.median(np.abs(residual))))
    if len(suspects):
        around = KDTree(states).query(states[suspects], 5)[1]
        for row, near in zip(suspects, around, strict=True):
            near = near[near != row]
            # At the end of a series, a curve that bends away cannot be told from an error unless the jump is large.
            inside = ((states[near].min(axis=0) <= states[row]) & (states[row] <= states[near].max(axis=0))).all()
            if abs(residual[row]) > (5 if inside else 20) * np.abs(residual[near]).max():
                found[row] = residual[row]
    return found
