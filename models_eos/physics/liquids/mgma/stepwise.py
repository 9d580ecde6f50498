"""The source's own route to the constants, in steps that can be drawn. Units are mol/L, as it prints them."""

from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.types import GAS_CONSTANT, Floats
from models_eos.physics.regression.densities import isotherms


@dataclass(frozen=True)
class Isotherm:
    """(Z - 1) v^3 against v, with the A, B and C of the parabola through it."""

    temperature: float
    volume: Floats
    ordinate: Floats
    constants: Floats


def fit_isotherms(temperature: Floats, pressure: Floats, density: Floats) -> list[Isotherm]:
    """Step one, at one composition. An isotherm needs four points."""
    volume = 1000 / density
    ordinate = (pressure / (density * GAS_CONSTANT * temperature) - 1) * volume**3
    return [
        Isotherm(
            float(np.median(temperature[rows])),
            volume[rows],
            ordinate[rows],
            np.polynomial.Polynomial.fit(volume[rows], ordinate[rows], 2).convert().coef.astype(float),
        )
        for rows in isotherms(temperature, 0.5)
        if len(np.unique(volume[rows])) > 3
    ]


def against_temperature(found: list[Isotherm], temperature: Floats) -> Floats:
    """Step two: rows of A, B and C at these temperatures, from their regression on 1, 1/T and ln T."""
    known = np.array([isotherm.temperature for isotherm in found])

    def basis(t: Floats) -> Floats:
        return np.column_stack([np.ones_like(t), known.mean() / t, np.log(t / known.mean())])[:, : len(found)]

    return (basis(temperature) @ np.linalg.lstsq(basis(known), [isotherm.constants for isotherm in found])[0]).T


def against_composition(x: Floats, constants: Floats, grid: Floats) -> Floats:
    """Step three: the cubic mixing rule through rows of A, B and C, on a grid of x."""
    cubics = np.polynomial.polynomial.polyfit(x, constants.T, min(3, len(x) - 1))
    return cubics.T @ np.vander(grid, len(cubics), increasing=True).T
