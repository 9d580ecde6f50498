"""Finding the tables in a sheet: their titles, headers, sections, rows and footnotes."""

import re
from array import array
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, zip_longest
from typing import Any

from compounds.importers import limits
from compounds.importers.packed import Packed
from compounds.importers.records import Refusal

from .grid import Sheet
from .headers import PHASE_WORD, Condition, find_conditions, meanings_of_unit, parse_header, tidy
from .numbers import is_error, is_missing, is_number, starts_like_number

Placed = list[tuple[int, Condition]]  # conditions, each with the column that it stands in
MAX_TEXT_ROWS = 10_000
MAX_STRAY_ROWS = 1000  # of numbers under no header: further ones are only counted
_SUMMARY = re.compile(r"(?i)(?:total|sum|mean|average|median|min(?:imum)?|max(?:imum)?|aad|rmsd?|std\.? ?dev\.?):?")


@dataclass
class Section:
    """Rows under one line such as "T = 303.15 K"."""

    start: int  # the place of its first row among the table's
    conditions: Placed
    label: tuple[int, str] | None = None  # a line that is no condition, with its row number


@dataclass
class Table:
    headers: list[str]
    header_row: int  # 0 if there is none
    above: list[str]
    rows: Packed[list[Any]] = field(default_factory=Packed)
    numbers: array = field(default_factory=lambda: array("i"))  # of the rows, as the file counts them
    sections: list[Section] = field(default_factory=list)
    below: list[str] = field(default_factory=list)
    turned: bool = False  # the file has the quantities in rows
    understood: bool = True  # two or more of its headers are understood
    stray: int = 0  # the count of numbers in rows above it that belong to no table


def text_of(cell: Any) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _line(row: list[Any], sheet: Sheet) -> str:
    return (", " if sheet.delimiter == "," else " ").join(text_of(cell) for cell in row if cell != "")


def _is_comment(row: list[Any]) -> bool:
    first = next((cell for cell in row if cell != ""), "")
    return isinstance(first, str) and first.startswith(("#", "//", "!")) and not is_error(first)


def _is_rule(row: list[Any]) -> bool:
    return all(isinstance(cell, str) and not cell.strip("-=_:+─— ") for cell in row)


def _score(cells: list[Any]) -> int:
    """How many of the cells head a column; 0 unless one of them names a quantity."""
    headers = [parse_header(cell) for cell in cells if isinstance(cell, str) and cell]
    return sum(h.is_named or bool(h.conditions) for h in headers) if any(h.meanings for h in headers) else 0


def _is_units(cells: list[Any]) -> bool:
    filled = [cell for cell in cells if cell != "" and cell != 1.0 and not is_missing(cell)]
    if not filled or not all(isinstance(cell, str) for cell in filled):
        return False
    if any(parse_header(cell).meaning == "temperature" for cell in filled):  # in "T, P", P is not the poise
        return False
    return 2 * sum(bool(meanings_of_unit(cell)) and not is_number(cell) for cell in filled) >= len(filled)


def split_line(line: str, count: int) -> list[str]:
    """Cut a line that only spaces divide into `count` headers, in the way that makes most of them understood."""
    line = line.lstrip("#%! ")
    if len(cells := re.split(r"\s{2,}", line)) == count:
        return cells
    words = line.split()
    if not count <= len(words) <= min(6 * count, 60):
        return cells

    @cache
    def best(start: int, left: int) -> tuple[float, tuple[str, ...]]:
        if not left:
            return (0 if start == len(words) else -1e9), ()
        choices = []
        for end in range(start + 1, min(start + 7, len(words) - left + 1) + 1):
            header = parse_header(text := " ".join(words[start:end]))
            worth: float = (
                2 * bool(header.unit or header.role or header.convention or header.conditions) + header.is_named
            )
            worth = worth or (1.5 if meanings_of_unit(text) else -0.1 * (end - start) ** 2)
            total, rest = best(end, left - 1)
            choices.append((total + worth - 5 * bool(re.match(r"[/)\]=]", text) or text[-1] in "/(=["), (text, *rest)))
        return max(choices, key=lambda choice: choice[0], default=(-1e9, ()))

    return list(best(0, count)[1])


def _turned(sheet: Sheet) -> list[list[Any]] | None:
    """The columns as rows, if the quantities are named down the first column."""
    filled = [row for row in sheet.rows[:200] if any(cell != "" for cell in row)]
    labelled = [row for row in filled if len(row) > 2 and isinstance(row[0], str) and any(map(is_number, row[1:3]))]
    named = [row for row in labelled if parse_header(row[0]).meanings and sum(map(is_number, row[1:4])) > 1]
    if len(named) < 2 or len(sheet.rows) > 200 or any(is_number(row[0]) for row in filled):
        return None
    return [list(column) for column in zip_longest(*labelled, fillvalue="")]


