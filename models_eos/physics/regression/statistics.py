"""Deviations and their statistics."""

from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.types import Floats


def deviation(calculated: Floats, measured: Floats, *, absolute: bool = False) -> Floats:
    """100 (calculated - measured)/measured, or the plain difference for a quantity that crosses zero."""
    return calculated - measured if absolute else 100 * (calculated - measured) / measured


@dataclass(frozen=True)
class Statistics:
    """`n` counts every point. The averages are over the `n - failed` that the model answered."""

    n: int
    failed: int
    aad: float | None
    bias: float | None
    rms: float | None
    maximum: float | None

    @classmethod
    def of(cls, deviations: Floats) -> "Statistics":
        found = deviations[np.isfinite(deviations)]
        n, size = len(deviations), np.abs(found)
        if not len(found):
            return cls(n, n, None, None, None, None)
        rms = float(np.sqrt(found @ found / len(found)))
        return cls(n, n - len(found), float(size.mean()), float(found.mean()), rms, float(size.max()))
