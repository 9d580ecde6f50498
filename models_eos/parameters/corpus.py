"""Tables of other people's measurements, which some shipped sets are fitted to but which do not ship themselves.

docs/fitting.md names the files and their sources.
"""

import csv
import json
import tarfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compounds.identity.resolve import UnresolvedError, resolve
from compounds.properties import PROPERTIES
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Floats, Spec

ATMOSPHERE = 101325.0
# The table of sound speeds has no identifiers, and files one hexafluoroantimonate under [BMIM][PF6]. Only rows that
# carry nothing but one of these abbreviations are taken.
CATIONS = {"EMIM": 2, "C3MIM": 3, "BMIM": 4, "C5MIM": 5, "HMIM": 6, "C7MIM": 7, "OMIM": 8}
ANIONS = {"BF4": "BF4", "PF6": "PF6", "TF2N": "NTf2"}
GASES = {"Ar": "[Ar]", "CH4": "C", "CO": "[C-]#[O+]", "CO2": "O=C=O", "H2": "[H][H]", "N2": "N#N", "O2": "O=O"}
GASES |= {"C2H4": "C=C", "C2H6": "CC"}
CREDITS = {
    "ionic_liquid_heat_capacity": "heat capacities from ILThermo (NIST SRD 147), as tabulated by the salty project",
    "ionic_liquid_speed_of_sound": "speeds of sound from MohanMood's ionic-liquid data repository",
    "heat_capacity": "heat capacities from the ThermoML Archive, as tabulated by Open Force Field",
    "speed_of_sound": "speeds of sound from the ThermoML Archive, as tabulated by Open Force Field",
    "excess_enthalpy": "excess enthalpies from the ThermoML Archive, as tabulated by Open Force Field",
    "second_virial": "second virial coefficients as compiled by Combustion-Transport-Analysis (CC BY 4.0)",
}


class Row(NamedTuple):
    """A measurement, in SI units."""

    inchikeys: tuple[str, ...]
    temperature: float
    pressure: float
    fraction: float  # the mole fraction of the first compound
    value: float
    paper: str


@dataclass(frozen=True)
class Table:
    """The values of one property of one system. `papers` is empty text where the table names none."""

    property: str
    credit: str
    temperature: Floats
    pressure: Floats
    fraction: Floats
    value: Floats
    papers: np.ndarray

    def observations(self, components: list[Spec], phase: str = "liquid") -> Observations:
        """Each 10 K by 10 MPa cell weighs as five points at most, so that a dense scan does not outvote the rest."""
        cells = np.column_stack([self.temperature // 10, np.nan_to_num(self.pressure) // 1e7, self.fraction.round(2)])
        _, which, counts = np.unique(cells, axis=0, return_inverse=True, return_counts=True)
        fractions = np.column_stack([self.fraction, 1 - self.fraction])[:, : len(components)]
        weight, absolute = np.minimum(1, 5 / counts[which.ravel()]), PROPERTIES[self.property].crosses_zero
        return Observations(
            self.property, components, self.temperature, self.pressure, fractions, self.value, weight, phase, absolute
        )


def _rows(path: Path, delimiter: str = ",") -> Iterator[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.reader(file, delimiter=delimiter)
        next(rows)
        yield from rows


@cache
def _inchikey(name: str) -> str:
    try:
        return resolve(name).inchikey
    except UnresolvedError:
        return ""


def _ionic_heat_capacities(path: Path) -> Iterator[Row]:
    for _, value, _, p, t, name in _rows(path):
        if value and t:
            yield Row((_inchikey(name),), float(t), float(p) * 1e3 if p else ATMOSPHERE, 1.0, float(value), "")


def _ionic_sound_speeds(path: Path) -> Iterator[Row]:
    names = {f"[{c}][{a}]": f"[C{n}mim][{anion}]" for c, n in CATIONS.items() for a, anion in ANIONS.items()}
    for name, value, t, p, *_ in _rows(path):
        if name in names:
            yield Row((_inchikey(names[name]),), float(t), float(p) * 1e3, 1.0, float(value), "")


def _molecular(path: Path) -> Iterator[Row]:
    for _, paper, _, _, _, key, t, p, value, _ in _rows(path, ";"):
        if all((t, p, value)):
            yield Row((key.removeprefix("InChIKey="),), float(t), float(p) * 1e3, 1.0, float(value), paper)


def _virial(path: Path) -> Iterator[Row]:
    for _, species, t, value, _, paper, _ in _rows(path):
        if species in GASES:
            yield Row((_inchikey(GASES[species]),), float(t), np.nan, 1.0, float(value) * 1e-6, paper)


def _excess_enthalpies(path: Path) -> Iterator[Row]:
    """The table does not say which component the mole fraction is of."""
    for _, paper, *_, first, second, _, x, t, p, value, _ in _rows(path, ";"):
        keys = tuple(key.removeprefix("InChIKey=") for key in (first, second))
        if all((t, p, x, value)):
            yield Row(keys, float(t), float(p) * 1e3, float(x), float(value) * 1e3, paper)


READERS = {
    "excess_enthalpy": ("excess_enthalpy", _excess_enthalpies),
    "ionic_liquid_heat_capacity": ("isobaric_heat_capacity", _ionic_heat_capacities),
    "ionic_liquid_speed_of_sound": ("speed_of_sound", _ionic_sound_speeds),
    "heat_capacity": ("isobaric_heat_capacity", _molecular),
    "speed_of_sound": ("speed_of_sound", _molecular),
    "second_virial": ("second_virial", _virial),
}


@cache
def read_tables(folder: Path, name: str) -> dict[tuple[str, ...], Table]:
    """One of the files in READERS, from `folder`/tables, by the InChIKeys of each system."""
    property, reader = READERS[name]
    systems = defaultdict(list)
    for row in reader(folder / "tables" / f"{name}.csv"):
        if all(row.inchikeys):
            systems[row.inchikeys].append(row)
    return {
        inchikeys: Table(
            property,
            CREDITS[name],
            temperature=np.array([row.temperature for row in rows]),
            pressure=np.array([row.pressure for row in rows]),
            fraction=np.array([row.fraction for row in rows]),
            value=np.array([row.value for row in rows]),
            papers=np.array([row.paper for row in rows]),
        )
        for inchikeys, rows in systems.items()
    }


def salt_in_methanol(folder: Path) -> Table:
    """The densities of [C4mim][PF6] + methanol, with the mole fraction of the salt."""
    with tarfile.open(folder / "ilthermo.tar.xz") as archive:
        member = next(member for member in archive if member.name.endswith("ykzwz.json"))
        content = json.load(archive.extractfile(member))  # type: ignore[arg-type]
    t, x, p, density = np.array([[cell[0] for cell in row] for row in content["data"]], dtype=float).T
    credit = f"the densities of {content['ref']['full'].rstrip('.')}, from ILThermo (NIST SRD 147)"
    return Table("mass_density", credit, t, 1e3 * p, x, density, np.full(len(t), ""))
