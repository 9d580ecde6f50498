"""Every single-phase property, from the derivatives of the Helmholtz energy."""

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import GAS_CONSTANT, Floats

from ..codegen.kernel import run
from ..codegen.layout import A_R, A_RR, A_RT, A_T, A_TT, ENERGY, LANES, PRESSURE, RHO, THERMAL, A, Engine
from .roots import fill

VANISHING = 1e-100  # mol/m3. The kernel gives rho da/drho, so exactly zero would lose the derivative.
DERIVED = (
    "isothermal_compressibility",
    "isobaric_expansivity",
    "internal_pressure",
    "isochoric_heat_capacity",
    "isobaric_heat_capacity",
    "speed_of_sound",
    "residual_energy",
    "pressure",
    "helmholtz",
)


@compiled
def derive(
    engine: Engine, temperature: Floats, density: Floats, fractions: Floats, ideal_cp: Floats, molar_mass: Floats
) -> Floats:
    """One row for each name in DERIVED. The last is a itself; `residual_energy` is U less that of the ideal gas."""
    work, particles = engine.work, engine.particles
    result = np.empty((len(DERIVED), len(temperature)))
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, temperature, fractions)
        for lane in range(LANES):
            work[RHO, lane] = density[first + min(lane, count - 1)]
        run(engine, THERMAL)
        run(engine, ENERGY)
        for lane in range(count):
            state = first + lane
            rho, rt = density[state], GAS_CONSTANT * temperature[state]
            stiffness = particles + 2 * work[A_R, lane] + work[A_RR, lane]  # (dp/drho)/(RT)
            thermal = particles + work[A_R, lane] + work[A_RT, lane]  # (dp/dT)/(rho R)
            cv = ideal_cp[state] - GAS_CONSTANT * (1 + 2 * work[A_T, lane] + work[A_TT, lane])
            cp = cv + GAS_CONSTANT * thermal**2 / stiffness
            result[0, state] = 1 / (rho * rt * stiffness)
            result[1, state] = thermal / (stiffness * temperature[state])
            result[2, state] = rho * rt * work[A_RT, lane]
            result[3, state] = cv if cv > 0 else np.nan
            result[4, state] = cp if cv > 0 else np.nan
            result[5, state] = np.sqrt(cp / cv * rt * stiffness / molar_mass[state]) if cv > 0 else np.nan
            result[6, state] = -rt * work[A_T, lane]
            result[7, state] = rho * rt * (particles + work[A_R, lane])
            result[8, state] = work[A, lane]
    return result


@compiled
def second_virial(engine: Engine, temperature: Floats, fractions: Floats) -> Floats:
    """da/drho at zero density."""
    result = np.empty(len(temperature))
    for first in range(0, len(temperature), LANES):
        count = fill(engine, first, temperature, temperature, fractions)
        for lane in range(LANES):
            engine.work[RHO, lane] = VANISHING
        run(engine, PRESSURE)
        for lane in range(count):
            result[first + lane] = engine.work[A_R, lane] / VANISHING
    return result
