"""The measurements that the shipped gas data and parameters rest on. They may not be shipped themselves.

A corpus is a folder with `thermoml.tar.xz`, `tables/second_virial.csv` and `tables/methane_viscosity.csv`.
"""

import csv
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Gas(NamedTuple):
    inchikey: str
    coolprop_name: str
    viscosity_range: tuple[int, int]  # K, of the values that ship
    virial_range: tuple[int, int]  # K


GASES = {
    "H2": Gas("UFHFLCQGNIYNRP-UHFFFAOYSA-N", "Hydrogen", (70, 2000), (70, 1000)),
    "CO": Gas("UGFAIRIUMAVXCW-UHFFFAOYSA-N", "CarbonMonoxide", (100, 2000), (100, 500)),
    "N2": Gas("IJGRMHOSHXDMSA-UHFFFAOYSA-N", "Nitrogen", (100, 2000), (100, 1000)),
    "Ar": Gas("XKRFYHLGVUSROY-UHFFFAOYSA-N", "Argon", (100, 2000), (100, 1000)),
    "CH4": Gas("VNWKTOKETHGBQD-UHFFFAOYSA-N", "Methane", (120, 625), (120, 625)),
    "CO2": Gas("CURLTUGMZLYLDI-UHFFFAOYSA-N", "CarbonDioxide", (220, 2000), (220, 1100)),
    "C2H6": Gas("OTMSDBZUPAUEDD-UHFFFAOYSA-N", "Ethane", (200, 675), (200, 675)),
    "C3H8": Gas("ATUOYWHBWRKTHZ-UHFFFAOYSA-N", "n-Propane", (240, 650), (240, 650)),
}
PAPERS = ("s10765-012-1185-1", "s10765-010-0760-6", "s10765-013-1539-3")
HIGHEST_PRESSURE = 3e5  # Pa
# Three recent laboratories that agree to 0.2 %, and the only one that went above 800 K.
PRIMARY_METHANE = ("May et al. (2007)", "Humberg et al. (2020)", "Schley et al. (2004)", "Dawe et al. (1970)")
# The diffusion file gives a mass fraction of 0.5 ± 0.2, which is x(H2) = 0.93 in CO, but may mean the mole fraction.
# The two readings change D by about 2 %, and this composition lies halfway between them in its effect.
HYDROGEN_FRACTION = 0.75


@dataclass(frozen=True)
class Measured:
    """SI values of one source. A pressure that is not given is NaN. In a pair, hydrogen comes first."""

    gases: tuple[str, ...]
    property: str
    source: str
    primary: bool
    temperature: NDArray[np.float64]
    pressure: NDArray[np.float64]
    value: NDArray[np.float64]


class Series(NamedTuple):
    """What the points of one `Measured` have in common."""

    gases: tuple[str, ...]
    property: str
    source: str
    primary: bool


class Row(NamedTuple):
    series: Series
    temperature: float
    pressure: float
    value: float


@cache
def read_corpus(folder: Path) -> list[Measured]:
    """The low-pressure data of GASES and of their pairs."""
    groups = defaultdict(list)
    for row in (*_thermoml(folder / "thermoml.tar.xz"), *_tables(folder / "tables")):
        if set(row.series.gases) <= set(GASES) and not row.pressure > HIGHEST_PRESSURE:
            groups[row.series].append((row.temperature, row.pressure, row.value))
    return [Measured(*series, *np.array(points).T) for series, points in sorted(groups.items())]


def _tables(folder: Path) -> Iterator[Row]:
    with (folder / "second_virial.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            series = Series((row["species"],), "second_virial", row["reference"], row["class"] == "class I")
            yield Row(series, float(row["T_K"]), np.nan, 1e-6 * float(row["B_cm3_mol"]))
    with (folder / "methane_viscosity.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["state"] != "L":
                series = Series(("CH4",), "viscosity", f"doi:{row['DOI'].lower()}", row["shortref"] in PRIMARY_METHANE)
                yield Row(series, float(row["T"]), 1e6 * float(row["p"]), float(row["eta"]))


def _thermoml(path: Path) -> Iterator[Row]:
    # These imports need Django, and the rest of this file is used before Django is set up.
    from compounds.importers.identify import Identifier
    from compounds.importers.records import Reading
    from compounds.importers.thermoml import read_thermoml

    reading, identifier = Reading(path.name), Identifier()
    with tarfile.open(path) as archive:
        for member in archive:
            if Path(member.name).stem in PAPERS and (file := archive.extractfile(member)):
                read_thermoml(reading, file.read().decode(), identifier)
    for draft in reading.drafts:
        gases = tuple(sorted((compound.formula for compound in draft.compounds), key=lambda formula: formula != "H2"))
        series = Series(gases, draft.property, f"doi:{draft.citation.doi}", primary=True)
        for row in draft.rows:
            pressure = np.nan if row.pressure is None else row.pressure
            yield Row(series, row.temperature, pressure, row.value)
