"""Seeded property-based tests of the table reader, and its numbers."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compounds.importers.tables.numbers import BadCell, parse

from .helpers import AMINE, CLEAN, SIX, drafts, read, states

pytestmark = pytest.mark.django_db
MIXTURE = ("water", "ethanol")
points = st.tuples(st.integers(28000, 40000), st.integers(1, 99999), st.integers(60000, 99999))


@given(
    st.lists(points, min_size=1, max_size=8),
    st.permutations(range(3)),
    st.sampled_from([(",", "."), (";", ","), (";", "."), ("\t", ","), ("\t", "."), ("   ", "."), ("|", ",")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["{} ({})", "{} [{}]", "{}/({})", "{} in {}"]),
    st.sampled_from(["", "Table 1", "Run 12, series 3"]),
    st.booleans(),
)
def test_any_way_of_saving_a_table_gives_the_same_points(rows, order, marks, encoding, end, form, title, converted):
    delimiter, mark = marks
    names = (
        [("T", "°C"), ("p", "bar"), ("density", "g/cm³")] if converted else [("T", "K"), ("p", "kPa"), ("rho", "kg/m3")]
    )
    lines = [title, delimiter.join(form.format(*names[i]) for i in order)]
    for t, p, v in rows:
        cells = (
            [f"{t / 100 - 273.15:.2f}", f"{p / 100:.2f}", f"{v / 1e5:.5f}"]
            if converted
            else [f"{t / 100:.2f}", str(p), f"{v / 100:.2f}"]
        )
        lines.append(delimiter.join(cells[i].replace(".", mark) for i in order))
    (draft,) = drafts(end.join(lines).encode(encoding), compounds=AMINE, confirm=True)
    assert states(draft) == [(t / 100, p * 1000, v / 100) for t, p, v in rows]


@given(st.integers(0, len(CLEAN) - 1), st.sampled_from(' ,;.\t\n"-?eOl()%±\0é'), st.booleans())
def test_one_slip_is_refused_or_changes_only_its_own_row(place, character, replaces):
    reading = read(CLEAN[:place] + character + CLEAN[place + replaces :], compounds=AMINE)
    assert "reader failed" not in str(reading.refusal)
    if not reading.refusal:
        found = [state for draft in reading.drafts for state in states(draft)]
        assert len(found) == 6 or reading.warnings or reading.skipped
        assert sum(state in SIX for state in found) >= 5 or reading.warnings


@given(st.lists(st.lists(st.sampled_from([
    "T/K", "p (bar)", "x1", "rho (kg/m3)", "U", "K", "T = 300 K", "300", "1,5", "0.5", "800 ± 1", "", "-", "water",
    "compound", "density", "w(water)", "10^3", "2 %", "phase", "p/MPa \\ T/K", "solubility",
]), max_size=5), max_size=7), st.sampled_from(";\t "), st.sampled_from([(), AMINE, MIXTURE]))  # fmt: skip
def test_no_jumble_of_cells_breaks_the_reader(rows, delimiter, compounds):
    reading = read("\n".join(delimiter.join(row) for row in rows), compounds=compounds)
    assert "reader failed" not in str(reading.refusal)
    assert reading.refusal or all(math.isfinite(row.value) for draft in reading.drafts for row in draft.rows)


@given(st.floats(1e-30, 1e30), st.sampled_from(["{!r}", "{:.17E}", "{:,.30f}", "{:.17e}"]), st.booleans())
def test_a_number_reads_back_in_either_convention(value, form, commas):
    text = form.format(value).translate(str.maketrans(".,", ",." if commas else ".,"))
    assert parse(text, "," if commas else ".").value == float(form.format(value).replace(",", ""))


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.2×10⁻³", 1.2e-3), ("1.2 x 10^3", 1200), ("−5", -5), ("0.756 2", 0.7562), ("1'234.5", 1234.5),
     ("1 234,5", 1234.5), ('="0.1"', 0.1), ("1.5D+2", 150), ("７５６．２", 756.2), ("756.2ᵃ", 756.2),
     ("(1.5 ± 0.1)e3", 1500)],
)  # fmt: skip
def test_numbers(text, value):
    assert parse(text, ".")[::3] == (value, "")


@pytest.mark.parametrize("text", ["1.2.3", "1,23,4", "12 34", "1-2", "(5)", "1_000", "1e", "--1", "1.5/2"])
def test_what_is_no_number(text):
    with pytest.raises(BadCell):
        if parse(text, ".").unit:
            raise BadCell("has letters")
