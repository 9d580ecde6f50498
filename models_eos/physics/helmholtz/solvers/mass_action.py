"""The fractions of unbonded association sites, for any number of sites. Kernels call these two solvers."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from models_eos.physics.core.compiling import c_function, compiled
from models_eos.physics.core.types import Floats

from ..codegen.layout import LANES

TOLERANCE = 1e-9  # of the last Newton step, whose square is then the error
MAX_ITERATIONS = 200


def scratch_rows(sites: int) -> int:
    return sites * (sites + 1)


@compiled
def _eliminate(system: Floats) -> None:
    """Solve in place; the last column is the right-hand side. The matrices are diagonally dominant: no pivoting."""
    n = len(system)
    for pivot in range(n):
        for column in range(n, pivot, -1):
            for lane in range(LANES):
                system[pivot, column, lane] /= system[pivot, pivot, lane]
        for row in range(n):
            if row != pivot:
                for column in range(pivot + 1, n + 1):
                    for lane in range(LANES):
                        system[row, column, lane] -= system[row, pivot, lane] * system[pivot, column, lane]


def _unbonded(n: int, result: Any, matrix: Any, _a: Any, _b: Any, scratch: Any) -> None:
    """Michelsen's modified Newton method (Ind. Eng. Chem. Res. 45, 8449), from a start that depends on K alone."""
    x, k = numba.carray(result, (n, LANES)), numba.carray(matrix, (n, n, LANES))
    system = numba.carray(scratch, (n, n + 1, LANES))
    for s in range(n):
        for lane in range(LANES):
            strength = 0.0
            for t in range(n):
                strength += k[s, t, lane]
            x[s, lane] = 2 / (1 + np.sqrt(1 + 4 * strength))
    for iteration in range(MAX_ITERATIONS):
        for s in range(n):
            for lane in range(LANES):
                system[s, n, lane] = 1.0
            for t in range(n):
                for lane in range(LANES):
                    system[s, t, lane] = k[s, t, lane] * x[t, lane]
                    system[s, n, lane] += system[s, t, lane]
            for lane in range(LANES):
                system[s, s, lane] += system[s, n, lane]
                system[s, n, lane] = 1 / x[s, lane] - system[s, n, lane]
        _eliminate(system)
        moving = False
        for s in range(n):
            for lane in range(LANES):
                step = system[s, n, lane]  # relative
                x[s, lane] *= 0.2 if step < -0.8 else 1 + step
                if abs(step) > TOLERANCE:
                    moving = True
                    if iteration == MAX_ITERATIONS - 1:
                        x[s, lane] = np.nan
        if not moving:
            return


def _response(n: int, result: Any, matrix: Any, fractions: Any, source: Any, scratch: Any) -> None:
    y, k = numba.carray(result, (n, LANES)), numba.carray(matrix, (n, n, LANES))
    x, b = numba.carray(fractions, (n, LANES)), numba.carray(source, (n, LANES))
    system = numba.carray(scratch, (n, n + 1, LANES))
    for s in range(n):
        for t in range(n):
            for lane in range(LANES):
                system[s, t, lane] = k[s, t, lane]
        for lane in range(LANES):
            system[s, s, lane] += 1 / x[s, lane] ** 2
            system[s, n, lane] = b[s, lane]
    _eliminate(system)
    for s in range(n):
        for lane in range(LANES):
            y[s, lane] = system[s, n, lane]


@cache
def solvers() -> list[Any]:
    """In the order of schedule.SOLVED."""
    signature = types.void(types.int64, *[types.CPointer(types.float64)] * 5)
    return [c_function(solver, signature, error_model="numpy") for solver in (_unbonded, _response)]
