"""Long tables, which are held packed. The limits are lowered, so that a few rows count as many."""

import hashlib
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from compounds.importers import blocks, matching, packed
from compounds.models import Dataset, Point

from .helpers import store


@given(st.integers(0, 3 * packed.CHUNK), st.slices(3 * packed.CHUNK))
def test_a_packed_list_reads_like_a_list(size, part):
    plain = [[i, str(i)] for i in range(size)]
    items = packed.Packed(plain[: size // 2])
    for item in plain[size // 2 :]:
        items.append(item)
    assert (len(items), list(items), items[part]) == (size, plain, plain[part])


@pytest.mark.django_db
@pytest.mark.parametrize("separator", [",", "  "])
def test_a_long_table_is_stored_matched_and_completed_like_a_short_one(monkeypatch, separator):
    for module in (packed, matching):
        monkeypatch.setattr(module, "LONGEST_PLAIN", 10)
    for module in (packed, blocks):
        monkeypatch.setattr(module, "CHUNK", 7)
    rows = [(300.0 + i % 20, 1e5, 850.0 + i % 40) for i in range(60)]  # the last 20 repeat the first

    def imported(count, header="", cell=""):
        lines = [f"T/K,p/Pa,rho/(kg/m3){header}", *(f"{t},{p},{value}{cell}" for t, p, value in rows[:count])]
        return store("\n".join(lines).replace(",", separator), compounds=("toluene",), source="Made up")

    first = imported(45).record
    assert (
        list(Point.objects.filter(dataset__imported=first).values_list("temperature", "pressure", "value")) == rows[:45]
    )
    assert imported(45).counts["already_stored"] == 45
    counts = imported(60, ",U", ",0.5").counts
    assert (counts["stored"], counts["already_stored"], counts["uncertainties_added"]) == (15, 45, 45)


@pytest.mark.parametrize("size", [0, 1, 12_000])
def test_the_fingerprint_is_that_of_all_rows_at_once(size):
    rows = [(300.0 + i, None if i % 2 else 1e5 + i, [0.5, 0.5], 1.0 / (i + 1), None) for i in range(size)]
    dataset = Dataset(property="viscosity", phase="liquid", kind="measured")
    dataset.summarize(["A", "B"], rows)
    whole = json.dumps(["viscosity", "liquid", "measured", False, ["A", "B"], rows])
    assert dataset.fingerprint == hashlib.sha256(whole.encode()).hexdigest()[:16]
    assert dataset.max_temperature == (299 + size if size else None)
