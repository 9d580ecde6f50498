"""The figures of the gas pages."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from compounds.formatting import divisor
from compounds.properties import PROPERTIES
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.gases.transport import ANGSTROM, Pair
from models_eos.services.evaluation.gases import Deviations
from models_eos.services.prediction.gas_table import Column, GasTable, gas_unit, short_name

from .figure import CATEGORIES, SYMBOLS, Figure, Trace, curve, figure, line, markers, text

T_TITLE, R_TITLE, U_TITLE = "<i>T</i> / K", "<i>r</i> / Å", "(<i>U</i>/<i>k</i>) / K"
INK = CATEGORIES[-1]
SYMBOL_TITLES = {
    "viscosity": "<i>η</i>",
    "self_diffusion": "<i>D</i>",
    "binary_diffusion": "<i>D</i><sub>12</sub>",
    "thermal_diffusion_factor": "<i>α</i><sub>T</sub>",
    "second_virial": "<i>B</i>",
}


def title_of(name: str) -> str:
    """As markup, which holds no text of a user's."""
    unit = gas_unit(name).label
    return SYMBOL_TITLES[name] + ("" if unit == "1" else f" / {divisor(unit)}")


def column_label(column: Column, table: GasTable) -> str:
    return "mixture" if column.is_mixture else "–".join(short_name(c, table.compounds) for c in column.compounds)


def table_chart(table: GasTable, name: str) -> Figure:
    """A gas keeps its colour from chart to chart."""
    traces = []
    for index, column in enumerate(column for column in table.columns if column.quantity.name == name):
        place = table.compounds.index(column.compounds[0]) if len(column.compounds) == 1 else index
        color, label = INK if column.is_mixture else CATEGORIES[place % 7], column_label(column, table)
        parts = curve(table.temperature, column.values, column.codes == OK, label, color, legendgroup=text(label))
        for rank, part in enumerate(parts):
            part["line"]["width"] = 2.8 if column.is_mixture else 1.7
            traces.append(part | {"showlegend": not rank})
    return _with_legend(figure(traces, T_TITLE, title_of(name), zero=PROPERTIES[name].crosses_zero))


def _with_legend(chart: Figure) -> Figure:
    """Even a lone curve must say what it is."""
    chart["layout"]["showlegend"] = True
    return chart


def potential_charts(curves: Sequence[tuple[str, Pair]], inversion: Spec | None) -> list[tuple[str, Figure]]:
    """The well and the wall. The first curve is the one that the inverted points belong to."""
    first = curves[0][1]
    r, u = (np.array((inversion or {}).get(key, [])) for key in ("r_angstrom", "energy_k"))
    sigma, depth = first.sigma / ANGSTROM, max(pair.epsilon_k for _, pair in curves)

    def traces(grid: Floats, floor: float) -> list[Trace]:
        found = []
        for (name, pair), color, dash in zip(curves, CATEGORIES, cycle(("solid", "dash"))):
            energy = pair.epsilon_k * pair.potential(grid * ANGSTROM / pair.sigma)
            found.append(line(grid, np.where(energy > floor, energy, np.nan), name, color, dash=dash))
        if (shown := u > floor).any():
            found.append(markers(r[shown], u[shown], "inverted points", INK, symbol="circle-open"))
        return found

    well = figure(traces(sigma * np.linspace(0.88, 2.1, 200), -np.inf), R_TITLE, U_TITLE, zero=True)
    well["layout"]["xaxis"]["range"] = [0.88 * sigma, 2.1 * sigma]
    well["layout"]["yaxis"]["range"] = [-1.2 * depth, 1.5 * depth]
    closest = min(0.8 * sigma, 0.97 * r.min(initial=np.inf))
    wall = figure(traces(np.linspace(closest, sigma, 200), 0.2 * first.epsilon_k), R_TITLE, U_TITLE, log=True)
    return [("The well", well), ("The wall", wall)]


def _dataset_trace(found: Deviations, name: str, color: str, symbol: str, *, other: bool) -> Trace:
    """Measurements are markers, and calculated values a line. `other` makes them open or dashed."""
    if found.dataset.is_experimental:
        return markers(found.temperature, found.deviation, name, color, symbol=f"{symbol}-open" if other else symbol)
    order = np.argsort(found.temperature)
    return line(found.temperature[order], found.deviation[order], name, color, dash="dash" if other else "solid")


def deviations_chart(ours: Sequence[Deviations], published: Sequence[Deviations] = ()) -> Figure:
    """Of datasets of one property and system."""
    styles = dict(zip((found.dataset.pk for found in ours), cycle(zip(CATEGORIES, SYMBOLS, strict=True))))
    traces = [
        _dataset_trace(found, prefix + found.label, *styles.get(found.dataset.pk, (INK, "circle")), other=other)
        for parts, prefix, other in (
            (ours, "default − " if published else "", False),
            (published, "published − ", True),
        )
        for found in parts
    ]
    quantity = ours[0].dataset.quantity
    title = f"Δ{title_of(quantity.name)}" if quantity.crosses_zero else "Deviation / %"
    return _with_legend(figure(traces, T_TITLE, title, zero=True))


def virial_chart(t: Floats, ours: Floats, published: Floats, data: Sequence[tuple[str, Floats, Floats]]) -> Figure:
    traces = [
        line(t, ours, "default set", CATEGORIES[0]),
        line(t, published, "published set", CATEGORIES[1], dash="dash"),
    ]
    for (name, x, y), color, symbol in zip(data, cycle(CATEGORIES[:1:-1]), cycle(SYMBOLS)):
        traces.append(markers(x, y, name, color, symbol=f"{symbol}-open"))
    chart = figure(traces, T_TITLE, title_of("second_virial"), zero=True)
    chart["layout"]["xaxis"] |= {"type": "log", "tickvals": [70, 100, 200, 300, 500, 1000, 2000]}
    return chart


def methods_chart(t: Floats, deviations: dict[str, Floats], *, measured: bool) -> Figure:
    draw = markers if measured else line
    traces = [draw(t, off, name, color) for (name, off), color in zip(deviations.items(), cycle(CATEGORIES))]
    return figure(traces, T_TITLE, "Deviation / %", zero=True)
