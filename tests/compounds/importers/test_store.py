"""Storing, repeating and undoing an import, and the limits on what it takes."""

import gzip
import io
import json
import tarfile
import zipfile

import pytest
from django.contrib.auth.models import Permission, User
from django.core.exceptions import ValidationError
from django.core.management import CommandError, call_command

from compounds.identity.resolve import resolve
from compounds.importers import limits, run
from compounds.importers import store as storing
from compounds.importers.files import from_bytes
from compounds.importers.records import Options, Refusal, Row, RowColumns
from compounds.models import Compound, Dataset, Import, Point
from models_eos.jobs.fitting import fit
from models_eos.models import ParameterSet
from thermo_platform.exchange.service import undo

from .helpers import AMINE, CLEAN, INPUTS, SIX, block, census, ilthermo, read, store, thermoml
from .test_tables import workbook

pytestmark = pytest.mark.django_db
T, P, DENSITY = "Temperature, K", "Pressure, kPa", "Mass density, kg/m3"
PAPER = "10.1016/j.jct.2008.01.006"
STANDARD = "<PropUncertainty><nStdUncertValue>.25</nStdUncertValue></PropUncertainty>"


def paper(points, name="hexylamine", **citation):
    rows = [(t, p / 1000, value) for t, p, value in points]
    return thermoml([(name, "C6H15N")], block(DENSITY, [T, P], rows, uncertainty=STANDARD), **citation)


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred(entries, mode="w:gz"):
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode=mode) as archive:
        for name, text, fields in entries:
            entry = tarfile.TarInfo(name)
            for field, value in ({"size": len(text)} | fields).items():
                setattr(entry, field, value)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return content.getvalue()


def test_stored_data_are_what_the_models_own_rules_would_store():
    text = "T/K,p/bar,w1,rho/(g/cm3),u(rho)\n298.15,1,0.5,0.91,0.001\n308.15,1,0.5,0.90,0.001"
    dataset = store(text, compounds=("water", "CCCCCOCCCCCCCCO"), source="My notebook").record.datasets.get()
    fingerprint, point = dataset.fingerprint, dataset.points.first()
    for row in (dataset, point, dataset.source, dataset.compounds[1]):
        row.full_clean()
    dataset.refresh_derived()
    assert (dataset.fingerprint, dataset.point_count, dataset.source.title) == (fingerprint, 2, "My notebook")
    assert (point.value, point.entered_value, point.entered_unit) == (910, 0.91, "g/cm3")
    assert (point.uncertainty, point.entered_uncertainty, point.entered_uncertainty_kind) == (2, 0.001, "standard")
    assert dataset.compounds[1].group_counts.exists()
    point.uncertainty = 3.0
    point.save()
    assert (point.entered_uncertainty, point.entered_value) == (None, 0.91)


def test_importing_twice_adds_nothing_and_a_longer_file_adds_the_rest():
    repeated = CLEAN + CLEAN.splitlines()[1]
    assert store(repeated, compounds=AMINE).counts["stored"] == 7
    before = census()
    for name in ("file", "renamed"):
        again = store(repeated, name, compounds=AMINE)
        assert (again.counts["already_stored"], again.record, census()) == (7, None, before)
    assert store(repeated + "\n343.15,0.1,721", compounds=AMINE).counts["stored"] == 1
    assert store(repeated, compounds=AMINE, source="Another laboratory").counts["stored"] == 7


def test_a_dry_run_stores_nothing():
    before = census()
    assert store(CLEAN, compounds=("CCCCCOCCCCCCCCO",), dry_run=True).counts["compounds"] == 1
    assert (census(), Import.objects.count()) == (before, 0)


@pytest.mark.parametrize(
    ("name", "doi", "compound"), [("x.xml", PAPER, "hexylamine"), ("j.jct.2008.01.006.xml", "", "HA")]
)
def test_a_paper_in_the_starter_is_completed_and_no_fit_turns_stale(hexylamine_data, name, doi, compound):
    points = list(hexylamine_data.points.values_list("temperature", "pressure", "value"))
    before, source = census(), hexylamine_data.source
    report = store(paper(points, compound, doi=doi), name)
    source.refresh_from_db()
    assert (census(), report.counts["uncertainties_added"], report.counts["already_stored"]) == (before, 105, 105)
    assert (source.title, source.authors, source.year) == ("A title made up for a test", "First, A.; Second, B.", 2008)
    assert set(hexylamine_data.points.values_list("uncertainty", "entered_uncertainty")) == {(0.5, 0.25)}
    hexylamine_data.refresh_derived()
    fits = ParameterSet.objects.with_state().filter(fit__datasets=hexylamine_data)
    assert {found.stale for found in fits.all()} == {False}
    assert store(paper(points, compound, doi=doi), name).record is None

    undo(report.record)
    source.refresh_from_db()
    assert (source.title, source.year, census()) == ("", None, before)
    assert set(hexylamine_data.points.values_list("uncertainty", flat=True)) == {None}
    assert {found.stale for found in fits.all()} == {False}


