"""Tables that name each row's property and unit in cells, as data banks export them."""

from dataclasses import replace

from compounds.importers import limits
from compounds.importers.packed import Packed

from .headers import parse_header
from .layout import Table, text_of
from .vocabulary import key

_ROLES = {
    "property": "property", "propertyname": "property", "quantity": "property", "value": "value",
    "propertyvalue": "value", "unit": "unit", "units": "unit", "propertyunit": "unit",
}  # fmt: skip


def widened(table: Table) -> Table:
    """With a column of values, and one of uncertainties, for each property and unit. Any other table is unchanged."""
    places = {_ROLES[key(title)]: i for i, title in enumerate(table.headers) if key(title) in _ROLES}
    if not {"property", "value"} <= set(places):
        return table
    width = len(table.headers)
    parsed = map(parse_header, table.headers)
    moved = [places["value"], *(i for i, header in enumerate(parsed) if header.convention and not header.meanings)]

    def header_of(row: list) -> str:
        name, unit = (text_of(row[places[role]]) if role in places else "" for role in ("property", "unit"))
        return f"{name} ({unit})" if unit else name

    def padded(row: list) -> list:
        return [*row, *[""] * (width - len(row))]

    names = list(dict.fromkeys(header_of(padded(row)) for row in table.rows))
    limits.check_table(len(table.rows), width + len(names) * len(moved))
    rows: Packed[list] = Packed()
    for row in map(padded, table.rows):
        own = header_of(row)
        added = [row[i] if name == own else "" for name in names for i in moved]
        rows.append([*("" if i in moved else cell for i, cell in enumerate(row[:width])), *added, *row[width:]])
    # The file's own columns keep their numbers, so that messages and corrections mean the same ones.
    kept = ["ignore" if i in moved else title for i, title in enumerate(table.headers)]
    added = [title for name in names for title in (name, *(table.headers[i] for i in moved[1:]))]
    return replace(table, headers=[*kept, *added], rows=rows)
