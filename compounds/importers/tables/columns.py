"""The columns of a table: what each means, and its numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

import numpy as np

from compounds.importers.blocks import FORMS, rounded
from compounds.importers.packed import Packed, chunks
from compounds.importers.records import ColumnReport, Options, Reading, Refusal
from compounds.importers.uncertainty import STANDARD, expanded
from compounds.units import Unit, is_gauge

from .header_units import header_unit, scaled, unwrap
from .headers import Header, meanings_of_unit, parse_header, state_of_unit, tidy
from .layout import Table, text_of
from .numbers import NumberColumn, is_missing, is_number, marks_in, parse_column, starts_like_number
from .problems import Problems
from .vocabulary import MEANINGS, NAMES, SHARES, STATES, VAPOR_SHARE, key


@dataclass(eq=False)
class Column:
    index: int
    title: str  # as in the file
    header: Header
    cells: Sequence[Any]
    numbers: NumberColumn | None = None
    spread: "Column | None" = None  # its uncertainties
    is_copy: bool = False  # another column has the same cells, with another meaning

    @property
    def label(self) -> str:
        return f"column {self.index + 1}" + (f" '{self.title[:60]}'" if self.title else "")

    @property
    def meaning(self) -> str:
        return self.header.meaning

    @property
    def is_value(self) -> bool:
        return bool(self.meaning) and self.meaning not in STATES

    @property
    def unit(self) -> Unit:
        assert self.header.unit
        return self.header.unit

    @property
    def values(self) -> np.ndarray:
        assert self.numbers
        return self.numbers.values

    def report(self) -> ColumnReport:
        header = self.header
        meaning = header.role.capitalize()
        if header.convention:
            meaning = re.sub(r"[\w, ]*not stated", "taken as 95 %", f"Uncertainty ({header.convention.name})")
        elif header.meaning:
            meaning = MEANINGS[header.meaning].label
            if header.component.isdigit():
                meaning += f" of compound {header.component}"
            elif header.component:
                meaning += f" of {header.component}"
            meaning += "".join(
                f", {c.value:g} {MEANINGS[c.meaning].unit}".removesuffix(" 1") for c in header.conditions
            )
        unit = header.unit.name if header.unit else header.unit_text
        sample = [text_of(cell) for cell in self.cells[:4]]
        return ColumnReport(self.index + 1, self.title, "" if header.left_out else meaning, unit, sample)


def make_columns(table: Table, problems: Problems, options: Options) -> list[Column]:
    """With the user's corrections in place of the headers that they name."""
    width = len(table.headers)
    while width and not table.headers[width - 1]:
        width -= 1
    lengths = list(map(len, table.rows))
    if problems.sheet.delimiter and table.header_row:
        _check_lengths(table, lengths, width, problems)
    size = max(width, *lengths)
    by_column: list[Packed] = [Packed() for _ in range(size)]
    for rows in chunks(table.rows):
        filled = zip_longest(*rows, fillvalue="")
        for cells in by_column:
            cells.extend(next(filled, [""] * len(rows)))
    given = {key(name) or name: text for name, text in options.columns.items()}
    columns = []
    for index, cells in enumerate(by_column):
        title = table.headers[index] if index < len(table.headers) else ""
        text = given.get(str(index + 1)) or given.get(key(title))
        if title or any(cell != "" for cell in cells):
            columns.append(Column(index, title, _corrected(title, text) if text else parse_header(title), cells))
    return columns


def _corrected(title: str, text: str) -> Header:
    """The user gives a whole header, or only the meaning, or only the unit. The rest stays as the file has it."""
    old, new = parse_header(title), parse_header(text)
    fitting = [name for name in old.meanings if header_unit(MEANINGS[name], text)] if not old.convention else []
    if fitting or not (new.is_named or new.left_out or new.conditions):
        if not old.is_named:
            return replace(old, unit_text=text) if old.conditions else new
        if old.convention:
            return replace(old, unit_text=text, power=0, relative=text == "%")
        meanings = NAMES.get(key(MEANINGS[old.meaning].label), []) + (
            ["molar_density", "mass_density"] if "density" in old.meaning else []
        )
        meaning = next((name for name in (*fitting, *meanings) if header_unit(MEANINGS[name], text)), old.meaning)
        return replace(old, meanings=(meaning,), unit=header_unit(MEANINGS[meaning], text), unit_text=text, power=0)
    if (new.meaning or new.convention) and not new.unit_text:
        cuts = [old.unit_text, *(match[1] for match in re.finditer(r"(?=[/(\[,](.+))", tidy(title)))]
        if new.convention:
            new = replace(new, unit_text=old.unit_text, relative=old.relative, power=old.power)
        elif unit_text := next((cut for cut in cuts if cut and header_unit(MEANINGS[new.meaning], cut)), ""):
            unit = header_unit(MEANINGS[new.meaning], unit_text)
            new = replace(new, meanings=new.meanings[:1], unit=unit and scaled(unit, -old.power), unit_text=unit_text)
    return replace(new, conditions=new.conditions or old.conditions)


