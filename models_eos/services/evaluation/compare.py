"""Comparing a model with datasets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compounds.arrays import Points, load_points
from compounds.models import Dataset
from compounds.properties import PROPERTIES, Property
from models_eos.models import FitDataset, ParameterSet
from models_eos.physics import InputError
from models_eos.physics.core.result import EXTRAPOLATED, FAILED, OK, STATUSES
from models_eos.physics.core.types import Floats
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.measurements.conditions import by_phase_and_system, pool
from models_eos.services.prediction.contest import evaluate_best
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector


@dataclass(frozen=True)
class Series:
    """One dataset beside the model. Where the model fails, `calculated` and `deviation` are NaN."""

    dataset: Dataset
    points: Points
    calculated: Floats
    codes: NDArray[np.int8]
    bound: PreparedModel | None  # None if the model cannot describe the system or the property
    fitted: bool  # the set was fitted to this dataset, so the deviations are residuals

    @cached_property
    def deviation(self) -> Floats:
        return deviation(self.calculated, self.points.value, absolute=self.dataset.quantity.crosses_zero)

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics.of(self.deviation)

    @property
    def status(self) -> NDArray[np.object_]:
        return STATUSES[self.codes]

    @property
    def extrapolated(self) -> int:
        return int((self.codes == EXTRAPOLATED).sum())


@dataclass(frozen=True)
class Comparison:
    model: str
    quantity: Property
    series: list[Series]
    warnings: list[str]

    @property
    def deviation_unit(self) -> str:
        return self.quantity.unit if self.quantity.crosses_zero else "%"

    @property
    def parameter_sets(self) -> list[ParameterSet]:
        return list(dict.fromkeys(found for s in self.series if s.bound for found in s.bound.parameter_sets))

    @property
    def experimental(self) -> list[Series]:
        return [series for series in self.series if series.dataset.is_experimental]

    @cached_property
    def overall(self) -> Statistics:
        """Over all measured points. Calculated and rejected datasets are shown, but do not count."""
        return Statistics.of(np.concatenate([[], *(series.deviation for series in self.experimental)]))

    @cached_property
    def median(self) -> float | None:
        """Of the absolute deviations that `overall` averages. A misprinted value does not move it."""
        sizes = np.abs(np.concatenate([[], *(series.deviation for series in self.experimental)]))
        return float(np.nanmedian(sizes)) if np.isfinite(sizes).any() else None

    @cached_property
    def in_range(self) -> Statistics:
        return Statistics.of(np.concatenate([[], *(s.deviation[s.codes == OK] for s in self.experimental)]))


def compare(
    model: str,
    datasets: Sequence[Dataset],
    parameter_sets: Sequence[str | int] = (),
    *,
    points: dict[int, Points] | None = None,
) -> Comparison:
    """The deviations of a model from datasets of one property. Points that it fails on are counted.

    A caller that has loaded the datasets' `points` already may pass them.
    """
    properties = sorted({dataset.property for dataset in datasets})
    if len(properties) != 1:
        found = ", ".join(properties) or "none"
        raise InputError("property", f"A comparison takes datasets of one property; these have {found}.")
    points = points or load_points(datasets)
    systems = by_phase_and_system(datasets)
    selector = Selector([compounds for _, compounds in systems], parameter_sets)
    selector.models(model)

    series: dict[int, Series] = {}
    warnings: list[str] = []
    refusals: list[InputError] = []
    for (phase, compounds), members in systems.items():
        parts = [points[dataset.pk] for dataset in members]
        measured = pool(parts, properties[0])
        values = np.full(len(measured.usable), np.nan)
        codes = np.full(len(measured.usable), FAILED, dtype=np.int8)
        prepared = None
        try:
            candidates = selector.candidates(model, compounds, properties, phase)
        except InputError as error:
            refusals.append(error)
            warnings.append(error.message)
        else:
            prepared, result = evaluate_best(candidates, properties, measured.states, phase)
            values[measured.usable], codes[measured.usable] = result.values[properties[0]], result.codes
            prefix = f"{members[0].system_name}: " if len(systems) > 1 else ""
            warnings += [prefix + warning for warning in result.warnings] + prepared.warnings
            if not measured.usable.all():
                warnings.append(f"{prefix}{(~measured.usable).sum()} points state no pressure, and count as failed.")
        start = 0
        for dataset, part in zip(members, parts, strict=True):
            rows = slice(start, start + len(part))
            series[dataset.pk] = Series(dataset, part, values[rows], codes[rows], prepared, fitted=False)
            start = rows.stop
    if len(refusals) == len(systems):
        first = refusals[0]
        raise InputError("parameter_sets" if first.field == "parameter_sets" else "model", first.message)

    in_order = _mark_fitted([series[dataset.pk] for dataset in datasets])
    chosen = {each.bound.model.id for each in in_order if each.bound}
    name = chosen.pop() if len(chosen) == 1 else model
    return Comparison(name, PROPERTIES[properties[0]], in_order, list(dict.fromkeys(warnings)))


def _mark_fitted(series: Sequence[Series]) -> list[Series]:
    fit_ids = {stored.fit_id for each in series if each.bound for stored in each.bound.parameter_sets}
    links = set(FitDataset.objects.filter(fit__in=fit_ids - {None}).values_list("fit", "dataset"))
    return [replace(each, fitted=_was_fitted(each.dataset, each.bound, links)) for each in series]


def _was_fitted(dataset: Dataset, prepared: PreparedModel | None, links: set[tuple[int, int]]) -> bool:
    """`links` are pairs of a fit's id and the id of a dataset that it used."""
    if prepared is None:
        return False
    if prepared.model.trained_on:
        # A trained set lists compounds, not datasets. One that ships saw only the starter's.
        retrained = any(stored.origin == ParameterSet.Origin.USER for stored in prepared.parameter_sets)
        return retrained or bool(dataset.origin)
    fitted_sets = [stored for stored in prepared.parameter_sets if stored.fit_id]
    if any((stored.fit_id, dataset.pk) in links for stored in fitted_sets):
        return True
    # A shipped set cites the fitted papers that do not ship, and a user may have imported those.
    doi = dataset.source.doi
    return bool(doi) and any(f"doi:{doi}" in stored.citation for stored in fitted_sets)