def _grid_header(row: list[Any], above: list[Any]) -> list[str] | None:
    """The headers of a grid whose top row is bare numbers: "p/MPa \\ T/K", or "T/K" in the row above."""
    cells = [text_of(cell) for cell in row]
    words = [i for i, cell in enumerate(cells) if cell and not is_number(cell)]
    if not words or len(words) > 2 or not any(cells[words[-1] + 1 :]) or any(cells[: words[0]]):
        return None
    down, _, across = cells[words[-1]].partition("\\")
    spanning = [cell for cell in above[words[-1] + 1 :] if isinstance(cell, str) and cell]
    header = parse_header(across or next(iter(spanning), ""))
    if not (header.unit and header.meaning in ("temperature", "pressure", "mole_fraction") and parse_header(down).unit):
        return None
    symbol = {"temperature": "T", "pressure": "p"}.get(
        header.meaning, f"x({header.component})" if header.component else "x"
    )
    unit = "" if symbol[0] == "x" else header.unit.name
    return [*cells[: words[-1]], down, *(cell and f"{symbol} = {cell} {unit}" for cell in cells[words[-1] + 1 :])]


class _Finder:
    def __init__(self, sheet: Sheet, first_row: int = 1) -> None:
        self.sheet, self.first_row = sheet, first_row
        self.tables: list[Table] = []
        self.text: list[tuple[int, list[Any]]] = []  # the rows since the last row of data
        self.seen = self.stray = self.uncounted = 0

    def find(self) -> list[Table]:
        for number, row in islice(enumerate(self.sheet.rows, 1), self.first_row - 1, None):
            if self._is_data(row):
                # In a long run of numbers under no header, only the first three rows look for a header above them.
                if self.text and (self.tables or self.stray < 3):
                    self._close_text(row, number)
                    if self.text and self.text[-1][0] == number:
                        continue
                if not self.tables:
                    if self.stray < MAX_STRAY_ROWS:
                        self.text.append((number, row))
                    else:
                        self.uncounted += sum(cell != "" and is_number(cell) for cell in row)
                    self.stray += 1
                    continue
                self.tables[-1].rows.append(row)
                self.tables[-1].numbers.append(number)
            elif not _is_rule(row):
                self.text.append((number, row))
                self.seen, self.stray = self.seen + 1, 0
                if self.seen > MAX_TEXT_ROWS:
                    raise Refusal(f"More than {MAX_TEXT_ROWS:,} rows hold no numbers.")
        if self.tables:
            self.tables[-1].below = [_line(row, self.sheet) for _, row in self.text]
        return [table for table in self.tables if table.rows]

    def _is_data(self, row: list[Any]) -> bool:
        if len(row) > 1 and row[0] != "" and is_number(row[0]) and is_number(row[1]):
            return True
        filled = [cell for cell in row if cell != ""]
        if not filled or _is_comment(row):
            return False
        if isinstance(filled[0], str) and _SUMMARY.fullmatch(filled[0]):
            return False
        numeric = [cell for cell in filled if is_number(cell)]
        numbers = len(numeric)
        if numbers and all(cell in ("1", 1.0) for cell in numeric) and _is_units(row):
            return False
        if isinstance(filled[0], str) and len(filled[0].split()) > 3 and "=" in filled[0]:
            return False  # a footnote that commas have cut up
        # Cells such as "303.15 K" are data, unless the row has a known header or all such cells are conditions.
        like = [cell for cell in filled if starts_like_number(cell)]
        if not numbers and like:
            return len(like) > 1 and not _score(filled) and not all(parse_header(cell).conditions for cell in like)
        if numbers == 1:
            heads = _score(filled) and len(like) == 1 and not (self.tables and is_number(filled[0]))
            return not heads and bool(self.tables or len(filled) > 1)
        return numbers > 1

    def _cells(self, row: list[Any], width: int) -> list[Any]:
        return split_line(row[0], width) if self.sheet.spaced and len(row) == 1 else row

    def _close_text(self, first: list[Any], number: int) -> None:
        """Settle what the rows of text above a row of data are."""
        if grid := _grid_header(first, self.text[-1][1]):
            # Without a corner cell such as T\p, the grid took its header from the row above, of which only the first
            # cell remains as text.
            if not any("\\" in text_of(cell) for cell in first):
                n, above = self.text.pop()
                if above[0]:
                    self.text.append((n, above[:1]))
            self.text.append((number, grid))
            return
        recent = [(n, self._cells(row, len(first))) for n, row in self.text[-8:]]
        scores = [0 if sum(map(is_number, cells)) > 1 else _score(cells) for _, cells in recent]
        if max(scores) >= 2:
            top = max(range(len(recent)), key=lambda i: (0 if _is_units(recent[i][1]) else scores[i], i))
            self._start_table(recent, top, len(self.text) - len(recent))
        elif self.tables:
            self._start_section(self.text)
        else:
            return
        self.text = []

    def _start_table(self, recent: list[tuple[int, list[Any]]], top: int, offset: int) -> None:
        if len(self.tables) >= limits.TABLES:
            raise Refusal(f"The sheet has more than {limits.TABLES:,} tables.")
        number, headers = recent[top][0], [text_of(cell) for cell in recent[top][1]]
        rest = self.text[offset + top + 1 :]
        before = self.text[: offset + top]
        for _, cells in recent[top + 1 : top + 4]:
            if not (joined := _stacked(headers, [text_of(cell) for cell in cells])):
                break
            headers, rest = joined, rest[1:]
        if (
            top
            and not _is_units(recent[top - 1][1])
            and (joined := _stacked([text_of(c) for c in recent[top - 1][1]], headers, True))
        ):
            headers, before = joined, before[:-1]
        spanning = (
            before[-1:] if before and len(self._placed(before[-1][1])) > 1 and _only_conditions(before[-1][1]) else []
        )
        above = [_line(row, self.sheet) for _, row in before[: len(before) - len(spanning)]]
        stray = sum(count for _, row in before if (count := sum(cell != "" and is_number(cell) for cell in row)) > 1)
        self.tables.append(Table(headers, number, above, stray=stray + self.uncounted))
        self.uncounted = 0
        self._start_section([*spanning, *rest])

    def _placed(self, row: list[Any]) -> Placed:
        cells = [_line(row, self.sheet)] if self.sheet.spaced else row
        return [(i, found) for i, cell in enumerate(cells) for found in find_conditions(tidy(text_of(cell)))[0]]

    def _start_section(self, text: list[tuple[int, list[Any]]]) -> None:
        table = self.tables[-1]
        last = table.sections[-1] if table.sections else Section(0, [])
        section = Section(len(table.rows), last.conditions, last.label)
        for number, row in text:
            if placed := self._placed(row):
                replaced = {(c.meaning, c.component) for _, c in placed}
                kept = [(i, c) for i, c in section.conditions if (c.meaning, c.component) not in replaced]
                section.conditions = kept + placed
            elif not _is_comment(row) and not all(map(is_missing, row)):
                section.label = (number, _line(row, self.sheet))
        table.sections.append(section)


