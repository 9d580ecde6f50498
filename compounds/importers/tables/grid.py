"""From text or a workbook to rows of cells."""

import csv
import io
import re
import zipfile
from dataclasses import dataclass
from itertools import islice
from typing import Any

from compounds.importers import limits
from compounds.importers.files import DAMAGE
from compounds.importers.records import Refusal

from .numbers import is_number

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
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)""")


@dataclass
class Sheet:
    """Row i is the file's row i + 1. Where `spaced`, a row of text is one cell, to be cut once its role is known."""

    name: str
    rows: list[list[Any]]
    delimiter: str = ""

    @property
    def spaced(self) -> bool:
        return self.delimiter == " "


def _check_size(rows: int, columns: int) -> None:
    if rows > limits.ROWS:
        raise Refusal(f"The table has more than {limits.ROWS:,} rows. Split it.")
    if columns > limits.COLUMNS:
        raise Refusal(f"The table has more than {limits.COLUMNS} columns.")
    if rows * columns > limits.CELLS:
        raise Refusal(f"The table has more than {limits.CELLS:,} cells. Split it.")


def text_sheet(text: str) -> Sheet:
    text = _LINE_END.sub("\n", text)
    _check_size(text.rstrip("\n").count("\n") + 1, 1)
    if stated := _SEPARATOR_LINE.match(text):
        delimiter, text = stated[1], text[stated.end() - 1 :]
    elif exported := _EXPORTED.match(text):
        delimiter = exported[1]
    else:
        delimiter = _delimiter([line[:5000] for line in islice(filter(str.strip, io.StringIO(text)), 300)])
    if text.count(delimiter) > limits.CELLS and delimiter != " ":
        _check_size(limits.ROWS, limits.CELLS // limits.ROWS + 1)
    if delimiter == " ":
        return Sheet("", _aligned(text.split("\n")), delimiter)
    rows: list[list[Any]] = []
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    try:
        for row in reader:
            if len(row) > limits.COLUMNS and any(row[limits.COLUMNS :]):
                _check_size(1, len(row))
            # A quotation mark that is never closed swallows the rows after it.
            if reader.line_num > len(rows) + 1 and any(_swallows(cell, delimiter) for cell in row):
                raise Refusal(f"Row {len(rows) + 1} opens a quotation mark that is not closed.")
            rows.append([cell.strip() for cell in row[: limits.COLUMNS]])
    except csv.Error as error:
        raise Refusal(f"Row {len(rows) + 1} has a cell that is too long, or an open quotation mark.") from error
    return Sheet("", rows, delimiter)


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


def _aligned(lines: list[str]) -> list[list[Any]]:
    """Cells are words, or else phrases between wider gaps. A short row is placed by where its cells stand."""
    lines = [line.expandtabs().replace("\xa0", " ").rstrip() for line in lines]
    numeric = {}
    for i, line in enumerate(lines):
        words = _WORD.findall(line)
        if len(words) > limits.COLUMNS:
            _check_size(1, len(words))
        count = sum(map(is_number, words))
        if (
            count
            and "=" not in line
            and (2 * count > len(words) or (count > 1 and not re.search(r"\w{2,} \w+ \w", line)))
        ):
            numeric[i] = line
    # A row that starts with a number and has as many cells as the data row above is data too, even if most of it is
    # text.
    for i, line in enumerate(lines):
        words, above = line.split(), numeric.get(i - 1, "").split()
        if i not in numeric and above and len(words) == len(above) and len(words[0]) > 1 and is_number(words[0]):
            numeric[i] = line
    counts = {len(_PHRASE.findall(line)) for line in numeric.values()}
    wide = len(counts) == 1 and counts != {1} and not any(
        sum(map(is_number, cell.split())) > 1 and not is_number(cell)
        for line in numeric.values() for cell in _PHRASE.findall(line)
    )  # fmt: skip
    pattern = _PHRASE if wide else _WORD
    rows: list[list[Any]] = []
    for i, line in enumerate(lines):
        if i in numeric:
            rows.append(pattern.findall(line))
        elif line:
            rows.append([line.strip()])
        else:
            rows.append([])
    width = max((len(rows[i]) for i in numeric), default=0)
    _check_size(len(numeric), width)
    if short := [i for i in numeric if len(rows[i]) < width]:
        full = ([match.span() for match in pattern.finditer(lines[i])] for i in numeric if len(rows[i]) == width)
        spans = [(min(a for a, _ in column), max(b for _, b in column)) for column in zip(*full, strict=True)]
        for i in short:
            cells = list(pattern.finditer(lines[i]))
            places = [[j for j, (a, b) in enumerate(spans) if cell.start() < b and cell.end() > a] for cell in cells]
            # Single spaces line nothing up, so they do not say which cell is missing.
            if "  " in lines[i] and all(len(p) == 1 for p in places) and len({p[0] for p in places}) == len(cells):
                placed = {place[0]: cell[0] for place, cell in zip(places, cells, strict=True)}
                rows[i] = [placed.get(j, "") for j in range(width)]
    return rows


def workbook_sheets(content: bytes) -> list[tuple[Sheet, bool]]:
    """Each sheet, and whether it is visible. A merged number or header stands in every cell that it covers."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    if content.startswith(b"PK"):
        _check_package(content)
    sheets, cells = [], 0
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for about in workbook.sheets_metadata:
            sheet = workbook.get_sheet_by_name(about.name)
            height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
            _check_size(height, width)
            _check_size(1 + (cells := cells + height * width) // limits.COLUMNS, limits.COLUMNS)
            rows = [[_cell(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
            _fill_merged(rows, sheet.merged_cell_ranges or [])
            sheets.append((Sheet(about.name, rows), about.visible == SheetVisibleEnum.Visible))
    except (Refusal, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        # A panic in the Rust library does not derive from Exception.
        raise Refusal(f"The workbook is damaged, or protected by a password ({str(error)[:100]}).") from error
    return sheets


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):
        return float(value)
    return value.strip() if isinstance(value, str) else f"{value} ({type(value).__name__})"


def _fill_merged(rows: list[list[Any]], ranges: Any) -> None:
    budget = sum(map(len, rows))
    for (top, left), (bottom, right) in ranges:
        if top < len(rows) and left < len(rows[top]) and budget > 0:
            value = rows[top][left]
            if left == right or not isinstance(value, str):  # text across columns is a title, or spans them
                for row in rows[top : bottom + 1]:
                    row[left] = value
                budget -= min(bottom, len(rows)) - top


def _check_package(content: bytes) -> None:
    """The library builds a whole rectangle of cells, so one far corner could take all the memory."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            entries = package.infolist()
            if "xl/workbook.xml" not in package.namelist():
                raise Refusal("Only .xlsx, .xlsm and .xls workbooks can be read. Save it as one of those, or as CSV.")
            if sum(entry.file_size for entry in entries) > limits.WORKBOOK_BYTES:
                raise Refusal(f"The workbook unpacks to more than {limits.size(limits.WORKBOOK_BYTES)}. Split it.")
            for entry in entries:
                if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise zipfile.BadZipFile("an unusual compression")
                with package.open(entry) as part:
                    _check_extent(part)
    except Refusal:
        raise
    except DAMAGE as error:
        raise Refusal(f"The workbook is damaged or cut short ({str(error)[:100]}).") from error


def _check_extent(part: Any) -> None:
    rows, columns, tail = 1, 1, b""
    while chunk := part.read(limits.MIB):
        text, tail = tail + chunk, chunk[-200:]
        if b"<!ENTITY" in text:
            raise Refusal("The workbook declares XML entities, which are never expanded.")
        # A cell that is only formatted closes its own tag, and takes no room.
        for tag in re.findall(rb"<(?:\w+:)?c\s[^<>]*+(?<!/)>", text):
            if match := _REFERENCE.search(tag):
                rows = max(rows, int(match[2][:12]))
                if len(match[1]) > 1 or columns < 26:
                    letters = reversed(match[1][:6].upper())
                    columns = max(columns, sum((letter - 64) * 26**place for place, letter in enumerate(letters)))
        _check_size(rows, columns)
