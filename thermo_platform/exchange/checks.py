"""One dataset against every model that can describe it, and against the data of other sources."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from compounds.arrays import Points, load_points
from compounds.formatting import divisor
from compounds.models import Dataset
from compounds.properties import PRESSURE, TEMPERATURE
from compounds.units import display_unit
from models_eos.charts.data import AMBIENT_SPAN
from models_eos.charts.figure import CATEGORIES, GREY, SYMBOLS, Figure, axis_title, figure, markers, text
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats
from models_eos.services.evaluation.compare import Series, compare
from models_eos.services.prediction.selection import Selector

MAX_OTHERS = 40
NAMED_OTHERS = 6  # the rest share one colour
NEARBY = 15.0  # K


def other_data(dataset: Dataset) -> list[Dataset]:
    """Measurements of the same property and system from other sources, at about the same temperatures."""
    if not dataset.point_count or dataset.min_temperature is None or dataset.max_temperature is None:
        return []
    found = Dataset.objects.with_details().of_system(dataset.compounds).experimental().exclude(source=dataset.source_id)
    found = found.filter(
        property=dataset.property,
        max_temperature__gte=dataset.min_temperature - NEARBY,
        min_temperature__lte=dataset.max_temperature + NEARBY,
    )
    alike = {"solid": ["solid"], "liquid": ["liquid", "saturation"], "saturation": ["liquid", "saturation"]}
    phases = alike.get(dataset.phase, ["vapor", "supercritical", "unknown"])
    if dataset.phase == "unknown":
        phases += alike["liquid"]
    return list(found.filter(phase__in=phases).order_by("-point_count")[:MAX_OTHERS])


def check_context(dataset: Dataset) -> dict[str, Any]:
    """What the template thermo_platform/exchange/checks.html shows."""
    others = other_data(dataset)
    points = load_points([dataset, *others])
    results = []
    usable = Selector([dataset.compounds]).available(dataset.compounds) if dataset.point_count else {}
    for name, bound in usable.items():
        if dataset.property in bound.model.properties and dataset.phase != Dataset.Phase.SOLID:
            with suppress(InputError):
                comparison = compare(name, [dataset], points=points)
                results.append((bound.model, comparison.series[0], comparison.deviation_unit))
    # Models are ranked by failed points first, because failing on the hard points lowers a model's AAD.
    results.sort(key=lambda result: (result[1].statistics.failed, result[1].statistics.aad or 0))
    context: dict[str, Any] = {"checked": dataset, "results": results, "others": [(other, None) for other in others]}
    if not dataset.point_count:
        return context
    along, abscissae = _abscissae(dataset, [dataset, *others], points)
    unit, own = display_unit(dataset.quantity), points[dataset.pk]
    values = [unit.from_si(points[d.pk].value) for d in (dataset, *others)]
    near = [_near(own, points[d.pk]) for d in (dataset, *others)]
    positive = values[0].min() > 0 and values[0].max() > 200 * values[0].min()
    context["values_chart"] = _chart(
        [dataset, *others], abscissae, values, near, along, axis_title(dataset.quantity), log=positive
    )
    if results and results[0][1].statistics.aad is not None:
        model, _, deviation_unit = results[0]
        series: Sequence[Series] = compare(model.id, [dataset, *others], points=points).series
        title = f"Deviation of {text(model.title)} / {text(divisor(deviation_unit))}"
        chart = _chart([dataset, *others], abscissae, [s.deviation for s in series], near, along, title, zero=True)
        context |= {
            "best": model,
            "unit": deviation_unit,
            "deviation_chart": chart,
            "others": list(zip(others, series[1:], strict=True)),
        }
    return context


def _abscissae(dataset: Dataset, datasets: Sequence[Dataset], points: dict[int, Points]) -> tuple[str, list[Floats]]:
    """Composition if the dataset varies it, else pressure, else temperature."""
    own = points[dataset.pk]
    if dataset.has_composition and np.ptp(own.mole_fractions[:, 0]) > 0:
        first = dataset.compounds[0]
        columns = [points[d.pk].mole_fractions[:, d.compounds.index(first)] for d in datasets]
        return f"<i>x</i>({text(first.name, 40)})", columns
    if (dataset.max_pressure or 0) - (dataset.min_pressure or 0) > AMBIENT_SPAN:
        return axis_title(PRESSURE), [display_unit(PRESSURE).from_si(points[d.pk].pressure) for d in datasets]
    return axis_title(TEMPERATURE), [points[d.pk].temperature for d in datasets]


def _near(own: Points, other: Points) -> np.ndarray:
    """The points in and just around the states of the dataset."""
    near = (other.temperature >= own.temperature.min() - NEARBY) & (other.temperature <= own.temperature.max() + NEARBY)
    highest = 1.2 * np.nan_to_num(own.pressure, nan=101325.0).max() + AMBIENT_SPAN
    return near & ~(other.pressure > highest)


def _chart(
    datasets: Sequence[Dataset],
    x: Sequence[Floats],
    y: Sequence[Floats],
    near: Sequence[np.ndarray],
    x_title: str,
    y_title: str,
    **style: bool,
) -> Figure:
    parts = [(d, a[rows], b[rows]) for d, a, b, rows in zip(datasets, x, y, near, strict=True) if rows.any()]
    traces = []
    if rest := parts[NAMED_OTHERS + 1 :]:
        a, b = np.concatenate([part[1:] for part in rest], axis=1)
        traces.append(markers(a, b, "further sources", GREY, symbol="circle-open"))
    for place, (dataset, a, b) in enumerate(parts[1 : NAMED_OTHERS + 1], 1):
        traces.append(markers(a, b, f"#{dataset.pk}", CATEGORIES[place], symbol=f"{SYMBOLS[place]}-open"))
    traces.append(markers(*parts[0][1:], "this dataset", CATEGORIES[0], legendrank=1))
    traces[-1]["marker"] |= {"size": traces[-1]["marker"]["size"] + 3, "opacity": 1}
    return figure(traces, x_title, y_title, **style)
