"""From the columns of a table to drafts. A table is read whole, or refused."""

from dataclasses import replace

import numpy as np

from compounds.importers.blocks import FORMS, is_gas
from compounds.importers.identify import Identifier
from compounds.importers.records import OTHER_PHASE, Options, Reading, Refusal
from compounds.properties import PROPERTIES

from .columns import Column, check_units, interpret, make_columns, read_numbers, select_property
from .datasets import Part, check_values, join
from .equilibria import add_boiling_points, is_titled_equilibrium, mark_saturation
from .exported import is_exported, read_exported
from .grid import Sheet, text_sheet, workbook_sheets
from .layout import Table, find_tables
from .left_out import leave_out, leave_out_ambiguous, leave_out_unusable, report_columns
from .long_form import widened
from .numbers import is_error, is_number
from .parts import PartMaker
from .problems import Problems
from .states import State, states_of
from .systems import Group, Systems
from .vocabulary import FROM_EQUATIONS, SHARES, STATES, VAPOR_SHARE

_NO_TABLE = "No table of numbers was found. A table needs a header row, such as 'T (K), p (MPa), density (kg/m3)'."


def read_text(reading: Reading, text: str, options: Options, identifier: Identifier) -> None:
    if not _read_sheet(reading, text_sheet(text), options, identifier):
        raise Refusal(_NO_TABLE)


def read_workbook(reading: Reading, content: bytes, options: Options, identifier: Identifier) -> None:
    sheets = workbook_sheets(content)
    if options.sheet:
        names = ", ".join(sheet.name for sheet, _ in sheets)
        sheets = [(sheet, True) for sheet, _ in sheets if sheet.name.casefold() == options.sheet.casefold()]
        if not sheets:
            raise Refusal(f"The workbook has no sheet '{options.sheet[:40]}'. It has: {names}.", "sheet")
    # If some sheet has known quantities, the sheets without any are taken for calculations or logs, and are not read.
    understood = [sheet for sheet, visible in sheets if visible and _has_quantities(sheet)]
    found = False
    for sheet, visible in sheets:
        if visible and (not understood or any(sheet is other for other in understood)):
            found |= _read_sheet(reading, sheet, options, identifier)
        elif count := sum(is_number(cell) for row in sheet.rows for cell in row):
            reading.skip(
                f"sheet '{sheet.name}'", "No header in it is understood." if visible else "It is hidden.", count
            )
    if not found:
        raise Refusal(_NO_TABLE)


def _has_quantities(sheet: Sheet) -> bool:
    return is_exported(sheet) or any(table.understood for table in find_tables(replace(sheet, rows=sheet.rows[:500])))


def _read_sheet(reading: Reading, sheet: Sheet, options: Options, identifier: Identifier) -> bool:
    if is_exported(sheet):
        read_exported(reading, sheet, identifier)
        return True
    tables = find_tables(sheet)
    for table in tables:
        if table.stray:
            reading.skip(
                f"above row {table.header_row}", "These numbers stand under no header that is understood.", table.stray
            )
        _TableReader(reading, sheet, widened(table), options, identifier).read()
    return bool(tables)


