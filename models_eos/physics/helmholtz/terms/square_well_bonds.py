"""Chain bonds and association between square-well segments, as in SAFT2."""

from ..codegen.expression import Expr, Index, derivative, exp, log, polynomial, symbol, total
from ..codegen.schedule import T
from . import number_density
from .association import one_bond
from .square_well import Pair, a, mean_volume, segments

c = Index("c", "bond")


def chain() -> Expr:
    pair = Pair.chosen(symbol("bond_from", a, c), symbol("bond_to", a, c))
    width_slope = pair.width / 3 * derivative(pair.mean, pair.width)
    first_order = pair.mean + (pair.width**3 - 1) * (width_slope - pair.mean_slope)
    return -total(symbol("bond_count", c) * log((pair.contact + pair.depth * first_order) / (1 + pair.depth)), c)


def association() -> Expr:
    pair = Pair.chosen(symbol("site_from", a), symbol("site_to", a))
    alpha = polynomial(number_density * (segments * mean_volume()), (1, 0.1044, -2.8469, 2.3787))
    volume = (exp(symbol("bond_energy") / T) - 1) * pair.volume * symbol("bond_volume")
    sites = symbol("site_count")
    return one_bond(sites, sites, number_density * volume * exp(alpha * pair.depth) * pair.contact)
