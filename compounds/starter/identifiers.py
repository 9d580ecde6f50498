"""Rebuilds identifiers.csv from the `chemicals` package: `python -m compounds.starter.identifiers`.

The result is committed, so that a first load is quick and every installation resolves names alike.
"""

import csv
from pathlib import Path

from chemicals.identifiers import ChemicalMetadataDB

from compounds.identity.constants import CONSTANTS, tabulated_constant
from compounds.identity.reference import trusted_names

FOLDER = Path(__file__).parent
# The package files decalin of no stated stereochemistry under the CAS number of cis-decalin.
CAS_CORRECTIONS = {
    "NNBZCPXTIHJBJL-UHFFFAOYSA-N": "91-17-8",
    "NNBZCPXTIHJBJL-AOOOYVTPSA-N": "493-01-6",
    "NNBZCPXTIHJBJL-MGCOHNPYSA-N": "493-02-7",
}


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
