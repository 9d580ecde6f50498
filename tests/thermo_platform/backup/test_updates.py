"""A newer starter catalogue or parameter file, met by a database that is in use."""

import json

import pytest

from compounds.importers.undo import undo_import
from compounds.models import Alias, Compound, Dataset, Import, LoadedFile, Point, Source
from compounds.models.dataset import SUMMARY_FIELDS
from compounds.starter import load, reference_data, update_datasets
from compounds.starter.update import update_starter
from compounds.starter.update_compounds import FIELDS
from models_eos.models import DefaultSet, ParameterSet
from models_eos.parameters import files
from models_eos.services.fitting.records import make_default, store
from thermo_platform.backup.contents import added_by_users
from thermo_platform.backup.schema import Schema
from thermo_platform.prepare import prepare

from .catalogue import HEPTANE, HEXANE, NONANE, OCTANE
from .helpers import everything, import_densities, tait, work

A1, A2, B1 = ("10.9999/a", 1, HEXANE), ("10.9999/a", 2, HEPTANE), ("10.9999/b", 1, HEXANE)


@pytest.fixture
def site(switch, vendor):
    switch(vendor, prepared=True)


@pytest.fixture
def laptop(switch):
    switch(prepared=True)


def ship(catalogue):
    catalogue.write()
    prepare(progress=False)


def ship_gas(value, source="Calculated, version 1", temperatures=(300.0, 400.0)):
    compound = {"name": "hydrogen", "smiles": "[H][H]", "cas": "1333-74-0", "aliases": ["H2"]}
    dataset = {
        "origin": "gases#H2", "inchikeys": ["UFHFLCQGNIYNRP-UHFFFAOYSA-N"], "property": "viscosity", "notes": "",
        "kind": "calculated", "source": source, "method": "", "points": [[t, 0.0, None, value] for t in temperatures],
    }  # fmt: skip
    reference_data.FILE.write_text(json.dumps({"compounds": [compound], "datasets": [dataset]}))
    prepare(progress=False)


def stored(origin, *names):
    return list(Dataset.objects.get(origin=origin).points.values_list(*names, flat=len(names) == 1))


def without_ids():
    compounds = {
        c.inchikey: (
            [getattr(c, name) for name in FIELDS],
            sorted(c.aliases.values_list("name", "key", "stem")),
            list(c.group_counts.values_list("group__code", "count")),
        )
        for c in Compound.objects.all()
    }
    columns = [field.name for field in Point._meta.fields if field.name not in ("id", "dataset")]
    datasets = {
        d.origin: (
            [getattr(d, name) for name in (*SUMMARY_FIELDS, "block", "property", "phase", "kind", "notes")],
            (str(d.source), [compound.inchikey for compound in d.compounds], stored(d.origin, *columns)),
        )
        for d in Dataset.objects.all()
    }
    return compounds, datasets


def test_an_updated_database_is_like_a_new_one(site, switch, catalogue, capsys):
    ship_gas(9e-6)
    catalogue.compounds.append(NONANE)
    catalogue.details |= {HEXANE: ["110-54-3", 507.8, "n-hexane|hexyl hydride|octane"], NONANE: ["", "", "n-nonane"]}
    catalogue.densities[A1] = [(280, 671.0), (290, 662.0), (300, 653.5), (310, 644.0)]
    catalogue.densities[A2].pop(0)
    catalogue.densities["10.9999/b", 1, OCTANE] = catalogue.densities.pop(B1)
    catalogue.densities["10.9999/d", 1, NONANE] = [(300, 712.0)]
    catalogue.write()
    prepare()
    assert "compounds added: 1; compounds corrected: 1" in (said := capsys.readouterr().err)
    assert "datasets corrected: 3; datasets added: 1" in said
    ship_gas(8e-6, "Calculated, version 2", (300.0, 350.0, 400.0))
    assert update_starter() is None
    assert added_by_users(Schema()) == []
    assert Point.history.filter(value=653.0).exists()

    catalogue.densities[A1][0] = (280, 671.5)  # a correction is no edit, so it can be corrected in turn
    ship(catalogue)
    updated = without_ids()
    switch(prepared=True)
    assert updated == without_ids()


