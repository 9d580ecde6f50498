"""The lir, mlir, mlir-gc and tait sets that ship, from the starter's densities alone."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from compounds.identity.groups import decompose
from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import InputError, load
from models_eos.physics.liquids.mlir import CONSTANTS
from models_eos.physics.liquids.mlir_gc import MAX_TEMPERATURE
from models_eos.physics.regression.densities import MIN_PRESSURE_SPAN
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.fitting.records import SetRecord

from .files import FOLDER, read_sets
from .shipping import Report, as_shipped, starter_datasets
from .tasks import Task, run_tasks

FITTED_MODELS = ("lir", "mlir", "tait")
# The loss and the weighting keep an outlier or one very large paper from steering a fit. The screening's weights would
# move these sets by little, and would change the keys that users have pinned.
OPTIONS = FitOptions(weighting="balanced", loss="cauchy", loss_scale=0.2, screened=False)
MIN_POINTS = 12
WORST_MIXTURE_AAD = 1.0  # %
LEAST_EXPANSIVITY = -1e-4  # 1/K: water reaches -0.7e-4 at its melting point
BUTAN_2_OL = "BTANRVKWQNVYAZ-UHFFFAOYSA-N"


def compressed_liquids() -> Iterator[tuple[Compound, list[Dataset]]]:
    """Each compound that has densities under pressure, with all its starter datasets of density."""
    for (compound,), datasets in starter_datasets(1, "mass_density").items():
        if reach_high_pressure(datasets):
            yield compound, datasets


def reach_high_pressure(datasets: Sequence[Dataset]) -> bool:
    return any((dataset.max_pressure or 0) > MIN_PRESSURE_SPAN for dataset in datasets)


def shipped_fit(model: str, datasets: list[Dataset], options: FitOptions = OPTIONS) -> SetRecord:
    """The first sound fit, from the most data. It names its datasets as every installation knows them."""
    first: InputError | None = None
    for chosen, limited, note in _attempts(datasets, options):
        try:
            record = compute_fit(model, chosen, limited)
            check_sound(record)
        except InputError as error:
            first = first or error
            continue
        if first:
            record.notes = f"{record.notes} {note} A fit to all the data was not kept. {first.message}".strip()
        return as_shipped(record, datasets)
    assert first is not None
    raise first


def _attempts(datasets: list[Dataset], options: FitOptions) -> Iterator[tuple[list[Dataset], FitOptions, str]]:
    yield datasets, options, ""
    compressed = [dataset for dataset in datasets if (dataset.max_pressure or 0) > MIN_PRESSURE_SPAN]
    if not compressed:
        return
    low = min(dataset.min_temperature or 0 for dataset in datasets)
    high = max(dataset.max_temperature or 0 for dataset in datasets)
    for fraction in (0.8, 0.6, 0.4):
        limit = round(low + fraction * (high - low))
        yield datasets, replace(options, temperature_range=(0, limit)), f"Only data below {limit} K are fitted."
    yield compressed, options, "Only the datasets under pressure are fitted."
    yield [max(compressed, key=lambda dataset: dataset.point_count)], options, "Only the largest dataset is fitted."


def check_sound(record: SetRecord) -> None:
    """A small residual does not prove that the slopes of the density are physical."""
    assert record.fit is not None
    if (points := record.fit.statistics["mass_density"]["n"]) < MIN_POINTS:
        raise InputError("datasets", f"Only {points} points are within the model's domain.")
    temperature, pressure = np.array(record.parameters["range"]["hull"]).T
    if len(record.inchikeys) > 1:  # the corners of a mixture's range belong to different compositions
        found = record.fit.statistics["mass_density"]
        if found["aad"] > WORST_MIXTURE_AAD or found["failed"] > 0.02 * points:
            raise InputError(
                "datasets", f"The fit misses by {found['aad']:.2f} %, and fails at {found['failed']} points."
            )
        return
    slopes = ["isothermal_compressibility", "isobaric_expansivity"]
    compressibility, expansivity = load(record.parameters).evaluate(slopes, temperature, pressure).values.values()
    if not expansivity.min() > LEAST_EXPANSIVITY:
        raise InputError("datasets", "The fitted liquid shrinks on heating at the edge of its range.")
    if 100 * compressibility[pressure.argmax()] * np.ptp(pressure) < 2 * record.fit.scatter:
        raise InputError("datasets", "The effect of pressure is lost in the scatter between the sources.")


def _liquid_sets(report: Report, datasets: list[Dataset], models: Sequence[str], options: FitOptions) -> None:
    for model in models:
        try:
            report.fitted[model].append(shipped_fit(model, datasets, options))
        except InputError as error:
            report.skipped.append((model, datasets[0].system_name, error.message))


def fit_liquids(report: Report, *, progress: bool = False) -> None:
    systems = list(compressed_liquids())
    tasks = [Task(_liquid_sets, (datasets, FITTED_MODELS, OPTIONS)) for _, datasets in systems]
    run_tasks(report, tasks, "Compounds", progress=progress)
    report.fitted["mlir-gc"].append(group_contribution_set(*next(s for s in systems if s[0].inchikey == BUTAN_2_OL)))


def group_contribution_set(alcohol: Compound, datasets: list[Dataset]) -> SetRecord:
    """The published basis, completed by a secondary alcohol fitted here: the source's own is illegible."""
    template = json.loads((FOLDER / "mlir-gc-basis.json").read_text(encoding="utf-8"))
    published = {record.inchikeys[0]: record for record in read_sets(FOLDER / "published" / "mlir.json")}
    fitted = shipped_fit("mlir", datasets, replace(OPTIONS, temperature_range=(0, MAX_TEMPERATURE)))
    assert fitted.fit is not None
    basis = []
    for inchikey, name in template.pop("basis").items():
        constants = (published | {alcohol.inchikey: fitted})[inchikey].parameters["components"][0]
        groups = decompose(Compound.objects.get(inchikey=inchikey).smiles, "mlir").counts
        basis.append({"name": name, "inchikey": inchikey, "groups": groups} | {k: constants[k] for k in CONSTANTS})
    residuals = fitted.fit.statistics["mass_density"]
    template["notes"] = template["notes"].format(citation=fitted.citation, **residuals)
    parameters = {"model": "mlir-gc", "basis": basis, "range": template.pop("range")}
    record = SetRecord(origin=ParameterSet.Origin.PUBLISHED, inchikeys=[], parameters=parameters, **template)
    record.key = record.make_key(from_content=True)
    return record
