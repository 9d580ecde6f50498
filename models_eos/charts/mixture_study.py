"""The source's three steps from densities to MGMA's constants, drawn."""

import numpy as np

from compounds.models import Compound
from compounds.properties import TEMPERATURE
from models_eos.physics.core.observations import Observations
from models_eos.physics.liquids.mgma.gaps import compositions
from models_eos.physics.liquids.mgma.stepwise import Isotherm, against_composition, against_temperature, fit_isotherms
from models_eos.physics.regression.densities import molar_density

from .figure import CATEGORIES, Figure, axis_title, figure, line, markers, ramp
from .mixtures import fraction_title

TITLES = ("<i>A</i> / (L/mol)³", "<i>B</i> / (L/mol)²", "<i>C</i> / (L/mol)")


def by_composition(data: Observations) -> dict[float, list[Isotherm]]:
    x, density = data.mole_fractions[:, 0], molar_density(data)
    found = {
        round(float(x[rows].mean()), 4): fit_isotherms(data.temperature[rows], data.pressure[rows], density[rows])
        for rows in compositions(x)
    }
    return {x: isotherms for x, isotherms in found.items() if len(isotherms) > 1}


def isotherm_chart(isotherms: list[Isotherm]) -> Figure:
    traces = []
    for isotherm, color in zip(isotherms, ramp(len(isotherms)), strict=True):
        name, grid = f"{isotherm.temperature:.2f} K", np.linspace(isotherm.volume.min(), isotherm.volume.max(), 30)
        parabola = np.polyval(isotherm.constants[::-1], grid).astype(float)
        traces.append(line(grid, 1e3 * parabola, name, color, legendgroup=name, showlegend=False))
        traces.append(markers(isotherm.volume, 1e3 * isotherm.ordinate, name, color, legendgroup=name))
    return figure(traces, "<i>v</i> / (L/mol)", "10³ (<i>Z</i> − 1)<i>v</i>³ / (L/mol)³")


def temperature_charts(isotherms: list[Isotherm]) -> list[Figure]:
    t = np.array([isotherm.temperature for isotherm in isotherms])
    grid, constants = np.linspace(t.min(), t.max(), 30), np.array([isotherm.constants for isotherm in isotherms]).T
    return [
        figure(
            [
                line(grid, smooth, "fit in T", CATEGORIES[0], showlegend=False),
                markers(t, own, "isotherms", CATEGORIES[0]),
            ],
            axis_title(TEMPERATURE),
            title,
        )
        for own, smooth, title in zip(constants, against_temperature(isotherms, grid), TITLES, strict=True)
    ]


def composition_charts(found: dict[float, list[Isotherm]], temperature: float, first: Compound) -> list[Figure]:
    x = np.array(list(found))
    constants = np.column_stack(
        [against_temperature(isotherms, np.array([temperature])) for isotherms in found.values()]
    )
    grid = np.linspace(x.min(), x.max(), 40)
    return [
        figure(
            [
                line(grid, cubic, "mixing rule", CATEGORIES[1], showlegend=False),
                markers(x, own, "compositions", CATEGORIES[1]),
            ],
            fraction_title(first),
            title,
        )
        for own, cubic, title in zip(constants, against_composition(x, constants, grid), TITLES, strict=True)
    ]
