"""Deviations against temperature and pressure."""

from collections import defaultdict

import numpy as np

from compounds.properties import Property
from compounds.units import display_unit
from models_eos.physics.core.result import EXTRAPOLATED
from models_eos.physics.core.types import Floats
from models_eos.services.evaluation.compare import Comparison, Series

from .figure import CATEGORIES, GREY, RED, SYMBOLS, Figure, axis_title, figure, markers, text

MAX_NAMED = 5


def _label(series: Series, several_systems: bool) -> str:
    dataset = series.dataset
    label = dataset.system_name if several_systems else dataset.source.label
    return label if dataset.is_experimental else f"{label} (not counted)"


def deviation_chart(comparison: Comparison, against: Property) -> Figure:
    """One colour for each of the largest sources, or systems if there are several. Open markers extrapolate."""
    several = len({frozenset(series.dataset.compounds) for series in comparison.series}) > 1
    groups = defaultdict(list)
    for series in comparison.series:
        groups[_label(series, several)].append(series)
    ranked = sorted(groups.items(), key=lambda item: -sum(len(series.points) for series in item[1]))
    styled = list(zip(ranked, CATEGORIES, SYMBOLS, strict=False))
    if len(ranked) > MAX_NAMED + 1:
        others = [series for _, members in ranked[MAX_NAMED:] for series in members]
        name = f"{len(ranked) - MAX_NAMED} other {'systems' if several else 'sources'}"
        styled = [((name, others), GREY, "circle"), *styled[:MAX_NAMED]]

    traces = []
    for (name, members), color, symbol in styled:
        x = display_unit(against).from_si(np.concatenate([getattr(series.points, against.name) for series in members]))
        y = np.concatenate([series.deviation for series in members])
        beyond = np.concatenate([series.codes for series in members]) == EXTRAPOLATED
        parts = [(rows, shape) for rows, shape in ((~beyond, symbol), (beyond, f"{symbol}-open")) if rows.any()]
        for index, (rows, shape) in enumerate(parts):
            legend = {"legendgroup": text(name), "showlegend": not index, "legendrank": 2000 if color == GREY else 1000}
            traces.append(markers(x[rows], y[rows], name, color, symbol=shape, **legend))
    chart = figure(traces, axis_title(against), f"Deviation / {text(comparison.deviation_unit)}", zero=True)
    _zoom_past_outliers(chart, np.concatenate([series.deviation for series in comparison.series]))
    return chart


def _zoom_past_outliers(chart: Figure, deviations: Floats) -> None:
    """One misprinted value would flatten all the others. The chart says how many it opens without."""
    size = np.abs(deviations[np.isfinite(deviations)])
    limit = 1.3 * float(np.quantile(size, 0.985)) if len(size) else 0.0
    if limit and size.max() > 2 * limit:
        chart["layout"]["yaxis"]["range"] = [-limit, limit]
        note = f"{(size > limit).sum()} off the scale; double-click to show"
        place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "showarrow": False, "bgcolor": "white"}
        chart["layout"]["annotations"] = [{"text": note, "font": {"size": 11, "color": RED}, **place}]
