"""Datasets and compounds as rows of cells."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from compounds.formatting import divisor
from compounds.importers.native import COMPOUND_FIELDS, SOURCE_FIELDS
from compounds.importers.tables.exported import DATASET_COLUMNS, ENTRY_COLUMNS, STATE_COLUMNS, UNCERTAINTY, one_line
from compounds.models import Compound, Dataset

from .documents import entries

_FRAGILE = re.compile(r"""^['"\s]|\s$|[\x00-\x1f\x85\u2028\u2029\ufffe\uffff]|_x[0-9A-Fa-f]{4}_""")
COMPOUND_COLUMNS = {
    "name": "name", "formula": "formula", "cas": "CAS", "inchikey": "InChIKey", "inchi": "InChI", "smiles": "SMILES",
    "molar_mass": "molar mass / (kg/mol)", "melting_temperature": "melting temperature / K",
    "critical_temperature": "critical temperature / K", "critical_pressure": "critical pressure / Pa",
    "critical_volume": "critical volume / (m3/mol)", "acentric_factor": "acentric factor",
}  # fmt: skip


def titled(label: str, unit: str) -> str:
    return f"{label} / {divisor(unit)}"


def _exact(cell: Any) -> Any:
    """Text that a spreadsheet would trim or break is written as a JSON string."""
    return json.dumps(cell) if isinstance(cell, str) and _FRAGILE.search(cell) else cell


def dataset_rows(datasets: Sequence[Dataset]) -> Iterator[list[Any]]:
    """A header, then a row for each point. The first row of each dataset also describes it in full."""
    size = max((dataset.component_count for dataset in datasets), default=1) or 1
    mixed = max((dataset.component_count for dataset in datasets if dataset.has_composition), default=0)
    names = [f"x({one_line(c.name)})" for c in datasets[0].compounds] if len(datasets) == 1 else []
    quantities = {dataset.quantity for dataset in datasets}
    values = ["value", UNCERTAINTY]
    if len(quantities) == 1:
        quantity = quantities.pop()
        values = [titled(quantity.label.lower(), quantity.unit), titled(UNCERTAINTY, quantity.unit)]
    yield [
        *STATE_COLUMNS, *(names[i] if names else f"x{i + 1}" for i in range(mixed)), *values,
        "unit", "property", "system", "kind", "source", "dataset", *ENTRY_COLUMNS, "conditions", *DATASET_COLUMNS,
        *(f"source {name}" for name in SOURCE_FIELDS),
        *(f"{COMPOUND_COLUMNS[name]} {i + 1}" for i in range(size) for name in COMPOUND_FIELDS),
    ]  # fmt: skip
    for entry in entries(datasets):
        system = " + ".join(component["name"] for component in entry["components"])
        citation = one_line(entry["source"]["citation"])
        short_citation = f"doi:{entry['source']['doi']}" if entry["source"]["doi"] else citation
        subject = [entry["unit"], entry["property"], one_line(system), entry["kind"]]
        described = [
            *(entry[name] for name in DATASET_COLUMNS),
            *(entry["source"][name] for name in SOURCE_FIELDS),
            *(component[name] for component in entry["components"] for name in COMPOUND_FIELDS),
        ]
        width = len(DATASET_COLUMNS) + len(SOURCE_FIELDS) + size * len(COMPOUND_FIELDS)
        described = [*map(_exact, described), *[""] * (width - len(described))]
        for point in entry["points"]:
            fractions = point.get("mole_fractions") or []
            yield [
                point["temperature"], point.get("pressure"), *fractions, *[None] * (mixed - len(fractions)),
                point["value"], point.get("uncertainty"), *subject, citation, entry["id"],
                *map(point.get, ENTRY_COLUMNS.values()),
                json.dumps(point["conditions"]) if "conditions" in point else "", *described,
            ]  # fmt: skip
            # Only the first row of a dataset describes it in full.
            described = [""] * width
            citation = short_citation


def compound_rows(compounds: Iterable[Compound]) -> Iterator[list[Any]]:
    yield list(COMPOUND_COLUMNS.values())
    for compound in compounds:
        yield [getattr(compound, name) for name in COMPOUND_COLUMNS]