class _TableReader:
    def __init__(self, reading: Reading, sheet: Sheet, table: Table, options: Options, identifier: Identifier) -> None:
        self.reading, self.sheet, self.table, self.options, self.identifier = reading, sheet, table, options, identifier
        self.problems = Problems(table, sheet, options)
        self.columns = make_columns(table, self.problems, options)

    def read(self) -> None:
        reading, columns = self.reading, self.columns
        self._understand_columns()
        self._check_headers()
        check_units(columns)
        self.problems.check()
        groups = Systems(self.table, columns, self.problems, reading, self.identifier).groups()
        values = [column for column in columns if column.is_value] or self._without_property(groups)
        states = {column: states_of(column, values, columns, self.table, self.problems, reading) for column in values}
        maker = PartMaker(columns, values, self.problems, reading, self.identifier, self._kind())
        parts = []
        for group in groups:
            made = (maker.make(group, column, states[column]) for column in values)
            parts += join([part for part in made if part], reading)
        self.problems.check()
        reading.drafts += [part.draft for part in parts]
        for part in parts:
            check_values(part, self.problems, reading)
            self._warn_about(part)
        self._report_left_out(states)
        if not parts:
            raise Refusal("No row of the table has a value that can be read.")

    def _understand_columns(self) -> None:
        columns, options = self.columns, self.options
        try:
            leave_out_ambiguous(columns)
            interpret(columns, self.table, options, self.reading)
            mark_saturation(columns, self.table, options)
            select_property(columns, options)
            leave_out_unusable(columns, options)
            read_numbers(columns, self.problems, options)
            add_boiling_points(columns, options)
            select_property(columns, options)
        finally:
            self.reading.columns = self.reading.columns or [column.report() for column in columns if not column.is_copy]

    def _kind(self) -> str:
        """What a property program wrote is no measurement, and nobody measures both an enthalpy and an entropy."""
        stored = {FORMS[c.meaning].property if c.meaning in FORMS else c.meaning for c in self.columns}
        enthalpy_phases = {c.header.phase for c in self.columns if c.meaning in ("molar_enthalpy", "specific_enthalpy")}
        if any(FROM_EQUATIONS.search(column.title) for column in self.columns):
            kind, origin = "reference_correlation", "The headers are those of the NIST WebBook, REFPROP or CoolProp"
        elif {"molar_enthalpy", "molar_entropy"} <= stored or {"liquid", "vapor"} <= enthalpy_phases:
            kind, origin = "calculated", "The table has enthalpies beside entropies, or of both phases"
        else:
            return "measured"
        if not self.options.kind and not any(column.header.role == "kind" for column in self.columns):
            self.reading.warn(f"{origin}, so its values are stored as {kind.replace('_', ' ')}, not as measured.")
        return kind

    def _check_headers(self) -> None:
        meanings = {column.meaning for column in self.columns}
        if not self.table.header_row and not any(meanings):
            raise Refusal("The table has no header. Add one, such as 'T (K), p (MPa), density (kg/m3)'.", "columns")
        if any(column.is_value for column in self.columns):
            wanted = self.options.property
            found = {FORMS[m][1] if m in FORMS else m for c in self.columns if c.is_value for m in c.header.meanings}
            if wanted and wanted not in found and not wanted.endswith("_diffusion"):
                raise Refusal(f"The table has no column of {wanted}. It has: {', '.join(sorted(found))}.", "property")
        elif not (meanings & set(SHARES) and meanings & {"temperature", "pressure"}):
            raise self._no_property()

    def _no_property(self) -> Refusal:
        unknown = ", ".join(f"'{c.title[:30]}'" for c in self.columns if c.title and not c.header.is_named)
        hint = f" These headers are not understood: {unknown[:300]}." if unknown else ""
        if any(column.meaning in SHARES for column in self.columns):
            return Refusal(
                f"No column holds a property.{hint} If the rows are boiling points of the mixture, give the property "
                "bubble_temperature or bubble_pressure. If they are solubilities of a gas, give gas_solubility.",
                "columns" if unknown else "property",
            )
        if not unknown and any(column.meaning == "pressure" for column in self.columns):
            return Refusal("No column holds a property. If the pressures are vapour pressures, say so.", "property")
        return Refusal(f"No column is recognised as a property, such as 'density (kg/m3)'.{hint}", "columns")

    def _without_property(self, groups: list[Group]) -> list[Column]:
        """With only T, p and a composition, the table is of the solubility of a gas, or else of boiling points."""
        unknown = any(
            c.title and not c.header.is_named and not c.header.left_out and is_number(c.cells[0]) for c in self.columns
        )
        of_gas = all(len(group.compounds) == 2 and sum(map(is_gas, group.compounds)) == 1 for group in groups)
        if not of_gas and not self.options.property and is_titled_equilibrium(self.table):
            add_boiling_points(self.columns, self.options, without_vapor=True)
            return [column for column in self.columns if column.is_value]
        has_pressure = any(column.meaning == "pressure" for column in self.columns)
        is_evident = of_gas and has_pressure and not unknown and not self.options.property
        if self.options.property != "gas_solubility" and not is_evident:
            raise self._no_property()
        shares = [column for column in self.columns if column.meaning in SHARES]
        return [
            column
            for column in shares
            if column.meaning == shares[0].meaning and column.header.component == shares[0].header.component
        ]

    def _warn_about(self, part: Part) -> None:
        draft, reading = part.draft, self.reading
        is_on_line = draft.phase == "saturation" or part.column.header.saturated
        lacking = np.isnan(part.points.pressure)
        needs_pressure = PROPERTIES[draft.property].needs_pressure
        if needs_pressure and lacking.any() and not draft.rows[int(lacking.argmax())].conditions:
            if not lacking.all():
                reading.warn("Some rows state no pressure, so they are stored without one.")
            elif not is_on_line or draft.property in ("gas_solubility", *OTHER_PHASE, "boiling_temperature"):
                reading.warn(
                    "No pressure is stated, so none is stored, and no model can be compared. Give the pressure."
                )
        if draft.property in ("molar_enthalpy", "molar_entropy"):
            reading.warn(
                "Enthalpies and entropies keep the zero that the table has, which may not be the models' zero."
            )

    def _report_left_out(self, states: dict[Column, list[State]]) -> None:
        reading, problems, values = self.reading, self.problems, list(states)
        used = {state.column.index for found in states.values() for state in found if state.column}
        used |= {column.index for column in values}
        has_boiling_points = any(column.meaning in OTHER_PHASE for column in values)
        for column in self.columns:
            if column.meaning == VAPOR_SHARE and not has_boiling_points:
                leave_out(column, "It is the composition of the vapour.")
            elif column.meaning in STATES and column.index not in used:
                leave_out(column, "Another column, or the options, give this state.")
            is_percent = column.numbers and "%" in column.header.unit_text
            if self.sheet.hides_percent and is_percent and not (column.values > 1).any():
                reading.warn(
                    f"An .xls file does not tell whether {column.label} is formatted as per cent. If it is, its "
                    "numbers are read 100 times too small: save the file as .xlsx."
                )
        for column in values:
            blank = np.flatnonzero(np.isnan(column.values)).tolist()
            errors = [row for row in blank if row not in problems.by_row and is_error(column.cells[row])]
            message = f", {column.label}: the cell holds an error, or no finite number."
            problems.add_values(errors, message, harmless=True)
        problems.report(reading, [column.cells for column in values])
        report_columns(self.columns, reading)
        blank = np.flatnonzero(np.all([np.isnan(column.values) for column in values], axis=0)).tolist()
        if empty := [row for row in blank if row not in problems.by_row]:
            reading.warn(
                f"{len(empty):,} row(s) have no value, and are left out; the first is {problems.place(empty[0])}."
            )
