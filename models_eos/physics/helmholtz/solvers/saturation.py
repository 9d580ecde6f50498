"""The critical point and the vapour pressure of a pure fluid."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import GAS_CONSTANT, Floats

from ..codegen.kernel import run
from ..codegen.layout import A_R, A_RR, ENERGY, LANES, LIMIT, PREPARE, PRESSURE, RHO, TARGET, Engine, T
from .roots import DENSEST, THINNEST, converge, fill, gibbs

TOLERANCE = 1e-9  # of the last Newton step in ln p
MAX_ITERATIONS = 60


@compiled
def _flattest(engine: Engine, temperature: float) -> tuple[float, float, float]:
    """The least (dp/drho)/(RT) on an isotherm, with its density and pressure. The lanes scan ever narrower spans."""
    work = engine.work
    for lane in range(LANES):
        work[T, lane] = temperature
    run(engine, PREPARE)
    low, high = 0.0, 0.6 * work[LIMIT, 0]
    least, best = np.inf, 0
    for _ in range(11):
        spacing = (high - low) / (LANES + 1)
        for lane in range(LANES):
            work[RHO, lane] = low + (lane + 1) * spacing
        run(engine, PRESSURE)
        least = np.inf
        for lane in range(LANES):
            slope = 1 + 2 * work[A_R, lane] + work[A_RR, lane]
            if slope < least:
                least, best = slope, lane
        low, high = work[RHO, best] - spacing, work[RHO, best] + spacing
    rho = work[RHO, best]
    return least, rho, rho * GAS_CONSTANT * temperature * (1 + work[A_R, best])


@compiled
def critical_point(engine: Engine) -> tuple[float, float, float]:
    """T, rho and p at which the isotherm of the composition in the lanes first has a flat point. NaN if none has."""
    cold = hot = 400.0
    while _flattest(engine, hot)[0] < 0 and hot < 1e5:
        cold, hot = hot, 1.5 * hot
    while not _flattest(engine, cold)[0] < 0 and cold > 0.1:
        cold, hot = cold / 1.5, cold
    below, above = _flattest(engine, cold)[0], _flattest(engine, hot)[0]
    if not below < 0 <= above:
        return np.nan, np.nan, np.nan
    temperature = rho = pressure = np.nan
    for _ in range(MAX_ITERATIONS):  # regula falsi, Illinois variant: `hot` is the latest trial, `cold` the other end
        temperature = hot - above * (hot - cold) / (above - below)
        slope, rho, pressure = _flattest(engine, temperature)
        if abs(slope) < 1e-12:
            break
        if slope * above < 0:
            cold, below = hot, above
        else:
            below /= 2
        hot, above = temperature, slope
    return temperature, rho, pressure


@compiled
def saturation(engine: Engine, temperature: Floats, fractions: Floats, critical_density: float) -> Floats:
    """Rows of vapour pressure, liquid density and vapour density, at temperatures below the critical one.

    Newton's method in ln p makes the Gibbs energies of the two roots equal. It starts on the critical isochore, which
    runs between the spinodals. Where that pressure is negative, it starts from the fugacity of the liquid at p = 0.
    """
    work = engine.work
    result = np.full((3, len(temperature)), np.nan)
    liquid, liquid_gibbs = np.empty(LANES), np.empty(LANES)
    low, high, finished = np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, temperature, fractions)
        for lane in range(LANES):
            work[RHO, lane] = critical_density
        run(engine, PRESSURE)
        for lane in range(LANES):
            work[TARGET, lane] = max(critical_density * (1 + work[A_R, lane]), 0.0)
            low[lane], high[lane], finished[lane], liquid[lane] = 0.0, critical_density, 0, np.nan
        for _ in range(MAX_ITERATIONS):
            for lane in range(LANES):
                found = liquid[lane] > critical_density
                work[RHO, lane] = liquid[lane] if found else engine.liquid_start * work[LIMIT, lane]
            converge(engine, DENSEST)
            run(engine, ENERGY)
            for lane in range(LANES):
                liquid[lane], liquid_gibbs[lane] = work[RHO, lane], gibbs(engine, lane)
                work[RHO, lane] = work[TARGET, lane]
            converge(engine, THINNEST)
            run(engine, ENERGY)
            searching = False
            for lane in range(count):
                # A converged lane takes one more turn, for the densities at its final pressure.
                target, vapor = work[TARGET, lane], work[RHO, lane]
                if finished[lane] == 1:
                    result[0, first + lane] = target * GAS_CONSTANT * work[T, lane]
                    result[1, first + lane], result[2, first + lane] = liquid[lane], vapor
                if finished[lane] or np.isnan(liquid[lane]):
                    finished[lane] = 2
                    continue
                searching = True
                if not liquid[lane] > critical_density:
                    low[lane], new = target, np.nan
                elif target == 0:
                    new = np.exp(liquid_gibbs[lane] - 1)
                elif not vapor < critical_density:
                    high[lane], new = target, np.nan
                else:
                    step = (liquid_gibbs[lane] - gibbs(engine, lane)) / (target / vapor - target / liquid[lane])
                    new = target * np.exp(step)
                    if abs(step) < TOLERANCE:
                        work[TARGET, lane], finished[lane] = new, 1
                        continue
                    (low if step > 0 else high)[lane] = target
                work[TARGET, lane] = new if low[lane] < new < high[lane] else 0.5 * (low[lane] + high[lane])
            if not searching:
                break
    return result