def _check_lengths(table: Table, lengths: list[int], width: int, problems: Problems) -> None:
    """A cell too many or too few moves the others into the wrong columns."""
    has_gaps = any(parse_header(title).conditions for title in table.headers) and not problems.sheet.spaced
    filled = [
        i
        for i, title in enumerate(table.headers)
        if parse_header(title).meanings and not parse_header(title).convention
    ]
    least = width if problems.sheet.spaced else 0 if has_gaps else max(filled, default=0) + 1
    for row, length in enumerate(lengths):
        extra = table.rows[row][width:] if length > width else ()
        if any(cell != "" and starts_like_number(cell) for cell in extra) or length < least:
            comma = " If commas are also the decimal mark, save the file with semicolons or tabs."
            advice = comma if problems.sheet.delimiter == "," and length > width else ""
            problems.add(row, f" has {length} cells, but the header has {width}.{advice}")


def interpret(columns: list[Column], table: Table, options: Options, reading: Reading) -> None:
    """Settle what a header alone leaves open."""
    wanted = options.property
    for column in columns:
        header = column.header
        sample = [cell for cell in column.cells[:200] if not is_missing(cell)]
        if (
            header.meaning in SHARES
            and sample
            and not any(is_number(cell) for cell in sample)
            and header.component.isdigit()
        ):
            # A header such as x1 above names, not numbers, marks a column of compounds.
            column.header = Header(header.text, role="compound", component=header.component)
        elif (
            header.meaning
            and not header.unit
            and not header.unit_text
            and len(key(header.text)) < 2
            and not any(map(starts_like_number, sample))
        ):
            column.header = Header(header.text)
        elif not header.is_named and not header.left_out and not header.conditions:
            # The header names no quantity. It may be a bare unit that implies one, or the column may hold the property
            # that the user gave.
            alone = [m for m in meanings_of_unit(header.text) if m not in SHARES] if len(header.text) > 0 else []
            if alone and (
                wanted in alone
                or alone[0] in ("temperature", "pressure", "mass_density", "speed_of_sound", "viscosity")
            ):
                column.header = parse_header(
                    f"{alone[0] if alone[0] in STATES or wanted not in alone else wanted} ({header.text})"
                )
    _fill_grid(columns, table, wanted)
    if wanted and not any(column.is_value for column in columns):
        _promote(columns, wanted)
    if not any(column.is_value or column.meaning == VAPOR_SHARE for column in columns) and any(
        "vaporpressure" in key(line) for line in table.above[-10:]
    ):
        _promote(columns, "vapor_pressure")
    _attach_uncertainties(columns)


def select_property(columns: list[Column], options: Options) -> None:
    """Leave out the properties that were not asked for, and ask about a header that may be a missing state."""
    wanted = options.property
    present = {column.meaning for column in columns}
    for column in columns:
        if (
            column.is_value
            and wanted
            and not _gives(column.header, wanted)
            and any(_gives(c.header, wanted) for c in columns)
        ):
            column.header = replace(column.header, meanings=(), left_out="Another property was asked for.")
        state = "" if column.header.is_named or column.header.left_out else state_of_unit(column.header.text)
        if state and state not in present and not column.header.conditions and not getattr(options, state):
            raise Refusal(
                f"The header of {column.label} is not understood. Is it the {state}? Say what it is.", "columns"
            )


def _gives(header: Header, property: str) -> bool:
    stored = {FORMS[m][1] if m in FORMS else m for m in header.meanings if not header.convention}
    either = {"self_diffusion", "binary_diffusion"}
    return property in stored or (property in either and bool(stored & either))


