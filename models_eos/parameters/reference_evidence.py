"""Values that the reference equations can be checked against: measurements, handbook tables and earlier equations."""

import csv
import gzip
import json
import tarfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compounds import starter
from compounds.identity.structure import parse_structure
from compounds.importers.identify import Identifier
from compounds.importers.records import Reading, Refusal
from compounds.importers.thermoml import read_thermoml
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.pure.reference.calculation import ONE_PHASE, TRANSPORT, Calculation
from models_eos.physics.pure.reference.fluids import Fluid
from models_eos.physics.pure.reference.library import coolprop
from models_eos.services.measurements.conditions import ROOTS

from .corpus import read_tables
from .reference_fluids import EARLIER, definition

STARTER = Path(starter.__file__).parent
MEASURED, HANDBOOK, EARLIER_EQUATION = "measurements", "handbook tables", "earlier equations"
EQUATION_PROPERTIES = (
    *(name for name in ONE_PHASE if name not in (*TRANSPORT, "molar_density")),
    *("vapor_pressure", "enthalpy_of_vaporization", "second_virial"),
)
PROPERTIES = (*EQUATION_PROPERTIES, "viscosity", "thermal_conductivity", "surface_tension")


class Point(NamedTuple):
    """A measurement in SI. A pressure that is not stated is NaN."""

    inchikey: str
    property: str
    paper: str
    phase: str
    temperature: float
    pressure: float
    value: float


class Sample(NamedTuple):
    """One source's values of one property of one fluid."""

    fluid: str
    property: str
    kind: str
    source: str
    phase: str
    temperature: Floats
    pressure: Floats
    value: Floats


def calculate(fluid: Fluid, name: str, temperature: Floats, pressure: Floats, phase: str) -> Calculation:
    states = States(temperature, pressure, np.ones((len(temperature), 1)), temperature.shape)
    calculation = Calculation(fluid, fluid.name, states, Result([name], len(states)))
    with np.errstate(all="ignore"):
        calculation.run(phase)
    calculation.result.finish(states.shape)
    return calculation


def measurements(fluids: Sequence[Fluid], corpus: Path) -> list[Sample]:
    """A paper that is in several of the tables counts once."""
    names = {fluid.inchikey: fluid.name for fluid in fluids if fluid.inchikey}
    tables: dict[tuple[str, str, str], int] = {}
    groups = defaultdict(list)
    for number, points in enumerate(measured_points(corpus)):
        for point in points:
            if point.inchikey in names:
                paper = (names[point.inchikey], point.property, point.paper.lower().rpartition("/")[2])
                if tables.setdefault(paper, number) == number:
                    groups[*paper, point.phase].append((point.temperature, point.pressure, point.value))
    return [
        Sample(fluid, name, MEASURED, paper, phase, *np.array(rows).T)
        for (fluid, name, paper, phase), rows in groups.items()
    ]


def measured_points(corpus: Path) -> list[Iterator[Point]]:
    """The measurements on pure compounds in the starter tables, the ThermoML files and the corpus's tables."""
    return [_starter(), _thermoml(corpus), _corpus_tables(corpus)]


def _rows(path: Path) -> Iterator[dict[str, str]]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def _pascals(row: dict[str, str]) -> float:
    return 1e3 * float(row.get("p_kPa") or "nan")


def _starter() -> Iterator[Point]:
    for file, name, column, factor in (
        ("liquid_density", "mass_density", "density_kg_m3", 1.0),
        ("vapor_pressure", "vapor_pressure", "vapor_pressure_kPa", 1e3),
        ("surface_tension", "surface_tension", "surface_tension_N_m", 1.0),
    ):
        for row in _rows(STARTER / f"{file}.csv.gz"):
            value = factor * float(row[column])
            yield Point(row["inchikey"], name, row["doi"], "liquid", float(row["T_K"]), _pascals(row), value)


def _thermoml(corpus: Path) -> Iterator[Point]:
    identifier = Identifier()
    with tarfile.open(corpus / "thermoml.tar.xz") as archive:
        for member in archive:
            if not member.name.endswith(".xml") or not (file := archive.extractfile(member)):
                continue
            reading = Reading(member.name)
            try:
                read_thermoml(reading, file.read().decode(errors="replace"), identifier)
            except Refusal:
                continue
            for draft in reading.drafts:
                if len(draft.compounds) > 1 or draft.kind != "measured" or draft.phase == "solid":
                    continue
                [compound], phase = draft.compounds, ROOTS.get(draft.phase, "stable")
                name, factor = draft.property, 1.0
                if name == "molar_density":
                    name, factor = "mass_density", compound.molar_mass
                paper = draft.citation.doi or Path(member.name).stem
                for row in draft.rows if name in PROPERTIES else ():
                    pressure = np.nan if row.pressure is None else row.pressure
                    yield Point(compound.inchikey, name, paper, phase, row.temperature, pressure, factor * row.value)


def _corpus_tables(corpus: Path) -> Iterator[Point]:
    for file in ("heat_capacity", "speed_of_sound", "second_virial"):
        for (inchikey,), table in read_tables(corpus, file).items():
            for paper, t, p, value in zip(table.papers, table.temperature, table.pressure, table.value, strict=True):
                yield Point(inchikey, table.property, str(paper), "stable", t, p, value)
    rows = list(_rows(corpus / "tables" / "viscosity.csv.gz"))
    inchikeys = {smiles: parse_structure(smiles).inchikey for smiles in {row["smiles"] for row in rows}}
    for row in rows:
        state = float(row["T_K"]), _pascals(row)
        yield Point(inchikeys[row["smiles"]], "viscosity", row["doi"], "liquid", *state, float(row["viscosity_Pa_s"]))
    methane = parse_structure("C").inchikey
    for row in _rows(corpus / "tables" / "methane_viscosity.csv"):
        state = float(row["T"]), 1e6 * float(row["p"] or "nan")
        yield Point(methane, "viscosity", row["DOI"] or row["shortref"], "stable", *state, float(row["eta"]))


