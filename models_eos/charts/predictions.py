"""Calculated curves."""

import numpy as np

from compounds.properties import PROPERTIES, Property
from models_eos.physics import MODELS, Model
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.ideal_mixing import IdealMixing
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import spans_of

from .figure import CATEGORIES, Figure, Trace, axis_title, curve, figure, line, markers


def model_of(model_id: str) -> type[Model]:
    """Also ideal mixing, which `auto` falls back on but which is not in the registry."""
    return IdealMixing if model_id == IdealMixing.id else MODELS[model_id]


def model_title(model_id: str) -> str:
    return model_of(model_id).title


def stated_conditions(prediction: Prediction) -> dict[str, Floats]:
    """The temperatures and the pressures, in SI, without either that the request left out."""
    conditions = {"temperature": prediction.states.temperature, "pressure": prediction.states.pressure}
    return {name: values for name, values in conditions.items() if np.isfinite(values).any()}


def prediction_chart(prediction: Prediction, name: str, along: Property) -> Figure:
    """One property along an isotherm or an isobar, with its 95 % band where known. Each model has its own colour."""
    unit = prediction.units[along.name]
    x, y = unit.from_si(getattr(prediction.states, along.name)), prediction.values[name]
    width, models = prediction.uncertainty[name], prediction.models_of(name)
    fill = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.16)", "hoverinfo": "skip", "hovertemplate": None}
    bands: list[Trace] = []
    curves: list[Trace] = []
    for index, model in enumerate(dict.fromkeys(filter(None, models))):
        own, color = models == model, CATEGORIES[index % len(CATEGORIES)]
        for first, last in spans_of(own & np.isfinite(width)):
            rows = slice(first, last + 1)
            outline = (np.r_[x[rows], x[rows][::-1]], np.r_[(y + width)[rows], (y - width)[rows][::-1]])
            bands.append(
                line(*outline, "95 % interval", "rgba(0,0,0,0)", showlegend=not bands, legendgroup="band") | fill
            )
        inside, shown = prediction.codes_of(name)[own] == OK, np.where(own, y, np.nan)
        if own.sum() == 1:
            curves.append(markers(x, shown, model_title(model), color))
        else:
            # `curve` needs a status at every state. Where another model answered, repeat this model's last one,
            # or the legend would gain an entry for an extrapolated part that is not drawn.
            nearest = np.clip(np.cumsum(own) - 1, 0, None)
            curves += curve(x, shown, inside[nearest], model_title(model), color)
    traces = bands + curves
    chart = figure(traces, axis_title(along, unit), axis_title(PROPERTIES[name], prediction.units[name]))
    chart["layout"]["showlegend"] = True
    return chart
