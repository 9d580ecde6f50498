"""Numbers as people type them. Where 1,234 could be either number, the rest of the table has to settle it."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import filterfalse
from typing import Any, NamedTuple

import numpy as np

from compounds.importers.composition import Floats
from compounds.importers.packed import chunks

_MISSING = {
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "−",
    "…",
    "...",
    "na",
    "n/a",
    "n.a.",
    "n.d.",
    "nd",
    "nan",
    "null",
    "none",
}
# What a spreadsheet or a property program writes where it has no number.
_ERROR = re.compile(
    r"(?i)#(?:div/0!|value!|ref!|num!|null!|name\?|n/a|spill!|calc!|wert!|zahl!|bezug!|nv)|err:\d{3}"
    r"|undefined|infinite|[-+]?(?:inf|infinity|∞)"
)
MAX_REMEMBERED = 10_000  # distinct cells of a column
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "‐": "-", "‑": "-", "٫": ".", "٬": "'", "’": "'", "‘": "'"}
    | dict.fromkeys("\u200b\u200e\u200f\u061c\ufeff\u202a\u202b\u202c")
)
_SUPERSCRIPTS = re.compile("[⁻⁺]?[⁰¹²³⁴-⁹]+")
_DIGITS = r"(?:\d[\d.,' ]*?|[.,]\d[\d ]*?)"
_POWER = r"(?:\s?[eEdD]([-+]?\d{1,3})|\s*[×x*·⋅]\s*10\s*(?:\^|\*\*|(?=-))\s*([-+]?\d{1,3}))"
_CELL = re.compile(
    rf"\(?([-+]?) ?({_DIGITS}){_POWER}?(?:\s*(?:±|\+/-|\+-)\s*({_DIGITS}){_POWER}?\s*(%)?"
    rf"|\s*\(([\d.,]+)\))?\)?{_POWER}?"
    r"(?:\s*([*†‡]+)|\s*([^\W\d_].*|°.*|%))?"
)
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,3})?")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


class BadCell(ValueError):
    def __init__(self, message: str, remedy: str = "") -> None:
        super().__init__(message)
        self.remedy = remedy


class Number(NamedTuple):
    value: float
    width: float = math.nan  # after ±, or in brackets
    concise: bool = False  # 756.2(5), which states a standard uncertainty
    unit: str = ""


def normal(text: str) -> str:
    """ASCII digits and signs, with ^ for a superscript."""
    if text.isascii():
        return text
    text = _SUPERSCRIPTS.sub(lambda match: f"^{match[0]}", text.replace("º", "°").replace("˚", "°"))
    text = re.sub("[ᵃᵇᶜᵈᵉ]$", "†", text)
    text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return re.sub(r"[^\D0-9]", lambda match: str(unicodedata.digit(match[0])), text).strip()


def _bare(text: str) -> str:
    """Without what makes a spreadsheet keep a number as text."""
    text = normal(text)
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_missing(cell: Any) -> bool:
    return isinstance(cell, str) and len(cell) < 10 and (cell.lower() in _MISSING or is_error(cell))


def is_error(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def is_number(cell: Any) -> bool:
    """Whether it is a number in some convention, with no unit."""
    if not isinstance(cell, str) or _PLAIN.fullmatch(cell):
        return True
    return 0 < len(cell) < 60 and _is_number(cell)


@lru_cache(maxsize=4096)
def _is_number(cell: str) -> bool:
    for mark in ".,":
        try:
            return parse(cell, mark).unit in ("", "%")
        except BadCell:
            continue
    return False


def starts_like_number(cell: Any) -> bool:
    """Also true of a number with a slip or a unit, but not of prose that starts with a digit."""
    if not isinstance(cell, str):
        return True
    text = _bare(cell)
    return len(text) < 60 and bool(re.match(r"[-+~<>≈(]? ?[.,]?\d", text)) and not re.search(r"[^\W\d_]{5}", text)


def own_mark(digits: str) -> str:
    """The decimal mark that these digits can only have; "?" for 1,234; empty if they show none."""
    if "." in digits and "," in digits:
        return "." if digits.rfind(".") > digits.rfind(",") else ","
    for mark, other in (".,", ",."):
        if mark in digits:
            return other if digits.count(mark) > 1 else "?" if _DOUBTFUL.fullmatch(digits) else mark
    return ""


def _digits(text: str, mark: str) -> str:
    text = text.strip()
    found = own_mark(text)
    if found == "?" and not mark:
        raise BadCell(
            f"could be {text.replace(',', '.')} or {text[:-4]}{text[-3:]}, and no other number settles it", "decimal"
        )
    mark = mark if found in ("?", "") else found
    whole, _, decimals = text.partition(mark or ".")
    grouped = re.fullmatch(r"\d*|[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*", whole)
    if not grouped or not re.fullmatch(r"\d*|(?:\d{3} )+\d{1,3}", decimals):
        raise BadCell("is not a number")
    return re.sub(r"\D", "", whole) + "." + decimals.replace(" ", "")


def parse(text: str, mark: str) -> Number:
    """`mark` is the decimal mark for digits that do not show their own; empty if that is not known."""
    bare = _bare(text)
    match = _CELL.fullmatch(bare) if len(bare) < 80 else None
    if not match or bare.count("(") != bare.count(")") or (bare.startswith("(") and not match[5]):
        raise BadCell("is not a number")
    sign, digits, e1, t1, width, e2, t2, percent, bracket, e3, t3, _, unit = match.groups("")
    shared = int(e3 or t3 or 0) + (int(e2 or t2 or 0) if width and not (e1 or t1 or e2) else 0)
    power, digits = int(e1 or t1 or 0) + shared, _digits(digits, mark)
    value = float(f"{sign}{digits}e{power}")
    if not math.isfinite(value):
        raise BadCell("is too large a number")
    if width:
        spread = float(f"{_digits(width, mark)}e{int(e2 or t2 or 0) + int(e3 or t3 or 0)}")
        return Number(value, abs(value) * spread / 100 if percent else spread, False, unit)
    if bracket:
        last_place = -len(digits.partition(".")[2]) if bracket.isdigit() else 0
        return Number(value, float(f"{_digits(bracket, mark)}e{power + last_place}"), True, unit)
    return Number(value, unit=unit)


def marks_in(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove."""
    marks = set()
    for chunk in chunks(cells):
        texts = {cell for cell in chunk if isinstance(cell, str) and cell}
        if "." in marks:  # a plain number can prove nothing more
            texts = set(filterfalse(_PLAIN.fullmatch, texts))
        for cell in texts:
            for digits in re.findall(r"[\d.,]*\d", _bare(cell))[:2]:
                marks.add("." if "٫" in cell else own_mark(digits))
    return marks - {"", "?"}


