"""Measuring each model's error by property, kind of fluid and kind of state. `auto` and the intervals rest on this."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from compounds.models import Compound
from models_eos.models import DefaultSet
from models_eos.physics import MODELS, Model
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.services.prediction.kinds import (
    GAS,
    REGIMES,
    THIN_GAS,
    Kind,
    kind_of,
    kind_of_system,
    regimes,
)
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_compound
from models_eos.services.prediction.uncertainty import TYPICAL_ERRORS, size_of, typical_errors

from . import yardsticks

PER_KIND = 70  # compounds of each kind, for each model that has sets
LIQUID_PAIRS = 150
MIN_SYSTEMS = 5  # for an entry in the table
SMALL_SAMPLE = 3.0  # the percentile of n systems is widened by this over n, since few systems seldom show the tail
LEAST_COVERAGE = 0.8  # an entry that holds less of the systems that were left out is dropped
WIDEST = 50.0  # %: with a wider interval, a value is no answer
ASSOCIATING = (Kind.BONDING, Kind.ACID)


class Cell(NamedTuple):
    model: str
    property: str
    kind: Kind
    regime: int


@dataclass(frozen=True)
class Entry:
    cell: Cell
    systems: int
    median: float  # %
    half_width: float  # %
    coverage: float  # the share of each system's values within the interval that the other systems give


def calibrate(progress: Callable[[list[Compound]], Iterable[Compound]] = iter) -> list[Entry]:
    """The entries that may be relied on. For any other case, a model has no interval and is flagged."""
    errors: dict[Cell, dict[tuple[str, ...], list[Floats]]] = defaultdict(lambda: defaultdict(list))

    def record(yardstick: yardsticks.Yardstick, models: Iterable[Model]) -> None:
        system = tuple(compound.inchikey for compound in yardstick.compounds)
        for model in models:
            for cell, percent in _errors(model, yardstick):
                errors[cell][system].append(percent)

    for compound in progress(_sample()):
        selector = Selector([[compound]])
        models = _models(selector, [compound])
        for yardstick in yardsticks.of_pure_fluid(compound, selector):
            record(yardstick, models)
    for yardstick in yardsticks.of_gas_mixtures():
        record(yardstick, _models(Selector([yardstick.compounds]), yardstick.compounds))
    for by_groups in (model for model in MODELS.values() if model.evidence == Evidence.GROUPS):
        for yardstick in yardsticks.of_liquid_mixtures(by_groups, LIQUID_PAIRS):
            models = _models(Selector([yardstick.compounds]), yardstick.compounds)
            record(yardstick, [model for model in models if isinstance(model, by_groups)])

    entries = []
    for cell, by_system in sorted(errors.items()):
        if len(by_system) >= MIN_SYSTEMS and _may_be_promised(cell):
            entry = _entry(cell, [np.concatenate(parts) for parts in by_system.values()])
            if entry.half_width <= WIDEST and entry.coverage >= LEAST_COVERAGE:
                entries.append(entry)
    return entries


def _sample() -> list[Compound]:
    """For each model, some compounds of each kind that it has a set for. InChIKeys order them as if at random."""
    compounds = Compound.objects.in_bulk(field_name="inchikey")
    taken: dict[tuple[str, Kind], list[Compound]] = defaultdict(list)
    kinds = {key: kind_of(describe_compound(compound)) for key, compound in compounds.items()}
    for model, system in sorted(DefaultSet.objects.values_list("model", "system")):
        if system in compounds and len(taken[model, kinds[system]]) < PER_KIND:
            taken[model, kinds[system]].append(compounds[system])
    chosen = {compound for listed in taken.values() for compound in listed}
    for model_class in MODELS.values():
        if model_class.evidence == Evidence.REFERENCE:
            fluids = [compound for compound in compounds.values() if compound.critical_temperature]
            chosen |= {fluid for fluid in fluids if Selector([[fluid]]).describes(model_class, [fluid])}
    return sorted(chosen, key=lambda compound: compound.inchikey)


def _models(selector: Selector, compounds: Sequence[Compound]) -> list[Model]:
    return [prepared.model for prepared in selector.available(compounds).values() if not prepared.model.pure_inputs]


def _errors(model: Model, yardstick: yardsticks.Yardstick) -> Iterator[tuple[Cell, Floats]]:
    """In %, at the states that the model calls `ok`. A model that gives its own intervals needs no entry."""
    if yardstick.phase not in model.phases:
        return
    for name, trusted in yardstick.values.items():
        rows = np.isfinite(trusted)
        if name not in model.properties or not rows.any() or model.refusal(name):
            continue
        if model.typical_error(name) is not None:
            continue
        states = yardstick.states[rows]
        result = model.evaluate_states([name], states, yardstick.phase)
        calculated = result.values[name]
        percent = 100 * np.abs(calculated - trusted[rows]) / size_of(name, calculated, result.phase_codes)
        regime, usable = regimes(model, states, result), (result.codes == OK) & np.isfinite(percent)
        for place in np.unique(regime[usable]).tolist():
            yield Cell(model.id, name, kind_of_system(model), place), percent[usable & (regime == place)]


def _may_be_promised(cell: Cell) -> bool:
    """Critical constants know nothing of hydrogen bonds, and a liquid mixture needs a parameter for its pair."""
    evidence = MODELS[cell.model].evidence
    if evidence == Evidence.CORRESPONDING_STATES and cell.kind in ASSOCIATING:
        return cell.regime in (GAS, THIN_GAS) and cell.kind != Kind.ACID  # an acid's vapour is dimers
    if cell.kind == Kind.MIXTURE:
        return evidence == Evidence.GROUPS or cell.regime == THIN_GAS
    # Metals, halogens and oxides have too little in common for a few of them to vouch for the rest.
    return cell.kind != Kind.OTHER


def _half_width(systems: Sequence[Floats]) -> float:
    """The 95th percentile, with each system counting once."""
    weights = np.concatenate([np.full(len(errors), 1 / len(errors)) for errors in systems])
    percentile = np.quantile(np.concatenate(systems), 0.95, weights=weights, method="inverted_cdf")
    return float(percentile) * (1 + SMALL_SAMPLE / len(systems))


def _entry(cell: Cell, systems: list[Floats]) -> Entry:
    folds = min(len(systems), 10)
    covered = []
    for fold in range(folds):
        width = _half_width([errors for place, errors in enumerate(systems) if place % folds != fold])
        covered += [np.mean(errors <= width) for errors in systems[fold::folds]]
    median = float(np.median([np.median(errors) for errors in systems]))
    return Entry(cell, len(systems), median, _half_width(systems), float(np.mean(covered)))


def write_errors(entries: Sequence[Entry], path: Path = TYPICAL_ERRORS) -> None:
    table: dict[str, Any] = {}
    for entry in entries:
        cell = entry.cell
        by_regime = table.setdefault(cell.model, {}).setdefault(cell.property, {}).setdefault(cell.kind, {})
        by_regime[REGIMES[cell.regime]] = float(f"{entry.half_width:.2g}")
    source = (
        "95 % half-widths in %, by model, property, kind of fluid and state. `thermo-platform calibrate` writes this."
    )
    path.write_text(json.dumps({"source": source, "errors": table}, indent=1) + "\n", encoding="utf-8")
    typical_errors.cache_clear()
