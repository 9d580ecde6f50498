"""A liquid's volume at any T and p, from five constants. With t = T - 298.15 K and p0 = 0.1 MPa:

    v = v0 (1 - C ln((B + p)/(B + p0)))
    d ln v0/dT = alpha (1 - q alpha t)^(-5/7)
    B = B0 (v0/V)^(-gamma)

The second line is Rackett's equation with a free critical temperature, and q = 0 makes the expansivity constant, as
it is in ionic liquids. Tying B to v0 makes a liquid softer as it expands, and keeps the expansivity positive under
pressure.
"""

from typing import NamedTuple

import numpy as np

from models_eos.physics.core.learning import REFERENCE_PRESSURE, REFERENCE_TEMPERATURE
from models_eos.physics.core.types import Floats

CONSTANTS = ("volume", "expansivity", "curvature", "stiffness", "softening")
"""ln(V/(cm3/mol)), ln(alpha/(1/kK)), q, ln(B0/MPa) and gamma."""
TAIT_C = 0.087
EXPONENT = 2 / 7
LEAST_CRITICAL_TEMPERATURE = 330.0  # K: below it there is no dense liquid at the reference temperature
STEP = 1e-5


class Surface(NamedTuple):
    """NaN above the temperature at which the expansivity diverges."""

    volume: Floats  # m3/mol
    compressibility: Floats
    expansivity: Floats


def surface(constants: Floats, temperature: Floats, pressure: Floats) -> Surface:
    """The constants run along the first axis, and their other axes broadcast against the states."""
    log_volume, log_alpha, q, log_b, gamma = constants
    alpha = 1e-3 * np.exp(log_alpha)
    q = np.where(np.abs(q) < 1e-9, 1e-9, q)
    log_distance = np.log1p(-q * alpha * (temperature - REFERENCE_TEMPERATURE))
    swelling = -np.expm1(EXPONENT * log_distance) / (EXPONENT * q)
    b = 1e6 * np.exp(log_b - gamma * swelling)
    high, low = b + pressure, b + REFERENCE_PRESSURE
    shrink = 1 - TAIT_C * np.log(high / low)
    ambient = alpha * np.exp((EXPONENT - 1) * log_distance)
    return Surface(
        1e-6 * np.exp(log_volume + swelling) * shrink,
        TAIT_C / (high * shrink),
        ambient * (1 - TAIT_C * gamma * b * (1 / low - 1 / high) / shrink),
    )


def with_slopes(constants: Floats, temperature: Floats, pressure: Floats) -> tuple[Floats, Floats]:
    """The logarithms of the three quantities, [3, state], and their slopes in the constants, [3, 5, state]."""
    moved = constants[:, None] + STEP * np.eye(len(CONSTANTS), len(CONSTANTS) + 1, 1)
    logs = np.log(surface(moved[:, :, None], temperature, pressure))
    return logs[:, 0], (logs[:, 1:] - logs[:, :1]) / STEP


def unexplained(constants: Floats, temperature: Floats, pressure: Floats) -> Floats:
    """The relative standard error of the form itself, which grows as the liquid expands and is compressed."""
    swelling = 1e-3 * np.exp(constants[1]) * (temperature - REFERENCE_TEMPERATURE)
    return np.sqrt(2e-4**2 + (0.1 * swelling**2) ** 2 + (5e-12 * pressure) ** 2)