def _only_conditions(row: list[Any]) -> bool:
    return all(not find_conditions(tidy(text_of(cell)))[1].strip() for cell in row)


def _stacked(upper: list[str], lower: list[str], spanning: bool = False) -> list[str] | None:
    """One header from two rows: names over units, a name over states, or states over names."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    if not spanning and _is_units(lower):
        # A merged header stands in both rows.
        return [a if not b or a == b or is_missing(b) else f"{a} / ({b})" if a else b for a, b in pairs]
    if phased := _with_phases(upper, lower):
        return phased
    if sum(a == b != "" for a, b in pairs) and not spanning:
        pairs = [(a, "" if a == b else b) for a, b in pairs]
    named = [parse_header(a).is_named and parse_header(b).is_named and a != b for a, b in pairs]
    states = sum(bool(parse_header(b).conditions) for _, b in pairs if b)
    if any(named) or not (_score(upper) and (states > 1 or _score([b for _, b in pairs]))):
        return None
    joined, last = [], ""
    for a, b in pairs:
        last = a or (last if b else "")
        joined.append(
            b if a == b else f"{last} @ {b}" if parse_header(b).conditions and last else f"{b} {last}".strip()
        )
    is_title = spanning and upper[0] and not any(upper[1:])
    return joined if _score(joined) >= max(_score(upper), _score(lower)) and not is_title else None


def _with_phases(upper: list[str], lower: list[str]) -> list[str] | None:
    """Quantities that each span "liquid" and "vapour", or the other way round."""
    is_upper, is_lower = (
        all(PHASE_WORD.fullmatch(cell) for cell in row if cell) and any(row) for row in (upper, lower)
    )
    if is_upper == is_lower or (is_upper and sum(map(bool, upper)) < 2):
        return None
    joined, last = [], ""
    for a, b in zip_longest(upper, lower, fillvalue=""):
        last = a or (last if b else "")
        joined.append((f"{b} {last}" if is_upper else f"{last} {b}").strip())
    return joined


def find_tables(sheet: Sheet) -> list[Table]:
    """The tables whose headers are understood, or else the rows of numbers under whatever stands above them."""
    if turned := _turned(sheet):
        table = Table([text_of(cell) for cell in turned[0]], 1, [], sections=[Section(0, [])], turned=True)
        table.above = [_line(row, sheet) for row in sheet.rows if row and not any(map(is_number, row)) and any(row)]
        table.rows.extend(turned[1:])
        table.numbers.extend(range(2, len(turned) + 1))
        return [table]
    finder = _Finder(sheet)
    if tables := finder.find():
        return tables
    start = next((i for i, (_, row) in enumerate(finder.text) if sum(map(is_number, row)) > 1), None)
    if start is None:
        return []
    number, first = finder.text[start]
    before = finder.text[:start]
    finder = _Finder(sheet, number)
    headers = [text_of(cell) for cell in finder._cells(before[-1][1], len(first))] if before else []
    if sum(map(bool, headers)) > 1:
        table = Table(headers, before[-1][0], [_line(row, sheet) for _, row in before[:-1]])
    else:
        table = Table([""] * len(first), 0, [_line(row, sheet) for _, row in before])
    table.sections.append(Section(0, []))
    table.understood = False
    finder.tables.append(table)
    return finder.find()
