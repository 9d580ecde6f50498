"""What one import takes at most. docs/import-export.md states the same figures."""

from .records import Refusal

MIB = 2**20
FILE_BYTES = 128 * MIB  # a table, ThermoML or JSON file, also inside an archive
UPLOAD_BYTES = 128 * MIB  # what the site takes in one request
WORKBOOK_BYTES = 512 * MIB  # a workbook, unpacked
UNPACKED_BYTES = 4096 * MIB  # an archive, with the archives in it
ARCHIVE_FILES = 100_000
ARCHIVE_DEPTH = 3
NESTING = 32  # of XML elements, and of JSON lists and objects
ROWS = 1_000_000
COLUMNS = 500
CELLS = 20_000_000
TABLES = 1000  # in one sheet
COMPONENTS = 20


def size(count: int) -> str:
    return f"{count / MIB:,.0f} MiB"


def check_table(rows: int, columns: int) -> None:
    if rows > ROWS + 1:  # the header does not count
        raise Refusal(f"The table has more than {ROWS:,} rows. Split it.")
    if columns > COLUMNS:
        raise Refusal(f"The table has more than {COLUMNS} columns.")
    if rows * columns > CELLS:
        raise Refusal(f"The table has more than {CELLS:,} cells. Split it.")
