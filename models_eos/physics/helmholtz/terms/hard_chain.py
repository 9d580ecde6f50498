"""PC-SAFT's reference fluid: chains of hard spheres with a soft diameter (Gross and Sadowski 2001)."""

from ..codegen.expression import Expr, exp, log, symbol, total
from ..codegen.schedule import T, i, x
from .hard_sphere import HardSpheres

m, sigma, epsilon = (symbol(name, i) for name in ("m", "sigma", "epsilon"))
d = sigma * (1 - 0.12 * exp(-3 * epsilon / T))
spheres = HardSpheres(x * m, d, i)


def chain() -> Expr:
    return total(x * (1 - m) * log(spheres.contact(d, d)), i)
