"""PC-SAFT's attraction between chains (Gross and Sadowski 2001)."""

from math import pi

from ..codegen.expression import Expr, polynomial, sqrt, symbol, total
from ..codegen.schedule import T, i, j, x
from . import number_density
from .hard_chain import epsilon, m, sigma, spheres

# For each power of the packing fraction: the constant, and the factors of f1 and f2.
A = (
    (0.9105631445, -0.3084016918, -0.0906148351),
    (0.6361281449, 0.1860531159, 0.4527842806),
    (2.6861347891, -2.5030047259, 0.5962700728),
    (-26.547362491, 21.419793629, -1.7241829131),
    (97.759208784, -65.255885330, -4.1302112531),
    (-159.59154087, 83.318680481, 13.776631870),
    (91.297774084, -33.746922930, -8.6728470368),
)
B = (
    (0.7240946941, -0.5755498075, 0.0976883116),
    (2.2382791861, 0.6995095521, -0.2557574982),
    (-4.0025849485, 3.8925673390, -9.1558561530),
    (-21.003576815, -17.215471648, 20.642075974),
    (26.855641363, 192.67226447, -38.804430052),
    (206.55133841, -161.82646165, 93.626774077),
    (-355.60235612, -165.20769346, -29.666905585),
)


def dispersion() -> Expr:
    eta, mean = spheres.packing, total(x * m, i)
    f1 = (mean - 1) / mean
    f2 = f1 * (mean - 2) / mean
    i1, i2 = (polynomial(eta, [c0 + f1 * c1 + f2 * c2 for c0, c1, c2 in table]) for table in (A, B))
    c1 = 1 / (
        1
        + mean * polynomial(eta, (0, 8, -2)) * (1 - eta) ** -4
        + (1 - mean) * polynomial(eta, (0, 20, -27, 12, -2)) * ((1 - eta) * (2 - eta)) ** -2
    )
    depth = sqrt(epsilon * epsilon[j]) * (1 - symbol("k_ij", i, j))
    volume = m * m[j] * ((sigma + sigma[j]) / 2) ** 3
    first, second = (total(x * x[j] * (volume * depth**power), i, j) / T**power for power in (1, 2))
    return -pi * number_density * (2 * first * i1 + mean * second * c1 * i2)