@dataclass
class NumberColumn:
    values: Floats
    widths: Floats | None  # None if no cell has one
    concise: bool
    units: dict[str, int]  # each unit that a cell carries, with the first row that has it
    errors: dict[int, BadCell]


def parse_column(cells: Sequence[Any], mark: str) -> NumberColumn:
    """A missing or bad cell is NaN."""
    if mark == "." and all(not isinstance(cell, str) or _PLAIN.fullmatch(cell) for cell in cells):
        values = np.fromiter(map(float, cells), dtype=float, count=len(cells))
        if np.isfinite(values).all():
            return NumberColumn(values, None, False, {}, {})
    known: dict[Any, Number | BadCell] = {}
    units: dict[str, int] = {}
    values, widths = np.full(len(cells), np.nan), np.full(len(cells), np.nan)
    errors, concise = {}, False
    for i, cell in enumerate(cells):
        if cell not in known:
            if len(known) > MAX_REMEMBERED:
                known.clear()
            try:
                known[cell] = (
                    parse(cell, mark)
                    if isinstance(cell, str) and not is_missing(cell)
                    else Number(math.nan if isinstance(cell, str) else cell)
                )
            except BadCell as error:
                known[cell] = error
        number = known[cell]
        if isinstance(number, BadCell):
            errors[i], number = number, Number(math.nan)
        elif number.unit:
            units.setdefault(number.unit, i)
        values[i], widths[i] = number.value, number.width
        concise |= number.concise
    return NumberColumn(values, widths if np.isfinite(widths).any() else None, concise, units, errors)
