"""The pcsaft and hetero-saft sets that ship."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from chemicals.volume import Rackett

from compounds.identity.resolve import resolve
from compounds.models import Compound, Dataset
from models_eos.physics import InputError, Model
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.types import GAS_CONSTANT, Spec
from models_eos.physics.helmholtz.hetero_saft import HeteroSaft
from models_eos.physics.helmholtz.pcsaft import PcSaft
from models_eos.physics.pure.ideal_gas import ideal_gas_of
from models_eos.services.fitting.fit import ESTIMATE, FitOptions
from models_eos.services.fitting.records import SetRecord
from models_eos.services.prediction.systems import describe_component
from models_eos.studies.ionic_liquids import LIQUIDS

from .corpus import read_tables
from .shipping import Report, as_shipped, shared_fit, starter_datasets
from .tasks import Task, run_tasks

# The scale is in per cent of density; HelmholtzModel.fit_scales has the other properties'.
OPTIONS = FitOptions(weighting="balanced", loss="cauchy", loss_scale=1.0)
IONIC_TABLES = ("ionic_liquid_heat_capacity", "ionic_liquid_speed_of_sound")
IONIC_TEMPERATURES = (273.0, 425.0)  # K: the tables run from the crystal at 5 K to where the liquids decompose
LIGHT_GASES = ("[Ar]", "N#N", "O=O", "[C-]#[O+]", "C", "C=C", "C=CC", "S", "[H][H]")
CLASSICAL = 70.0  # K: below this, hydrogen's second virial coefficient is a quantum effect
MIN_POINTS = {"mass_density": 3, "vapor_pressure": 4}
MIN_BOILING_SPAN = 15.0  # K
DEEPEST_SUPERCOOLING = 30.0  # K


def ionic_extras(model: type[Model], compound: Compound, corpus: Path) -> list[tuple[Observations, str]]:
    """An ionic liquid's heat capacities and speeds of sound."""
    component = describe_component(compound, model)
    found = []
    for name in IONIC_TABLES:
        if table := read_tables(corpus, name).get((compound.inchikey,)):
            low, high = IONIC_TEMPERATURES
            liquid = (table.temperature >= max(low, compound.melting_temperature or 0)) & (table.temperature <= high)
            found.append((table.observations([component]).select(liquid), table.credit))
    return [entry for entry in found if len(entry[0])]


def _gas_extras(compound: Compound, corpus: Path) -> list[tuple[Observations, str]]:
    """The catalogue has little or nothing on the light gases. Their critical constants give the boiling curve."""
    component = describe_component(compound, PcSaft)
    found = []
    if table := read_tables(corpus, "second_virial").get((compound.inchikey,)):
        warm = table.temperature >= max(CLASSICAL, 0.8 * component["critical_temperature"])
        found.append((table.observations([component], "vapor").select(warm), table.credit))
    t_c, p_c, _ = (component[name] for name in CONSTANTS)
    if t_c > CLASSICAL:
        t = np.linspace(max(0.55 * t_c, compound.melting_temperature or 0), 0.9 * t_c, 12)
        p, ones = estimated_vapor_pressure(component, t), np.ones(len(t))
        z_c = p_c / (GAS_CONSTANT * t_c * component["critical_molar_density"])
        density = np.array([compound.molar_mass / Rackett(each, t_c, p_c, z_c) for each in t])
        text = "vapour pressures (Lee-Kesler) and saturated densities (Rackett) calculated from the critical constants"
        for name, values in (("vapor_pressure", p), ("mass_density", density)):
            found.append((Observations(name, [component], t, p, ones[:, None], values, ones, grade=ESTIMATE), text))
    return found


def _of_the_liquid(compound: Compound, datasets: list[Dataset]) -> list[Dataset]:
    """Without the datasets that lie wholly and far below the melting point, which may be of the crystal."""
    coldest = (compound.melting_temperature or 0) - DEEPEST_SUPERCOOLING
    return [dataset for dataset in datasets if compound.ions or (dataset.max_temperature or 0) >= coldest]


