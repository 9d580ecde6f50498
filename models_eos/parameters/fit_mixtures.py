"""The mgma sets that ship, and the tait and mgma sets with caloric properties."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from compounds.identity.resolve import resolve
from compounds.models import Dataset
from models_eos.physics import InputError, Model
from models_eos.physics.core.observations import Observations
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.tait import Tait
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.fitting.records import SetRecord
from models_eos.services.prediction.systems import describe_component
from models_eos.studies.mixtures import LEAST_AAD, SALT_IN_METHANOL, SYSTEMS, measured_compositions

from .corpus import read_tables, salt_in_methanol
from .fit_liquids import OPTIONS as UNSCREENED
from .fit_liquids import check_sound, compressed_liquids, reach_high_pressure, shipped_fit
from .shipping import Report, as_shipped, shared_fit, starter_datasets
from .tasks import Task, run_tasks

OPTIONS = replace(UNSCREENED, screened=True)
CALORIC_TABLES = ("heat_capacity", "speed_of_sound", "ionic_liquid_heat_capacity", "ionic_liquid_speed_of_sound")
DENSITY_COST = 0.03  # %: the most that the AAD in density may rise when caloric data join a fit


@contextmanager
def _attempt(report: Report, name: str, subject: str) -> Iterator[list[SetRecord]]:
    try:
        yield report.fitted[name]
    except InputError as error:
        report.skipped.append((name, subject, error.message))


def _with_caloric(model: type[Model], plain: SetRecord, datasets: list[Dataset], corpus: Path) -> SetRecord | None:
    """The fit of `plain` again, with the heat capacities and speeds of sound that lie within its temperatures."""
    assert plain.fit is not None
    compound, (low, high) = datasets[0].compounds[0], plain.parameters["range"]["temperature"]
    extra: list[tuple[Observations, str]] = []
    for name in CALORIC_TABLES:
        if table := read_tables(corpus, name).get((compound.inchikey,)):
            part = table.observations([describe_component(compound, model)])
            coldest = 273.0 if compound.ions else 0.0
            liquid = part.temperature >= max(low - 5, compound.melting_temperature or 0, coldest)
            if (keep := liquid & (part.temperature <= high + 5) & model.fit_domain(part)).any():
                extra.append((part.select(keep), table.credit))
    if not any(part.property == "isobaric_heat_capacity" for part, _ in extra):
        return None
    used = [dataset for dataset in datasets if dataset.origin in plain.fit.datasets]
    record = shared_fit(model, [compound], used, FitOptions(**plain.fit.options), extra)
    check_sound(record)
    assert record.fit is not None
    before, after = (found.statistics["mass_density"]["aad"] for found in (plain.fit, record.fit))
    if after > before + DENSITY_COST:
        raise InputError("datasets", f"The caloric data raise the AAD in density from {before:.3f} to {after:.3f} %.")
    record.name += ", with caloric properties"
    return as_shipped(record, datasets)


def _pure_sets(report: Report, datasets: list[Dataset], options: FitOptions, corpus: Path) -> None:
    [compound] = datasets[0].compounds
    with _attempt(report, "mgma", compound.name) as sets:
        sets.append(plain := shipped_fit(Mgma.id, datasets, options))
        if caloric := _with_caloric(Mgma, plain, datasets, corpus):
            sets[-1] = caloric
    if any((compound.inchikey,) in read_tables(corpus, name) for name in CALORIC_TABLES):
        # In a file of their own, which is loaded after tait.json: the plain sets stay for those who pinned them.
        with _attempt(report, "tait_caloric", compound.name) as sets:
            sets += filter(None, [_with_caloric(Tait, shipped_fit(Tait.id, datasets), datasets, corpus)])


def _binary_sets(report: Report, datasets: list[Dataset], options: FitOptions) -> None:
    """The sets for one composition come first, so that the one for all compositions is the default."""
    studied = {system.origin for system in SYSTEMS}
    with _attempt(report, "mgma", datasets[0].system_name) as sets:
        for dataset in (dataset for dataset in datasets if dataset.origin in studied):
            for x in measured_compositions(dataset):
                if 0 < x < 1:
                    with _attempt(report, "mgma", f"{dataset.system_name} at {x:g}"):
                        record = compute_fit(Mgma.id, [dataset], replace(LEAST_AAD, mole_fraction=x))
                        sets.append(as_shipped(record, [dataset]))
        sets.append(shipped_fit(Mgma.id, datasets, options))


def _salt_in_methanol_sets(report: Report, corpus: Path) -> None:
    pair, table = [resolve(name) for name in SALT_IN_METHANOL], salt_in_methanol(corpus)
    data = table.observations([describe_component(compound, Mgma) for compound in pair])
    mixed = np.unique(table.fraction[(table.fraction > 0) & (table.fraction < 1)]).tolist()
    fits = [(data.select(table.fraction == x), replace(LEAST_AAD, mole_fraction=x)) for x in mixed]
    for part, options in (*fits, (data, OPTIONS)):
        report.fitted["mgma"].append(as_shipped(shared_fit(Mgma, pair, [], options, [(part, table.credit)]), []))


def fit_mixtures(report: Report, corpus: Path, *, progress: bool = False) -> None:
    pairs = filter(reach_high_pressure, starter_datasets(2, "mass_density").values())
    run_tasks(report, [Task(_binary_sets, (datasets, OPTIONS)) for datasets in pairs], "Binary MGMA", progress=progress)
    _salt_in_methanol_sets(report, corpus)
    tasks = [Task(_pure_sets, (datasets, OPTIONS, corpus)) for _, datasets in compressed_liquids()]
    run_tasks(report, tasks, "Pure MGMA", progress=progress)
