"""A mixture of hard spheres (Boublik, Mansoori, Carnahan, Starling and Leland)."""

from math import pi

from ..codegen.expression import Expr, Index, log, total
from . import PER_CUBIC_ANGSTROM, number_density


class HardSpheres:
    """`count` spheres of each `diameter` in a mean molecule. zeta_k is the number density times moments[k]."""

    def __init__(self, count: Expr, diameter: Expr, index: Index) -> None:
        self.moments = [pi / 6 * total(count * diameter**power, index) for power in range(4)]
        self.packing = number_density * self.moments[3]

    def density_at(self, packing: float) -> Expr:
        return packing / (PER_CUBIC_ANGSTROM * self.moments[3])

    def energy(self) -> Expr:
        m0, m1, m2, m3 = self.moments
        void = 1 - self.packing
        rational = number_density * (3 * m1 * m2 / void + m2**3 / m3 * (1 / void) ** 2)
        return 6 / pi * (rational + (m2**3 / m3**2 - m0) * log(void))

    def contact(self, first: Expr, second: Expr, packing: Expr | None = None) -> Expr:
        """g at contact for spheres of two diameters; at another packing fraction if one is given."""
        z = packing or self.packing
        q = first * second / (first + second) * (self.moments[2] / self.moments[3])
        crowding = q * (z / (1 - z))
        return (1 + crowding * (3 + 2 * crowding)) / (1 - z)
