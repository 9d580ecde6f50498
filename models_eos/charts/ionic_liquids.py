"""The figures of the ionic-liquid study. A colour is a liquid, and a kind of line is a model."""

from collections.abc import Iterator, Sequence

import numpy as np

from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE
from models_eos.physics.core.types import Floats
from models_eos.studies.ionic_liquids import Liquid

from .data import SAME_TEMPERATURE
from .figure import CATEGORIES, Figure, Trace, axis_title, figure, line, markers

DASHES = {"pcsaft": "solid", "hetero-saft": "dash"}
MAX_PRESSURE = 1e8  # Pa
AMBIENT = 2e5  # Pa: the highest pressure that counts as ambient
TEMPERATURES = (280.0, 400.0)  # K


def _curves(liquid: Liquid, name: str, t: Floats | float, p: Floats | float) -> Iterator[tuple[Floats, str, str]]:
    """Each model's values, with the name and the dashes of their line."""
    for model, bound in liquid.models.items():
        if not bound.model.refusal(name):
            yield bound.model.evaluate([name], t, p, phase="liquid").values[name], bound.model.title, DASHES[model]


def _legend(traces: list[Trace], liquids: Sequence[Liquid]) -> list[Trace]:
    """One entry for each liquid, in place of one for each trace."""
    nowhere = np.array([np.nan])
    keys = [line(nowhere, nowhere, il.name, c, legendgroup=il.name) for il, c in zip(liquids, CATEGORIES, strict=False)]
    return [trace | {"showlegend": False} for trace in traces] + keys


def isotherm_chart(liquids: Sequence[Liquid], temperature: float) -> Figure:
    pressure, traces = np.linspace(1e5, MAX_PRESSURE, 30), []
    for liquid, color in zip(liquids, CATEGORIES, strict=False):
        volume, group = 1e6 * liquid.compound.molar_mass, {"legendgroup": liquid.name}
        t, p, density = liquid.measured("mass_density")
        near = (np.abs(t - temperature) < SAME_TEMPERATURE) & (p <= 1.01 * MAX_PRESSURE)
        dots = markers(volume / density[near], p[near] / 1e6, f"{liquid.name}, measured", color, **group)
        traces.append(dots | {"marker": dots["marker"] | {"size": 5, "opacity": 0.55}})
        for values, title, dash in _curves(liquid, "mass_density", temperature, pressure):
            traces.append(line(volume / values, pressure / 1e6, f"{liquid.name}, {title}", color, dash=dash, **group))
    return figure(_legend(traces, liquids), "Molar volume / (cm³/mol)", axis_title(PRESSURE))


def caloric_chart(liquids: Sequence[Liquid], name: str) -> Figure:
    temperature, traces = np.linspace(*TEMPERATURES, 25), []
    for liquid, color in zip(liquids, CATEGORIES, strict=False):
        group = {"legendgroup": liquid.name}
        t, p, measured = liquid.measured(name)
        shown = ~(p > AMBIENT) & (t >= TEMPERATURES[0]) & (t <= TEMPERATURES[1])
        traces.append(markers(t[shown], measured[shown], f"{liquid.name}, measured", color, **group))
        for values, title, dash in _curves(liquid, name, temperature, 1e5):
            traces.append(line(temperature, values, f"{liquid.name}, {title}", color, dash=dash, **group))
    return figure(_legend(traces, liquids), axis_title(TEMPERATURE), axis_title(PROPERTIES[name]))