def test_the_same_content_in_other_files_changes_nothing(site):
    work()
    LoadedFile.objects.update(digest="")
    before = everything()
    assert update_starter() == {}
    assert everything() | {"compounds_loadedfile": []} == before | {"compounds_loadedfile": []}


def test_edits_stay_and_the_rest_is_corrected(site, catalogue):
    point, graded = Point.objects.get(value=686.0), Dataset.objects.get(origin="10.9999/a#1")
    hexane, alias = Compound.objects.get(name="hexane"), Alias.objects.get(name="dipropyl")
    point.value, graded.grade, hexane.critical_temperature, alias.name = 686.2, "rejected", 500, "bipropyl"
    for row in (point, graded, hexane, alias):
        row.save()
    Alias.objects.create(compound=hexane, name="bottle 7")
    catalogue.details = {HEXANE: ["110-54-3", 507.8, "dipropyl"], HEPTANE: ["", 540.2, "n-heptane"]}
    catalogue.densities[A1][0], catalogue.densities[A2][1] = (290, 662.5), (300, 678.5)
    catalogue.write()
    report = update_starter()
    assert (report["compounds left as users have them"], report["datasets left as users have them"]) == (1, 1)
    assert stored("10.9999/a#2", "value") == [686.2, 678.0]
    assert stored("10.9999/a#1", "value") == [662.5, 653.0, 644.0]
    graded.refresh_from_db()
    fingerprint = graded.fingerprint
    graded.refresh_derived()
    assert (graded.grade, graded.fingerprint) == ("rejected", fingerprint)
    assert list(Compound.objects.values_list("critical_temperature", flat=True)) == [540.2, 500, None]
    assert {alias.name for alias in hexane.aliases.all()} == {"bipropyl", "bottle 7"}


def test_what_users_deleted_stays_deleted(site, catalogue):
    ship_gas(9e-6)
    for model, key in (
        (Dataset, {"origin": "10.9999/b#1"}), (Source, {"doi": "10.9999/b"}), (Compound, {"name": "octane"}),
        (Alias, {"name": "dipropyl"}), (Point, {"value": 653.0}), (Dataset, {"origin": "gases#H2"}),
        (Compound, {"name": "hydrogen"}),
    ):  # fmt: skip
        model.objects.get(**key).delete()
    before = without_ids()
    catalogue.densities |= {("10.9999/b", 2, HEXANE): [(300, 653.1)], ("10.9999/a", 3, OCTANE): [(300, 697.0)]}
    ship(catalogue)
    ship_gas(8e-6)
    assert without_ids() == before
    assert not Source.objects.filter(doi="10.9999/b").exists()


def test_imported_uncertainties_follow_their_points_and_can_still_be_undone(site, catalogue):
    record = import_densities([(290, 662.0, 0.1), (300, 653.0, 0.2)])
    source = Source.objects.get(doi="10.9999/a")
    source.title, source.authors = "A title", "Some authors"
    source.save()
    catalogue.densities[A1] = [(280, 671.0), (290, 662.0), (300, 653.5), (310, 644.0)]
    ship(catalogue)
    assert stored("10.9999/a#1", "value", "uncertainty") == [(671, None), (662, 0.1), (653.5, 0.2), (644, None)]
    assert Source.objects.get(doi="10.9999/a").citation == "Some authors. A title. doi:10.9999/a"
    undo_import(record)
    assert stored("10.9999/a#1", "uncertainty") == [None] * 4


