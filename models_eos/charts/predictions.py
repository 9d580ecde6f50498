"""Calculated curves."""

import numpy as np

from compounds.properties import Property
from models_eos.physics import MODELS, Model
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.ideal_mixing import IdealMixing
from models_eos.physics.pure.kinematic import ViscosityOverDensity
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import spans_of

from .figure import CATEGORIES, Figure, Trace, axis_title, curve, figure, line, markers

FALLBACKS: dict[str, type[Model]] = {model.id: model for model in (IdealMixing, ViscosityOverDensity)}


def model_of(model_id: str) -> type[Model]:
    """Also those that `auto` falls back on, which are not in the registry."""
    return FALLBACKS.get(model_id) or MODELS[model_id]


def model_title(model_id: str) -> str:
    return model_of(model_id).title


def stated_conditions(prediction: Prediction) -> dict[str, Floats]:
    """The temperatures and the pressures, in SI, without either that the request left out."""
    conditions = {"temperature": prediction.states.temperature, "pressure": prediction.states.pressure}
    return {name: values for name, values in conditions.items() if np.isfinite(values).any()}


def interval_bands(x: Floats, y: Floats, half_width: Floats, *, in_legend: bool) -> list[Trace]:
    """A shaded band for each stretch of a curve that has an interval."""
    fill = {"fill": "toself", "fillcolor": "rgba(0,114,178,0.16)", "hoverinfo": "skip", "hovertemplate": None}
    bands: list[Trace] = []
    for first, last in spans_of(np.isfinite(half_width)):
        rows = slice(first, last + 1)
        outline = (np.r_[x[rows], x[rows][::-1]], np.r_[(y + half_width)[rows], (y - half_width)[rows][::-1]])
        listed = in_legend and not bands
        bands.append(line(*outline, "95 % interval", "rgba(0,0,0,0)", showlegend=listed, legendgroup="band") | fill)
    return bands


def prediction_chart(prediction: Prediction, name: str, along: Property) -> Figure:
    """One property along an isotherm or an isobar, with its 95 % band where known. Each model has its own colour."""
    unit = prediction.units[along.name]
    x, y = unit.from_si(getattr(prediction.states, along.name)), prediction.values[name]
    width, models = prediction.uncertainty[name], prediction.models_of(name)
    bands: list[Trace] = []
    curves: list[Trace] = []
    for index, model in enumerate(dict.fromkeys(filter(None, models))):
        own, color = models == model, CATEGORIES[index % len(CATEGORIES)]
        bands += interval_bands(x, y, np.where(own, width, np.nan), in_legend=not bands)
        inside, shown = prediction.codes_of(name)[own] == OK, np.where(own, y, np.nan)
        title = model_title(model)
        if own.sum() == 1:
            curves.append(markers(x, shown, title if inside.all() else f"{title}, extrapolated", color))
        else:
            # `curve` needs a status at every state. Where another model answered, repeat this model's last one,
            # or the legend would gain an entry for an extrapolated part that is not drawn.
            nearest = np.clip(np.cumsum(own) - 1, 0, None)
            curves += curve(x, shown, inside[nearest], title, color)
    traces = bands + curves
    chart = figure(traces, axis_title(along, unit), axis_title(prediction.quantity(name), prediction.units[name]))
    chart["layout"]["showlegend"] = True
    return chart
