"""What one import takes at most. docs/import-export.md states the same figures."""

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