@pytest.mark.parametrize("entered", [True, False], ids=["entered", "imported"])
def test_a_users_compound_and_dataset_are_neither_changed_nor_doubled(laptop, catalogue, entered):
    if entered:
        Compound.objects.create(name="our nonane", smiles="C" * 9)
    import_densities([(300, 712.0, 0.3)], "C" * 9, "10.9999/d")
    before = Compound.objects.values().get(inchikey=NONANE)
    catalogue.compounds.append(NONANE)
    catalogue.details[NONANE] = ["111-84-2", 594.0, "n-nonane"]
    catalogue.densities |= {("10.9999/d", 1, NONANE): [(300, 712.0)], ("10.9999/d", 2, NONANE): [(310, 704.0)]}
    ship(catalogue)
    assert Compound.objects.values().get(inchikey=NONANE) == before
    assert list(Dataset.objects.filter(source__doi="10.9999/d").values_list("origin", flat=True)) == ["", "10.9999/d#2"]


def test_a_users_names_and_numbers_stay_unambiguous(laptop, catalogue):
    own = Compound.objects.create(name="nonane", smiles="CCCCCCC(C)C", cas="111-84-2")
    Alias.objects.create(compound=own, name="n-nonane")
    catalogue.compounds.append(NONANE)
    catalogue.details[NONANE] = ["111-84-2", 594.0, "n-nonane|nonyl hydride"]
    ship(catalogue)
    new = Compound.objects.get(inchikey=NONANE)
    assert (new.name, new.cas, new.aliases.get().name) == (f"nonane ({NONANE})", "", "nonyl hydride")


def test_an_update_that_fails_changes_nothing_and_is_tried_again(site, catalogue, monkeypatch):
    before = everything()
    catalogue.compounds.append(NONANE)
    catalogue.densities[A1][0] = (290, 662.5)
    catalogue.densities["10.9999/d", 1, NONANE] = [(300, 712.0)]
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(update_datasets, "insert_datasets", lambda *_: 1 / 0)
        ship(catalogue)
    assert everything() == before
    ship(catalogue)
    assert stored("10.9999/d#1", "value") == [712.0]
    assert LoadedFile.objects.get(name=load.MARKER).digest == LoadedFile.digest_of(catalogue.folder.glob("*.csv*"))


def test_a_newer_parameter_file_keeps_users_sets_and_defaults(site, catalogue):
    path, alkanes = files.FOLDER / "fitted" / "tait.json", (HEXANE, HEPTANE, OCTANE, NONANE)
    catalogue.compounds.append(NONANE)
    files.write_sets(path, [tait(f"old{i}", key) for i, key in enumerate(alkanes[:3])])
    ship(catalogue)
    own, _, imported = store(
        [tait("own", HEXANE, "user_fit"), tait("spare", OCTANE, "user_fit"), tait("i", NONANE)], {}
    )
    make_default(own)
    make_default(ParameterSet.objects.get(key="old1"))
    DefaultSet.objects.create(model="tait", system=NONANE, parameter_set=imported)  # as a FeOs file does
    Import.objects.create(name="parameters.json", changes={"defaults": [imported.pk]})
    before = list(ParameterSet.objects.values())

    files.write_sets(path, [tait(f"new{i}", key) for i, key in enumerate(alkanes)])
    prepare(progress=False)
    assert list(ParameterSet.objects.values())[: len(before)] == before
    assert list(ParameterSet.objects.values_list("version", flat=True))[len(before) :] == [3, 2, 3, 2]
    defaults = dict(DefaultSet.objects.values_list("system", "parameter_set__key"))
    assert [defaults[key] for key in alkanes] == ["own", "old1", "new2", "i"]


def test_a_corrected_dataset_makes_the_old_fit_stale_but_not_the_one_that_ships_with_it(switch, catalogue):
    path, old = files.FOLDER / "fitted" / "tait.json", catalogue.densities[A1]
    records = []
    for key, points in (("old", old), ("new", [(280, 671.0), *old])):
        catalogue.densities[A1] = points
        catalogue.write()
        switch(prepared=True)
        records.append(tait(key, datasets={"10.9999/a#1": Dataset.objects.get(origin="10.9999/a#1").fingerprint}))
    for record, points in zip(records, (old, catalogue.densities[A1]), strict=True):
        catalogue.densities[A1] = points
        files.write_sets(path, [record])
        ship(catalogue)
    assert [(found.key, found.stale) for found in ParameterSet.objects.all()] == [("old", True), ("new", False)]
