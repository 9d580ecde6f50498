"""Deviations from the consensus of other sources."""

from collections.abc import Sequence

import numpy as np

from compounds.formatting import divisor
from compounds.properties import Property
from compounds.units import display_unit
from models_eos.services.measurements.screening import Screening

from .figure import CATEGORIES, GREY, RED, Figure, axis_title, figure, markers, text


def consensus_chart(found: Screening, peers: Sequence[Screening], along: Property) -> Figure:
    """One dataset in front of the others. The axis leaves out those of the others that are far off."""
    unit = display_unit(along)
    x = unit.from_si(getattr(found.points, along.name))
    y = np.where(found.outvoted | (found.stray == 0), found.deviation, found.stray)
    reach = 1.3 * np.nanmax(np.abs([*y, *found.tolerance[found.compared]]))
    others = np.concatenate([[[], []], *((getattr(p.points, along.name), p.deviation) for p in peers)], axis=1)
    others = others[:, np.abs(others[1]) <= reach]
    series = (
        (unit.from_si(others[0]), others[1], "other sources", GREY, "circle"),
        (x[~found.flagged], y[~found.flagged], "this dataset", CATEGORIES[0], "square"),
        (x[found.flagged], y[found.flagged], "flagged", RED, "diamond"),
    )
    traces = [markers(*entry[:4], symbol=entry[4]) for entry in series if np.isfinite(entry[1]).any()]
    chart = figure(traces, axis_title(along, unit), f"Deviation / {text(divisor(found.unit))}", zero=True)
    chart["layout"]["yaxis"]["range"] = [-float(reach), float(reach)]
    return chart