def _fill_grid(columns: list[Column], table: Table, wanted: str) -> None:
    """Columns that are headed only by a state hold the property that the title, or the user, names."""
    bare = [c for c in columns if c.header.conditions and not c.header.is_named and not c.header.left_out]
    if not bare:
        return
    titles = [
        header
        for line in reversed(table.above[-10:])
        for header in _titles(line)
        if header.meaning not in ("", *STATES)
    ]
    title = next((header for header in titles if header.unit), next(iter(titles), None))
    if wanted and not (title and _gives(title, wanted)):
        title = parse_header(wanted)
    if title is None:
        raise Refusal(
            f"The columns are states, such as '{bare[0].title[:40]}', but nothing says what their numbers are. "
            "Put the property and its unit, such as 'density (kg/m3)', on a line above the table.",
            "columns",
        )
    for column in bare:
        own = parse_header(f"{title.meaning} / ({column.header.unit_text})") if column.header.unit_text else title
        column.header = replace(own, conditions=column.header.conditions)


def _titles(line: str) -> list[Header]:
    """Each run of a title's words that reads as a header: "Table 2. Densities ρ/(kg m-3) of water"."""
    words = tidy(line).split()[:40]
    spans = ((start, end) for start in range(len(words)) for end in range(len(words), start, -1))
    found = [
        parse_header(" ".join(words[start:end]).rstrip(".,;:")) for start, end in spans if end - start <= 7 or not start
    ]
    return [header for header in found if header.unit_text or len(key(header.text)) > 4]


def _promote(columns: list[Column], wanted: str) -> None:
    """No header names the property, so it is the pressure of a saturation line or the one unknown column."""
    quantity = MEANINGS[wanted]
    pressures = [column for column in columns if column.meaning == "pressure"]
    if quantity.unit == "Pa" and not quantity.needs_pressure and pressures:
        candidates = [(column, column.header.unit_text) for column in pressures]
    else:
        unknown = [c for c in columns if c.title and not c.header.is_named and not c.header.left_out]
        cuts = [
            (c, text[i:])
            for c in unknown
            for text in [tidy(c.title)]
            for i in range(len(text) + 1)
            if text[i : i + 1] in "/([,"
        ]
        candidates = list({c: unit for c, unit in reversed(cuts) if header_unit(quantity, unit)}.items())
        candidates = candidates if len(candidates) == 1 and wanted != "gas_solubility" else []
    for column, text in candidates:
        unit = header_unit(quantity, text)
        column.header = replace(
            column.header, meanings=(wanted,), unit=unit and scaled(unit, -column.header.power), unit_text=unwrap(text)
        )


def _attach_uncertainties(columns: list[Column]) -> None:
    for place, column in enumerate(columns):
        header = column.header
        before = [c for c in reversed(columns[:place]) if c.meaning]
        # A lone u or σ after a value, in that value's unit, is its uncertainty.
        lone = re.match(r"([uUσ])\s*(?:$|[/(\[,])", tidy(header.text))
        fits = before and before[0].is_value and (not header.unit or header.meaning == before[0].meaning)
        if lone and fits and not header.convention and not header.left_out:
            convention = expanded() if lone[1] == "U" else STANDARD
            column.header = header = replace(
                header, meanings=(), convention=convention, relative=header.unit_text == "%"
            )
        if not header.convention:
            continue
        others = [*before, *columns[place + 1 :]] if header.meanings else before[:1]
        owners = [
            c
            for c in others
            if not header.meanings or (set(header.meanings) & set(c.header.meanings) - {""} and c.meaning)
        ]
        if not owners and {"pressure", "temperature"} & set(header.meanings):
            owners = [c for c in others if c.meaning.endswith(header.meanings) and c.meaning != "internal_pressure"]
        if header.phase:
            owners = [c for c in owners if c.header.phase in (header.phase, "")]
        if header.component:
            owners = [c for c in owners if c.header.component == header.component] or owners
        if owners and owners[0].spread is None:
            owners[0].spread = column
        else:
            column.header = replace(header, left_out="It is an uncertainty of no column that is read, or a second one.")


