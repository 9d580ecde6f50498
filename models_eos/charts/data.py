"""Measurements, alone or with a model's curves. The axes follow from what the data vary."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from compounds.arrays import Points
from compounds.models import Dataset
from compounds.properties import PRESSURE, TEMPERATURE, Property
from compounds.units import display_unit
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.physics.regression.densities import isotherms
from models_eos.services.evaluation.compare import Comparison
from models_eos.services.measurements.conditions import normalized, phase_of
from models_eos.services.prediction.prepared import PreparedModel

from .figure import CATEGORIES, GREY, RED, Figure, Trace, axis_title, curve, figure, markers, ramp, text, thinned

MAX_CURVES = 12
MAX_PANELS = 16
CURVE_POINTS = 60
SAME_TEMPERATURE = 0.35  # K
OWN_COLOR = ("mass_density", "vapor_pressure", "gas_solubility")  # in the coverage chart; all others share one
AMBIENT_SPAN = 5e4  # Pa: the weather and the laboratory's altitude


@dataclass(frozen=True)
class Panel:
    """The points of one system, in the order of `dataset`'s compounds."""

    label: str
    dataset: Dataset
    temperature: Floats
    pressure: Floats
    fractions: Floats
    value: Floats
    calculated: Floats
    bound: PreparedModel | None

    def select(self, rows: np.ndarray, label: str = "") -> "Panel":
        columns = ("temperature", "pressure", "fractions", "value", "calculated")
        return replace(self, label=label or self.label, **{name: getattr(self, name)[rows] for name in columns})

    @property
    def varies_pressure(self) -> bool:
        known = self.pressure[np.isfinite(self.pressure)]
        # Where the composition is the answer, as for a solubility, even a small change of pressure matters.
        least_span = AMBIENT_SPAN if self.dataset.quantity.needs_composition else 0
        return len(known) > 1 and float(np.ptp(known)) > least_span

    @property
    def varies_composition(self) -> bool:
        return self.dataset.has_composition and float(np.ptp(self.fractions[:, 0])) > 1e-3


def dataset_charts(datasets: Sequence[Dataset], points: dict[int, Points]) -> list[tuple[str, Figure]]:
    """Labelled figures of datasets of one property: one for each system and composition."""
    return _charts([(dataset, points[dataset.pk], points[dataset.pk].value, None) for dataset in datasets])


def comparison_charts(comparison: Comparison) -> list[tuple[str, Figure]]:
    """The same, with the model."""
    return _charts([(s.dataset, s.points, s.calculated, s.bound) for s in comparison.series])


def _charts(entries: Sequence[tuple[Dataset, Points, Floats, PreparedModel | None]]) -> list[tuple[str, Figure]]:
    systems = defaultdict(list)
    for entry in entries:
        if len(entry[1]):
            # Calculated data get a chart of their own, so that they are never drawn as measurements.
            systems[(entry[0].is_experimental, *entry[0].compounds)].append(entry)
    panels = []
    for (experimental, *_), members in sorted(systems.items(), key=lambda item: not item[0][0]):
        datasets, points, calculated, bounds = zip(*members, strict=True)
        t, p, x, value = (
            np.concatenate([getattr(part, name) for part in points])
            for name in ("temperature", "pressure", "mole_fractions", "value")
        )
        label = datasets[0].system_name + ("" if experimental else " (calculated or rejected data)")
        label = label if len(systems) > 1 else ""
        panels += _by_composition(Panel(label, datasets[0], t, p, x, value, np.concatenate(calculated), bounds[0]))
    return [(panel.label, _chart(panel)) for panel in panels[:MAX_PANELS]]


def _by_composition(panel: Panel) -> list[Panel]:
    """T, p and x do not fit in one chart, so a mixture under pressure gets one for each composition."""
    if not (panel.varies_composition and panel.varies_pressure):
        return [panel]
    compositions, which, counts = np.unique(panel.fractions.round(3), axis=0, return_inverse=True, return_counts=True)
    name = panel.dataset.compounds[0].name
    # The pure ends go last: a mixture's page should open on a mixture.
    largest = sorted(np.argsort(-counts)[:MAX_PANELS], key=lambda i: (compositions[i].max() == 1, i))
    prefix = f"{panel.label}, " if panel.label else ""
    return [panel.select(which.ravel() == i, f"{prefix}x({name}) = {compositions[i][0]:g}") for i in largest]


def _chart(panel: Panel) -> Figure:
    quantity = panel.dataset.quantity
    y = display_unit(quantity).from_si(panel.value)
    along_pressure = panel.varies_pressure
    abscissa = panel.pressure if along_pressure else panel.fractions[:, 0]
    groups = _isotherms(panel, abscissa) if along_pressure or panel.varies_composition else []
    if groups:
        x = display_unit(PRESSURE).from_si(abscissa) if along_pressure else abscissa
        title = axis_title(PRESSURE) if along_pressure else f"<i>x</i>({text(panel.dataset.compounds[0].name, 40)})"
        traces = _isotherm_traces(panel, groups, x, y, along_pressure)
    else:
        x, title = panel.temperature, axis_title(TEMPERATURE)
        traces = _temperature_traces(panel, y)
    if (failed := np.isnan(panel.calculated)).any():
        rings = markers(x[failed], y[failed], "model fails", RED, symbol="circle-open")
        rings["marker"]["size"] += 6
        traces.append(rings)
    return figure(traces, title, axis_title(quantity), log=bool(y.min() > 0 and y.max() > 200 * y.min()))