def _pure_set(compound: Compound, datasets: list[Dataset], options: FitOptions, corpus: Path, gas: bool) -> SetRecord:
    datasets, extra = _of_the_liquid(compound, datasets), []
    if compound.ions:
        # A salt's few vapour pressures, all above 450 K, would bend the fit away from the liquid.
        datasets = [dataset for dataset in datasets if dataset.property == "mass_density"]
        if ideal_gas_of(describe_component(compound, PcSaft)):
            extra = ionic_extras(PcSaft, compound, corpus)
    elif gas:
        extra = _gas_extras(compound, corpus)
    if not gas:
        for name, least in MIN_POINTS.items():
            chosen = [dataset for dataset in datasets if dataset.property == name]
            if name == "vapor_pressure" and compound.ions:
                continue
            if sum(dataset.point_count for dataset in chosen) < least:
                raise InputError("datasets", f"There are fewer than {least} values of {name}.")
            ends = [t for dataset in chosen for t in (dataset.min_temperature, dataset.max_temperature) if t]
            if name == "vapor_pressure" and np.ptp(ends) < MIN_BOILING_SPAN:
                raise InputError("datasets", f"The vapour pressures span less than {MIN_BOILING_SPAN:g} K.")
    return as_shipped(shared_fit(PcSaft, [compound], datasets, options, extra), datasets)


def hetero_saft_set(names: Sequence[str], corpus: Path) -> SetRecord:
    """The segments, from these liquids together."""
    liquids, pure = [resolve(name) for name in names], starter_datasets(1, "mass_density")
    datasets = [dataset for liquid in liquids for dataset in pure[(liquid,)]]
    extra = [entry for liquid in liquids for entry in ionic_extras(HeteroSaft, liquid, corpus)]
    start = json.loads(Path(__file__).with_name("hetero-saft-start.json").read_text(encoding="utf-8"))
    record = shared_fit(HeteroSaft, [], datasets, OPTIONS, extra, current=start)
    record.name = "Heterosegmented SAFT for imidazolium ionic liquids"
    record.notes += " These are refits: the published constants could not be recovered."
    return as_shipped(record, datasets)


def _add_pure_set(
    report: Report, compound: Compound, datasets: list[Dataset], options: FitOptions, corpus: Path, gas: bool
) -> None:
    try:
        report.fitted[PcSaft.id].append(_pure_set(compound, datasets, options, corpus, gas))
    except InputError as error:
        report.skipped.append((PcSaft.id, compound.name, error.message))


def _add_pair_set(report: Report, datasets: list[Dataset], options: FitOptions, components: list[Spec]) -> None:
    try:
        record = shared_fit(PcSaft, datasets[0].compounds, datasets, options, current={"components": components})
    except InputError as error:
        report.skipped.append((PcSaft.id, datasets[0].system_name, error.message))
    else:
        report.fitted[PcSaft.id].append(as_shipped(record, datasets))


def _add_hetero_saft_set(report: Report, datasets: list[list[Dataset]], options: FitOptions, corpus: Path) -> None:
    """The fit finds the datasets and options itself. They are arguments so that a change in them repeats it."""
    report.fitted[HeteroSaft.id].append(hetero_saft_set(LIQUIDS, corpus))


def fit_saft(report: Report, corpus: Path, *, progress: bool = False) -> None:
    """pcsaft for what has densities and vapour pressures, the light gases, and the salts that CO2 was dissolved in."""
    pure = starter_datasets(1, "mass_density", "vapor_pressure")
    solubilities = starter_datasets(2, "gas_solubility")
    gases = {found for found in map(resolve, LIGHT_GASES) if found.pk}
    salts = {*map(resolve, LIQUIDS), *(compound for pair in solubilities for compound in pair if compound.ions)}
    boiling = {c for (c,), found in pure.items() if not c.ions and len({dataset.property for dataset in found}) == 2}
    chosen = sorted(gases | salts | boiling, key=lambda compound: compound.inchikey)
    tasks = [Task(_add_pure_set, (c, pure.get((c,), []), OPTIONS, corpus, c in gases)) for c in chosen]
    run_tasks(report, tasks, "PC-SAFT", progress=progress)

    constants = {record.inchikeys[0]: record.parameters["components"][0] for record in report.fitted[PcSaft.id]}
    tasks = []
    for datasets in solubilities.values():
        pair = datasets[0].compounds
        if pair[1].inchikey in constants:
            components = [{"name": compound.name} | constants[compound.inchikey] for compound in pair]
            tasks.append(Task(_add_pair_set, (datasets, OPTIONS, components)))
        else:
            report.skipped.append((PcSaft.id, datasets[0].system_name, "The solvent has no set."))
    tasks.append(Task(_add_hetero_saft_set, ([pure[(resolve(name),)] for name in LIQUIDS], OPTIONS, corpus)))
    run_tasks(report, tasks, "Gas solubilities", progress=progress)
