"""Equilibria of mixtures: whether one phase is stable, and how much of a gas a liquid takes up."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import Floats, Mask

from ..codegen.kernel import run
from ..codegen.layout import FRACTIONS, LANES, PREPARE, RHO, Engine
from .roots import DENSEST, STABLE, fill, find_root, log_fugacity_coefficients

STABILITY_ITERATIONS = 40
SOLUBILITY_ITERATIONS = 150
# Why a state has no solubility.
BOILS, MISCIBLE, UNSOLVED = -1.0, -2.0, -3.0


@compiled
def _phase(engine: Engine, amounts: Floats, which: np.integer, log_phi: Floats) -> None:
    """Solve for a phase with these amounts (rows) in each lane, at the lanes' T and p."""
    work = engine.work
    for lane in range(LANES):
        whole = 0.0
        for component in range(engine.components):
            whole += amounts[component, lane]
        for component in range(engine.components):
            work[FRACTIONS + component, lane] = amounts[component, lane] / whole
    run(engine, PREPARE)
    find_root(engine, which)
    log_fugacity_coefficients(engine, log_phi)


@compiled
def splits(engine: Engine, temperature: Floats, pressure: Floats, fractions: Floats, density: Floats) -> Mask:
    """Michelsen's tangent-plane test (Fluid Phase Equilib. 9, 1): where a second phase lowers the Gibbs energy.

    The trial phases start as an ideal gas, and as each pure component.
    """
    work, n = engine.work, engine.components
    result = np.zeros(len(temperature), dtype=np.bool_)
    fugacity, amounts, log_phi = np.empty((n, LANES)), np.empty((n, LANES)), np.empty((n, LANES))
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, pressure, fractions)
        for lane in range(LANES):
            work[RHO, lane] = density[first + min(lane, count - 1)]
        log_fugacity_coefficients(engine, log_phi)
        for component in range(n):
            for lane in range(LANES):
                fugacity[component, lane] = work[FRACTIONS + component, lane] * np.exp(log_phi[component, lane])
        for trial in range(-1, n):
            for component in range(n):
                for lane in range(LANES):
                    amounts[component, lane] = (trial < 0) * fugacity[component, lane] + (component == trial)
            for iteration in range(STABILITY_ITERATIONS):
                _phase(engine, amounts, DENSEST if trial >= 0 and iteration == 0 else STABLE, log_phi)
                searching = False
                for lane in range(count):
                    distance = change = 0.0
                    for component in range(n):
                        new = fugacity[component, lane] * np.exp(-log_phi[component, lane])
                        y = work[FRACTIONS + component, lane]
                        if y > 0:
                            distance += y * np.log(y / new)
                        change += abs(new - amounts[component, lane])
                        amounts[component, lane] = new
                    if distance < -1e-8:
                        result[first + lane] = True
                    if change > 1e-6 and not result[first + lane]:
                        searching = True
                if not searching:
                    break
    return result


@compiled
def solubilities(engine: Engine, temperature: Floats, pressure: Floats, solvent: Floats, volatile: Floats) -> Floats:
    """The mole fraction of component 0 in the liquid that boils at p, or else the reason that there is none.

    `solvent` is the gas-free composition. Components for which `volatile` is 0 stay out of the gas. A secant method in
    ln x makes sum(K x) one. It climbs from x = 0 in short steps, because x = 1 is always a second, false solution.
    """
    n = engine.components
    result = np.full(len(temperature), UNSOLVED)
    liquid, gas = np.empty((n, LANES)), np.empty((n, LANES))
    in_liquid, in_gas = np.empty((n, LANES)), np.empty((n, LANES))
    x, last_x, last_error, searching = np.empty(LANES), np.empty(LANES), np.empty(LANES), np.empty(LANES)
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, pressure, solvent)
        for lane in range(LANES):
            x[lane], last_x[lane], searching[lane] = 0.0, 0.0, lane < count
            for component in range(n):
                gas[component, lane] = component == 0
        for _ in range(SOLUBILITY_ITERATIONS):
            for lane in range(LANES):
                for component in range(n):
                    share = solvent[first + min(lane, count - 1), component]
                    liquid[component, lane] = share * (1 - x[lane]) if component else x[lane]
            _phase(engine, liquid, DENSEST, in_liquid)
            _phase(engine, gas, STABLE, in_gas)
            active = False
            for lane in range(count):
                if not searching[lane]:
                    continue
                ratio = np.exp(in_liquid[0, lane] - in_gas[0, lane])
                others = change = 0.0
                for component in range(1, n):
                    y = liquid[component, lane] * np.exp(in_liquid[component, lane] - in_gas[component, lane])
                    y = y if volatile[component] else 0.0
                    others, change = others + y, change + abs(y - gas[component, lane])
                    gas[component, lane] = y
                gas[0, lane] = max(1 - others, 1e-6)
                old = x[lane]
                error = np.log(old * ratio / gas[0, lane])
                outcome = np.nan
                if not np.isfinite(ratio + others):
                    outcome = UNSOLVED
                elif others >= 1 and change < 1e-6:
                    outcome = BOILS
                elif old > 0.999 or (old > 0 and abs(ratio - 1) < 1e-4 and change < 1e-6):
                    outcome = MISCIBLE
                elif abs(error) + change < 1e-11:
                    outcome = old
                if not np.isnan(outcome):
                    result[first + lane], searching[lane] = outcome, 0
                    continue
                # While the gas still changes, so does the function, and its secant means nothing.
                slope = (error - last_error[lane]) / np.log(old / last_x[lane])
                slope = min(slope, 20.0) if slope > 0.01 and change < 0.3 * abs(error) + 1e-13 else 1.0
                new = old * np.exp(-error / slope) if old > 0 else gas[0, lane] / ratio
                x[lane], last_x[lane], last_error[lane] = min(new, old + min(0.15, 0.4 * (1 - old))), old, error
                active = True
            if not active:
                break
    return result
