"""The starter's contents, and the rules that protect stored data."""

import csv
import gzip
import json
import shutil

import pytest
from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db.models import ProtectedError, Sum

from compounds.identity.resolve import resolve
from compounds.models import Compound, Dataset, Group, Point, Source
from compounds.starter.load import FOLDER, load_starter
from compounds.starter.tables import TABLES, read_measurements
from models_eos.models import DefaultSet, Fit, ParameterSet
from models_eos.models.immutable import ImmutableError
from models_eos.parameters import files
from models_eos.parameters.regenerate import BUTAN_2_OL, compressed_liquids, group_contribution_set, shipped_fit
from models_eos.physics import load
from models_eos.services.fitting.records import make_default
from models_eos.services.prediction.predict import predict

pytestmark = pytest.mark.django_db


def test_the_whole_starter_is_loaded_once():
    assert not load_starter()
    measured = Dataset.objects.filter(kind="measured")
    with (FOLDER / "substances.csv").open(encoding="utf-8") as file:
        keys = {row["inchikey"] for row in csv.DictReader(file)}
    assert len(keys.intersection(Compound.objects.values_list("inchikey", flat=True))) == 3149
    assert Point.objects.filter(dataset__in=measured).count() == 622_989
    assert measured.aggregate(total=Sum("point_count"))["total"] == 622_989


@pytest.mark.parametrize("table", TABLES, ids=lambda table: table.file)
def test_a_row_of_each_file_is_stored_in_si_and_as_entered(table):
    with gzip.open(FOLDER / f"{table.file}.csv.gz", "rt") as file:
        row = next(csv.DictReader(file))
    dataset = Dataset.objects.get(source__doi=row["doi"], block=row["block"])
    point = dataset.points.first()
    assert [compound.inchikey for compound in dataset.compounds] == table.compounds(row)
    assert (point.temperature, point.entered_value) == (float(row["T_K"]), float(row[table.column]))
    assert point.value == pytest.approx(point.entered_value * (1000 if point.entered_unit == "kPa" else 1))
    assert point.pressure == (pytest.approx(1000 * float(row["p_kPa"])) if row.get("p_kPa") else None)
    fingerprint = dataset.fingerprint
    dataset.refresh_derived()
    assert dataset.fingerprint == fingerprint


def test_dilute_and_saturated_rows_keep_their_meaning():
    dilute = Dataset.objects.get(origin="10.1016/j.fluid.2004.12.005#4")
    assert (dilute.property, dilute.system_name) == ("activity_coefficient", "ethyl acetate + decane")
    assert {(point.pressure, *point.mole_fractions) for point in dilute.points.all()} == {(None, 0, 1)}
    unstated = Point.objects.filter(dataset__property="excess_enthalpy", pressure=None)
    assert list(unstated.values_list("dataset__phase", flat=True)) == ["saturation"] * 843


def test_a_block_in_two_places_is_refused(tmp_path):
    with gzip.open(tmp_path / "liquid_density.csv.gz", "wt") as file:
        file.write("doi,block,inchikey,T_K,p_kPa,density_kg_m3\n")
        file.writelines(f"10.9999/a,{block},KEY,300,100,700\n" for block in (1, 2, 1))
    with pytest.raises(ValueError, match=r"repeats 10\.9999/a#1"):
        list(read_measurements(tmp_path))


def test_migrations_are_complete():
    call_command("makemigrations", check=True, dry_run=True)


def test_no_shipped_set_is_stale():
    assert not ParameterSet.objects.with_state().filter(stale=True).exists()
    assert not Fit.objects.filter(links=None).exclude(parameter_set__citation__contains="not in the catalogue").exists()


def test_regenerating_gives_the_sets_that_ship():
    systems = {compound.inchikey: (compound, datasets) for compound, datasets in compressed_liquids()}
    fresh = [shipped_fit(model, systems[BUTAN_2_OL][1]).parameters for model in ("mlir", "tait")]
    components = [{"molar_mass": resolve("2-butanol").molar_mass, "groups": {"CH3": 2, "end-CH2": 1, "CHOH": 1}}]
    fresh.append(group_contribution_set(*systems[BUTAN_2_OL]).parameters | {"components": components})
    for spec in fresh:
        shipped = predict(["2-butanol"], ["mass_density"], 320, [1e5, 1e8], model=spec["model"])
        found = load(spec).evaluate(["mass_density"], 320, [1e5, 1e8])
        assert found.values["mass_density"] == pytest.approx(shipped.values["mass_density"], rel=1e-7)


