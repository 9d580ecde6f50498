"""Cubic equations, p = RT/(v - b) - a(T)/((v + c1 b)(v + c2 b)), with van der Waals' mixing rules. All in SI."""

from math import sqrt as root

from models_eos.physics.core.types import GAS_CONSTANT

from ..codegen.expression import ONE, Expr, log, polynomial, sqrt, symbol, total
from ..codegen.schedule import T, i, j, rho, x

critical_temperature = symbol("critical_temperature", i)
reduced = T / critical_temperature
covolume = total(x * symbol("b", i), i)


def limit() -> Expr:
    return 1 / covolume


def _cubic(alpha: Expr, c1: float, c2: float) -> Expr:
    weighted = x * sqrt(symbol("a", i) * alpha)
    attraction = total(weighted * weighted[j] * (1 - symbol("k_ij", i, j)), i, j) / (GAS_CONSTANT * T)
    packing = covolume * rho
    integral = rho if c1 == c2 == 0 else log((1 + c1 * packing) / (1 + c2 * packing)) / ((c1 - c2) * covolume)
    return -log(1 - packing) - attraction * integral


def van_der_waals() -> Expr:
    return _cubic(ONE, 0, 0)


def redlich_kwong() -> Expr:
    return _cubic(1 / sqrt(reduced), 1, 0)


def peng_robinson() -> Expr:
    slope = polynomial(symbol("acentric_factor", i), (0.37464, 1.54226, -0.26992))
    return _cubic((1 + slope * (1 - sqrt(reduced))) ** 2, 1 + root(2), 1 - root(2))
