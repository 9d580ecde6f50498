"""Density roots. Every function here works on the lanes of an engine's workspace, which advance together."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import GAS_CONSTANT, Floats

from ..codegen.kernel import run
from ..codegen.layout import (
    A_R,
    A_RR,
    A_X,
    COMPOSITION,
    ENERGY,
    FRACTIONS,
    HIGH,
    LANES,
    LIMIT,
    LOW,
    OTHER_GIBBS,
    OTHER_RHO,
    PREPARE,
    PRESSURE,
    RHO,
    SEARCH,
    TARGET,
    A,
    Engine,
    T,
)

# Which root. For a plain integer, Numba would compile each solver once for each value.
STABLE, DENSEST, THINNEST = np.arange(3)
DONE, OPEN, CLIMBING = 0.0, 1.0, 2.0  # the state of a lane's search
TOLERANCE = 3e-8  # of the last Newton step, whose square is then the error
LONGEST_STEP = 0.15  # of the limiting density
MAX_ITERATIONS = 90


@compiled
def fill(engine: Engine, first: int, temperature: Floats, pressure: Floats, fractions: Floats) -> int:
    """Put the states from `first` on into the lanes, and return how many. Spare lanes repeat the last."""
    work = engine.work
    count = min(LANES, len(temperature) - first)
    for lane in range(LANES):
        state = first + min(lane, count - 1)
        work[T, lane] = temperature[state]
        work[TARGET, lane] = pressure[state] / (GAS_CONSTANT * temperature[state])
        for component in range(engine.components):
            work[FRACTIONS + component, lane] = fractions[state, component]
    run(engine, PREPARE)
    return count


@compiled
def converge(engine: Engine, which: np.integer) -> None:
    """Newton's method from the densities in the lanes, inside a bracket. NaN where there is no root.

    An isotherm is convex on its liquid branch and concave on its vapour branch, so a search from the outside never
    passes the outermost root. The bracket makes the root a rising one. A search for the densest root goes on to the
    vapour if there is no liquid; one for the thinnest gives up where the isotherm falls.
    """
    work, particles = engine.work, engine.particles
    for lane in range(LANES):
        work[LOW, lane], work[HIGH, lane], work[SEARCH, lane] = 0.0, work[LIMIT, lane], OPEN
    for _ in range(MAX_ITERATIONS):
        run(engine, PRESSURE)
        searching = False
        for lane in range(LANES):
            if work[SEARCH, lane] == DONE:
                continue
            rho, limit = work[RHO, lane], work[LIMIT, lane]
            excess = rho * (particles + work[A_R, lane]) - work[TARGET, lane]
            slope = particles + 2 * work[A_R, lane] + work[A_RR, lane]
            step = -excess / slope
            if slope > 0 and abs(step) <= TOLERANCE * rho:
                work[RHO, lane], work[SEARCH, lane] = rho + step, DONE
                continue
            # Towards close packing some isotherms turn down again. What lies beyond the turn is no root.
            if excess < 0 and (slope > 0 or work[SEARCH, lane] != CLIMBING):
                work[LOW, lane] = rho
                if slope > 0 and rho >= engine.liquid_start * limit:
                    work[SEARCH, lane] = CLIMBING
            else:
                work[HIGH, lane] = rho
            low, high = work[LOW, lane], work[HIGH, lane]
            if (which == THINNEST and not slope > 0) or not high - low > 1e-14 * high:
                work[RHO, lane], work[SEARCH, lane] = np.nan, DONE
                continue
            new = max(rho + min(step, LONGEST_STEP * limit), 0.0)
            if new == 0 and low == 0:
                new = work[TARGET, lane] / particles
            work[RHO, lane] = new if slope > 0 and low <= new < high else 0.5 * (low + high)
            searching = True
        if not searching:
            return
    for lane in range(LANES):
        if work[SEARCH, lane] != DONE:
            work[RHO, lane] = np.nan


@compiled
def gibbs(engine: Engine, lane: int) -> float:
    """G/(nRT) at a root, after ENERGY, less what depends on T and x alone."""
    rho = engine.work[RHO, lane]
    if rho == 0:
        return -np.inf
    return engine.work[A, lane] + engine.work[TARGET, lane] / rho + engine.particles * np.log(rho)


@compiled
def find_root(engine: Engine, which: np.integer) -> None:
    """STABLE solves from both sides, and keeps the root with the lower Gibbs energy."""
    work = engine.work
    if which != THINNEST:
        for lane in range(LANES):
            work[RHO, lane] = engine.liquid_start * work[LIMIT, lane]
        converge(engine, DENSEST)
    if which == DENSEST:
        return
    if which == STABLE:
        run(engine, ENERGY)
        for lane in range(LANES):
            work[OTHER_RHO, lane], work[OTHER_GIBBS, lane] = work[RHO, lane], gibbs(engine, lane)
    for lane in range(LANES):
        work[RHO, lane] = min(work[TARGET, lane] / engine.particles, LONGEST_STEP * work[LIMIT, lane])
    converge(engine, THINNEST)
    if which == STABLE:
        run(engine, ENERGY)
        for lane in range(LANES):
            if np.isnan(work[RHO, lane]) or work[OTHER_GIBBS, lane] < gibbs(engine, lane):
                work[RHO, lane] = work[OTHER_RHO, lane]


@compiled
def log_fugacity_coefficients(engine: Engine, result: Floats) -> None:
    """ln phi of each component (rows) in each lane, at the roots in the lanes."""
    work, n = engine.work, engine.components
    run(engine, ENERGY)
    for component in range(n):
        for other in range(n):
            for lane in range(LANES):
                work[FRACTIONS + n + other, lane] = (other == component) - work[FRACTIONS + other, lane]
        run(engine, COMPOSITION)
        for lane in range(LANES):
            z = work[TARGET, lane] / work[RHO, lane]
            result[component, lane] = work[A, lane] + work[A_X, lane] + z - 1 - np.log(z)


@compiled
def densities(engine: Engine, temperature: Floats, pressure: Floats, fractions: Floats, which: np.integer) -> Floats:
    result = np.empty(len(temperature))
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, pressure, fractions)
        find_root(engine, which)
        for lane in range(count):
            result[first + lane] = engine.work[RHO, lane]
    return result