def _isotherms(panel: Panel, abscissa: Floats) -> list[np.ndarray]:
    """Isotherms that are worth a curve: the fullest in each part of the temperature range."""
    known = np.isfinite(abscissa)
    least = 0.02 * np.ptp(abscissa[known])
    groups = [rows[known[rows]] for rows in isotherms(panel.temperature, SAME_TEMPERATURE)]
    groups = [rows for rows in groups if len(rows) > 1 and np.ptp(abscissa[rows]) > least]
    if len(groups) <= MAX_CURVES:
        return groups
    bands = np.array_split(np.arange(len(groups)), MAX_CURVES - 2)
    return [max((groups[i] for i in band), key=lambda rows: len(np.unique(abscissa[rows]))) for band in bands]


def _isotherm_traces(panel: Panel, groups: list[np.ndarray], x: Floats, y: Floats, along_pressure: bool) -> list[Trace]:
    rest = np.ones(len(x), dtype=bool)
    rest[np.concatenate(groups)] = False
    traces = [markers(x[rest], y[rest], "other temperatures", GREY, legendrank=2000)] if rest.any() else []
    for rows, color in zip(groups, ramp(len(groups)), strict=True):
        temperature = float(np.median(panel.temperature[rows]))
        name = f"{round(temperature, 2):g} K"
        grid = np.linspace(x[rows].min(), x[rows].max(), CURVE_POINTS)
        if along_pressure:
            state = (temperature, display_unit(PRESSURE).to_si(grid), panel.fractions[rows[0]])
            traces += _curve(panel, grid, *state, name, color)
        elif panel.fractions.shape[1] == 2:
            state = (temperature, np.median(panel.pressure[rows]), np.column_stack([grid, 1 - grid]))
            traces += _curve(panel, grid, *state, name, color)
        traces.append(markers(x[rows], y[rows], name, color, legendgroup=name))
    return traces


def _temperature_traces(panel: Panel, y: Floats) -> list[Trace]:
    t, quantity = panel.temperature, panel.dataset.quantity
    traces = [markers(t, y, "measured" if panel.dataset.is_experimental else "data", CATEGORIES[0])]
    if panel.bound is None:
        return traces
    title = panel.bound.model.title
    unknown_pressure = quantity.needs_pressure and not np.isfinite(panel.pressure).all()
    if panel.varies_pressure or panel.varies_composition or np.ptp(t) == 0 or unknown_pressure:
        calculated = display_unit(quantity).from_si(panel.calculated)
        return [*traces, markers(t, calculated, title, CATEGORIES[1], symbol="cross-thin-open")]
    grid = np.linspace(t.min(), t.max(), CURVE_POINTS)
    return _curve(panel, grid, grid, np.median(panel.pressure), panel.fractions[0], "", CATEGORIES[1]) + traces


def _curve(
    panel: Panel, grid: Floats, t: Floats | float, p: Floats | float, x: Floats, group: str, color: str
) -> list[Trace]:
    if panel.bound is None or (panel.dataset.quantity.needs_pressure and not np.isfinite(p).all()):
        return []
    quantity, model = panel.dataset.quantity, panel.bound.model
    fractions = normalized(x) if panel.dataset.has_composition else None
    result = model.evaluate([quantity.name], t, p if np.isfinite(p).all() else None, fractions, phase_of(panel.dataset))
    y = display_unit(quantity).from_si(result.values[quantity.name])
    name = f"{model.title}, {group}" if group else model.title
    return curve(grid, y, result.codes == OK, name, color, legendgroup=group or name, showlegend=not group)


def coverage_chart(datasets: Sequence[Dataset], points: dict[int, Points]) -> Figure | None:
    """Where in T and p a compound has been measured. A vapour pressure is its own pressure."""
    kinds: dict[tuple[Property, bool], list[Floats]] = defaultdict(list)
    for dataset in datasets:
        found = points[dataset.pk]
        is_own_pressure = dataset.quantity.ignores_pressure and dataset.quantity.unit == PRESSURE.unit
        pressure = found.value if is_own_pressure else found.pressure
        kinds[dataset.quantity, dataset.component_count > 1].append(np.array([found.temperature, pressure]))
    traces = []
    # Mixtures first, so that the pure liquid is drawn on top.
    for (quantity, mixed), parts in sorted(kinds.items(), key=lambda item: (not item[0][1], item[0][0].name)):
        t, p = np.concatenate(parts, axis=1)
        t, p = t[p > 0], p[p > 0]
        rows = thinned(t, np.log(p), limit=800)
        t, p = t[rows], p[rows]
        if len(t):
            place = (*OWN_COLOR, quantity.name).index(quantity.name)
            color = GREY if mixed and place == 0 else CATEGORIES[place]
            name = quantity.label + (", mixtures" if mixed and quantity.min_components == 1 else "")
            traces.append(markers(t, display_unit(PRESSURE).from_si(p), name, color))
    if not traces:
        return None
    pressures = [p for trace in traces for p in trace["y"]]
    chart = figure(traces, axis_title(TEMPERATURE), axis_title(PRESSURE), log=max(pressures) > 20 * min(pressures))
    chart["layout"]["showlegend"] = True
    return chart
