"""Rows of cells as CSV or an Excel workbook. Numbers keep every digit, and text is never a formula."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

from .documents import ExportError

Rows = Iterable[Sequence[Any]]
EXCEL_ROWS = 1_048_576
_FORMULA = re.compile(r"\s*[-=+@]|'\s*[-=+@']")


def guarded(cell: Any) -> Any:
    """A spreadsheet would run such text as a formula."""
    if isinstance(cell, str):
        return f"'{cell}" if cell and _FORMULA.match(cell) else cell
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell


def as_csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(map(guarded, row) for row in rows)
    content = text.getvalue()
    # Without a byte order mark, Excel would read the text in a local code page.
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


class _Exact(float):
    """XlsxWriter formats a number to 16 digits, and a double needs 17."""

    def __format__(self, specification: str) -> str:
        return repr(float(self))


def as_workbook(rows: Rows, title: str) -> bytes:
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as workbook:
        sheet, bold = workbook.add_worksheet(title), workbook.add_format({"bold": True, "bottom": 1})
        sheet.freeze_panes(1, 0)
        for i, row in enumerate(rows):
            if i >= EXCEL_ROWS:
                raise ExportError(f"A workbook holds {EXCEL_ROWS:,} rows at most. Choose CSV or JSON.")
            for j, cell in enumerate(row):
                if not i:
                    sheet.set_column(j, j, min(max(12, len(cell) + 2), 40))
                if isinstance(cell, str):
                    if cell and sheet.write_string(i, j, cell, None if i else bold):
                        raise ExportError("A text is longer than a cell of a workbook can hold. Choose CSV or JSON.")
                elif cell is not None and math.isfinite(cell):
                    sheet.write_number(i, j, _Exact(cell))
    return content.getvalue()
