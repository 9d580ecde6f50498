"""The compounds of the handbook tables, and the values that the tables can be judged by."""

import csv
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from models_eos.parameters.reference_evidence import STARTER, Point, calculate
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.pure.handbook import files
from models_eos.physics.pure.handbook.fluid import TROUTON
from models_eos.physics.pure.handbook.quantities import (
    ASSOCIATED_VAPORS,
    OF_GAS,
    OF_LIQUID,
    SATURATION,
    Quantity,
    pressure_matters,
)
from models_eos.physics.pure.handbook.tables import TABLES
from models_eos.physics.pure.reference.fluids import CORRELATED, Fluid, fluids

REFERENCE = "reference equation"
POINTS_PER_PAPER = 8
IDENTIFIER_FILES = (
    "chemical identifiers pubchem large.tsv",
    "chemical identifiers pubchem small.tsv",
    "chemical identifiers example user db.tsv",
    "Inorganic db.tsv",
)


class Substance(NamedTuple):
    cas: str
    inchikey: str
    molar_mass: float
    atoms: Counter[str]


class Paper(NamedTuple):
    name: str
    temperature: Floats
    value: Floats


Papers = dict[tuple[str, Quantity], list[Paper]]
"""By CAS number and quantity."""


def substances() -> dict[str, Substance]:
    """Those that some table lists and `chemicals` identifies. The catalogue's own InChIKey for a CAS number wins."""
    listed_files = {table.file for tables in TABLES.values() for table in tables.values()} | {*files.CRC_CONSTANTS}
    listed = {cas for file in listed_files for cas in files.listed_in(file)}
    with (STARTER / "identifiers.csv").open(encoding="utf-8", newline="") as file:
        catalogue = {row["cas"]: row["inchikey"] for row in csv.DictReader(file)}
    found = {}
    for name in IDENTIFIER_FILES:
        with (files.folder() / "Identifiers" / name).open(encoding="utf-8") as file:
            for line in file:
                _, cas, formula, grams, _, _, inchikey, _ = line.split("\t", 7)
                if cas in listed:
                    found[cas] = Substance(cas, catalogue.get(cas, inchikey), float(grams) / 1e3, _atoms(formula))
    return dict(sorted(found.items()))


def _atoms(formula: str) -> Counter[str]:
    atoms: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", formula):
        atoms[element] += int(count or 1)
    return atoms


def measured_papers(known: dict[str, Substance], sources: Sequence[Iterable[Point]]) -> Papers:
    """Each paper's points at the pressures that the tables are for. A paper in several sources counts once."""
    by_inchikey = defaultdict(list)
    for substance in known.values():
        by_inchikey[substance.inchikey].append(substance.cas)
    groups = defaultdict(list)
    first_source: dict[tuple[str, str, str], int] = {}
    for number, points in enumerate(sources):
        for point in points:
            if point.inchikey in by_inchikey and (point.property in OF_LIQUID or point.property in SATURATION):
                key = (point.inchikey, point.property, point.paper.lower().rpartition("/")[2])
                if first_source.setdefault(key, number) == number and point.value > 0:
                    groups[*key, point.phase].append((point.temperature, point.pressure, point.value))
    papers: Papers = defaultdict(list)
    for (inchikey, name, paper, phase), rows in groups.items():
        t, p, values = np.array(sorted(rows, key=lambda row: row[0]), dtype=float).T
        for cas in by_inchikey[inchikey]:
            for quantity, usable in _usable_points(cas, name, phase, t, p):
                if len(places := np.flatnonzero(usable)):
                    kept = places[np.unique(np.linspace(0, len(places) - 1, POINTS_PER_PAPER).round().astype(int))]
                    papers[cas, quantity].append(Paper(paper, t[kept], values[kept]))
    return papers


def _usable_points(cas: str, name: str, phase: str, t: Floats, p: Floats) -> Iterator[tuple[Quantity, np.ndarray]]:
    molten = ~(t < files.melting_point(cas))
    if name in SATURATION:
        # Papers give an acid's enthalpy of vaporisation to the monomer, and the tables to the real vapour.
        if SATURATION[name] != Quantity.ENTHALPY or cas not in ASSOCIATED_VAPORS:
            yield SATURATION[name], molten
        return
    saturation = ATMOSPHERE * np.exp(TROUTON * (1 - files.boiling_point(cas) / t))
    gas = p < saturation if phase == "stable" else np.full(len(t), phase == "vapor")
    yield OF_LIQUID[name], molten & ~gas & ~pressure_matters(OF_LIQUID[name], cas, p, saturation)
    if name in OF_GAS:
        yield OF_GAS[name], gas & np.isfinite(p) & ~pressure_matters(OF_GAS[name], cas, p, saturation)


def reference_papers() -> Papers:
    """The reference equations along the saturated liquid and in the thin gas, without CoolProp's own estimates."""
    papers: Papers = defaultdict(list)
    for fluid in fluids().values():
        if fluid.blend:
            continue
        cold = np.linspace(fluid.lowest_temperature + 1, 0.95 * fluid.critical_temperature, POINTS_PER_PAPER)
        saturation = calculate(fluid, "vapor_pressure", cold, cold * math.nan, "stable").result.values["vapor_pressure"]
        compressed = np.fmax(1.001 * saturation, ATMOSPHERE)
        hot = np.linspace(max(0.7 * fluid.critical_temperature, 200.0), min(fluid.highest_temperature, 750.0), 8)
        for names, t, p, phase in (
            (SATURATION | OF_LIQUID, cold, compressed, "liquid"),
            (OF_GAS, hot, np.full(len(hot), 1e3), "vapor"),
        ):
            for name, quantity in names.items():
                if _is_independent(fluid, name):
                    result = calculate(fluid, name, t, p, phase).result
                    ok = result.status == "ok"
                    papers[fluid.cas, quantity].append(Paper(REFERENCE, t[ok], result.values[name][ok]))
    return papers


def _is_independent(fluid: Fluid, name: str) -> bool:
    """CoolProp's surface tensions are Mulero's table itself, and a molar density would count the density twice."""
    if name in ("surface_tension", "molar_density"):
        return False
    return name not in CORRELATED or (name in fluid.correlations and not fluid.correlations[name].estimate)
