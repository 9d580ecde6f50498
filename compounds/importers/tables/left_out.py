"""The columns that cannot be used. They are reported, and the rest of the table is read."""

import re

from compounds.importers.records import Options, Reading
from compounds.unit_spellings import normalized, readings

from .columns import Column
from .header_units import header_unit
from .headers import Header, tidy
from .numbers import is_missing, is_number, starts_like_number
from .vocabulary import MEANINGS, VAPOR_SHARE, key

_ENTHALPIES = {"molar_enthalpy", "specific_enthalpy"}


def leave_out(column: Column, reason: str) -> None:
    column.header = Header(column.header.text, left_out=reason)
    if spread := column.spread:
        column.spread = None
        leave_out(spread, "It is the uncertainty of a column that is not read.")


def leave_out_ambiguous(columns: list[Column]) -> None:
    """Symbols that only the other columns could explain."""
    enthalpies = {column.header.phase for column in columns if column.meaning in _ENTHALPIES and column.header.unit}
    phased = {(column.meaning, column.header.phase) for column in columns}
    for column in columns:
        header = column.header
        name = key(re.split(r"[/(\[,]", tidy(header.text))[0])
        if header.needs_partner and not {(column.meaning, "liquid"), (column.meaning, "vapor")} <= phased:
            leave_out(column, "Its symbol has several meanings. Write the quantity's name.")
        elif name == "hvap" and "liquid" in enthalpies and "vapor" not in enthalpies:
            leave_out(column, "It could be the enthalpy of the vapour, or that of vaporisation. Write which.")
        elif name == "u" and enthalpies and any(header_unit(MEANINGS[m], header.unit_text) for m in _ENTHALPIES):
            leave_out(column, "The catalogue holds no internal energy.")


def leave_out_unusable(columns: list[Column], options: Options) -> None:
    """Those with no usable unit. If the table needs such a column, it stays, and `check_units` refuses the table."""
    lacking = [column for column in columns if column.meaning and not _has_unit(column)]
    usable = [column for column in columns if column.meaning and column not in lacking]
    for column in lacking:
        if _is_dispensable(column, usable, options):
            label, text = MEANINGS[column.meaning].label.lower(), column.header.unit_text
            reason = f"'{text[:40]}' is not a unit of {label}." if text else f"No unit is given for the {label}."
            leave_out(column, f"The header is not understood: {reason[0].lower()}{reason[1:]}")
    for column in columns:
        if column.meaning and (spread := column.spread):
            text = spread.header.unit_text
            if text and not spread.header.relative and not header_unit(MEANINGS[column.meaning], text):
                column.spread = None
                leave_out(spread, f"As an uncertainty, '{text[:40]}' is not a unit of {column.label}.")


def _has_unit(column: Column) -> bool:
    """Or may have one in its cells."""
    if column.header.unit or column.header.unit_text:
        return bool(column.header.unit)
    return any(starts_like_number(cell) and not is_number(cell) for cell in column.cells[:200])


def _is_dispensable(column: Column, usable: list[Column], options: Options) -> bool:
    header = column.header
    if column.is_value:
        return any(other.is_value for other in usable)
    if column.meaning == VAPOR_SHARE or all(map(is_missing, column.cells)):
        return True
    if column.meaning in ("temperature", "pressure"):
        if getattr(options, column.meaning) and not header.unit_text:
            return False
        if any(other.meaning == column.meaning for other in usable):
            return True
    # A letter above the unit of something else, as in t (s) or M (g/mol), is not the state that it could stand for.
    is_letter = re.match(r"[^\W\d_]\s*[/(\[,]", tidy(header.text)) and not header.component
    is_other_unit = readings(normalized(header.unit_text)) and not re.search(
        r"(?i)pa|bar|psi|%|ppm|l$", header.unit_text
    )
    return bool(is_letter and (is_other_unit or re.fullmatch(r"k?g\W+mol\S*", header.unit_text)))


def report_columns(columns: list[Column], reading: Reading) -> None:
    for column in columns:
        header = column.header
        if (not header.is_named or header.left_out) and not column.is_copy:
            count = sum(cell != "" and is_number(cell) for cell in column.cells)
            if count and (column.title or header.left_out):
                reading.skip(column.label, header.left_out or "The header is not understood.", count)
            elif count and column.index:  # a first column without a header numbers the rows
                reading.skip(column.label, "It has no header.", count)
