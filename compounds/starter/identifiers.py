"""Rebuilds identifiers.csv from the `chemicals` package: `python -m compounds.starter.identifiers`.

The result is committed, so that a first load is quick and every installation resolves names alike.
"""

import csv
from pathlib import Path

import chemicals
from chemicals.identifiers import ChemicalMetadataDB

from compounds.identity.reference import trusted_names

FOLDER = Path(__file__).parent
# Compilations only. The package's other methods estimate from the structure, or are crowd-sourced.
CRITICAL_SOURCES = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PSRK", "PD", "WEBBOOK")
MELTING_SOURCES = ("CRC_INORG", "CRC_ORG")
# The package files decalin of no stated stereochemistry under the CAS number of cis-decalin.
CAS_CORRECTIONS = {
    "NNBZCPXTIHJBJL-UHFFFAOYSA-N": "91-17-8",
    "NNBZCPXTIHJBJL-AOOOYVTPSA-N": "493-01-6",
    "NNBZCPXTIHJBJL-MGCOHNPYSA-N": "493-02-7",
}
CONSTANTS = {
    "critical_temperature": ("Tc", CRITICAL_SOURCES),
    "critical_pressure": ("Pc", CRITICAL_SOURCES),
    "critical_volume": ("Vc", CRITICAL_SOURCES),
    "acentric_factor": ("omega", ("HEOS", "PSRK", "PD", "YAWS")),
    "melting_temperature": ("Tm", MELTING_SOURCES),
}


def tabulated_constant(cas: str, function: str, sources: tuple[str, ...]) -> str:
    available = getattr(chemicals, f"{function}_methods")(cas) if cas else []
    source = next((source for source in sources if source in available), None)
    return f"{getattr(chemicals, function)(cas, method=source):.6g}" if source else ""


def main() -> None:
    database = ChemicalMetadataDB()
    database.autoload_main_db()
    entries = {entry.inchikey: entry for entry in trusted_names(database.CAS_index.values())}
    with (FOLDER / "substances.csv").open(encoding="utf-8") as substances:
        keys = [row["inchikey"] for row in csv.DictReader(substances)]
    with (FOLDER / "identifiers.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["inchikey", "cas", *CONSTANTS, "names"])
        for key in keys:
            entry = entries.get(key)
            cas = CAS_CORRECTIONS.get(key) or (entry.cas if entry else "")
            if entry or cas:
                constants = [tabulated_constant(cas, *recipe) for recipe in CONSTANTS.values()]
                writer.writerow([key, cas, *constants, "|".join(entry.names if entry else ())])


if __name__ == "__main__":
    main()
