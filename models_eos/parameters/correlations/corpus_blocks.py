"""The corpus's viscosities, heat capacities, sound speeds and conductivities of the catalogue's liquids."""

import csv
import gzip
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compounds.identity.names import name_key
from compounds.identity.structure import StructureError, find_ions, parse_structure
from compounds.identity.tables import ilthermo_smiles, salt_smiles
from compounds.importers.files import from_path
from compounds.importers.identify import Identifier
from compounds.importers.read import read_file
from compounds.importers.records import Draft, Options
from compounds.models import Compound
from models_eos.parameters.corpus import CREDITS, read_tables
from models_eos.physics.core.types import Spec

from .papers import Block, paper_of

PROPERTIES = {
    "viscosity": "viscosities",
    "thermal_conductivity": "thermal conductivities",
    "isobaric_heat_capacity": "heat capacities",
    "speed_of_sound": "speeds of sound",
}
VISCOSITY_CREDIT = "viscosities from the ThermoML Archive, as tabulated by Open Force Field"
IONIC_VISCOSITY_CREDIT = "viscosities from ILThermo (NIST SRD 147), as tabulated by Raphaelogbodo"
# The table of sound speeds abbreviates ions. Its molar masses check what is made of each name.
ALKYLS = {"M": "methyl", "E": "ethyl", "A": "allyl", "C3": "propyl", "B": "butyl", "C5": "pentyl", "H": "hexyl"}
ALKYLS |= {"C7": "heptyl", "O": "octyl"}
CATIONS = {f"{short}MIM": f"1-{alkyl}-3-methylimidazolium" for short, alkyl in ALKYLS.items()}
CATIONS |= {"MMIM": "1,3-dimethylimidazolium", "EEIM": "1,3-diethylimidazolium"}
CATIONS |= {"1-Bpy": "1-butylpyridinium", "1-Epy": "1-ethylpyridinium", "P66614": "trihexyltetradecylphosphonium"}
ANIONS = {
    "TF2N": "bis[(trifluoromethyl)sulfonyl]imide", "BF4": "tetrafluoroborate", "PF6": "hexafluorophosphate",
    "CF3SO3": "trifluoromethanesulfonate", "DCN": "dicyanamide", "SCN": "thiocyanate", "Ace": "acetate",
    "MeSO4": "methyl sulfate", "EtSO4": "ethyl sulfate", "HSO4": "hydrogen sulfate", "Br": "bromide", "Cl": "chloride",
}  # fmt: skip
ABBREVIATION = re.compile(r"\[([\w-]+)\]")
WANTED_FILE = re.compile(rb"Viscosity|Thermal conductivity|at constant pressure|of sound")  # to skip the others
LIQUID_PHASES = ("liquid", "saturation")
MASS_TOLERANCE = 2e-4  # kg/mol


class Row(NamedTuple):
    inchikey: str
    paper: str
    temperature: float
    pressure: float
    value: float


class Matcher:
    """Finds the catalogue's compound for a structure. The InChIKey is empty if there is none."""

    def __init__(self, compounds: Sequence[Compound]) -> None:
        self.keys = {compound.inchikey for compound in compounds}
        self.salts = {_ion_keys(compound.ions): compound.inchikey for compound in compounds if compound.ions}
        self.known: dict[str, str] = {"": ""}

    def inchikey(self, smiles: str) -> str:
        if smiles not in self.known:
            try:
                key = parse_structure(smiles).inchikey
                self.known[smiles] = key if key in self.keys else self.salts.get(_ion_keys(find_ions(smiles)), "")
            except StructureError:
                self.known[smiles] = ""
        return self.known[smiles]


def _ion_keys(ions: Sequence[Spec]) -> frozenset[tuple[str, int]]:
    return frozenset((ion["inchikey"], ion["count"]) for ion in ions)


def corpus_blocks(folder: Path, compounds: Sequence[Compound]) -> list[Block]:
    """A paper that is both in the archive and in a table is taken from the archive, which has all of it."""
    matcher, tables = Matcher(compounds), folder / "tables"
    archived = list(_archive(folder / "thermoml.tar.xz"))
    whole = {(block.inchikey, block.property, block.paper) for block in archived if len(block) > 1}
    tabulated = [
        *_blocks(_viscosities(tables / "viscosity.csv.gz", matcher), "viscosity", VISCOSITY_CREDIT),
        *_molecular(folder, "heat_capacity"),
        *_molecular(folder, "speed_of_sound"),
        *_blocks(
            _in_runs(_ionic_heat_capacities(tables / "ionic_liquid_heat_capacity.csv", matcher), "heat"),
            "isobaric_heat_capacity",
            CREDITS["ionic_liquid_heat_capacity"],
        ),
        *_blocks(
            _in_runs(_ionic_sound_speeds(tables / "ionic_liquid_speed_of_sound.csv", matcher), "sound"),
            "speed_of_sound",
            CREDITS["ionic_liquid_speed_of_sound"],
        ),
    ]
    tabulated = [block for block in tabulated if (block.inchikey, block.property, block.paper) not in whole]
    # ILThermo has the archive's papers on salts too, but under their authors' names, so they would count twice.
    rows = _viscosities(tables / "ionic_liquid_viscosity.csv.gz", matcher)
    salts = list(_blocks(rows, "viscosity", IONIC_VISCOSITY_CREDIT))
    covered = {(block.inchikey, block.property) for block in salts}
    others = [block for block in (*archived, *tabulated) if (block.inchikey, block.property) not in covered]
    return [block for block in (*salts, *others) if block.inchikey in matcher.keys]


