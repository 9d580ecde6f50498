"""Rebuilds identifiers.csv and fluids.csv from `chemicals` and CoolProp: `python -m compounds.starter.identifiers`.

The results are committed, so that a first load is quick and every installation resolves names alike.
"""

import csv
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import chemicals
from chemicals.identifiers import ChemicalMetadataDB

from compounds.identity.constants import CONSTANTS, SAME_TEMPERATURE, Measured, tabulated_constants
from compounds.identity.names import name_key, readable
from compounds.identity.reference import Entry, trusted_names
from compounds.identity.stereo import fluid_key
from compounds.identity.structure import NO_STRUCTURE, parse_structure

from .coolprop_fluids import Fluid, coolprop_fluids
from .measured_limits import boiling_points, coldest_liquids

FOLDER = Path(__file__).parent
# The package lacks these structures, or files them under the CAS number of a stereoisomer.
CAS_CORRECTIONS = {
    "NNBZCPXTIHJBJL-UHFFFAOYSA-N": "91-17-8",  # decalin
    "NNBZCPXTIHJBJL-AOOOYVTPSA-N": "493-01-6",  # cis-decalin
    "NNBZCPXTIHJBJL-MGCOHNPYSA-N": "493-02-7",  # trans-decalin
}
# The tables give 1-phenylethanamine a melting point of 305 K, but the catalogue has it as a liquid below that.
DOUBTED_MELTING = {"RQEUFEKYXDPUSK-UHFFFAOYSA-N"}

Row = dict[str, str]


def main() -> None:
    with (FOLDER / "substances.csv").open(encoding="utf-8") as file:
        substances = list(csv.DictReader(file))
    fluids = {fluid.inchikey: fluid for fluid in coolprop_fluids()}
    entries = _entries()
    archived = {row["inchikey"] for row in substances}
    others = [_fluid_row(fluid, entries.get(key, [])) for key, fluid in fluids.items() if key not in archived]
    _write("fluids.csv", ["inchikey", "name", "inchi", "smiles", "molar_mass", "notes"], others)

    boiling, coldest = boiling_points(), coldest_liquids()
    rows = []
    for substance in [*substances, *others]:
        key = substance["inchikey"]
        fluid = fluids.get(key)
        entry = _best_entry(entries.get(key, []), substance["name"], fluid.cas if fluid else "")
        cas = CAS_CORRECTIONS.get(key) or (fluid and fluid.cas) or (entry.cas if entry else "")
        constants = tabulated_constants(cas, Measured(boiling.get(key), coldest.get(key)))
        melting = constants.get("melting_temperature")
        if key in DOUBTED_MELTING or _is_one_isomers(melting, substance["smiles"], coldest.get(key)):
            constants.pop("melting_temperature", None)
        if fluid:
            constants |= {name: value for name, value in fluid.critical._asdict().items() if value is not None}
        names = [*(fluid.names if fluid else ()), *(entry.names if entry else ())]
        if cas or names:
            texts = {name: f"{value:.6g}" for name, value in constants.items()}
            rows.append({"inchikey": key, "cas": cas, **texts, "names": "|".join(names)})
    _write("identifiers.csv", ["inchikey", "cas", *CONSTANTS, "names"], rows)


def _entries() -> dict[str, list[Entry]]:
    database = ChemicalMetadataDB()
    database.autoload_main_db()
    entries = defaultdict(list)
    for entry in trusted_names(database.CAS_index.values()):
        entries[entry.inchikey].append(entry)
    return entries


def _best_entry(entries: Sequence[Entry], name: str, cas: str) -> Entry | None:
    """One structure can have several records, such as a monomer's and its polymer's. The tables know the usual one."""

    def merit(entry: Entry) -> tuple[bool, int, bool]:
        tables = len(chemicals.Tb_methods(entry.cas)) + len(chemicals.Tm_methods(entry.cas)) if entry.cas else -1
        return bool(cas) and entry.cas == cas, tables, name_key(readable(name)) in map(name_key, entry.names)

    return max(entries, key=merit, default=None)


def _is_one_isomers(melting: float | None, smiles: str, coldest_liquid: float | None) -> bool:
    """Whether a mixture of diastereomers was liquid below the melting point, which then belongs to one of them."""
    if melting is None or coldest_liquid is None:
        return False
    return melting - coldest_liquid > SAME_TEMPERATURE and not fluid_key(smiles)


def _fluid_row(fluid: Fluid, entries: Sequence[Entry]) -> Row:
    """A row like those of substances.csv, for a fluid that the archive lacks."""
    row = {"inchikey": fluid.inchikey, "name": fluid.names[0], "smiles": fluid.smiles}
    if fluid.smiles == NO_STRUCTURE:
        return row | {"molar_mass": f"{fluid.molar_mass:.7g}", "notes": fluid.notes}
    entry = _best_entry(entries, fluid.names[0], fluid.cas)
    if entry and entry.names:
        row["name"] = entry.names[0]
    return row | {"inchi": parse_structure(fluid.smiles).inchi}


def _write(name: str, columns: list[str], rows: Iterable[Row]) -> None:
    with (FOLDER / name).open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
