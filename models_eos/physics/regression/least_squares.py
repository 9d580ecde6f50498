"""Weighted, optionally robust regression of any model on relative deviations."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from models_eos.physics.core.checkpoint import checkpoint
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.paths import get_value, with_values
from models_eos.physics.core.states import DENSITIES
from models_eos.physics.core.types import Floats, Mask, Spec

from .statistics import deviation

# rho(z) and its first derivative, with z the squared deviation in units of the loss scale.
LOSSES: dict[str, Callable[[Floats], tuple[Floats, Floats]]] = {
    "linear": lambda z: (z, np.ones_like(z)),
    "soft_l1": lambda z: (2 * (np.sqrt(1 + z) - 1), 1 / np.sqrt(1 + z)),
    "huber": lambda z: (np.where(z <= 1, z, 2 * np.sqrt(z) - 1), 1 / np.sqrt(np.maximum(z, 1))),
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z)),
}
FAILURE_PENALTY = 100.0  # %: a point with no solution counts as wholly wrong
DIFFERENCE_STEP = 1e-6  # of a parameter's size
SINGULAR = 1e-9  # a singular value this far below the largest is rounding, not information
# A point missed by this much (in %), and by five times the median, does not extend the stated range.
RANGE_TOLERANCE = 2.0


def regress(
    model: type[Model],
    data: Sequence[Observations],
    *,
    current: Spec | None = None,
    loss: str = "linear",
    loss_scale: float = 0.1,
    fixed: Fixed | None = None,
) -> Regression:
    """Minimise sum(weight * loss((deviation/loss_scale)^2)), with deviations in %."""
    if loss not in LOSSES:
        raise InputError("loss", f"Unknown loss {loss!r}. Choose from {', '.join(LOSSES)}.")
    if not (np.isfinite(loss_scale) and loss_scale > 0):
        raise InputError("loss_scale", "Must be a positive number.")
    return model.own_fit(data, current, loss, loss_scale, fixed or {}) or regress_from(
        model, data, model.fit_start(data, current).holding(fixed or {}), loss, loss_scale
    )


def regress_from(
    model: type[Model], data: Sequence[Observations], start: FitStart, loss: str = "linear", loss_scale: float = 0.1
) -> Regression:
    """One regression from a first guess, repeated with the doubtful constants held if they end up implausible."""
    doubtful = {path: limits for path, limits in start.plausible.items() if path in start.free}
    if doubtful:
        with suppress(InputError):
            found = _minimise(model, data, start, loss, loss_scale)
            if all(low <= get_value(found.spec, path) <= high for path, (low, high) in doubtful.items()):
                return found
        held = ", ".join(f"{path.rpartition('.')[2]} = {get_value(start.spec, path):g}" for path in doubtful)
        start = FitStart(
            start.spec,
            {path: size for path, size in start.free.items() if path not in doubtful},
            [*start.notes, f"A free fit gave no plausible result, so this is held: {held}."],
        )
    return _minimise(model, data, start, loss, loss_scale)


def _minimise(
    model: type[Model], data: Sequence[Observations], start: FitStart, loss: str, loss_scale: float
) -> Regression:
    from scipy.optimize import least_squares  # slow to load, and predicting never needs it

    free = list(start.free)
    weight = np.concatenate([part.weight for part in data])
    weight = weight / weight.mean()
    if len(weight) <= len(free):
        raise InputError("datasets", f"{len(weight)} points cannot determine {len(free)} constants.")
    scales = np.concatenate([np.full(len(part), model.fit_scales.get(part.property, 1.0)) for part in data])
    cuts = np.cumsum([len(part) for part in data])[:-1]

    def deviations(values: Floats) -> Floats:
        checkpoint()
        spec = with_values(start.spec, free, values)
        try:
            return np.concatenate([_deviations(model, spec, part) for part in data]) / scales
        except InputError:
            if np.array_equal(values, origin):
                raise
            return np.full(len(weight), np.nan)  # a trial step has left the values that the model accepts

    def jacobian(values: Floats, steps: Floats) -> Floats:
        """Central differences along each column of `steps`. A point that fails contributes no slope."""
        columns = [(deviations(values + step) - deviations(values - step)) / 2 for step in steps.T]
        return np.nan_to_num(np.column_stack(columns), nan=0.0)

    def weighted_loss(z: Floats) -> Floats:
        # With no second derivative this is iteratively reweighted least squares, which never loses rank.
        value, slope = LOSSES[loss](z)
        return weight * np.array([value, slope, np.zeros_like(z)])

    # Constants such as a1 and a2 are nearly collinear, so search along directions that the data make orthonormal.
    origin = np.array([get_value(start.spec, path) for path in free])
    steps = np.diag(DIFFERENCE_STEP * np.array(list(start.free.values())))
    axes = steps @ whitening(np.sqrt(weight / len(weight))[:, None] * jacobian(origin, steps))
    small = 1e-4
    solution = least_squares(
        lambda z: np.nan_to_num(deviations(origin + axes @ z), nan=FAILURE_PENALTY),
        np.zeros(len(free)),
        jac=lambda z: jacobian(origin + axes @ z, small * axes) / small,
        loss=weighted_loss,
        f_scale=loss_scale,
        ftol=start.tolerance,
        max_nfev=start.max_steps,
    )
    if not solution.success:
        raise InputError("datasets", f"The fit of {model.id} did not converge on these data.")

    best = origin + axes @ solution.x
    found = deviations(best)
    solved = np.isfinite(found)
    if solved.sum() <= len(free):
        raise InputError("datasets", f"{model.id} has no solution at most of these points.")
    residual = np.where(solved, found, 0.0)
    effective = solved * weight * LOSSES[loss]((residual / loss_scale) ** 2)[1]
    variance = effective @ residual**2 / (solved.sum() - len(free))
    root = axes @ whitening(np.sqrt(effective)[:, None] * jacobian(best, small * axes) / small)

    described = described_points(found)
    # Where there are densities the scatter is theirs, because their uncertainty is built on it.
    dense = np.concatenate([np.full(len(part), part.property in DENSITIES) for part in data])
    counted = dense if (dense & solved).any() else solved
    temperature = np.concatenate([part.temperature for part in data])
    pressure = np.concatenate([part.value if part.property == "vapor_pressure" else part.pressure for part in data])
    fractions = [part.mole_fractions[rows] for part, rows in zip(data, np.split(described, cuts), strict=True)]
    covered = model.fit_range(temperature[described], pressure[described], fractions)
    return Regression(
        spec=with_values(start.spec, free, best) | {"range": covered},
        free=free,
        covariance=variance * root @ root.T,
        deviations=np.split(found * scales, cuts),
        scatter=scatter_of(found[counted], weight[counted]),
        notes=start.notes,
    )


def described_points(deviations: Floats) -> Mask:
    """Those that a fit follows well enough for them to count in its range."""
    size = np.abs(deviations)
    return size <= max(RANGE_TOLERANCE, 5 * np.nanmedian(size))


def scatter_of(deviations: Floats, weight: Floats) -> float:
    """The size of deviation that 95 % of the weight stays within."""
    solved = np.isfinite(deviations)
    return float(np.quantile(np.abs(deviations[solved]), 0.95, weights=weight[solved], method="inverted_cdf"))


def mean_miss(model: type[Model], spec: Spec, data: Sequence[Observations]) -> float:
    """A robust measure of how far a trial is from the data, for choosing where a regression starts."""
    parts = [_deviations(model, spec, part) / model.fit_scales.get(part.property, 1.0) for part in data]
    misses = np.log1p(np.abs(np.nan_to_num(np.concatenate(parts), nan=FAILURE_PENALTY)))
    return float(np.average(misses, weights=np.concatenate([part.weight for part in data])))


def _deviations(model: type[Model], spec: Spec, data: Observations) -> Floats:
    fitted = model(spec | {"components": data.components} if model.universal else spec)
    fitted.check_properties([data.property])
    result = fitted.evaluate_states([data.property], data.states(), data.phase)
    return deviation(result.values[data.property], data.value, absolute=data.absolute)


def whitening(jacobian: Floats) -> Floats:
    """W such that the columns of J W are orthonormal; then W W^T is the inverse of J^T J."""
    _, singular, directions = np.linalg.svd(jacobian, full_matrices=False)
    if not singular[-1] > SINGULAR * singular[0]:
        raise InputError("datasets", "These data cannot determine all the constants: add temperatures or pressures.")
    return directions.T / singular