def read_numbers(columns: list[Column], problems: Problems, options: Options) -> None:
    numeric = [c for c in columns if c.meaning or any(c is other.spread and other.meaning for other in columns)]
    own = {column: marks_in(column.cells) for column in numeric}
    shown = set().union(*own.values())
    for column in numeric:
        marks = own[column] or shown
        mark = options.decimal or (next(iter(marks)) if len(marks) == 1 else "")
        if not mark and not marks and problems.sheet.delimiter != ";":
            # A point is a decimal point, unless semicolons or commas in other numbers suggest a European locale.
            mark = "" if any(isinstance(cell, str) and "," in cell for c in numeric for cell in c.cells) else "."
        column.numbers = numbers = parse_column(column.cells, mark)
        for row, error in numbers.errors.items():
            message = f", {column.label}: '{text_of(column.cells[row])[:40]}' {error}."
            if error.remedy:
                raise Refusal(f"In {problems.place(row)}{message} Say which mark is the decimal one.", error.remedy)
            problems.add(row, message)
        if column.meaning:
            _settle_unit(column, problems)
        else:
            for row in numbers.units.values():
                if list(numbers.units) != ["%"]:
                    problems.add(row, f", {column.label}: '{text_of(column.cells[row])[:40]}' is not a number.")
                _check_all_percent(column, problems)
                column.header = replace(column.header, unit_text="%", relative=True)


def _check_all_percent(spread: Column, problems: Problems) -> None:
    """Only a header of % makes a plain uncertainty relative like its neighbours."""
    for row, cell in enumerate(spread.cells if spread.header.unit_text != "%" else ()):
        if is_number(cell) and not text_of(cell).endswith("%"):
            problems.add(row, f", {spread.label}: '{text_of(cell)}' has no %, as the other cells do.")


def _settle_unit(column: Column, problems: Problems) -> None:
    """A unit in the cells serves where the header has none, and must agree with one that it has."""
    header, numbers = column.header, column.numbers
    assert numbers
    is_plain_fraction = header.unit_text and header.unit and header.unit.name in ("1", "mol/mol")
    if is_plain_fraction and list(numbers.units) == ["%"]:
        # Under "x (mol/mol)", a cell of 10% is 0.1, as it is to a spreadsheet.
        divisors = np.array([100 if text_of(cell).endswith("%") else 1 for cell in column.cells])
        numbers.values = rounded(numbers.values / divisors)
        numbers.widths = None if numbers.widths is None else numbers.widths / divisors
        return
    if numbers.units and not header.unit_text:
        first = next(iter(numbers.units))
        for meaning in header.meanings:
            if unit := header_unit(MEANINGS[meaning], first):
                header = column.header = replace(
                    header, meanings=(meaning,), unit=scaled(unit, -header.power), unit_text=first
                )
                break
        if header.unit_text:
            for row, cell in enumerate(column.cells):
                if is_number(cell) and not text_of(cell).endswith("%"):
                    problems.add(row, f", {column.label}: '{text_of(cell)}' has no unit, as the other cells do.")
    for text in numbers.units:
        unit = header_unit(MEANINGS[header.meaning], text)
        if not unit or not header.unit or (unit.scale, unit.offset) != (header.unit.scale, header.unit.offset):
            for row in (
                i for i, cell in enumerate(column.cells) if isinstance(cell, str) and tidy(cell).endswith(text)
            ):
                fault = "is in another unit than its column" if unit else "is not a number"
                problems.add(row, f", {column.label}: '{column.cells[row][:40]}' {fault}.")
            problems.add(
                numbers.units[text], f", {column.label}: '{column.cells[numbers.units[text]][:40]}' is not a number."
            )


def check_units(columns: list[Column]) -> None:
    lacking = [column for column in columns if column.meaning and not column.header.unit]
    for column in lacking:
        if text := column.header.unit_text:
            quantity = MEANINGS[column.meaning]
            doubt = " Write MPa for megapascal, or give the values in Pa." if text.lower() == "mpa" else ""
            if is_gauge(text):
                doubt = " It is a gauge pressure, so add the pressure of the atmosphere to the values."
            raise Refusal(
                f"In {column.label}, '{text[:40]}' is not a unit of {quantity.label.lower()}. "
                f"Use, for example, {', '.join(quantity.units[:3])}.{doubt}",
                "columns",
            )
    if lacking:
        names = [tidy(column.header.text)[:30] for column in lacking]
        examples = [f"'{n} ({MEANINGS[c.meaning].display_unit})'" for n, c in zip(names, lacking, strict=True)]
        raise Refusal(
            f"No unit is given for {', '.join(dict.fromkeys(names))}. Write the units in the header, as in "
            f"{', '.join(list(dict.fromkeys(examples))[:4])}, or on a row of their own below it.",
            "columns",
        )
