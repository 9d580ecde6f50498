"""The rows and values of a table that cannot be stored."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from compounds.importers.records import Options, Reading, Refusal

from .grid import Sheet
from .layout import Table

MAX_SHOWN = 5


class Problems:
    """They refuse the table, unless the user agreed to leave them out. A message follows the place of its row."""

    def __init__(self, table: Table, sheet: Sheet, options: Options) -> None:
        self.table, self.sheet, self.options = table, sheet, options
        self.by_row: dict[int, str] = {}  # whole rows
        self._of_values: dict[str, list[int]] = defaultdict(list)  # the rows of single values, by message
        self._harmless: set[str] = set()

    def place(self, row: int) -> str:
        sheet = f"sheet '{self.sheet.name}', " if self.sheet.name else ""
        return f"{sheet}{'column' if self.table.turned else 'row'} {self.table.numbers[row]}"

    def sentence(self, row: int, message: str) -> str:
        place = self.place(row)
        return f"{place[0].upper()}{place[1:]}{message}"

    def add(self, row: int, message: str, *, harmless: bool = False) -> None:
        """What is `harmless` is no mistake in the table, so it is only reported."""
        self.by_row.setdefault(row, message)
        if harmless:
            self._harmless.add(message)

    def add_values(self, rows: Iterable[int], message: str, *, harmless: bool = False) -> None:
        """One value in each of these rows. The rows' other values are not affected."""
        self._of_values[message].extend(rows)
        if harmless:
            self._harmless.add(message)

    def check(self) -> None:
        if self.options.skip_bad_rows:
            return
        every = {row: message for message, rows in self._of_values.items() for row in rows if self._refuses(message)}
        every |= {row: message for row, message in self.by_row.items() if self._refuses(message)}
        if every:
            firsts = {message: row for row, message in sorted(every.items(), reverse=True)}
            rows = sorted(firsts.values())[:MAX_SHOWN]
            more = f" In all, {len(every):,} rows cannot be read." if len(every) > len(rows) else ""
            raise Refusal(" ".join(self.sentence(row, every[row]) for row in rows) + more, "skip_bad_rows")

    def _refuses(self, message: str) -> bool:
        return message not in self._harmless

    def report(self, reading: Reading, value_cells: Sequence[Sequence[Any]]) -> None:
        """Note each as skipped. `value_cells` are the cells of each column of values."""
        by_message: dict[str, list[int]] = defaultdict(list)
        counts: dict[str, int] = defaultdict(int)
        for row, message in sorted(self.by_row.items()):
            by_message[message].append(row)
            counts[message] += sum(cells[row] != "" for cells in value_cells)
        for message, rows in self._of_values.items():
            by_message[message] += rows
            counts[message] += len(rows)
        for message, rows in by_message.items():
            if rows:
                more = f" and {len(rows) - 1:,} more" if rows[1:] else ""
                reading.skip(self.place(min(rows)) + more, message.lstrip(",: "), counts[message])
