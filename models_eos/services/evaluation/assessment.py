"""One model against one system's measurements, with its fit residuals and its left-out errors kept apart."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from compounds.arrays import Points
from compounds.models import Dataset
from models_eos.models import Fit, ParameterSet
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.assembly import Stored
from models_eos.physics.core.result import OK
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.ideal_mixing import FALLBACK, IdealMixing
from models_eos.physics.regression.densities import MIN_PRESSURE_SPAN
from models_eos.physics.regression.statistics import deviation
from models_eos.physics.structure import Structure
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.fitting.records import SetRecord
from models_eos.services.measurements.conditions import complete, fractions_of, normalized, phase_of
from models_eos.services.prediction.auto import ideal_mixing
from models_eos.services.prediction.selection import PreparedModel, Selector
from models_eos.services.prediction.uncertainty import half_widths

RESIDUAL, LEFT_OUT = "residual", "left_out"
ASSESSED: dict[str, type[Model]] = MODELS | {IdealMixing.id: IdealMixing}
PAPERS_LEFT_OUT = 2  # for each correlation
REFIT_OPTIONS = ("weighting", "loss", "loss_scale", "temperature_range", "pressure_range")


def assess(
    model: type[Model], selector: Selector, datasets: Sequence[Dataset], points: dict[int, Points]
) -> dict[str, list[Any]]:
    """For each kind of evidence that there is: what `_summary` gives. Empty if the model cannot describe the system."""
    found: dict[str, list[Floats]] = {RESIDUAL: [], LEFT_OUT: []}
    groups: dict[tuple, list[Dataset]] = {}
    for dataset in datasets:
        groups.setdefault((phase_of(dataset), *dataset.compounds), []).append(dataset)
    for (phase, *compounds), members in groups.items():
        try:
            name = members[0].property
            model.check_request([name], phase)
            bounds = ideal_mixing(selector, compounds) if model is IdealMixing else None
            for bound in selector.candidates(model.id, compounds, [name], phase) if bounds is None else bounds:
                for kind, evaluated, chosen in _trials(bound, members):
                    found[kind].append(_deviations(evaluated, chosen, points))
        except InputError:
            continue
    return {kind: _summary(np.concatenate(parts, axis=1)) for kind, parts in found.items() if parts}


def _trials(
    bound: PreparedModel, datasets: Sequence[Dataset]
) -> Iterator[tuple[str, PreparedModel, Sequence[Dataset]]]:
    model = bound.model
    if isinstance(model, Structure):
        if model.trained_on:
            yield RESIDUAL, bound, datasets
        yield (
            LEFT_OUT,
            PreparedModel(Structure(model.spec | {"left_out": True}), bound.parameter_set, bound.order),
            datasets,
        )
        return
    seen = set().union(*(_seen_by(stored, datasets) for stored in bound.parameter_sets))
    fitted = [dataset for dataset in datasets if dataset.pk in seen]
    for kind, chosen in ((RESIDUAL, fitted), (LEFT_OUT, [dataset for dataset in datasets if dataset.pk not in seen])):
        if chosen:
            yield kind, bound, chosen
    if (
        model.evidence == "correlation"
        and len(model.components) == 1
        and bound.parameter_set
        and bound.parameter_set.fit
    ):
        yield from _without_papers(bound, bound.parameter_set.fit.options, fitted)


def _seen_by(stored: ParameterSet, datasets: Sequence[Dataset]) -> set[int]:
    """The datasets that a set was fitted to. Where that is not on record, all that it may have been fitted to."""
    keys, name = {compound.inchikey for compound in datasets[0].compounds}, datasets[0].property
    everything = {dataset.pk for dataset in datasets}
    if stored.fit:
        linked = set(stored.fit.links.filter(dataset__property=name).values_list("dataset", flat=True))
        if linked or name not in stored.fit.statistics:
            return linked & everything
    if stored.system:
        return everything if set(stored.system.split("+")) == keys else set()
    trained = {entry.get("inchikey") for entry in stored.parameters.get("basis", ())}
    trained |= set(stored.parameters.get("validation", {}).get("left_out_aad", ()))
    return everything if stored.fit or (len(keys) == 1 and keys <= trained) else set()


def _without_papers(
    bound: PreparedModel, options: dict[str, Any], datasets: Sequence[Dataset]
) -> Iterator[tuple[str, PreparedModel, Sequence[Dataset]]]:
    """The correlation refitted without one paper under pressure at a time."""
    compressed = {(str(d.source), d.source_id) for d in datasets if (d.max_pressure or 0) > MIN_PRESSURE_SPAN}
    for _, source in sorted(compressed)[:PAPERS_LEFT_OUT] if len(compressed) > 1 else ():
        with suppress(InputError):
            rest = [dataset for dataset in datasets if dataset.source_id != source]
            kept = FitOptions(**{name: options[name] for name in REFIT_OPTIONS if name in options})
            refitted = _bind(bound, compute_fit(bound.model.id, rest, kept))
            yield LEFT_OUT, refitted, [dataset for dataset in datasets if dataset.source_id == source]


def _bind(like: PreparedModel, record: SetRecord) -> PreparedModel:
    """With a set that is never stored, so that the fit has its interval."""
    assert record.fit is not None
    spec, figures = record.parameters, {name: x for name, x in asdict(record.fit).items() if name != "datasets"}
    components = Stored(spec).components_as(like.model.components)
    unsaved = ParameterSet(parameters=spec, fit=Fit(**figures))
    return PreparedModel(type(like.model)(spec | {"components": components}), unsaved, like.order)


def _deviations(bound: PreparedModel, datasets: Sequence[Dataset], points: dict[int, Points]) -> Floats:
    """For each point: the deviation if the state is within range, and whether the interval holds it; or NaN."""
    name, phase, parts = datasets[0].property, phase_of(datasets[0]), [points[dataset.pk] for dataset in datasets]
    usable = np.concatenate([complete(part, name) for part in parts])
    t, p, measured = np.concatenate([(part.temperature, part.pressure, part.value) for part in parts], axis=1)[
        :, usable
    ]
    states = States(t, p, normalized(np.concatenate([fractions_of(part, name) for part in parts])[usable]), t.shape)
    found = np.full((2, len(usable)), np.nan)
    if usable.any():
        result = bound.model.evaluate_states([name], states, phase)
        inside = result.codes == OK
        if isinstance(bound.model, IdealMixing):
            inside = ~np.any([result.failed, *(w for why, w in result.reasons.items() if why != FALLBACK)], axis=0)
        values, width = result.values[name], half_widths(bound, states, phase, result)[name]
        covered = np.where(np.isfinite(width), np.abs(values - measured) <= width, np.nan)
        missed = deviation(values, measured, absolute=datasets[0].quantity.crosses_zero)
        found[:, usable] = np.where(inside, [missed, covered], np.nan)
    return found


def _summary(columns: Floats) -> list[Any]:
    """The number of points, those within range, their AAD and bias, and the share of them within the interval."""
    missed, covered = (column[np.isfinite(column)] for column in columns)
    means = [float(f"{x.mean():.4g}") if len(x) else None for x in (np.abs(missed), missed, covered)]
    return [columns.shape[1], len(missed), *means]
