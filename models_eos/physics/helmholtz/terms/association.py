"""Wertheim's association. A site of kind A bonds only to one of kind B."""

from ..codegen.expression import Expr, Index, exp, log, sqrt, symbol, total, unbonded
from ..codegen.schedule import T, i, x
from . import number_density
from .hard_chain import d, sigma, spheres

s, t = Index("s", "site"), Index("t", "site")
epsilon_ab, kappa_ab = symbol("epsilon_ab", i), symbol("kappa_ab", i)


def _site_energy(free: Expr) -> Expr:
    return log(free) - free / 2 + 0.5


def one_bond(fewer: Expr, more: Expr, strength: Expr) -> Expr:
    """For each molecule with two kinds of site, where the mass-action law is a quadratic. `strength` is rho Delta."""
    linear = 1 + strength * (more - fewer)
    scarce = 2 / (linear + sqrt(linear**2 + 4 * fewer * strength))
    plentiful = 1 / (1 + strength * fewer * scarce)
    return fewer * _site_energy(scarce) + more * _site_energy(plentiful)


def self_association() -> Expr:
    """PC-SAFT with one associating component, which `associating` marks with a 1."""
    share, diameter, volume, energy = (
        total(symbol("associating", i) * value, i) for value in (x, d, sigma**3 * kappa_ab, epsilon_ab)
    )
    delta = spheres.contact(diameter, diameter) * (volume * (exp(energy / T) - 1))
    return share * one_bond(symbol("fewer_sites"), symbol("more_sites"), number_density * share * delta)


def cross_association() -> Expr:
    """PC-SAFT with any sites, by the rules of Wolbach and Sandler. `bonds` is 1 for two sites of unlike kind."""
    share, diameter, volume, energy = (
        total(symbol("owner", i, s) * value, i) for value in (x, d, sigma**3 * kappa_ab, epsilon_ab)
    )
    amount = share * symbol("sites", s)
    factor = exp(energy / (2 * T))
    bonding = symbol("bonds", s, t) * sqrt(volume * volume[t]) * (factor * factor[t] - 1) * amount[t]
    free = unbonded(number_density * spheres.contact(diameter, diameter[t]) * bonding)
    return total(amount * _site_energy(free), s)
