"""Square-well segments of several types, as in SAFT2: their attraction, to second order and with its correction."""

from functools import cache
from math import pi
from math import sqrt as root

from ..codegen.expression import Expr, Index, derivative, polynomial, sqrt, symbol, total
from ..codegen.schedule import T
from . import AVOGADRO, number_density
from .hard_sphere import HardSpheres

TAU = pi * root(2) / 6  # the packing fraction at close packing
REFERENCE_TEMPERATURE = 298.15  # K
# Rows are powers of 1/lambda and columns powers of the packing fraction. The terms cancel heavily: keep every digit.
C = (
    (-0.01034840243, 5.012941585, -46.06915858, 271.2269717, -645.5050379, 605.1077799),
    (0.03437151271, -45.70339047, 391.8443912, -2296.265311, 5430.859895, -5087.018598),
    (0.04668885354, 161.8370635, -1267.473745, 7368.693459, -17288.51083, 16217.30515),
    (-0.2860939748, -276.0715166, 1903.020452, -10912.04277, 25296.49515, -23885.16300),
    (0.6793985114, 224.7327086, -1256.163441, 7025.297671, -15911.31780, 15336.69152),
    (-1.381935133, -69.71515955, 242.4625593, -1282.236283, 2690.356186, -2828.288421),
)
# Rows are the first two powers of the reduced density, and columns powers of the reduced well depth.
D = ((0, 0, -2.420747, -4.151326, 2.501326, -0.462574), (0, 0, 9.955897, -1.520369))

a, b = Index("a", "segment"), Index("b", "segment")
count, well_range = symbol("count", a), symbol("well_range", a)
sigma = (6e24 * TAU / (pi * AVOGADRO) * symbol("volume", a)) ** (1 / 3)  # the close-packed volume is in cm3/mol
root_depth = sqrt(symbol("depth", a) * (1 + symbol("depth_slope", a) * (T / REFERENCE_TEMPERATURE - 1)))
segments = total(count, a)
spheres = HardSpheres(count, sigma, a)


def effective_packing(packing: Expr, width: Expr) -> Expr:
    """The packing fraction at which the contact value equals the mean of g over the well."""
    scale = width**5.397 * (width - 1)
    series = polynomial(packing, [scale * polynomial(1 / width, column) for column in zip(*C, strict=True)])
    return packing * (1 + (1 - 0.597 * packing) * series)


class Pair:
    """Two segments, each given as its diameter, well range and the square root of its depth."""

    def __init__(self, first: list[Expr], second: list[Expr]) -> None:
        diameter_1, range_1, root_depth_1 = first
        diameter_2, range_2, root_depth_2 = second
        self.volume = ((diameter_1 + diameter_2) / 2) ** 3
        self.width = (range_1 + range_2) / 2
        self.depth = root_depth_1 * root_depth_2 / T
        self.contact = spheres.contact(diameter_1, diameter_2)
        self.mean = spheres.contact(diameter_1, diameter_2, effective_packing(spheres.packing, self.width))
        self.mean_slope = spheres.packing * derivative(self.mean, spheres.packing)

    @classmethod
    def chosen(cls, first: Expr, second: Expr) -> "Pair":
        """Of the two segment types that these constants mark with a 1."""
        return cls(*([total(mark * own, a) for own in (sigma, well_range, root_depth)] for mark in (first, second)))


@cache
def _all_pairs() -> tuple[Pair, Expr]:
    """With each pair's x_a x_b sigma_ab^3."""
    pair = Pair([sigma, well_range, root_depth], [sigma[b], well_range[b], root_depth[b]])
    return pair, count * count[b] / segments**2 * pair.volume


def mean_volume() -> Expr:
    return total(_all_pairs()[1], a, b)


def first_order() -> Expr:
    pair, weight = _all_pairs()
    return (
        -2 * pi / 3 * segments**2 * number_density * total(weight * (pair.width**3 - 1) * pair.depth * pair.mean, a, b)
    )


def second_order() -> Expr:
    pair, weight = _all_pairs()
    (m0, m1, m2, _), void = spheres.moments, 1 - spheres.packing
    compressibility = m0 * void**4 / (m0 * void**2 + number_density * (6 * m1 * m2 * void + 9 * m2**3 * number_density))
    wells = total(weight * (pair.width**3 - 1) * pair.depth**2 * (pair.mean + pair.mean_slope), a, b)
    return -pi / 3 * segments**2 * number_density * compressibility * wells


def correction() -> Expr:
    pair, weight = _all_pairs()
    depth = total(weight * pair.depth, a, b) / mean_volume()
    return segments * polynomial(spheres.packing / TAU, [0, *(polynomial(depth, row) for row in D)])
