"""Robust regression for models that know their own Jacobian, and are linear in their constants or nearly so."""

from collections.abc import Callable

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Floats

from .least_squares import FAILURE_PENALTY, LOSSES, whitening

MAX_STEPS = 200
TOLERANCE = 1e-8  # the search ends when the loss falls by less than this fraction


def reweighted_fit(
    deviations: Callable[[Floats], tuple[Floats, Floats]], start: Floats, weight: Floats, loss: str, loss_scale: float
) -> tuple[Floats, Floats, Floats]:
    """The constants, their covariance and the deviations, by Gauss-Newton steps with the weights of the loss.

    `deviations` gives those and their Jacobian. A NaN is a point with no solution, and counts as wholly wrong.
    """
    weight = weight / weight.mean()

    def assess(values: Floats) -> tuple[float, Floats, Floats, Floats]:
        found, jacobian = deviations(values)
        cost, slope = LOSSES[loss]((np.nan_to_num(found, nan=FAILURE_PENALTY) / loss_scale) ** 2)
        root = np.sqrt(weight * slope) * np.isfinite(found)
        return float(weight @ cost), found, root * np.nan_to_num(found), root[:, None] * np.nan_to_num(jacobian)

    values, (cost, found, residual, jacobian) = start, assess(start)
    sizes = np.maximum(np.linalg.norm(jacobian, axis=0), 1e-300)
    for _ in range(MAX_STEPS):
        step = np.linalg.lstsq(jacobian / sizes, -residual)[0] / sizes
        trials = ((values + step / 2**halvings, assess(values + step / 2**halvings)) for halvings in range(8))
        better = next((trial for trial in trials if trial[1][0] < cost), None)
        if better is None:
            break
        last, (values, (cost, found, residual, jacobian)) = cost, better
        if last - cost < TOLERANCE * last:
            break
    spare = np.isfinite(found).sum() - len(values)
    if spare < 1:
        raise InputError("datasets", "The model has no solution at most of these points.")
    root = whitening(jacobian / sizes) / sizes[:, None]
    return values, residual @ residual / spare * root @ root.T, found
