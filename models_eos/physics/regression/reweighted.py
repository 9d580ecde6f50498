"""Robust regression for models that know their own Jacobian, and are linear in their constants or nearly so."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Floats

from .least_squares import FAILURE_PENALTY, LOSSES, whitening

MAX_STEPS = 200
TOLERANCE = 1e-8  # the search ends when the loss falls by less than this fraction


class _Trial(NamedTuple):
    """One choice of the constants. `residual` and `jacobian` carry the weights of the loss."""

    values: Floats
    cost: float
    deviations: Floats
    residual: Floats
    jacobian: Floats


def reweighted_fit(
    deviations: Callable[[Floats], tuple[Floats, Floats]],
    start: Floats,
    weight: Floats,
    loss: str,
    loss_scale: float,
    tolerance: float = TOLERANCE,
) -> tuple[Floats, Floats, Floats]:
    """The constants, their covariance and the deviations, by Gauss-Newton steps with the weights of the loss.

    `deviations` gives those and their Jacobian. A NaN is a point with no solution, and counts as wholly wrong.
    """
    weight = weight / weight.mean()

    def assess(values: Floats) -> _Trial:
        found, jacobian = deviations(values)
        cost, slope = LOSSES[loss]((np.nan_to_num(found, nan=FAILURE_PENALTY) / loss_scale) ** 2)
        root = np.sqrt(weight * slope) * np.isfinite(found)
        return _Trial(
            values=values,
            cost=float(weight @ cost),
            deviations=found,
            residual=root * np.nan_to_num(found),
            jacobian=root[:, None] * np.nan_to_num(jacobian),
        )

    best = assess(start)
    sizes = np.maximum(np.linalg.norm(best.jacobian, axis=0), 1e-300)
    for _ in range(MAX_STEPS):
        step = np.linalg.lstsq(best.jacobian / sizes, -best.residual)[0] / sizes
        last = best
        for halvings in range(8):
            trial = assess(last.values + step / 2**halvings)
            if trial.cost < last.cost:
                best = trial
                break
        if best is last or last.cost - best.cost < tolerance * last.cost:
            break
    spare = np.isfinite(best.deviations).sum() - len(best.values)
    if spare < 1:
        raise InputError("datasets", "The model has no solution at most of these points.")
    root = whitening(best.jacobian / sizes) / sizes[:, None]
    return best.values, best.residual @ best.residual / spare * root @ root.T, best.deviations
