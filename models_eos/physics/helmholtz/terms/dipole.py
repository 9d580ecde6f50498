"""The dipolar term of Jog and Chapman, for chains with a fraction of polar segments."""

from math import pi

from ..codegen.expression import Expr, polynomial, symbol, total
from ..codegen.schedule import T, i, j, k, x
from . import number_density
from .hard_chain import d, m, spheres

DEBYE_SQUARED = 7242.970516  # (1 D)^2/(4 pi eps0 k), in K angstrom^3
NEGLIGIBLE = 1e-50  # keeps the Pade form defined where no polar molecule is present


def dipole() -> Expr:
    reduced = 6 / pi * spheres.packing
    j2 = polynomial(reduced, (1, -0.3618, -0.3205, 0.1078)) / (1 - 0.5236 * reduced) ** 2
    j3 = polynomial(reduced, (1, 0.62378, -0.11658)) / polynomial(reduced, (1, -0.59056, 0.20059))
    y = x * (DEBYE_SQUARED * m * symbol("dipolar_fraction", i) * symbol("dipole", i) ** 2) / T
    pairs = total(y * y[j] * (2 / (d + d[j])) ** 3, i, j)
    triples = total(y * y[j] * y[k] * (8 / ((d + d[j]) * (d[j] + d[k]) * (d + d[k]))), i, j, k)
    second = -2 * pi / 9 * number_density * pairs * j2
    third_over_second = -5 * pi / 36 * number_density * (triples / (pairs + NEGLIGIBLE)) * j3 / j2
    return second / (1 - third_over_second)
