"""One model against one system's measurements, with its fit residuals and its left-out errors kept apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from compounds.arrays import Points
from compounds.models import Compound, Dataset
from models_eos.models import Fit, ParameterSet
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.assembly import Stored
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.liquids.ideal_mixing import IdealMixing
from models_eos.physics.regression.densities import MIN_PRESSURE_SPAN
from models_eos.physics.regression.statistics import deviation
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.fitting.records import SetRecord
from models_eos.services.measurements.conditions import by_phase_and_system, phase_of, pool
from models_eos.services.prediction.auto import ideal_mixing
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_component
from models_eos.services.prediction.uncertainty import half_widths

RESIDUAL, LEFT_OUT = "residual", "left_out"
ASSESSED: dict[str, type[Model]] = MODELS | {IdealMixing.id: IdealMixing}
PAPERS_LEFT_OUT = 2  # for each correlation
REFIT_OPTIONS = ("weighting", "loss", "loss_scale", "temperature_range", "pressure_range", "screened")


class Trial(NamedTuple):
    """A model to set against some datasets, and whether it has seen them."""

    kind: str  # RESIDUAL or LEFT_OUT
    prepared: PreparedModel
    datasets: Sequence[Dataset]


class Misses(NamedTuple):
    """One entry for each point. Both are NaN where the state is outside the model's domain."""

    deviation: Floats
    within_interval: Floats  # 1 or 0; NaN where there is no interval


class Summary(NamedTuple):
    points: int
    in_range: int
    aad: float | None
    bias: float | None
    covered: float | None  # the share of the points within the interval


def assess(
    model: type[Model], selector: Selector, datasets: Sequence[Dataset], points: dict[int, Points]
) -> dict[str, list[Any]]:
    """A Summary, as a list, for each kind of evidence that there is. Empty if the model cannot describe the system."""
    misses: dict[str, list[Misses]] = {RESIDUAL: [], LEFT_OUT: []}
    for (phase, compounds), members in by_phase_and_system(datasets).items():
        with suppress(InputError):
            for prepared in _prepare(model, selector, compounds, members[0].property, phase):
                for trial in _trials(prepared, members):
                    misses[trial.kind].append(_misses(trial, points))
    return {kind: list(_summary(parts)) for kind, parts in misses.items() if parts}


def _prepare(
    model: type[Model], selector: Selector, compounds: Sequence[Compound], name: str, phase: str
) -> list[PreparedModel]:
    model.check_request([name], phase)
    if model.id not in MODELS:
        return ideal_mixing(selector, compounds)
    return selector.candidates(model.id, compounds, [name], phase)


def _trials(prepared: PreparedModel, datasets: Sequence[Dataset]) -> Iterator[Trial]:
    model, stored = prepared.model, prepared.parameter_set
    if blind := model.without_own_data():
        if model.trained_on:
            yield Trial(RESIDUAL, prepared, datasets)
        yield Trial(LEFT_OUT, PreparedModel.of(blind, prepared.parameter_sets), datasets)
        return
    seen = {pk for each in prepared.parameter_sets for pk in _seen_by(each, datasets)}
    if fitted := [dataset for dataset in datasets if dataset.pk in seen]:
        yield Trial(RESIDUAL, prepared, fitted)
    if unseen := [dataset for dataset in datasets if dataset.pk not in seen]:
        yield Trial(LEFT_OUT, prepared, unseen)
    if model.evidence == Evidence.CORRELATION and len(model.components) == 1 and stored and stored.fit:
        yield from _without_papers(prepared, stored, fitted)