def test_editing_an_added_uncertainty_does_mark_fits_stale(hexylamine_data):
    store(paper(SIX, doi=PAPER))
    point = hexylamine_data.points.filter(uncertainty_added=True).first()
    point.uncertainty = 9.0
    point.save()
    assert {found.stale for found in ParameterSet.objects.with_state().filter(fit__datasets=hexylamine_data)} == {True}


def test_ilthermo_does_not_repeat_a_dataset_that_came_with_a_doi(hexylamine_data):
    rows = [(t, p / 1000, v) for t, p, v in hexylamine_data.points.values_list("temperature", "pressure", "value")]
    text = ilthermo([("hexylamine", "C6H15N")], [T, P, "Specific density, kg/m3"], rows)
    assert store(text).counts["already_stored"] == 105


def test_a_paper_that_came_by_its_title_is_known_when_it_comes_with_its_doi():
    extra = (360.0, 1e5, 705.0)
    reference = {"title": "A Title Made Up For A Test", "full": "First, A.; Second, B. (2008) Test J. 4, 1-9."}
    by_title = ilthermo([("hexylamine", "C6H15N")], [T, P, DENSITY], [(360, 100, (705, 0.5))], ref=reference)
    assert store(by_title).counts["stored"] == 1
    assert store(paper([*SIX, extra], doi=PAPER)).counts["already_stored"] == 7
    assert store(by_title).record is None


def test_undo_leaves_the_database_as_it_was():
    before = census()
    first = store(CLEAN, compounds=("CCCCCOCCCCCCCCO",), source="10.1000/mine").record
    assert undo(first) == []
    assert (census(), first.status) == (before, "undone")
    with pytest.raises(Refusal, match="already"):
        undo(first)
    assert store(CLEAN, compounds=("CCCCCOCCCCCCCCO",), source="10.1000/mine").counts["stored"] == 6


def test_undo_keeps_what_others_need():
    first = store(CLEAN, compounds=("CCCCCOCCCCCCCCO",), source="10.1000/mine").record
    second = store(CLEAN.replace("3.15", "4.15"), compounds=("CCCCCOCCCCCCCCO",), source="10.1000/mine").record
    edited = first.datasets.get()
    edited.grade = "primary"
    edited.save()
    assert "Restore deleted" in undo(first)[0]
    Dataset.deleted_records(id=edited.pk).get().instance.restore()
    assert Dataset.objects.get(pk=edited.pk).point_count == second.datasets.get().point_count == 6


def test_an_import_that_a_fit_used_cannot_be_undone(hexylamine_data):
    rows = "\n".join(
        f"{t},{p},{v + 1}" for t, p, v in hexylamine_data.points.values_list("temperature", "pressure", "value")
    )
    record = store(f"T/K,p/Pa,rho/(kg/m3)\n{rows}", compounds=AMINE).record
    fit("tait", list(record.datasets.with_details()))
    with pytest.raises(Refusal, match="A fit used"):
        undo(record)
    assert record.datasets.get().points.count() == 105


