"""Robust linear regression on the points of several papers, each of which may be off by a constant amount.

A weighted sum of squares splits into two parts: how far each paper lies from the curve on average, and how its points
vary about that average. Laboratories differ by far more than one laboratory scatters, so the second part counts for
more. The shape of the curve then comes from within the papers, and its level from their consensus.
"""

from typing import NamedTuple

import numpy as np

from models_eos.physics.core.types import Floats, Mask

from .least_squares import LOSSES

INDEPENDENT_POINTS = 10  # the errors within a paper are correlated, so more points than this add nothing to its say
USUAL_NOISE = 0.3  # the scatter within a paper, over the difference between papers, until the residuals show it
CONVEX_STEPS = 10  # the first steps use a loss with one minimum, so that a wrong paper cannot capture the search
FIRST_DISTRUST = 100.0  # the first step all but ignores the levels, so that it cannot bend the curve to reconcile them
ANCHOR_SLACK = 0.01  # of the difference between papers: how far the curve may lie from their mean
MAX_STEPS = 40
TOLERANCE = 1e-3  # the search ends when no deviation moves by this fraction of the difference between papers


class Problem(NamedTuple):
    """The deviations, in %, are `columns @ constants - target`. Each constant is expected within `typical ± leeway`."""

    columns: Floats
    target: Floats
    weight: Floats
    paper: np.ndarray  # numbered from 0, with no gaps
    typical: Floats
    leeway: Floats
    between_papers: float  # in %: the standard deviation of a paper's average, unless the papers show a larger one


class Solution(NamedTuple):
    constants: Floats
    free: Mask  # the others keep their typical values
    informed: Mask  # the data say more about these than the typical values do
    covariance: Floats  # of the free ones


def fit_by_paper(problem: Problem, loss: str, loss_scale: float, always_free: int) -> Solution:
    """The first `always_free` constants are fitted whatever the data, so that their doubt is in the covariance."""
    normal, anchor = _normal_equations(problem, loss, loss_scale)
    size = len(problem.typical)
    information = normal[:size, :size] + np.eye(size)
    # A squared pivot is the precision of a constant once those before it are free. The typical value brings 1.
    informed = np.diag(np.linalg.cholesky(information)) ** 2 > 2
    free = informed | (np.arange(size) < always_free)

    inverse = np.linalg.inv(information[np.ix_(free, free)])
    leeway = problem.leeway[free]
    constants = problem.typical.copy()
    kept = np.append(free, True)
    constants[free] += leeway * _solve((normal + anchor)[np.ix_(kept, kept)])
    return Solution(constants, free, informed, (inverse + inverse.T) / 2 * np.outer(leeway, leeway))


def _solve(normal: Floats) -> Floats:
    return np.linalg.solve(normal[:-1, :-1] + np.eye(len(normal) - 1), normal[:-1, -1]).astype(float)


def _normal_equations(problem: Problem, loss: str, loss_scale: float) -> tuple[Floats, Floats]:
    """With the weights that the loss settles on. The constants are in units of their leeway; the target comes last.

    The second matrix anchors the curve to the mean of the papers. It is no evidence, so the covariance leaves it out.
    """
    order = np.argsort(problem.paper, kind="stable")
    paper, weight = problem.paper[order], problem.weight[order]
    remainder = problem.target - problem.columns @ problem.typical
    table = np.column_stack([problem.columns * problem.leeway, remainder])[order]
    size = len(problem.typical)

    counts = np.bincount(paper)
    starts = np.cumsum(counts) - counts
    say = np.bincount(paper, weight)
    share = weight / say[paper]
    say *= say.sum() / (say @ say)  # papers of equal weight then count as one each
    shape_say = np.where(counts > 1, np.minimum(counts, INDEPENDENT_POINTS), 0)

    paper_trust, point_trust = np.ones(len(counts)), np.ones(len(paper))
    noise = usual_noise = USUAL_NOISE * problem.between_papers
    between_papers = FIRST_DISTRUST * problem.between_papers
    previous = np.full(len(paper), np.inf)
    for step in range(MAX_STEPS):
        trusted = share * point_trust
        averages = np.add.reduceat(trusted[:, None] * table, starts) / np.bincount(paper, trusted)[:, None]
        variations = table - averages[paper]
        level_weight = say * paper_trust
        shape_weight = (level_weight * shape_say)[paper] * trusted
        normal = (averages.T * level_weight) @ averages / between_papers**2
        normal += (variations.T * shape_weight) @ variations / noise**2

        mean = level_weight @ averages / level_weight.sum()
        anchor = np.outer(mean, mean) * level_weight.sum() / (ANCHOR_SLACK * problem.between_papers) ** 2

        solved = np.append(_solve(normal + anchor), -1)
        offsets, scatter = averages @ solved, variations @ solved
        deviations = offsets[paper] + scatter
        settled = np.abs(deviations - previous).max() < TOLERANCE * problem.between_papers
        if settled and step > CONVEX_STEPS:
            break
        previous = deviations

        slope_of = LOSSES["soft_l1" if loss == "cauchy" and step < CONVEX_STEPS else loss]
        paper_trust = slope_of((offsets / loss_scale) ** 2)[1]
        paper_trust /= paper_trust.max()
        between_papers = max(problem.between_papers, np.sqrt(np.average(offsets**2, weights=say * paper_trust)))
        point_trust = slope_of((scatter / loss_scale) ** 2)[1]
        point_trust /= point_trust.mean()
        if shape_weight.any():
            squares = np.average(scatter**2, weights=shape_weight) * counts[counts > 1].sum()
            spare = max(len(paper) - len(counts) - (size - 1), 0)
            noise = np.sqrt((usual_noise**2 + squares) / (1 + spare))
    return normal, anchor
