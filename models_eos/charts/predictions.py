"""Calculated curves."""

import numpy as np

from compounds.properties import PROPERTIES, Property
from models_eos.physics import MODELS
from models_eos.physics.result import OK
from models_eos.services.predict import Prediction

from .figure import CATEGORIES, Figure, axis_title, curve, figure, line


def prediction_chart(prediction: Prediction, name: str, along: Property) -> Figure:
    """One property along an isotherm or an isobar, with its 95 % band where that is known."""
    unit = prediction.units[along.name]
    x, y = unit.from_si(getattr(prediction.states, along.name)), prediction.values[name]
    traces = []
    width = prediction.uncertainty[name]
    if (known := np.isfinite(width)).any():
        outline = (np.r_[x[known], x[known][::-1]], np.r_[(y + width)[known], (y - width)[known][::-1]])
        fill = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.16)", "hoverinfo": "skip", "hovertemplate": None}
        traces.append(line(*outline, "95 % interval", "rgba(0,0,0,0)") | fill)
    traces += curve(x, y, prediction.result.codes == OK, MODELS[prediction.model].title, CATEGORIES[0])
    chart = figure(traces, axis_title(along, unit), axis_title(PROPERTIES[name], prediction.units[name]))
    chart["layout"]["showlegend"] = True
    return chart