def test_a_newer_parameter_file_adds_versions_and_keeps_a_users_default(tmp_path):
    shutil.copytree(files.FOLDER, tmp_path, dirs_exist_ok=True)
    path = tmp_path / "fitted" / "tait.json"
    records = files.read_sets(path)
    old = [ParameterSet.objects.get(key=record.key) for record in records[:2]]
    make_default(old[0])
    for record in records[:2]:
        record.key += "-newer"
    files.write_sets(path, records)

    assert files.load_parameter_sets(tmp_path) == 2
    assert files.load_parameter_sets(tmp_path) == 0
    defaults = [DefaultSet.objects.get(model="tait", system=found.system).parameter_set for found in old]
    assert [(found.key, found.version) for found in defaults] == [(old[0].key, 1), (f"{old[1].key}-newer", 2)]


def test_a_parameter_file_of_an_unknown_format_is_refused(tmp_path):
    (tmp_path / "sets.json").write_text(json.dumps({"format": 99, "sets": []}))
    with pytest.raises(ValueError, match="format 99"):
        files.read_sets(tmp_path / "sets.json")


def test_a_parameter_set_never_changes():
    found = ParameterSet.objects.exclude(fit=None).first()
    for change in (found.save, found.delete, found.fit.save, lambda: ParameterSet.objects.update(name="x")):
        with pytest.raises(ImmutableError):
            change()


def test_fitted_data_cannot_be_deleted(hexylamine_data):
    data = hexylamine_data
    for target in (data, data.points.first(), data.points.all(), data.source, data.compounds[0], Group.objects.first()):
        with pytest.raises(ProtectedError):
            target.delete()
    assert data.points.count() == 105
    assert data.compounds[0].aliases.exists()


def edit_point(dataset):
    point = dataset.points.first()
    point.value += 1
    point.save()


def reject(dataset):
    dataset.grade = "rejected"
    dataset.save()


@pytest.mark.parametrize(
    "edit",
    [
        edit_point,
        reject,
        lambda dataset: dataset.points.update(uncertainty=0.5),
        lambda dataset: Point.objects.add(dataset, [Point(temperature=300, pressure=1e5, value=760)]),
        lambda dataset: dataset.set_compounds([resolve("toluene")]),
    ],
)
def test_editing_fitted_data_marks_the_fit_stale(hexylamine_data, edit):
    before = predict(["1-hexylamine"], ["mass_density"], 300, 1e5, model="mlir")
    edit(hexylamine_data)
    after = predict(["1-hexylamine"], ["mass_density"], 300, 1e5, model="mlir")
    assert (before.warnings, after.values) == ([], before.values)
    assert "stale" in after.warnings[0]
    assert {fit.stale for fit in hexylamine_data.fits.all()} == {True}


def test_a_note_does_not_make_a_fit_stale(hexylamine_data):
    hexylamine_data.notes = "Checked against the paper."
    hexylamine_data.save()
    assert not any(fit.stale for fit in hexylamine_data.fits.all())


def test_a_new_compound_gets_its_identity_and_groups():
    compound = Compound.objects.create(name="nonan-1-amine", smiles="NCCCCCCCCC")
    assert (compound.formula, compound.inchikey) == ("C9H21N", "FJDUDHYHRVPMJZ-UHFFFAOYSA-N")
    assert {found.group.code: found.count for found in compound.group_counts.all()}["mid-CH2"] == 5
    assert resolve("1-nonanamine") == compound


@pytest.mark.parametrize(
    ("record", "field"),
    [
        (lambda: Compound(name="twin", smiles="OCC"), "smiles"),
        (lambda: Compound(name="broken", smiles="C1CC"), "smiles"),
        (lambda: Compound(name="ion", smiles="[Na+]"), "smiles"),
        (lambda: Compound(name="typo", smiles="NCCCCCCCCC", cas="112-20-8"), "cas"),
        (lambda: Source(doi="https://doi.org/10.1021/JE800786K"), "doi"),
        (lambda: Source(), "title"),
        (lambda: Group(code="x", label="x", name="x", smarts="[C"), "smarts"),
        (lambda: Group(scheme="mlir", code="x", label="x", name="x", smarts="C"), "scheme"),
    ],
)
def test_invalid_records(record, field):
    with pytest.raises(ValidationError) as caught:
        record().full_clean()
    assert field in caught.value.message_dict


def test_a_compound_with_data_keeps_its_identity():
    compound = resolve("1-hexylamine")
    compound.smiles = "NCCCCCCCCC"
    with pytest.raises(ValidationError, match="another substance"):
        compound.save()