def _seen_by(stored: ParameterSet, datasets: Sequence[Dataset]) -> set[int]:
    """The datasets that a set was fitted to. Where that is not on record, all that it may have been fitted to."""
    system, name = {compound.inchikey for compound in datasets[0].compounds}, datasets[0].property
    everything = {dataset.pk for dataset in datasets}
    if stored.system and stored.inchikeys != system:
        return set()
    if stored.fit:
        linked = set(stored.fit.links.filter(dataset__property=name).values_list("dataset", flat=True))
        if linked or name not in stored.fit.statistics:
            return linked & everything
    if stored.system:
        return everything
    trained_on = len(system) == 1 and system <= stored.model_class.training_compounds(stored.parameters)
    return everything if stored.fit or trained_on else set()


def _without_papers(prepared: PreparedModel, stored: ParameterSet, datasets: Sequence[Dataset]) -> Iterator[Trial]:
    """The correlation refitted without one paper at a time. If it depends on pressure, only a paper under pressure."""
    assert stored.fit is not None
    pressures = stored.parameters.get("range", {}).get("pressure", [0, 0])
    depends_on_pressure = pressures[1] - pressures[0] >= MIN_PRESSURE_SPAN
    telling = [d for d in datasets if not depends_on_pressure or (d.max_pressure or 0) > MIN_PRESSURE_SPAN]
    papers = sorted({(str(dataset.source), dataset.source_id) for dataset in telling})
    if len(papers) < 2:
        return
    recorded = {name: value for name, value in stored.fit.options.items() if name in REFIT_OPTIONS}
    recorded.setdefault("screened", False)  # a fit records its screening only if it had one
    same_options = FitOptions(**recorded)
    components = [describe_component(compound, type(prepared.model)) for compound in datasets[0].compounds]
    for _, paper in papers[:PAPERS_LEFT_OUT]:
        kept = [dataset for dataset in datasets if dataset.source_id != paper]
        left_out = [dataset for dataset in datasets if dataset.source_id == paper]
        with suppress(InputError):
            record = compute_fit(prepared.model.id, kept, same_options)
            yield Trial(LEFT_OUT, _with_unsaved_set(prepared.model, record, components), left_out)


def _with_unsaved_set(like: Model, record: SetRecord, components: list[Spec]) -> PreparedModel:
    """The set is never stored. It is there so that the refit has its interval."""
    assert record.fit is not None
    figures = {name: value for name, value in asdict(record.fit).items() if name != "datasets"}
    unsaved = ParameterSet(parameters=record.parameters, fit=Fit(**figures))
    found = Stored(record.parameters, record.fit.free_parameters, record.fit.covariance)
    return PreparedModel.of(type(like)(like.assemble(components, lambda *_: found)), [unsaved])


def _misses(trial: Trial, points: dict[int, Points]) -> Misses:
    first, model = trial.datasets[0], trial.prepared.model
    name, phase = first.property, phase_of(first)
    measured = pool([points[dataset.pk] for dataset in trial.datasets], name)
    misses = Misses(np.full(len(measured.usable), np.nan), np.full(len(measured.usable), np.nan))
    if not measured.usable.any():
        return misses
    result = model.evaluate_states([name], measured.states, phase)
    calculated, inside = result.values[name], model.within_domain(result)
    width = half_widths(trial.prepared, measured.states, phase, result)[name]
    missed = deviation(calculated, measured.value, absolute=first.quantity.crosses_zero)
    covered = np.abs(calculated - measured.value) <= width
    misses.deviation[measured.usable] = np.where(inside, missed, np.nan)
    misses.within_interval[measured.usable] = np.where(inside & np.isfinite(width), covered, np.nan)
    return misses


def _summary(parts: Sequence[Misses]) -> Summary:
    deviations = np.concatenate([part.deviation for part in parts])
    within_interval = np.concatenate([part.within_interval for part in parts])
    in_range = int(np.isfinite(deviations).sum())
    return Summary(len(deviations), in_range, _mean(np.abs(deviations)), _mean(deviations), _mean(within_interval))


def _mean(values: Floats) -> float | None:
    """Of the finite ones, to four figures."""
    finite = values[np.isfinite(values)]
    return float(f"{finite.mean():.4g}") if len(finite) else None
