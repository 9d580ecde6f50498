"""The JSON that an export writes. Exported tables and ThermoML come back through it too."""

import json
import math
import re
from functools import lru_cache
from typing import Any

import numpy as np

from compounds.identity.names import tidy
from compounds.identity.resolve import UnresolvedError
from compounds.models import Dataset
from compounds.properties import PROPERTIES, Property
from compounds.units import Unit, UnitError, unit_of

from . import limits
from .blocks import faults
from .citations import make_citation, plain
from .identify import Identifier
from .records import OTHER_PHASE, Draft, Reading, Refusal, Row, RowColumns, Substance

FORMAT, VERSION = "thermo-platform", 1
SOURCE_FIELDS = ("doi", "title", "authors", "journal", "year", "notes")
COMPOUND_FIELDS = ("name", "inchikey", "inchi", "smiles", "formula", "cas")
CHOICES = {"phase": Dataset.Phase.values, "kind": Dataset.Kind.values, "grade": Dataset.Grade.values}
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def parse_json(text: str) -> Any:
    if text.count("[") + text.count("{") > limits.NESTING:
        marks = np.frombuffer(_STRING.sub("", text).encode(errors="replace"), dtype=np.uint8) | 0x20
        # Setting bit 0x20 turns square brackets into braces, so this keeps both kinds.
        marks = marks[(marks == ord("{")) | (marks == ord("}"))]
        if np.cumsum(np.where(marks == ord("{"), 1, -1), dtype=np.int32).max(initial=0) > limits.NESTING:
            raise Refusal(f"The JSON is nested more than {limits.NESTING} levels deep.")
    try:
        return json.loads(text)
    except ValueError as error:
        raise Refusal(f"The JSON cannot be read: {error}.") from error


def is_native(document: Any) -> bool:
    return isinstance(document, dict) and isinstance(document.get("datasets"), list)


def read_native(reading: Reading, document: Any, identifier: Identifier) -> None:
    if not is_native(document) or document.get("version", VERSION) != VERSION:
        raise Refusal(f"This release reads version {VERSION} of the export format, and the file has another.")
    if not document["datasets"]:
        reading.warn("The file holds no values.")
    for place, entry in enumerate(document["datasets"], 1):
        try:
            draft = _draft(entry, reading.name, identifier)
        except Refusal:
            raise
        except (UnresolvedError, ValueError) as error:
            raise Refusal(f"Dataset {place}: {error}") from error
        except (TypeError, KeyError, AttributeError, OverflowError) as error:
            raise Refusal(
                f"Dataset {place} needs a list of components, a property, and points with a temperature and a value."
            ) from error
        draft.where = f"{reading.name}, dataset {place}"
        if draft.rows:
            reading.drafts.append(draft)
        else:
            reading.warn(f"Dataset {place} has no points, and is left out.")


def _draft(entry: dict[str, Any], file: str, identifier: Identifier) -> Draft:
    if entry["property"] not in PROPERTIES:
        raise ValueError(f"'{plain(entry['property'], 60)}' is not a property.")
    quantity = PROPERTIES[entry["property"]]
    if entry.get("unit", quantity.unit) != quantity.unit:
        raise ValueError(f"The values must be in {quantity.unit}.")
    if not isinstance(entry["components"], list):
        raise TypeError
    if not quantity.min_components <= len(entry["components"]) <= limits.COMPONENTS:
        raise ValueError(f"{quantity.label} takes {quantity.min_components} to {limits.COMPONENTS} compounds.")
    compounds = [
        identifier.typed(part) if isinstance(part, str) else identifier.described(_substance(part))
        for part in entry["components"]
    ]
    if len({compound.inchikey for compound in compounds}) < len(compounds):
        raise ValueError("A compound is listed twice.")
    details: dict[str, Any] = {name: tidy(entry[name]).lower() for name in CHOICES if entry.get(name)}
    for name, choice in details.items():
        if choice not in CHOICES[name]:
            raise ValueError(f"The {name} must be one of {', '.join(CHOICES[name])}.")
    block = entry.get("block")
    if block is not None and not (type(block) in (int, float) and 0 <= block < 2**31 and block == int(block)):
        raise ValueError("The block must be a whole number.")

    size = len(compounds) if len(compounds) > 1 and quantity.needs_composition else 0
    rows = [_row(point, size, quantity) for point in entry["points"]]
    if rows:
        columns = RowColumns.of(rows)
        temperature = np.array(columns.temperature, dtype=float)
        pressure = np.array(columns.pressure, dtype=float)
        fractions = np.array(columns.mole_fractions, dtype=float) if size else None
        values = np.array(columns.value, dtype=float)
        for reason, bad in faults(quantity, temperature, pressure, fractions, values):
            if bad.any():
                raise ValueError(f"point {bad.argmax() + 1}: {reason}")
    source = entry.get("source") or {}
    source = source if isinstance(source, dict) else {"doi": source, "title": "" if source[:3] == "10." else source}
    return Draft(
        "", compounds, quantity.name, rows, make_citation(file, **{name: source.get(name) for name in SOURCE_FIELDS}),
        method=plain(entry.get("method"), 200), notes=plain(entry.get("notes"), 100_000),
        block=block and int(block), **details,
    )  # fmt: skip


def _substance(part: dict[str, Any]) -> Substance:
    name, inchikey, inchi, smiles, formula, cas = (plain(part.get(field), 5000) for field in COMPOUND_FIELDS)
    return Substance((name,), formula, inchi, inchikey, smiles, cas)


def _number(value: Any) -> float | None:
    if value is not None and (type(value) not in (int, float) or not math.isfinite(value)):
        raise ValueError(f"'{plain(value, 40)}' is not a finite number.")
    return None if value is None else float(value) + 0.0


@lru_cache(maxsize=256)
def _unit(quantity: Property, name: str) -> Unit | None:
    try:
        return unit_of(quantity, name)
    except UnitError:
        return None


def _condition(name: str, value: Any, size: int) -> Any:
    if name not in OTHER_PHASE.values():
        return _number(value)
    fractions = [_number(x) for x in value] if isinstance(value, list) else []
    if len(fractions) != size or not all(x is not None and 0 <= x <= 1 for x in fractions):
        raise ValueError(f"The {name} must be a list of {size} numbers from 0 to 1.")
    return fractions


def _row(point: dict[str, Any], size: int, quantity: Property) -> Row:
    numbers: Any = {
        name: _number(point.get(name))
        for name in ("temperature", "pressure", "value", "uncertainty", "entered_value", "entered_uncertainty")
    }
    texts: Any = {name: plain(point.get(name), 40) for name in Row._fields if name.endswith(("_unit", "_kind"))}
    entered, unit = numbers["entered_value"], _unit(quantity, texts["entered_unit"])
    # A value that was edited in the file replaces the record of what had been entered.
    if entered is None or (unit and not math.isclose(unit.to_si(entered), numbers["value"] or 0, rel_tol=1e-9)):
        numbers["entered_value"], texts["entered_unit"] = numbers["value"], quantity.unit
    if (numbers["uncertainty"] or 0) < 0:
        raise ValueError("An uncertainty must not be negative.")
    fractions: Any = [_number(x) for x in point.get("mole_fractions") or []] if size else None
    if size and len(fractions) != size:
        raise ValueError(f"Each point needs {size} mole fractions.")
    stated = point.get("conditions") or {}
    conditions = {plain(name, 500): _condition(name, value, size) for name, value in stated.items()}
    return Row(**numbers, **texts, mole_fractions=fractions, conditions=conditions or None)
