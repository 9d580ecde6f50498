"""Reading the data files of the installed `chemicals`. Its own loaders would bring in pandas and every table."""

import json
import math
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

VDI_WAGNER = "Vapor Pressure/VDI PPDS Boiling temperatures at different pressures.tsv"
PERRY_ENTHALPY = "Phase Change/Table 2-150 Heats of Vaporization of Inorganic and Organic Liquids.tsv"
POLING_WAGNER = "Vapor Pressure/Wagner Collection Poling.tsv"
MCGARRY = "Vapor Pressure/Wagner Original McGarry.tsv"
MULERO = "Interface/MuleroCachadinaParameters.tsv"
CRC_CONSTANTS = (
    "Misc/Physical Constants of Inorganic Compounds.csv",
    "Misc/Physical Constants of Organic Compounds.csv",
)
VDI_SATURATION = "Misc/VDI Saturation Compounds Data.json"


class Row:
    """One line of a table. Indexing gives a column as a number, which is NaN if the cell is blank."""

    def __init__(self, cells: dict[str, str]) -> None:
        self.cells = cells

    def __getitem__(self, column: str) -> float:
        return float(self.cells.get(column, "").strip() or "nan")

    def numbers(self, columns: str) -> list[float]:
        """The coefficients in these columns, which are separated by spaces. A blank one is zero."""
        return [0.0 if math.isnan(value := self[column]) else value for column in columns.split()]


def folder() -> Path:
    package = find_spec("chemicals")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("The handbook tables need the package chemicals.")
    return Path(package.origin).parent


@cache
def _lines(file: str) -> tuple[list[str], dict[str, str]]:
    """The header, and the unparsed lines of each CAS number, which take far less memory than numbers would."""
    header, *lines = (folder() / file).read_text(encoding="utf-8").split("\n")
    by_cas: dict[str, str] = {}
    for line in lines:
        cas = line.partition("\t")[0].strip()
        by_cas[cas] = f"{by_cas[cas]}\n{line}" if cas in by_cas else line
    return [column.strip() for column in header.split("\t")], by_cas


def listed_in(file: str) -> list[str]:
    return list(vdi_saturation() if file == VDI_SATURATION else _lines(file)[1])


def rows_of(file: str, cas: str) -> list[Row]:
    header, by_cas = _lines(file)
    if cas not in by_cas:
        return []
    return [Row(dict(zip(header, line.split("\t"), strict=False))) for line in by_cas[cas].split("\n")]


@cache
def vdi_saturation() -> dict[str, dict[str, Any]]:
    return json.loads((folder() / VDI_SATURATION).read_text(encoding="utf-8"))


def first_value(files: tuple[str, ...], cas: str, column: str) -> float:
    """NaN if none of the files has it."""
    values = (row[column] for file in files for row in rows_of(file, cas))
    return next((value for value in values if value > 0), math.nan)


@lru_cache(maxsize=512)
def critical_temperature(cas: str) -> float:
    return first_value((VDI_WAGNER, PERRY_ENTHALPY, POLING_WAGNER, MULERO, MCGARRY), cas, "Tc")


@lru_cache(maxsize=512)
def boiling_point(cas: str) -> float:
    return first_value(CRC_CONSTANTS, cas, "Tb")


@lru_cache(maxsize=512)
def melting_point(cas: str) -> float:
    return first_value((VDI_WAGNER, *CRC_CONSTANTS), cas, "Tm")
