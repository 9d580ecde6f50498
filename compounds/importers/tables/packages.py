"""What the zip package of a workbook holds that calamine does not tell: per cent formats, errors and sizes.

Calamine gives 0.1 for a cell that shows 10 %, and nothing for #DIV/0!. It also builds a whole rectangle of cells, so
one far corner could take all the memory.
"""

import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from posixpath import join, normpath
from typing import IO, Any

from lxml import etree

from compounds.importers import limits
from compounds.importers.files import DAMAGE
from compounds.importers.records import Refusal

PERCENT = "%"
_ERRORS = {0x00: "#NULL!", 0x07: "#DIV/0!", 0x0F: "#VALUE!", 0x17: "#REF!", 0x1D: "#NAME?", 0x24: "#NUM!", 0x2A: "#N/A"}
_MARKS = ("", PERCENT, *_ERRORS.values())
_BUILT_IN_PERCENT = {9, 10}
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]+)(\d+)""")
# The types of the records of an .xlsb file.
_ROW, _FORMAT, _STYLE, _SHEET, _MERGED, _CELL_STYLES = 0, 44, 47, 156, 176, 617
_VALUE_CELLS, _ERROR_CELLS = range(2, 12), (3, 11)

Corner = tuple[int, int]  # a row and a column, from 0


@dataclass
class Formats:
    """Those of one sheet."""

    marks: dict[int, bytearray] = field(default_factory=dict)  # by column: each row's place in _MARKS
    merged: list[tuple[Corner, Corner]] = field(default_factory=list)

    def mark(self, row: int, column: int, mark: str) -> None:
        limits.check_table(row + 1, column + 1)
        marks = self.marks.setdefault(column, bytearray())
        marks.extend(bytes(max(0, row + 1 - len(marks))))
        marks[row] = _MARKS.index(mark if mark in _MARKS else "#VALUE!")

    def in_row(self, row: int) -> Iterator[tuple[int, str]]:
        """Each column whose cell is a per cent or an error."""
        for column, marks in self.marks.items():
            if row < len(marks) and marks[row]:
                yield column, _MARKS[marks[row]]


def inspect_package(content: bytes) -> dict[str, Formats]:
    """By the name of the sheet. A package that is too large is refused."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as package:
            entries, names = package.infolist(), package.namelist()
            if sum(entry.file_size for entry in entries) > limits.WORKBOOK_BYTES:
                raise Refusal(f"The workbook unpacks to more than {limits.size(limits.WORKBOOK_BYTES)}. Split it.")
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise zipfile.BadZipFile("an unusual compression")
            for entry in entries:
                with package.open(entry) as part:
                    _check_xml(part)
            if "xl/workbook.xml" in names:
                return _xlsx(package)
            if "xl/workbook.bin" in names:
                return _xlsb(package)
            if "content.xml" in names and b"spreadsheet" in package.read("mimetype"):
                return _ods(package)
            raise Refusal("This is no .xlsx, .xlsm, .xlsb, .xls or .ods workbook. Save it as one of those, or as CSV.")
    except Refusal:
        raise
    except (*DAMAGE, LookupError, struct.error, etree.XMLSyntaxError) as error:
        raise Refusal(f"The workbook is damaged, cut short or protected by a password ({str(error)[:100]}).") from error


def _check_xml(part: IO[bytes]) -> None:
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
                    columns = max(columns, _column_number(match[1].decode()))
        limits.check_table(rows, columns)


def _column_number(letters: str) -> int:
    """1 for A."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters[:6].upper())))


def _elements(package: zipfile.ZipFile, name: str, *tags: str) -> Iterator[Any]:
    """Each element with one of these tags, which is dropped once it has been looked at."""
    if name not in package.namelist():
        return
    with package.open(name) as part:
        wanted = [f"{{*}}{tag}" for tag in tags]
        for _, element in etree.iterparse(part, tag=wanted, resolve_entities=False, no_network=True):
            yield element
            element.clear()
            while element.getprevious() is not None:
                del element.getparent()[0]


def _attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _is_percent(code: str) -> bool:
    """A per cent sign that is quoted or escaped is only text, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", code)


def _parts(package: zipfile.ZipFile, workbook: str) -> dict[str, str]:
    """The name in the package of each part that the workbook refers to, by its id."""
    links = _elements(package, f"xl/_rels/{workbook}.rels", "Relationship")
    return {link.get("Id"): normpath(join("xl", link.get("Target", ""))).lstrip("/") for link in links}


def _xlsx(package: zipfile.ZipFile) -> dict[str, Formats]:
    codes, percent_styles = set(_BUILT_IN_PERCENT), set()
    for element in _elements(package, "xl/styles.xml", "numFmts", "cellXfs"):
        for style, entry in enumerate(element.iterchildren(etree.Element)):
            code = int(entry.get("numFmtId", 0))
            if _is_percent(entry.get("formatCode", "")):
                codes.add(code)
            elif element.tag.endswith("cellXfs") and code in codes:
                percent_styles.add(str(style))
    parts, found = _parts(package, "workbook.xml"), {}
    for sheet in map(_attributes, _elements(package, "xl/workbook.xml", "sheet")):
        found[sheet["name"]] = formats = Formats()
        row = 0
        for line in _elements(package, parts.get(sheet.get("id", ""), ""), "row"):
            row, column = int(line.get("r", row + 1)), 0
            for cell in line.iterchildren("{*}c"):
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column_number(letters) if letters else column + 1
                if cell.get("t") == "e":
                    formats.mark(row - 1, column - 1, cell.findtext("{*}v") or "#VALUE!")
                elif cell.get("s", "0") in percent_styles and len(cell):
                    formats.mark(row - 1, column - 1, PERCENT)
    return found


