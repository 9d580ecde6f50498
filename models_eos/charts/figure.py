"""The look of every chart.

Figures are plain dictionaries: plotly's own classes validate every value on every request, which is
slow. The tests validate them instead.
"""

from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from compounds.formatting import divisor
from compounds.properties import Property
from compounds.units import Unit, display_unit
from models_eos.physics.core.types import Floats
from models_eos.services.prediction.answer import nullable

Figure = dict[str, Any]
Trace = dict[str, Any]

# The first six are Okabe and Ito's colours, which stay apart for colour-blind readers.
CATEGORIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6f4c9b", "#333333")
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "pentagon", "hexagon", "star")
COLD_TO_HOT = ("#253494", "#1d7fc0", "#1fa38f", "#7fae2e", "#e59a12", "#d9482b", "#8f1337")
GREY, RED = "#a9b3bf", "#c1121f"
MAX_MARKERS = 1500


def text(label: str, limit: int = 60) -> str:
    """Plotly reads tags in a label and placeholders in a hover template; this makes both plain text."""
    label = label if len(label) <= limit else f"{label[: limit - 1]}…"
    return escape(label, quote=False).replace("%{", "%&#123;")


def axis_title(quantity: Property, unit: Unit | None = None) -> str:
    label = (unit or display_unit(quantity)).label
    name = f"<i>{quantity.symbol}</i>" if quantity.name in ("temperature", "pressure") else quantity.label
    return name if label == "1" else f"{name} / {text(divisor(label))}"


def ramp(count: int) -> list[str]:
    """Colours from cold to hot."""
    stops = np.array([[int(color[i : i + 2], 16) for i in (1, 3, 5)] for color in COLD_TO_HOT])
    places = np.linspace(0, len(stops) - 1, count)
    channels = [np.interp(places, np.arange(len(stops)), channel) for channel in stops.T]
    return [f"#{round(r):02x}{round(g):02x}{round(b):02x}" for r, g, b in zip(*channels, strict=True)]


def numbers(values: Floats | Sequence[float]) -> list[float | None]:
    """To seven significant digits, which keeps a page small."""
    array = np.asarray(values, dtype=float)
    with np.errstate(all="ignore"):
        scale = 10.0 ** np.clip(6 - np.floor(np.log10(np.abs(array))), 0, 22)
        return nullable(np.round(array * scale) / scale)


def thinned(x: Floats, y: Floats, limit: int = MAX_MARKERS) -> np.ndarray:
    """The indices to draw. Of markers that would cover each other one is kept, so outliers always show."""
    rows = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    for cells in (600, 300, 150, 75, 40):
        if len(rows) <= limit:
            break
        i, j = (((v - v.min()) / (np.ptp(v) or 1) * cells).astype(int) for v in (x[rows], y[rows]))
        rows = np.sort(rows[np.unique(i * (cells + 1) + j, return_index=True)[1]])
    return rows


def markers(x: Floats, y: Floats, name: str, color: str, *, symbol: str = "circle", **extra: Any) -> Trace:
    rows = thinned(x, y)
    marker = {"color": color, "symbol": symbol, "size": 7 if len(rows) < 400 else 4.5, "opacity": 0.85}
    return _trace("markers", x[rows], y[rows], name) | {"marker": marker} | extra


def line(x: Floats, y: Floats, name: str, color: str, *, dash: str = "solid", **extra: Any) -> Trace:
    return _trace("lines", x, y, name) | {"line": {"color": color, "width": 1.7, "dash": dash}} | extra


def curve(x: Floats, y: Floats, inside: np.ndarray, name: str, color: str, **extra: Any) -> list[Trace]:
    """A model's curve, dotted where it extrapolates."""
    beyond = np.convolve(~inside, [1, 1, 1], "full")[1:-1] > 0  # widened by a point, to join the solid line
    traces = [line(x, np.where(inside, y, np.nan), name, color, **extra)] if inside.any() else []
    if not inside.all():
        traces.append(line(x, np.where(beyond, y, np.nan), f"{name}, extrapolated", color, dash="dot", **extra))
    return traces


def _trace(mode: str, x: Floats, y: Floats, name: str) -> Trace:
    return {
        "type": "scatter",
        "mode": mode,
        "x": numbers(x),
        "y": numbers(y),
        "name": text(name),
        "hovertemplate": "%{x:.6~g}, %{y:.6~g}<extra>%{fullData.name}</extra>",
    }


def figure(traces: Sequence[Trace], x_title: str, y_title: str, *, zero: bool = False, log: bool = False) -> Figure:
    axis = {
        "showline": True,
        "mirror": True,
        "linecolor": "#8a96a3",
        "gridcolor": "#edf0f4",
        "ticks": "outside",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
    }
    y_axis = {"zeroline": zero, "zerolinecolor": "#4b5865", "type": "linear"}
    if log:
        decades = np.ptp(np.log10([y for trace in traces for y in trace["y"] if y and y > 0]))
        y_axis |= {"type": "log", "dtick": 1 + int(decades) // 7}
    layout = {
        "xaxis": axis | {"title": {"text": x_title, "standoff": 8}},
        "yaxis": axis | y_axis | {"title": {"text": y_title, "standoff": 10}},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1c2733"},
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "font": {"size": 12}},
        "showlegend": sum(trace.get("showlegend", True) for trace in traces) > 1,
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
    }
    return {"data": list(traces), "layout": layout}