def test_a_table_is_stored_whole_or_not_at_all(monkeypatch):
    before = census()
    assert store(CLEAN + "343.15,0.1,oops", compounds=("CCCCCOCCCCCCCCO",)).failed
    monkeypatch.setattr(storing, "_add_uncertainties", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        store(CLEAN, compounds=("CCCCCOCCCCCCCCO",))
    assert (census(), Import.objects.count()) == (before, 0)


def test_an_interrupted_import_keeps_whole_files_and_can_be_finished(monkeypatch):
    monkeypatch.setattr(run, "BATCH_POINTS", 1)
    archive = zipped({"a.csv": CLEAN, "b.csv": CLEAN.replace("3.15", "4.15")})
    with pytest.raises(ZeroDivisionError):
        run.run_import(from_bytes("x.zip", archive), Options(AMINE), on_batch=lambda *_: 1 / 0)
    assert [(record.status, record.counts["stored"]) for record in Import.objects.all()] == [("unfinished", 6)]
    counts = store(archive, compounds=AMINE).counts
    assert (counts["stored"], counts["already_stored"]) == (6, 6)


def test_one_bad_file_does_not_stop_an_archive():
    inner = tarred([("c.xml", paper([(350, 1e5, 715)]), {})], "w:xz")
    files = {
        "a.csv": CLEAN,
        "bad.xml": "<DataReport>",
        "copy.csv.gz": gzip.compress(CLEAN.encode()),
        "in.tar.xz": inner,
    }
    report = store(zipped(files | {"__MACOSX/._a.csv": "x"}), "all.zip", compounds=AMINE)
    assert [reading.name for reading in report.refused] == ["all.zip/bad.xml"]
    assert (report.failed, report.counts["stored"], report.counts["already_stored"]) == (False, 7, 6)


def test_a_compound_with_no_known_structure_is_kept_and_can_be_completed(client):
    text = thermoml([("sample 7b", "C13H28O2")], block(DENSITY, [T, P], [(300, 100, 880)]))
    dataset = store(text).record.datasets.get()
    (compound,) = dataset.compounds
    assert (compound.has_structure, compound.molar_mass) == (False, pytest.approx(0.216365))
    for url in (
        compound.get_absolute_url(),
        f"{compound.get_absolute_url()}structure.svg",
        dataset.get_absolute_url(),
        f"/datasets/{dataset.pk}/check/",
    ):
        assert client.get(url).status_code == 200
    assert (
        client.get(
            "/api/v1/predict/",
            {"components": "sample 7b", "properties": "mass_density", "temperature": 300, "pressure": 1e5},
        ).status_code
        == 400
    )
    compound.smiles = "CCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCCO"
    with pytest.raises(ValidationError, match="C13H28O2"):
        compound.save()
    compound.smiles = "CCCCCOCCCCCCCCO"
    compound.save()
    assert resolve("CCCCCOCCCCCCCCO") == compound
    assert store(text).record is None


def test_a_name_that_becomes_known_later_does_not_double_its_points():
    text = thermoml([("sample 7b", "C13H28O2")], block(DENSITY, [T, P], [(300, 100, 880)]))
    store(text)
    Compound.objects.create(name="sample 7b", smiles="CCCCCOCCCCCCCCO")
    Compound.objects.filter(smiles="*").update(name="unknown", key="unknown")
    assert store(text).record is None


def test_one_import_of_two_copies_keeps_the_uncertainties_of_either():
    archive = zipped({"a.csv": CLEAN, "b.csv": (INPUTS / "journal_headers.csv").read_bytes()})
    assert set(store(archive, compounds=AMINE).record.datasets.get().points.values_list("uncertainty")) == {(0.5,)}
    assert store(archive, compounds=AMINE).record is None


def test_a_new_compound_never_makes_a_name_ambiguous():
    store(thermoml([("ethanol", "C3H8O")], block(DENSITY, [T, P], [(300, 100, 800)])))
    assert resolve("ethanol").formula == "C2H6O"


def test_a_user_does_only_what_their_permissions_allow(hexylamine_data):
    user = User.objects.create_user("contributor")
    user.user_permissions.set(Permission.objects.filter(codename="add_dataset"))
    assert "may not add compounds" in store(CLEAN, user=user, compounds=("CCCCCOCCCCCCCCO",)).skipped[0].reason
    assert store(paper(SIX, doi=PAPER), user=user).record is None
    assert not hexylamine_data.points.exclude(uncertainty=None).exists()


def refusals(content):
    return " ".join(str(reading.refusal) for reading in store(content, compounds=AMINE).refused)


def test_xml_entities_are_never_expanded_or_fetched(tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("the content of a local file")
    definitions = tmp_path / "outside.dtd"
    definitions.write_text('<!ENTITY e "the content of a local file">')
    for doctype in (f'[<!ENTITY e SYSTEM "{secret.as_uri()}">]', '[<!ENTITY a "aa"><!ENTITY e "&a;&a;">]'):
        text = paper(SIX, title="&e;").replace("<DataReport", f"<!DOCTYPE DataReport {doctype}><DataReport")
        assert "never expanded" in refusals(text) and "never expanded" in refusals(text.encode("utf-16"))
    text = paper(SIX, title="x&e;").replace(
        "<DataReport", f'<!DOCTYPE DataReport SYSTEM "{definitions.as_uri()}"><DataReport'
    )
    assert "local file" not in read(text).drafts[0].citation.title


def test_an_archive_writes_nothing(tmp_path, monkeypatch):
    (inside := tmp_path / "inside").mkdir()
    monkeypatch.chdir(inside)
    names = ["../escaped.csv", str(tmp_path / "absolute.csv")]
    assert refusals(zipped(dict.fromkeys([*names, "..\\back.csv"], CLEAN))).count("leads outside") == 3
    link = ("link.csv", "", {"type": tarfile.SYMTYPE, "linkname": str(INPUTS / "clean.csv")})
    reasons = refusals(tarred([*((name, CLEAN, {}) for name in names), link]))
    assert (reasons.count("leads outside"), reasons.count("a link")) == (2, 1)
    assert list(tmp_path.rglob("*")) == [inside]


@pytest.mark.parametrize(
    ("limit", "value", "content", "words"),
    [
        ("FILE_BYTES", 100, CLEAN, "larger than"),
        ("FILE_BYTES", 1000, gzip.compress(b"0" * 5000), "larger than"),
        ("FILE_BYTES", 1000, zipped({"a": "0" * 5000}), "larger than"),
        ("UNPACKED_BYTES", 4000, zipped({"a": "0" * 3000, "b": "0" * 3000}), "unpacks to more"),
        ("UNPACKED_BYTES", 4000, tarred([("a", "0" * 5000, {})]), "unpacks to more"),
        ("WORKBOOK_BYTES", 4000, (INPUTS / "workbook.xlsx").read_bytes(), "unpacks to more"),
        ("ARCHIVE_FILES", 2, zipped(dict.fromkeys("abc", "")), "more than 2 files"),
        ("ROWS", 5, CLEAN, "more than 5 rows"),
        ("ROWS", 5, (INPUTS / "workbook.xlsx").read_bytes(), "more than 5 rows"),
        ("", 0, zipped({"a": zipped({"b": zipped({"c": zipped({"d": CLEAN})})})}), "nested more than 3"),
        ("", 0, "<a>" * 40 + "</a>" * 40, "nested more than 32"),
        ("", 0, "<a>" * 50_000, "nested more than 32"),
        ("", 0, "[" * 50_000, "nested more than 32"),
        ("", 0, "1," * 600 + "1", "more than 500 columns"),
        ("", 0, workbook(far=[[1], *[[]] * 99_999, [None] * 400 + [1]]), "cells"),
        ("", 0, tarred([("a" * 3_000_000, "", {})]), "header is too long"),
        ("", 0, zipped({"a.csv": CLEAN})[:-30], "damaged"),
        ("", 0, tarred([("a.csv", CLEAN, {})])[:60], "damaged"),
        ("", 0, b"\xd0\xcf\x11\xe0" + bytes(600), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_limits(monkeypatch, limit, value, content, words):
    if limit:
        monkeypatch.setattr(limits, limit, value)
    assert words in refusals(content)


def command(*arguments):
    out = io.StringIO()
    call_command("import", *map(str, arguments), stdout=out, stderr=io.StringIO())
    return out.getvalue()


def test_the_command(tmp_path):
    before = census()
    body = json.loads(command(INPUTS / "journal_headers.csv", "--compound", "hexylamine", "--dry-run", "--json"))
    (dataset,) = body["datasets"]
    assert (dataset["components"], dataset["property"], body["skipped"]) == (
        [resolve("hexylamine").inchikey],
        "mass_density",
        [],
    )
    assert dataset["points"][0] == {
        "temperature": 303.15,
        "pressure": 1e5,
        "mole_fractions": [1.0],
        "value": 756.2,
        "uncertainty": 0.5,
    }
    with pytest.raises(CommandError, match="--confirm"):
        command(INPUTS / "refuse_wrong_unit.csv", "--compound", "hexylamine")
    with pytest.raises(CommandError, match="no file or folder"):
        command(tmp_path / "absent.csv")
    assert census() == before

    text = command(INPUTS, "--compound", "hexylamine")
    assert "Added 6 points in 1 dataset" in text and "Refused: 3 files" in text
    assert "inputs" in command("--list")
    command("--undo", Import.objects.get().pk)
    assert census() == before and not Point.objects.filter(uncertainty_added=True).exists()
    assert Compound.objects.filter(name="1-hexanamine").exists()


def test_rows_and_their_columns_have_the_same_fields():
    assert RowColumns._fields == Row._fields