class HandbookTable(NamedTuple):
    """A table of coefficients in `chemicals`."""

    name: str
    property: str
    phase: str
    columns: Sequence[str]
    function: Callable[..., float]  # of the temperature and those columns


def _handbook_tables() -> list[HandbookTable]:
    from chemicals import dippr, viscosity

    def polynomial(t: float, *coefficients: float) -> float:
        return float(np.polyval(coefficients[::-1], t))

    vdi, perry = list("ABCDE"), ["C1", "C2", "C3", "C4", "C5"]
    return [
        HandbookTable("mu_data_VDI_PPDS_7", "viscosity", "liquid", vdi, viscosity.PPDS9),
        HandbookTable("mu_data_Perrys_8E_2_313", "viscosity", "liquid", perry, dippr.EQ101),
        HandbookTable("mu_data_VDI_PPDS_8", "viscosity", "vapor", vdi, polynomial),
        HandbookTable("mu_data_Perrys_8E_2_312", "viscosity", "vapor", perry[:4], dippr.EQ102),
        HandbookTable("k_data_VDI_PPDS_9", "thermal_conductivity", "liquid", vdi, polynomial),
        HandbookTable("k_data_Perrys_8E_2_315", "thermal_conductivity", "liquid", perry, dippr.EQ100),
        HandbookTable("k_data_VDI_PPDS_10", "thermal_conductivity", "vapor", vdi, polynomial),
        HandbookTable("k_data_Perrys_8E_2_314", "thermal_conductivity", "vapor", perry[:4], dippr.EQ102),
    ]


def handbook_values(fluids: Sequence[Fluid]) -> Iterator[Sample]:
    """The VDI Heat Atlas's and Perry's transport properties, and the CRC's enthalpies of vaporisation."""
    from chemicals import phase_change, thermal_conductivity, viscosity

    for table in _handbook_tables():
        data = getattr(viscosity if table.property == "viscosity" else thermal_conductivity, table.name)
        for fluid in fluids:
            if fluid.cas not in data.index or table.property not in fluid.correlations:
                continue
            row = data.loc[fluid.cas]
            # The VDI tables state no range, so all are kept to temperatures at which measurements are usual.
            low, high = fluid.critical_temperature * np.array([0.45, 0.9] if table.phase == "liquid" else [0.7, 1.2])
            if table.phase == "vapor":
                low, high = max(low, 250.0), max(high, 500.0)
            t = np.linspace(max(low, fluid.lowest_temperature), high, 10)
            t = t[(t >= row.get("Tmin", 0.0)) & (t <= row.get("Tmax", np.inf))]
            values = np.array([table.function(each, *row[table.columns]) for each in t])
            yield Sample(fluid.name, table.property, HANDBOOK, table.name, table.phase, t, t * np.nan, values)
    for fluid in fluids:
        if fluid.cas in phase_change.Hvap_data_CRC.index:
            row = phase_change.Hvap_data_CRC.loc[fluid.cas]
            pairs = np.array([(row["Tb"], row["HvapTb"]), (298.15, row["Hvap298"])], dtype=float)
            t, values = pairs[np.isfinite(pairs).all(axis=1)].T
            yield Sample(fluid.name, "enthalpy_of_vaporization", HANDBOOK, "CRC", "liquid", t, t * np.nan, values)


def earlier_equations(fluids: Sequence[Fluid]) -> Iterator[Sample]:
    """CoolProp keeps a second published equation for some fluids. Its values at seeded states that both cover."""
    for fluid in fluids:
        if earlier := _earlier_equation(fluid):
            t, p = _scattered_states(earlier)
            for name in EQUATION_PROPERTIES:
                found = calculate(earlier, name, t, p, "stable").result
                ok = found.status == "ok"
                yield Sample(fluid.name, name, EARLIER_EQUATION, "", "stable", t[ok], p[ok], found.values[name][ok])


def _earlier_equation(fluid: Fluid) -> Fluid | None:
    """Registers it with CoolProp under a name of its own."""
    content, library, name = definition(fluid.name), coolprop(), fluid.name + EARLIER
    if len(content["EOS"]) < 2:
        return None
    equation = content["EOS"][1]
    if name not in library.get_global_param_string("FluidsList").split(","):
        content |= {"EOS": [equation], "INFO": {"NAME": name, "CAS": name, "REFPROP_NAME": "N/A", "ALIASES": []}}
        library.add_fluids_as_JSON("HEOS", json.dumps([content]))
    return replace(
        fluid,
        name=name,
        lowest_temperature=max(fluid.lowest_temperature, equation["STATES"]["sat_min_liquid"]["T"]),
        highest_temperature=min(fluid.highest_temperature, equation["T_max"]),
        highest_pressure=min(fluid.highest_pressure, equation["p_max"], 100e6),
    )


def _scattered_states(fluid: Fluid) -> tuple[Floats, Floats]:
    """Over the whole range, with a quarter of them round the critical point."""
    random = np.random.default_rng(0)
    temperature = random.uniform(fluid.lowest_temperature, min(fluid.highest_temperature, 700.0), 120)
    pressure = np.exp(random.uniform(np.log(5e4), np.log(fluid.highest_pressure), 120))
    temperature[:30] = fluid.critical_temperature * random.uniform(0.96, 1.1, 30)
    pressure[:30] = fluid.critical_pressure * random.uniform(0.9, 2.0, 30)
    return temperature, pressure
