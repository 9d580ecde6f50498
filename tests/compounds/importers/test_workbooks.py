"""One table in each format of workbook, with per cent cells and an error."""

import io
import struct
import zipfile

import pytest
import xlsxwriter

from .helpers import read, store

pytestmark = pytest.mark.django_db
HEADERS = ["T (K)", "p (MPa)", "w1 (%)", "density (kg/m3)"]
ERROR = "#DIV/0!"
ROWS = [[298.15, 0.1, 0.1, 980.4], [298.15, 0.1, 0.12345, ERROR], [298.15, 0.1, 0.2, 966.4]]
PERCENT_COLUMN = 2


def as_csv(rows):
    lines = [[f"{100 * cell:g}%" if i == PERCENT_COLUMN else str(cell) for i, cell in enumerate(row)] for row in rows]
    return "\n".join(map(",".join, [HEADERS, *lines]))


def as_xlsx(rows, code="0.0%"):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        book.add_worksheet("Empty")
        sheet, percent = book.add_worksheet("Data"), book.add_format({"num_format": code})
        sheet.write_row(0, 0, HEADERS)
        for i, row in enumerate(rows, 1):
            for j, cell in enumerate(row):
                if cell == ERROR:
                    sheet.write_formula(i, j, "=1/0", None, ERROR)
                else:
                    sheet.write(i, j, cell, percent if j == PERCENT_COLUMN else None)
    return content.getvalue()


def package(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def as_ods(rows, repeated=1):
    def cell(place, value):
        if isinstance(value, str):
            error = (
                ' table:formula="of:=1/0" office:string-value="" calcext:value-type="error"' if value == ERROR else ""
            )
            return f'<table:table-cell office:value-type="string"{error}><text:p>{value}</text:p></table:table-cell>'
        kind = "percentage" if place == PERCENT_COLUMN else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'

    padding = '<table:table-cell table:number-columns-repeated="16000"/>'
    lines = [
        f'<table:table-row table:number-rows-repeated="{repeated}">{"".join(map(cell, range(4), row))}{padding}'
        "</table:table-row>"
        for row in [HEADERS, *rows]
    ]
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text", "calcext"))
    return package(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{"".join(lines)}'
            f'<table:table-row table:number-rows-repeated="1048000">{padding}</table:table-row>'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
        }
    )


def record(kind, data=b""):
    return (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7])) + bytes([len(data)]) + data


def wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def as_xlsb(rows, step=1):
    cells = b""
    for i, row in enumerate([HEADERS, *rows]):
        cells += record(0, struct.pack("<I13x", i * step))
        for j, value in enumerate(row):
            start = struct.pack("<II", j, int(j == PERCENT_COLUMN))
            if value == ERROR:
                cells += record(3, start + b"\x07")
            else:
                cells += record(6, start + wide(value)) if i == 0 else record(5, start + struct.pack("<d", value))
    styles = b"".join(record(47, struct.pack("<HH12x", 0, code)) for code in (0, 10))
    sheet = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Data"))
    extent = record(148, struct.pack("<4I", 0, len(rows), 0, 3))
    return package(
        {
            "xl/workbook.bin": record(131) + record(143) + sheet + record(144) + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/>'
            "</Relationships>",
            "xl/styles.bin": record(617, struct.pack("<I", 2)) + styles + record(618),
            "xl/worksheets/sheet1.bin": record(129) + extent + record(145) + cells + record(146) + record(130),
        }
    )


EVERY_FORMAT = pytest.mark.parametrize("write", [as_csv, as_xlsx, as_ods, as_xlsb])
MIXTURE = ("ethanol", "water")


@EVERY_FORMAT
def test_per_cents_and_errors_are_read_alike(write):
    report = store(write(ROWS), compounds=MIXTURE)
    points = list(report.record.datasets.get().points.all())
    assert [point.value for point in points] == [980.4, 966.4]
    assert [point.mole_fractions[0] for point in points] == pytest.approx([0.0416, 0.0891], abs=5e-5)
    assert [(skip.where[-5:], skip.values) for skip in report.skipped] == [("row 3", 1)]


@EVERY_FORMAT
def test_an_error_in_a_state_is_no_blank(write):
    reading = read(write([ROWS[0], [298.15, ERROR, 0.2, 966.4]]), compounds=MIXTURE, pressure="1 bar")
    assert "ow 3, column 2 'p (MPa)': '#DIV/0!' is not a number" in str(reading.refusal)


def test_a_per_cent_sign_that_is_only_text_scales_nothing():
    reading = read(as_xlsx([[298.15, 0.1, 10, 980.4]], '0.0"%"'), compounds=MIXTURE)
    assert reading.drafts[0].rows[0].mole_fractions[0] == pytest.approx(0.0416, abs=5e-5)


@pytest.mark.parametrize("content", [as_ods(ROWS, repeated=400_000), as_xlsb(ROWS, step=340_000)], ids=["ods", "xlsb"])
def test_a_small_file_that_describes_too_many_rows_is_refused(content):
    assert "more than 1,000,000 rows" in str(read(content).refusal)
