"""From text or a workbook to rows of cells."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from typing import Any

from compounds.importers import limits
from compounds.importers.packed import compact
from compounds.importers.records import Refusal

from .numbers import is_number, own_mark
from .packages import PERCENT, Formats, inspect_package

Cell = str | float
DELIMITERS = ("\t", ";", "|", ",")
_LINE_END = re.compile(r"\r\r\n|\r\n?|[\x0c\x85\u2028\u2029]")
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t]*\n', re.IGNORECASE)
# One cell of a line that is aligned with spaces. A value keeps its uncertainty and its power of ten.
_WORD = re.compile(r"[^ \t]+(?: *(?:±|\+/-|×) *[^ \t]+|(?<=[±×]) +[^ \t]+| \([\d.,]+\))*")
_PHRASE = re.compile(r"[^ \t]+(?: [^ \t]+| *± *[^ \t]+)*")
_DEBRIS = re.compile(r"(?=.*[;,|\t ])(?=.*\d)[-+\d.,;|\t ]+")  # numbers that another separator would have parted
_WITH_UNIT = re.compile(r"[-+−]?\d[\d.,]* ?[^\W\d][^,;|\t]{0,9}|[-+−]?\d[\d.,]* ?°[CF]")
_EXPORTED = re.compile(r'[^\n]{0,20000}?([,;\t])"?entered value\b')
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


@dataclass
class Sheet:
    """Row i is the file's row i + 1. Where `spaced`, a row of text is one cell, to be cut once its role is known."""

    name: str
    rows: Sequence[list[Any]]
    delimiter: str = ""
    hides_percent: bool = False  # a cell that shows 10 % cannot be told from one that shows 0.1

    @property
    def spaced(self) -> bool:
        return self.delimiter == " "


def text_sheet(text: str) -> Sheet:
    text = _LINE_END.sub("\n", text)
    limits.check_table(text.rstrip("\n").count("\n") + 1, 1)
    if stated := _SEPARATOR_LINE.match(text):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    elif exported := _EXPORTED.match(text):
        delimiter = exported[1]
    else:
        delimiter = _delimiter([line[:5000] for line in islice(filter(str.strip, _lines(text)), 300)])
    if text.count(delimiter) > limits.CELLS and delimiter != " ":
        limits.check_table(limits.ROWS, limits.CELLS // limits.ROWS + 1)
    if delimiter == " ":
        return Sheet("", compact(_aligned(text)), delimiter)
    return Sheet("", compact(_delimited(text, delimiter)), delimiter)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in _LINE.finditer(text))


