"""The saturated liquid and vapour against temperature."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from models_eos.physics.core.result import EXTRAPOLATED
from models_eos.services.prediction.saturation import Column, SaturationTable

from .figure import CATEGORIES, Figure, Trace, axis_title, curve, figure
from .predictions import interval_bands

LOGARITHMIC = ("pressure", "viscosity")
WIDEST_LINEAR = 100  # they get a logarithmic axis if they span more than this factor


def saturation_charts(table: SaturationTable) -> list[tuple[str, Figure]]:
    """A caption and a chart for each property, with both phases in one chart."""
    temperature = table["temperature"]
    drawn = [column for column in table.columns if column is not temperature and np.isfinite(column.values).any()]
    if not table.has_values:
        return []
    by_property = [list(columns) for _, columns in groupby(drawn, key=lambda column: column.quantity.name)]
    return [(columns[0].quantity.label, _chart(temperature, columns)) for columns in by_property]


def _chart(temperature: Column, columns: Sequence[Column]) -> Figure:
    x, quantity = temperature.values, columns[0].quantity
    bands: list[Trace] = []
    curves: list[Trace] = []
    for column in columns:
        codes = temperature.codes if column.given else column.codes
        color = CATEGORIES[1] if column.phase == "vapor" else CATEGORIES[0]
        bands += interval_bands(x, column.values, column.uncertainty, in_legend=not bands)
        curves += curve(x, column.values, codes != EXTRAPOLATED, column.phase_label or "saturation", color)
    titles = axis_title(temperature.quantity, temperature.unit), axis_title(quantity, columns[0].unit)
    values = np.concatenate([column.values for column in columns])
    spans_decades = 0 < WIDEST_LINEAR * np.nanmin(values) < np.nanmax(values)
    chart = figure(bands + curves, *titles, log=quantity.name in LOGARITHMIC and spans_decades)
    chart["layout"]["showlegend"] = True
    return chart
