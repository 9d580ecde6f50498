"""The tables that an export writes, which hold every field of their datasets."""

import json
import math
import re
from typing import Any

from compounds.identity.names import tidy
from compounds.importers.identify import Identifier
from compounds.importers.native import COMPOUND_FIELDS, SOURCE_FIELDS, parse_json, read_native
from compounds.importers.records import Reading, Refusal
from compounds.properties import PROPERTIES

from .grid import Sheet
from .layout import text_of
from .numbers import BadCell, is_missing, marks_in, parse
from .systems import unguarded

STATE_COLUMNS = {"T / K": "temperature", "p / Pa": "pressure"}
ENTRY_COLUMNS = {
    "entered value": "entered_value",
    "entered unit": "entered_unit",
    "entered uncertainty": "entered_uncertainty",
    "entered uncertainty unit": "entered_uncertainty_unit",
    "entered uncertainty kind": "entered_uncertainty_kind",
}
DATASET_COLUMNS = ("phase", "grade", "method", "notes", "block")
UNCERTAINTY = "uncertainty (95 %)"
_VALUES = {"value", *(quantity.label.casefold() for quantity in PROPERTIES.values())}
_MARKERS = {"dataset", "property", "entered value", "inchikey 1"}


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _title(text: str) -> str:
    return tidy(text).casefold().replace("_", " ")


def _header(sheet: Sheet) -> tuple[int, list[str]]:
    for place, row in enumerate(sheet.rows[:20]):
        titles = [_title(text_of(cell)) for cell in row]
        if _MARKERS.issubset(titles):
            return place, titles
    return 0, []


def is_exported(sheet: Sheet) -> bool:
    return bool(_header(sheet)[1])


def _text(cell: Any) -> str:
    """A cell that would lose its outer spaces or its line ends is written as a JSON string."""
    text = unguarded(cell)
    if len(text) > 1 and text[0] == text[-1] == '"':
        try:
            return str(json.loads(text))
        except ValueError:
            pass
    return text


def read_exported(reading: Reading, sheet: Sheet, identifier: Identifier) -> None:
    start, titles = _header(sheet)
    spread = next((i for i, title in enumerate(titles) if title.startswith(UNCERTAINTY)), -1)
    value = next((i for i, title in enumerate(titles) if title.partition(" / ")[0] in _VALUES), -1)
    if min(spread, value) < 0 or not all(title.casefold() in titles for title in STATE_COLUMNS):
        raise Refusal(
            "This is an exported table, but its headers for T, p, the value or the uncertainty were changed. "
            "Restore them, or delete the column 'dataset' to have it read as any other table."
        )
    numeric = {titles.index(title.casefold()): name for title, name in STATE_COLUMNS.items()}
    numeric |= {value: "value", spread: "uncertainty"}
    numeric |= {
        titles.index(t): n for t, n in ENTRY_COLUMNS.items() if t in titles and not t.endswith(("unit", "kind"))
    }
    fractions = [i for i, title in enumerate(titles) if re.fullmatch(r"x\d+|x\(.*\)", title, re.DOTALL)]
    body = [
        (n, row + [""] * (len(titles) - len(row)))
        for n, row in enumerate(sheet.rows[start + 1 :], start + 2)
        if any(cell != "" for cell in row)
    ]
    mark = (
        "," if sheet.delimiter != "," and marks_in(row[i] for _, row in body[:1000] for i in numeric) == {","} else "."
    )

    def number(line: int, row: list[Any], i: int) -> float | None:
        cell = row[i]
        try:
            if mark == "." and math.isfinite(plain := float(cell)):
                return plain
        except ValueError:
            pass
        try:
            if is_missing(cell) or not isinstance(cell, str):
                return None if is_missing(cell) else cell
            if not (found := parse(cell, mark)).unit:
                return found.value
        except BadCell:
            pass
        raise Refusal(f"Row {line}, column '{sheet.rows[start][i]}': '{cell[:40]}' is not a number.")

    datasets: dict[str, tuple[dict[str, str], list[dict[str, Any]]]] = {}
    texts = {titles.index(title): name for title, name in ENTRY_COLUMNS.items() if title in titles}
    texts = {i: name for i, name in texts.items() if i not in numeric}
    owner, described = titles.index("dataset"), titles.index("inchikey 1")
    conditions = titles.index("conditions") if "conditions" in titles else None
    for line, row in body:
        fields, points = datasets.setdefault(text_of(row[owner]), ({}, []))
        if row[described] != "" and not fields:
            fields.update(zip(titles, map(_text, row), strict=False))
        point: dict[str, Any] = {name: number(line, row, i) for i, name in numeric.items()}
        point |= {name: _text(row[i]) for i, name in texts.items()}
        point["mole_fractions"] = {titles[i]: number(line, row, i) for i in fractions if row[i] != ""}
        if conditions is not None and row[conditions]:
            point["conditions"] = parse_json(text_of(row[conditions]))
        points.append(point)
    entries = [_entry(name, fields, points, titles[value]) for name, (fields, points) in datasets.items()]
    read_native(reading, {"datasets": entries}, identifier)


def _entry(name: str, fields: dict[str, str], points: list[dict[str, Any]], value_title: str) -> dict[str, Any]:
    if not fields:
        raise Refusal(
            f"The row that describes dataset '{name[:40]}' is missing. An export has it as the dataset's first."
        )
    unit = fields.get("unit", "").casefold()
    if value_title != "value" and not value_title.endswith((f"/ {unit}", f"/ ({unit})")):
        raise Refusal(f"The values of an exported table must stay in {fields.get('unit')}, under their own header.")
    entry: dict[str, Any] = {
        key: fields[key] for key in (*DATASET_COLUMNS, "property", "unit", "kind") if fields.get(key)
    }
    if "block" in entry:
        entry["block"] = float(entry["block"]) if re.fullmatch(r"[0-9]+(\.0)?", entry["block"]) else entry["block"]
    count = sum(bool(re.fullmatch(r"inchikey \d+", title) and text) for title, text in fields.items())
    entry["components"] = [{key: fields.get(f"{key} {i + 1}", "") for key in COMPOUND_FIELDS} for i in range(count)]
    # Columns are found by their headers, because somebody may have moved them.
    named = [f"x({_title(one_line(component['name']))})" for component in entry["components"]]
    for point in points:
        shares = point["mole_fractions"]
        point["mole_fractions"] = shares and [shares.get(f"x{i + 1}", shares.get(named[i])) for i in range(count)]
    return entry | {"source": {key: fields.get(f"source {key}", "") for key in SOURCE_FIELDS}, "points": points}