def _delimited(text: str, delimiter: str) -> Iterator[list[Any]]:
    count = 0
    reader = csv.reader(_lines(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for row in reader:
            if len(row) > limits.COLUMNS and any(row[limits.COLUMNS :]):
                limits.check_table(1, len(row))
            # A quotation mark that is never closed swallows the rows after it.
            if reader.line_num > count + 1 and any(_swallows(cell, delimiter) for cell in row):
                raise Refusal(f"Row {count + 1} opens a quotation mark that is not closed.")
            count += 1
            yield [cell.strip() for cell in row[: limits.COLUMNS]]
    except csv.Error as error:
        raise Refusal(f"Row {count + 1} has a cell that is too long, or an open quotation mark.") from error


def _swallows(cell: str, delimiter: str) -> bool:
    return any(sum(map(is_number, line.split(delimiter))) > 1 for line in cell.split("\n")[1:])


def _cut(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _WORD.findall(line.strip())
    return [cell.strip() for cell in next(csv.reader([line.strip("\n")], delimiter=delimiter, skipinitialspace=True))]


def _delimiter(lines: list[str]) -> str:
    """The first separator that cuts the lines into numbers, and a line above them into words."""
    scores = {}
    for delimiter in (*DELIMITERS, " "):
        data, header = 0, False
        for cells in (_cut(line, delimiter) for line in lines):
            numbers = sum(is_number(cell) or bool(_WITH_UNIT.fullmatch(cell)) for cell in cells)
            debris = any(_DEBRIS.fullmatch(cell) and not is_number(cell) for cell in cells)
            data += len(cells) > 1 and numbers > 0 and not debris
            header |= sum(bool(re.search(r"[^\W\d]", cell)) for cell in cells) > 1
        scores[delimiter] = (data, header)
    most = max(data for data, _ in scores.values())
    fair = [delimiter for delimiter, (data, _) in scores.items() if data and data >= 0.4 * most]
    present = [delimiter for delimiter in DELIMITERS if any(delimiter in line for line in lines)]
    return next((delimiter for delimiter in fair if scores[delimiter][1]), next(iter(fair + present), " "))


def _numeric_lines(lines: Sequence[str]) -> list[bool]:
    found: list[bool] = []
    above = ""
    for line in lines:
        words = _WORD.findall(line)
        if len(words) > limits.COLUMNS:
            limits.check_table(1, len(words))
        count = sum(map(is_number, words))
        is_mostly_numbers = 2 * count > len(words) or (count > 1 and not re.search(r"\w{2,} \w+ \w", line))
        is_numeric = bool(count) and "=" not in line and is_mostly_numbers
        # A row that starts with a number and has as many cells as the data row above is data too, even if most of it is
        # text.
        if not is_numeric and found and found[-1] and len(parts := line.split()) == len(above.split()):
            is_numeric = len(parts[0]) > 1 and is_number(parts[0])
        found.append(is_numeric)
        above = line
    return found


def _aligned(text: str) -> Iterator[list[Any]]:
    """Cells are words, or else phrases between wider gaps. A short row is placed by where its cells stand."""
    lines = compact(line.expandtabs().replace("\xa0", " ").rstrip() for line in _lines(text))
    numeric = _numeric_lines(lines)
    counts = {len(_PHRASE.findall(line)) for line in compress(lines, numeric)}
    wide = len(counts) == 1 and counts != {1} and not any(
        " " in cell and sum(map(is_number, cell.split())) > 1 and not is_number(cell)
        for line in compress(lines, numeric) for cell in _PHRASE.findall(line)
    )  # fmt: skip
    pattern = _PHRASE if wide else _WORD
    counts = counts if wide else {len(pattern.findall(line)) for line in compress(lines, numeric)}
    width = max(counts, default=0)
    limits.check_table(sum(numeric), width)
    spans = [(len(text), 0)] * width
    for line in compress(lines, numeric) if len(counts) > 1 else ():
        if len(cells := list(pattern.finditer(line))) == width:
            spans = [(min(a, cell.start()), max(b, cell.end())) for (a, b), cell in zip(spans, cells, strict=True)]
    for line, is_numeric in zip(lines, numeric, strict=True):
        if is_numeric:
            row = pattern.findall(line)
            yield row if len(row) == width else _placed(line, pattern, spans)
        else:
            yield [line.strip()] if line else []


def _placed(line: str, pattern: re.Pattern, spans: list[tuple[int, int]]) -> list[str]:
    cells = list(pattern.finditer(line))
    places = [[j for j, (a, b) in enumerate(spans) if cell.start() < b and cell.end() > a] for cell in cells]
    # Single spaces line nothing up, so they do not say which cell is missing.
    if "  " in line and all(len(p) == 1 for p in places) and len({p[0] for p in places}) == len(cells):
        placed = {place[0]: cell[0] for place, cell in zip(places, cells, strict=True)}
        return [placed.get(j, "") for j in range(len(spans))]
    return [cell[0] for cell in cells]


def workbook_sheets(content: bytes) -> list[tuple[Sheet, bool]]:
    """Each sheet, and whether it is visible. Per cents and errors become the text that a CSV file would have."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    is_package = content.startswith(b"PK")
    formats = inspect_package(content) if is_package else {}
    sheets, cells = [], 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
            limits.check_table(height, width)
            limits.check_table(1 + (cells := cells + height * width) // limits.COLUMNS, limits.COLUMNS)
            own = formats.get(about.name, Formats())
            rows = _with_merged(_rows(sheet, own), sheet.merged_cell_ranges or own.merged) if height else iter([])
            visible = about.visible == SheetVisibleEnum.Visible
            sheets.append((Sheet(about.name, compact(rows), hides_percent=not is_package), visible))
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A panic in the Rust library does not derive from Exception.
        raise Refusal(f"The workbook is damaged, or protected by a password ({str(error)[:100]}).") from error
    return sheets


def _rows(sheet: Any, formats: Formats) -> Iterator[list[Cell]]:
    width = sheet.end[1] + 1
    for number, values in enumerate(sheet.iter_rows()):
        # Calamine leaves out the empty columns on the left.
        row: list[Cell] = [*[""] * (width - len(values)), *map(_cell, values)]
        for column, mark in formats.in_row(number):
            row += [""] * (column + 1 - len(row))
            if mark != PERCENT:
                row[column] = mark
            elif isinstance(fraction := row[column], float):
                digits = f"{100 * fraction:.15g}"
                # With three decimals, the point could be taken for a thousands separator.
                row[column] = f"{digits}0%" if own_mark(digits) == "?" else f"{digits}%"
        yield row


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return float(value)
    return value.strip() if isinstance(value, str) else f"{value} ({type(value).__name__})"


def _with_merged(rows: Iterator[list[Cell]], ranges: Any) -> Iterator[list[Cell]]:
    """A merged number or header stands in every row that it covers."""
    starts = defaultdict(list)
    for (top, left), (bottom, right) in ranges:
        starts[top].append((left, right, bottom))
    covering: dict[int, tuple[Cell, int]] = {}  # by column: the value and its last row
    for number, row in enumerate(rows):
        for left, right, bottom in starts.get(number, ()):
            # Text across columns is a title, or spans them.
            if left < len(row) and (left == right or not isinstance(row[left], str)):
                covering[left] = (row[left], bottom)
        for column, (value, bottom) in covering.items():
            if number <= bottom and column < len(row):
                row[column] = value
        yield row
