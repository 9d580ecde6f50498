"""The figures of a binary mixture. A colour is a model, except where the curves are one model's isotherms."""

from collections.abc import Mapping, Sequence

import numpy as np

from compounds.models import Compound
from compounds.properties import PRESSURE, PROPERTIES, TEMPERATURE
from compounds.units import display_unit
from models_eos.physics import Model, Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.services.measurements.mixture_data import Values
from models_eos.services.prediction.excess import ExcessCurves

from .figure import CATEGORIES, RED, Figure, Trace, axis_title, curve, figure, line, markers, ramp, text

COLORS = {"mgma": CATEGORIES[0], "pcsaft": CATEGORIES[1], "mlir-gc": CATEGORIES[2], "redlich-kister": CATEGORIES[3]}
COLORS |= {"ideal-mixing": CATEGORIES[4], "mixing-rule": CATEGORIES[4]}
# Finer towards the ends, where a surface tension can be steep.
FINE_GRID = np.sin(np.linspace(0, np.pi / 2, 61)) ** 2
INK = CATEGORIES[7]
State = tuple[float, float, float]  # T, p and the mole fraction of the first compound


def fraction_title(first: Compound) -> str:
    return f"<i>x</i>({text(first.name, 28)})"


def band(x: Floats, y: Floats, width: Floats, name: str, color: str) -> list[Trace]:
    """A 95 % interval, as one patch for each stretch where it is known."""
    rows = np.flatnonzero(np.isfinite(y + width))
    fill = f"rgba({int(color[1:3], 16)},{int(color[3:5], 16)},{int(color[5:], 16)},0.17)"
    style = {"fill": "toself", "fillcolor": fill, "hoverinfo": "skip", "hovertemplate": None, "showlegend": False}
    return [
        line(np.r_[x[part], x[part][::-1]], np.r_[(y + width)[part], (y - width)[part][::-1]], name, "rgba(0,0,0,0)")
        | style
        | {"legendgroup": name}
        for part in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
        if len(part) > 1
    ]


def model_traces(x: Floats, result: Result, name: str, label: str, color: str, *, banded: bool = True) -> list[Trace]:
    """With one legend entry, whether the curve is solid, dotted or both."""
    unit = display_unit(PROPERTIES[name])
    y = unit.from_si(result.values[name])
    if not np.isfinite(y).any():
        return []
    width = result.uncertainty.get(name) if banded else None
    lines = curve(x, y, result.codes == OK, label, color, legendgroup=label, showlegend=False)
    lines[0] |= {"showlegend": True, "name": text(label)}
    return [*(band(x, y, width / unit.scale, label, color) if width is not None else []), *lines]


def _figure(traces: Sequence[Trace], x_title: str, y_title: str, *, zero: bool = False) -> Figure:
    chart = figure(traces, x_title, y_title, zero=zero)
    chart["layout"]["showlegend"] = True
    return chart


def density_chart(models: Mapping[str, Model], data: Values, state: State, along: int, first: Compound) -> Figure:
    """Against T (`along` = 0), p (1) or x (2), with the other two held."""
    held: list[float | None] = [None if place == along else value for place, value in enumerate(state)]
    rows, column = data.at(*held), (data.temperature, data.pressure, data.x)[along]
    known = np.r_[column, state[along]]
    low, high = ((state[0] - 20, state[0] + 50), (1e5, max(5e7, state[1])), (0.0, 1.0))[along]
    if along < 2 and np.ptp(known) > (2, 1e6)[along]:
        low, high = known.min(), known.max()
    grid = np.linspace(low, high, 41)
    t, p, x = (grid if value is None else np.full(len(grid), value) for value in held)
    scale = 1e-6 if along == 1 else 1.0
    traces = []
    for key, model in models.items():
        result = model.evaluate(["mass_density"], np.maximum(t, 1), p, np.column_stack([x, 1 - x]), "liquid")
        traces += model_traces(scale * grid, result, "mass_density", model.title, COLORS[key], banded=False)
    if rows.any():
        traces.append(markers(scale * column[rows], data.value[rows], "measured", INK, symbol="circle-open"))
    title = (axis_title(TEMPERATURE), axis_title(PRESSURE), fraction_title(first))[along]
    return _figure(traces, title, axis_title(PROPERTIES["mass_density"]))


