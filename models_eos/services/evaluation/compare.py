"""Comparing a model with datasets."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from compounds.arrays import Points, load_points
from compounds.models import Dataset
from compounds.properties import PROPERTIES, Property
from models_eos.models import FitDataset, ParameterSet
from models_eos.physics import InputError
from models_eos.physics.core.result import EXTRAPOLATED, FAILED, OK, STATUSES
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.measurements.conditions import complete, fractions_of, normalized, phase_of
from models_eos.services.prediction.predict import evaluate_best
from models_eos.services.prediction.selection import PreparedModel, Selector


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
    systems: dict[tuple, list[Dataset]] = defaultdict(list)
    for dataset in datasets:
        systems[(phase_of(dataset), *dataset.compounds)].append(dataset)
    selector = Selector([compounds for _, *compounds in systems], parameter_sets)
    selector.models(model)

    answers: dict[int, tuple[Floats, NDArray[np.int8], PreparedModel | None]] = {}
    warnings: list[str] = []
    refusals = []
    for (phase, *compounds), members in systems.items():
        parts = [points[dataset.pk] for dataset in members]
        usable = np.concatenate([complete(part, properties[0]) for part in parts])
        values, codes, bound = np.full(len(usable), np.nan), np.full(len(usable), FAILED, dtype=np.int8), None
        try:
            candidates = selector.candidates(model, compounds, properties, phase)
        except InputError as error:
            refusals.append(error)
            warnings.append(error.message)
        else:
            t, p = np.concatenate([(part.temperature, part.pressure) for part in parts], axis=1)[:, usable]
            x = np.concatenate([fractions_of(part, properties[0]) for part in parts])[usable]
            bound, result = evaluate_best(candidates, properties, States(t, p, normalized(x), t.shape), phase)
            values[usable], codes[usable] = result.values[properties[0]], result.codes
            prefix = f"{members[0].system_name}: " if len(systems) > 1 else ""
            warnings += [prefix + warning for warning in result.warnings] + bound.warnings
            if not usable.all():
                warnings.append(f"{prefix}{(~usable).sum()} points state no pressure, and count as failed.")
        cuts = np.cumsum([len(part) for part in parts])[:-1]
        for dataset, *answer in zip(members, np.split(values, cuts), np.split(codes, cuts), strict=True):
            answers[dataset.pk] = (answer[0], answer[1], bound)
    if len(refusals) == len(systems):
        first = refusals[0]
        raise InputError("parameter_sets" if first.field == "parameter_sets" else "model", first.message)

    bounds = [bound for _, _, bound in answers.values() if bound]
    fit_ids = {found.fit_id for bound in bounds for found in bound.parameter_sets}
    fitted = set(FitDataset.objects.filter(fit__in=fit_ids - {None}).values_list("fit", "dataset"))
    series = []
    for dataset in datasets:
        values, codes, bound = answers[dataset.pk]
        # A shipped set cites the fitted papers that do not ship, and a user may have imported those.
        doi, sets = dataset.source.doi, [found for found in bound.parameter_sets if found.fit_id] if bound else []
        used = any((s.fit_id, dataset.pk) in fitted or bool(doi and f"doi:{doi}" in s.citation) for s in sets)
        if bound and getattr(bound.model, "trained_on", False):
            # A trained set lists compounds, not datasets. One that ships saw only the starter's.
            retrained = any(found.origin == ParameterSet.Origin.USER for found in bound.parameter_sets)
            used = retrained or bool(dataset.origin)
        series.append(Series(dataset, points[dataset.pk], values, codes, bound, used))
    chosen = {bound.model.id for bound in bounds}
    name = chosen.pop() if len(chosen) == 1 else model
    return Comparison(name, PROPERTIES[properties[0]], series, list(dict.fromkeys(warnings)))