def _blocks(rows: Iterable[Row], property: str, credit: str) -> Iterator[Block]:
    grouped = defaultdict(set)
    for row in rows:
        grouped[row.inchikey, row.paper].add((row.temperature, row.pressure, row.value))
    for (inchikey, paper), points in grouped.items():
        temperature, pressure, value = np.array(sorted(points, key=lambda point: (point[0], point[2]))).T
        yield Block(inchikey, property, paper, temperature, pressure, value, credit=credit)


def _pascals(kilopascals: str) -> float:
    return 1e3 * float(kilopascals) if kilopascals else np.nan


def _viscosities(path: Path, matcher: Matcher) -> Iterator[Row]:
    with gzip.open(path, "rt", encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            paper = paper_of(row["doi"]) if "doi" in row else row["reference"]
            state = float(row["T_K"]), _pascals(row["p_kPa"])
            yield Row(matcher.inchikey(row["smiles"]), paper, *state, float(row["viscosity_Pa_s"]))


def _molecular(folder: Path, name: str) -> Iterator[Block]:
    for (inchikey,), table in read_tables(folder, name).items():
        columns = zip(table.papers.tolist(), table.temperature, table.pressure, table.value, strict=True)
        rows = (Row(inchikey, paper_of(paper), t, p, value) for paper, t, p, value in columns)
        yield from _blocks(rows, table.property, table.credit)


def _in_runs(rows: Iterable[Row], table: str) -> Iterator[Row]:
    """These tables name no papers. A run of rows on one salt, with the temperature never falling, stands for one."""
    run, last = 0, None
    for row in rows:
        if last is None or row.paper != last.paper or row.temperature < last.temperature - 1:
            run += 1
        last = row
        yield row._replace(paper=f"{table} run {run}")


def _ionic_heat_capacities(path: Path, matcher: Matcher) -> Iterator[Row]:
    """The first column is per volume and the third is a difference, so only the second is read."""
    smiles: dict[str, str] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for _, value, _, p, t, name in list(csv.reader(file))[1:]:
            if value and t:
                if name not in smiles:
                    smiles[name] = _salt(name)
                yield Row(matcher.inchikey(smiles[name]), name, float(t), _pascals(p), float(value))


def _ionic_sound_speeds(path: Path, matcher: Matcher) -> Iterator[Row]:
    keys: dict[str, str] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        for name, value, t, p, *_, grams in list(csv.reader(file))[1:]:
            if name not in keys:
                smiles = _salt(_spelled_out(name))
                key = matcher.inchikey(smiles)
                agrees = key and abs(parse_structure(smiles).molar_mass - float(grams) / 1e3) < MASS_TOLERANCE
                keys[name] = key if agrees else ""
            yield Row(keys[name], name, float(t), _pascals(p), float(value))


def _spelled_out(name: str) -> str:
    """Words overrule an abbreviation: the table labels one hexafluoroantimonate [BMIM][PF6]."""
    short = ABBREVIATION.findall(name)
    words = " ".join(ABBREVIATION.sub(" ", name).split())
    if name.startswith("[") and short:
        words = f"{CATIONS.get(short[0], '?')} {ANIONS.get(words, words)}".strip()
    if " " not in words and short:
        words = f"{words} {ANIONS.get(short[-1], '?')}"
    return words


def _salt(name: str) -> str:
    return ilthermo_smiles().get(name_key(name)) or salt_smiles(name)


def _archive(path: Path) -> Iterator[Block]:
    identifier = Identifier()
    for file in from_path(path):
        if isinstance(file.content, bytes) and WANTED_FILE.search(file.content):
            for draft in read_file(file, Options(), identifier).drafts:
                if draft.property in PROPERTIES and draft.phase in LIQUID_PHASES and draft.kind == "measured":
                    paper = paper_of(draft.citation.doi or Path(file.name).stem)
                    credit = f"{PROPERTIES[draft.property]} from the ThermoML Archive"
                    yield from _blocks(_pure_rows(draft, paper), draft.property, credit)


def _pure_rows(draft: Draft, paper: str) -> Iterator[Row]:
    """Those of a pure liquid, and the ends of a mixture."""
    for row in draft.rows:
        fractions = [1.0] if len(draft.compounds) == 1 else row.mole_fractions or []
        if 1.0 in fractions:
            pressure = np.nan if row.pressure is None else row.pressure
            yield Row(draft.compounds[fractions.index(1.0)].inchikey, paper, row.temperature, pressure, row.value)