def composition_chart(
    models: Mapping[str, Model], name: str, state: State, first: Compound, measured: Mapping[str, tuple[Floats, Floats]]
) -> Figure | None:
    """One property against x from each of these models, beside measurements in SI."""
    traces, unit = [], display_unit(PROPERTIES[name])
    for key, model in models.items():
        result = model.evaluate([name], state[0], state[1], np.column_stack([FINE_GRID, 1 - FINE_GRID]), "liquid")
        # Beside a fit to the pair itself, a rule's wide band would only flatten the chart.
        banded = model.evidence != Evidence.MIXING_RULE or len(models) == 1
        traces += model_traces(FINE_GRID, result, name, model.title, COLORS[key], banded=banded)
    for label, (x, values) in measured.items():
        symbol = "square" if label == "measured" and len(measured) > 1 else "circle-open"
        if len(x):
            traces.append(markers(x, unit.from_si(values), label, INK, symbol=symbol))
    if not traces:
        return None
    return _figure(traces, fraction_title(first), axis_title(PROPERTIES[name]), zero=PROPERTIES[name].crosses_zero)


def isotherm_chart(curves: ExcessCurves, name: str, measured: Sequence[tuple[Floats, Floats]] = ()) -> Figure:
    """MGMA's isotherms with their bands; for the enthalpy, with their crossings."""
    traces, unit = [], display_unit(PROPERTIES[name])
    for index, (isotherm, color) in enumerate(zip(curves.isotherms, ramp(len(curves.isotherms)), strict=True)):
        label = f"{isotherm.temperature:g} K"
        traces += model_traces(curves.mole_fraction, isotherm.results[name], name, label, color)
        for x, values in measured[index : index + 1]:
            traces.append(
                markers(x, unit.from_si(values), f"{label}, measured", color, legendgroup=label, showlegend=False)
            )
    for reliable, label, symbol in ((True, "crossing", "x"), (False, "crossing, unreliable", "x-open")):
        found = [(c.mole_fraction, c.enthalpy) for c in curves.crossings if c.reliable == reliable]
        if found and name == "excess_enthalpy":
            x, enthalpy = np.array(found).T
            dots = markers(x, enthalpy, label, INK if reliable else RED, symbol=symbol)
            traces.append(dots | {"marker": dots["marker"] | {"size": 11}})
    return _figure(traces, fraction_title(curves.compounds[0]), axis_title(PROPERTIES[name]), zero=True)


def partial_volume_chart(curves: ExcessCurves, temperature: float) -> Figure:
    """Less each pure liquid's own, which would dwarf the change."""
    isotherm = next(isotherm for isotherm in curves.isotherms if isotherm.temperature == temperature)
    inside, traces = isotherm.results["excess_volume"].codes == OK, []
    for compound, volumes, end, color in zip(
        curves.compounds, isotherm.partial_volumes, (-1, 0), CATEGORIES[4:], strict=False
    ):
        label = f"{compound.name}: {1e6 * volumes[end]:.2f} cm³/mol when pure"
        traces += curve(curves.mole_fraction, 1e6 * (volumes - volumes[end]), inside, label, color)
    return _figure(traces, fraction_title(curves.compounds[0]), "Partial molar volume − pure / (cm³/mol)", zero=True)


def deviation_chart(title: str, abscissa: Floats, deviations: Floats, key: str, x_title: str) -> Figure:
    return figure([markers(abscissa, deviations, title, COLORS[key])], x_title, "Deviation / %", zero=True)
