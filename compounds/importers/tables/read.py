"""From the columns of a table to drafts. A table is read whole, or refused."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from compounds.identity.resolve import UnresolvedError
from compounds.importers.blocks import FORMS, Block, convert, in_si, is_gas
from compounds.importers.citations import plain
from compounds.importers.composition import BASES, Floats, Share
from compounds.importers.identify import Identifier
from compounds.importers.records import Draft, Options, Reading, Refusal
from compounds.importers.uncertainty import STANDARD, UNSTATED
from compounds.models import Compound
from compounds.properties import PROPERTIES
from compounds.units import Unit

from .columns import Column, Problems, check_units, interpret, make_columns, read_numbers
from .exported import is_exported, read_exported
from .grid import Sheet, text_sheet, workbook_sheets
from .header_units import header_unit, scaled
from .layout import Table, find_tables
from .numbers import is_number
from .plausibility import doubts, likely_phase
from .states import State, states_of
from .systems import Group, Systems
from .vocabulary import MEANINGS, SHARES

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
        _TableReader(reading, sheet, table, options, identifier).read()
    return bool(tables)


def _repeats(draft: Draft, other: Draft) -> bool:
    """The same values at the same states in another unit, such as a density beside its specific volume."""
    if len(draft.rows) != len(other.rows) or draft.rows[0].entered_unit == other.rows[0].entered_unit:
        return False
    pairs = zip(draft.rows, other.rows, strict=True)
    return all(a[:3] == b[:3] and abs(a.value - b.value) <= 2e-3 * abs(b.value) for a, b in pairs)


class _TableReader:
    def __init__(self, reading: Reading, sheet: Sheet, table: Table, options: Options, identifier: Identifier) -> None:
        self.reading, self.sheet, self.table, self.options, self.identifier = reading, sheet, table, options, identifier
        self.problems = Problems(table, sheet, options)
        self.columns = make_columns(table, self.problems, options)

    def read(self) -> None:
        reading, columns = self.reading, self.columns
        try:
            interpret(columns, self.table, self.options, reading)
            read_numbers(columns, self.problems, self.options)
        finally:
            reading.columns = reading.columns or [column.report() for column in columns]
        self._check_headers()
        check_units(columns)
        self.problems.check()
        groups = Systems(self.table, columns, self.problems, reading, self.identifier).groups()
        values = [column for column in columns if column.is_value] or self._solubilities(groups)
        values, conditions = self._without_conditions(values)
        states = {column: states_of(column, values, columns, self.table, self.problems, reading) for column in values}
        merged: dict[tuple, tuple[Draft, Unit | None]] = {}
        for place, group in enumerate(groups):
            for column in values:
                if draft := self._draft(group, column, states[column], conditions):
                    # Columns of one property at different states, such as isotherms, merge into one dataset. Columns at
                    # the same states stay separate datasets.
                    twin = [c for c in values if c.meaning == column.meaning and states[c] == states[column]].index(
                        column
                    )
                    same = (place, draft.property, column.header.phase, twin)
                    first = merged.get((*same[:3], 0))
                    if first and _repeats(draft, first[0]):
                        reading.skip(column.label, "It repeats another column in other units.", len(draft.rows))
                    elif same in merged:
                        merged[same][0].rows += draft.rows
                    else:
                        merged[same] = (draft, None if column.meaning in (*FORMS, *SHARES) else column.unit)
        self.problems.check()
        self._report_left_out(values)
        if not merged:
            raise Refusal("No row of the table has a value that can be read.")
        for draft, _ in merged.values():
            draft.phase = self.options.phase or draft.phase or likely_phase(draft)
            reading.drafts.append(draft)
        for draft, unit in merged.values():
            self._check(draft, unit)

    def _check_headers(self) -> None:
        meanings = {column.meaning for column in self.columns}
        if not self.table.header_row and not any(meanings):
            raise Refusal("The table has no header. Add one, such as 'T (K), p (MPa), density (kg/m3)'.", "columns")
        if any(column.is_value for column in self.columns):
            wanted = self.options.property
            found = {FORMS[m][1] if m in FORMS else m for c in self.columns if c.is_value for m in c.header.meanings}
            if wanted and wanted not in found and not wanted.endswith("_diffusion"):
                raise Refusal(f"The table has no column of {wanted}. It has: {', '.join(sorted(found))}.", "property")
        elif not (meanings & set(SHARES) and "pressure" in meanings):
            raise self._no_property()

    def _no_property(self) -> Refusal:
        unknown = ", ".join(f"'{c.title[:30]}'" for c in self.columns if c.title and not c.header.is_named)
        hint = f" These headers are not understood: {unknown[:300]}." if unknown else ""
        if not unknown and any(column.meaning == "pressure" for column in self.columns):
            return Refusal("No column holds a property. If the pressures are vapour pressures, say so.", "property")
        return Refusal(f"No column is recognised as a property, such as 'density (kg/m3)'.{hint}", "columns")

    def _solubilities(self, groups: list[Group]) -> list[Column]:
        """With only T, p and a composition, the table is of the solubility of a gas."""
        unknown = any(
            c.title and not c.header.is_named and not c.header.left_out and is_number(c.cells[0]) for c in self.columns
        )
        of_gas = all(len(group.compounds) == 2 and sum(map(is_gas, group.compounds)) == 1 for group in groups)
        if self.options.property != "gas_solubility" and (self.options.property or unknown or not of_gas):
            raise self._no_property()
        shares = [column for column in self.columns if column.meaning in SHARES]
        return [
            column
            for column in shares
            if column.meaning == shares[0].meaning and column.header.component == shares[0].header.component
        ]

    def _without_conditions(self, values: list[Column]) -> tuple[list[Column], list[Column]]:
        """A density fixes the state of a viscosity or Cv that has no pressure."""
        densities = [column for column in self.columns if column.meaning in ("mass_density", "molar_density")]
        pressures = [column for column in self.columns if column.meaning == "pressure"]
        lacking = not pressures or any(np.isnan(column.values).any() for column in pressures)
        return values, densities[:1] if lacking and len(densities) == 1 and len(values) > 1 else []

    def _component(self, text: str, compounds: list[Compound], label: str) -> int:
        if text.isdigit() and 1 <= int(text) <= len(compounds):
            return int(text) - 1
        if not text:
            example = f"'x1' or 'x({compounds[0].name[:40]})'"
            raise Refusal(f"The header of {label} does not say of which compound it is. Write {example}.", "columns")
        keys = [compound.inchikey for compound in compounds]
        try:
            if not text.isdigit() and (found := self.identifier.typed(text).inchikey) in keys:
                return keys.index(found)
        except UnresolvedError:
            pass
        system = " + ".join(compound.name for compound in compounds)
        raise Refusal(f"In {label}, '{text[:60]}' is not one of the compounds, which are: {system}.", "compounds")

    def _shares(self, group: Group, states: list[State], rows: np.ndarray) -> Iterator[Share]:
        for i, fraction in enumerate(group.fractions):
            yield Share("mole_fraction", i, np.full(len(rows), fraction))
        for state in states:
            if state.meaning in BASES and not np.isnan(state.values[rows]).all():
                if len(group.compounds) == 1:
                    if state.meaning in SHARES[:2] and (state.values[rows] == 1).all():
                        continue
                    raise Refusal(
                        f"The table has a composition, {state.label}, so it needs every compound, in order.",
                        "compounds",
                    )
                yield Share(
                    state.meaning, self._component(state.component, group.compounds, state.label), state.values[rows]
                )

    def _draft(self, group: Group, column: Column, states: list[State], conditions: list[Column]) -> Draft | None:
        rows = np.array(sorted(group.rows))
        rows = rows[~np.isnan(column.values[rows])]
        if not len(rows):
            return None
        compounds, measure = group.compounds, column.meaning
        if measure == "binary_diffusion" and (len(compounds) == 1 or self.options.property == "self_diffusion"):
            measure = "self_diffusion"
        by_meaning = {state.meaning: state.values[rows] for state in states}
        missing = np.full(len(rows), np.nan)
        notes = "\n".join([*self.table.above[-20:], *self.table.below[:20]])
        block = Block(
            f"{self.reading.name}" + (f", sheet '{self.sheet.name}'" if self.sheet.name else ""),
            compounds, measure, column.unit, column.values[rows], by_meaning["temperature"],
            by_meaning.get("pressure", missing) if measure != "vapor_pressure" else missing,
            list(self._shares(group, states, rows)),
            details={"phase": column.header.phase, "notes": plain(notes, 4000)} | group.details,
        )  # fmt: skip
        if measure in (*SHARES, "gas_solubility"):
            self._as_solubility(block, column)
        for density in conditions:
            if density is not column:
                name = f"{MEANINGS[density.meaning].label}, {MEANINGS[density.meaning].unit}"
                block.conditions[name] = np.where(
                    np.isnan(block.pressure), in_si(density.values[rows], density.unit), np.nan
                )
        self._supply_density(block, rows)
        self._add_uncertainty(block, column, rows)
        draft, faults = convert(block, group.citation)
        for reason, places in faults.items():
            if len(places) == len(rows) and (
                "needs at least" in reason or "not fully" in reason or "same compound" in reason
            ):
                advice = " Add a column such as 'x1'." if "not fully" in reason else ""
                raise Refusal(f"{reason}{advice}", "columns" if advice else "compounds")
            for place in places:
                self.problems.add(int(rows[place]), f", {column.label}: {reason}")
        return draft

    def _as_solubility(self, block: Block, column: Column) -> None:
        gases = [i for i, compound in enumerate(block.compounds) if is_gas(compound)]
        named = column.header.component
        gas = self._component(named, block.compounds, column.label) if named else gases[0] if len(gases) == 1 else 0
        if len(gases) == 1 and gas != gases[0]:
            raise Refusal(
                f"A gas solubility is the share of the gas, but {column.label} is that of the solvent.", "columns"
            )
        if len(block.compounds) < 2:
            raise Refusal("A gas solubility needs two compounds: the gas, then the solvent.", "compounds")
        block.measure = "mole_fraction" if block.measure == "gas_solubility" else block.measure
        block.unit = Unit("mol/mol") if block.unit.name == "1" and block.measure == "mole_fraction" else block.unit
        block.subject, block.dissolved_gas = Share(block.measure, gas, block.values), True
        block.shares = [share for share in block.shares if share.component != gas]

    def _supply_density(self, block: Block, rows: np.ndarray) -> None:
        densities = [column for column in self.columns if column.meaning == "mass_density"]
        for share in block.shares:
            if block.measure == "mass_density":
                share.density = block.unit.to_si(block.values)
            elif len(densities) == 1:
                share.density = densities[0].unit.to_si(densities[0].values[rows])

    def _add_uncertainty(self, block: Block, column: Column, rows: np.ndarray) -> None:
        assert column.numbers
        widths: Floats | None = column.numbers.widths
        convention = STANDARD if column.numbers.concise else UNSTATED
        if spread := column.spread:
            header, widths = spread.header, spread.values
            assert header.convention
            convention, block.relative = header.convention, header.relative
            if header.relative:
                unit: Unit | None = Unit("%", 0.01) if header.unit_text == "%" else Unit("1")
            elif header.unit_text:
                unit = header_unit(MEANINGS[column.meaning], header.unit_text)
            elif column.header.power and not header.power:
                raise Refusal(
                    f"Give {spread.label} its unit: it is not clear whether the power of ten applies.", "columns"
                )
            else:
                unit = scaled(column.unit, column.header.power) if header.power else column.unit
            if unit is None:
                raise Refusal(
                    f"In {spread.label}, '{header.unit_text[:40]}' is not a unit of {column.label}.", "columns"
                )
            block.uncertainty_unit = scaled(unit, -header.power)
        if widths is not None:
            block.uncertainty, block.conventions = widths[rows], [convention] * len(rows)
            if (widths[rows] < 0).any():
                self.reading.warn("Some uncertainties are negative. Their magnitudes are stored.")

    def _report_left_out(self, values: list[Column]) -> None:
        reading, problems = self.reading, self.problems
        by_reason = defaultdict(list)
        for row, message in sorted(problems.by_row.items()):
            by_reason[message.lstrip(",: ")].append(row)
        for reason, rows in by_reason.items():
            count = sum(column.cells[row] != "" for row in rows for column in values)
            reading.skip(problems.place(rows[0]) + (f" and {len(rows) - 1:,} more" if rows[1:] else ""), reason, count)
        for column in self.columns:
            header = column.header
            unread = not header.is_named or header.left_out
            if unread and column.title and (count := sum(cell != "" and is_number(cell) for cell in column.cells)):
                reading.skip(column.label, header.left_out or "The header is not understood.", count)
        blank = np.all([np.isnan(column.values) for column in values], axis=0)
        empty = [row for row in np.flatnonzero(blank).tolist() if row not in problems.by_row]
        if empty:
            reading.warn(
                f"{len(empty):,} row(s) have no value, and are left out; the first is {problems.place(empty[0])}."
            )

    def _check(self, draft: Draft, unit: Unit | None) -> None:
        quantity = PROPERTIES[draft.property]
        lacking = sum(row.pressure is None and not row.conditions for row in draft.rows)
        if lacking and quantity.needs_pressure and (draft.phase != "saturation" or draft.property == "gas_solubility"):
            self.reading.warn(
                "No pressure is stated, so none is stored, and no model can be compared. Give the pressure."
            )
        with np.errstate(all="ignore"):
            doubt = doubts(draft, unit)
        if doubt and not self.options.confirm:
            raise Refusal(f"{doubt} Correct the header, or confirm that the values are right.", "confirm")
        if doubt:
            self.reading.warn(f"Confirmed in spite of this: {doubt}")