def _records(package: zipfile.ZipFile, name: str) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each record of a binary part."""
    if name not in package.namelist():
        return
    with package.open(name) as part:
        stream = io.BufferedReader(part)  # type: ignore[type-var]
        while stream.peek(1):
            kind = _variable_integer(stream)
            yield kind, stream.read(_variable_integer(stream))


def _variable_integer(stream: IO[bytes]) -> int:
    """Seven bits to a byte. The eighth says that another byte follows."""
    number = 0
    for shift in range(0, 28, 7):
        byte = stream.read(1)[0]
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number


def _wide_text(data: bytes, start: int) -> tuple[str, int]:
    """The text, and where it ends."""
    end = start + 4 + 2 * max(0, struct.unpack_from("<i", data, start)[0])
    return data[start + 4 : end].decode("utf-16-le", errors="replace"), end


def _xlsb(package: zipfile.ZipFile) -> dict[str, Formats]:
    codes = set(_BUILT_IN_PERCENT)
    is_percent: list[bool] = []
    for kind, data in _records(package, "xl/styles.bin"):
        if kind == _FORMAT and _is_percent(_wide_text(data, 2)[0]):
            codes.add(struct.unpack_from("<H", data)[0])
        elif kind == _CELL_STYLES:
            is_percent = []  # the styles before this record are named ones, which cells do not refer to
        elif kind == _STYLE:
            is_percent.append(struct.unpack_from("<H", data, 2)[0] in codes)
    parts, found = _parts(package, "workbook.bin"), {}
    for kind, data in _records(package, "xl/workbook.bin"):
        if kind == _SHEET:
            link, end = _wide_text(data, 8)
            found[_wide_text(data, end)[0]] = _xlsb_sheet(_records(package, parts.get(link, "")), is_percent)
    return found


def _xlsb_sheet(records: Iterator[tuple[int, bytes]], is_percent: list[bool]) -> Formats:
    formats = Formats()
    row = height = width = 0
    for kind, data in records:
        if kind == _ROW:
            row = struct.unpack_from("<I", data)[0]
        elif kind == _MERGED:
            top, bottom, left, right = struct.unpack_from("<4I", data)
            formats.merged.append(((top, left), (bottom, right)))
        elif kind in _VALUE_CELLS:
            column, style = struct.unpack_from("<I", data)[0], int.from_bytes(data[4:7], "little")
            height, width = max(height, row + 1), max(width, column + 1)
            if kind in _ERROR_CELLS:
                formats.mark(row, column, _ERRORS.get(data[8], "#VALUE!"))
            elif style < len(is_percent) and is_percent[style]:
                formats.mark(row, column, PERCENT)
    limits.check_table(height, width)
    return formats


@dataclass
class _Extent:
    """How far the reading of an .ods sheet has come, and what its repeated rows and cells would grow to."""

    row: int = 0
    height: int = 0
    width: int = 0
    characters: int = 0


def _ods(package: zipfile.ZipFile) -> dict[str, Formats]:
    found: dict[str, Formats] = defaultdict(Formats)
    extents: dict[str, _Extent] = defaultdict(_Extent)
    for line in _elements(package, "content.xml", "table-row"):
        name = next((_attributes(table).get("name", "") for table in line.iterancestors("{*}table")), "")
        _ods_row(line, found[name], extents[name])
    # Calamine builds all the sheets of this format at once.
    limits.check_table(1 + sum(e.height * e.width for e in extents.values()) // limits.COLUMNS, limits.COLUMNS)
    if sum(extent.characters for extent in extents.values()) > limits.WORKBOOK_BYTES:
        raise Refusal(f"The workbook unpacks to more than {limits.size(limits.WORKBOOK_BYTES)}. Split it.")
    return found


def _ods_row(line: Any, formats: Formats, extent: _Extent) -> None:
    rows = range(extent.row, extent.row + max(1, int(_attributes(line).get("number-rows-repeated", 1))))
    extent.row, left = rows.stop, 0
    for cell in line.iterchildren("{*}table-cell", "{*}covered-table-cell"):
        about = _attributes(cell)
        columns = range(left, left + max(1, int(about.get("number-columns-repeated", 1))))
        left = columns.stop
        if not any("value" in name or name == "formula" for name in about):
            continue
        extent.height, extent.width = rows.stop, max(extent.width, columns.stop)
        limits.check_table(extent.height, extent.width)
        text = "".join(cell.itertext())
        spaces = sum(abs(int(_attributes(gap).get("c", 1))) for gap in cell.iter("{*}s"))
        extent.characters += (len(text) + spaces + sum(map(len, about.values()))) * len(rows) * len(columns)
        if (spanned := int(about.get("number-rows-spanned", 1))) > 1:
            right = columns.start + int(about.get("number-columns-spanned", 1)) - 1
            formats.merged.append(((rows.start, columns.start), (rows.start + spanned - 1, right)))
        is_error = about.get("value-type") == "error" or ("formula" in about and text in _ERRORS.values())
        if is_error or about.get("value-type") == "percentage":
            for row in rows:
                for column in columns:
                    formats.mark(row, column, (text or "#VALUE!") if is_error else PERCENT)
