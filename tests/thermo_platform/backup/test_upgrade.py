"""What a release stored, or backed up, opens whole in every later one. The two sample files never change."""

import shutil
import stat
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.db import connection

import compounds.migrations
from compounds.models import Dataset, Point
from models_eos.models import ParameterSet
from models_eos.services.prediction.predict import predict
from thermo_platform import prepare as preparing
from thermo_platform.backup.archive import BackupError
from thermo_platform.backup.restore import check, restore
from thermo_platform.backup.save import KEPT
from thermo_platform.backup.schema import Schema, is_behind
from thermo_platform.prepare import prepare


def rows(tables):
    with connection.cursor() as cursor:
        return {
            name: set(cursor.execute(f"SELECT {', '.join(map(connection.ops.quote_name, columns))} FROM {name}"))
            for name, columns in tables.items()
        }


def check_the_users_work():
    assert not is_behind()
    user = User.objects.get(auth_token__key="0" * 40)
    assert user.has_perm("models_eos.add_fit")
    assert [record.value for record in Point.objects.get(value=678.5).history.order_by("history_id")] == [678, 678.5]
    assert Dataset.deleted_records().get().origin == "10.9999/b#1"
    assert not Dataset.objects.filter(origin="10.9999/b#1").exists()
    own = ParameterSet.objects.get(key="tait-own")
    dataset = own.fit.datasets.get()
    dataset.refresh_derived()
    assert (own.stale, own.fit.created_by, own.fit.job.status) == (False, user, "succeeded")
    prediction = predict(["hexane"], ["mass_density"], 300, 1e7, model="tait")
    assert prediction.parameter_sets == [own]
    assert prediction.values["mass_density"][0] == pytest.approx(663.57236778, abs=1e-8)  # as that release answered
    last = max(Point.history.values_list("id", flat=True))
    assert Point.objects.create(dataset=dataset, temperature=300, pressure=1e5, value=1).pk > last


def test_a_released_database_is_backed_up_and_then_upgraded_whole(released, tmp_path, capsys):
    old = Schema()
    tables = {name: list(table.fields) for name, table in old.tables().items()}
    del tables["compounds_loadedfile"]
    before = rows(tables)
    prepare()
    after = rows(tables)
    assert [name for name in tables if not before[name] <= after[name]] == []
    check_the_users_work()

    prepare()
    (path,) = (tmp_path / "backups").iterdir()
    assert f"Backed up the database to {path}" in capsys.readouterr().err
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    manifest = check(path)
    assert manifest.migrations == [list(key) for key in old.known]
    assert {name: manifest.tables[name].rows for name in tables} == {name: len(before[name]) for name in tables}


def test_a_backup_of_an_earlier_release_is_restored_and_migrated(switch, vendor):
    switch(vendor)
    restore(Path(__file__).with_name("format-1.zip"))
    check_the_users_work()


def test_going_back_to_the_first_release_which_has_no_restore(released, tmp_path):
    old = Schema()
    tables = {name: list(table.fields) for name, table in old.tables().items()}
    before = rows(tables)
    prepare(progress=False)
    restore(next((tmp_path / "backups").iterdir()), replace=True, upgrade=False)
    assert Schema().known == old.known
    assert rows(tables) == before


def test_a_first_start_makes_no_backup(switch, tmp_path):
    switch()
    prepare(progress=False)
    assert not (tmp_path / "backups").exists()


def test_no_backup_means_no_migration(released, tmp_path):
    (tmp_path / "backups").write_text("in the way")
    before = Schema().known
    with pytest.raises(BackupError, match="not upgraded, because it could not be backed up"):
        prepare(progress=False)
    assert Schema().known == before


def test_few_backups_are_kept_and_retries_push_out_no_others(released, tmp_path, monkeypatch):
    (folder := tmp_path / "backups").mkdir()
    earlier = [folder / f"before-upgrade-2020010{day}-000000-000000-0000000{day}.zip" for day in range(1, 8)]
    for path in (*earlier, folder / "mine.zip"):
        path.touch()
    monkeypatch.setattr(preparing, "migrate", lambda: 1 / 0)
    for _ in range(3):
        with pytest.raises(ZeroDivisionError):
            prepare(progress=False)
    *kept, newest, own = sorted(folder.iterdir())
    assert (kept, own.name) == (earlier[1 - KEPT :], "mine.zip")
    assert check(newest).tables["auth_user"].rows == 1


SQUASHED = """
from importlib import import_module
from django.db import migrations

NAMES = ["0001_initial", "0002_imports"]
PARTS = [import_module(f"{__package__}.{name}").Migration for name in NAMES]

class Migration(migrations.Migration):
    replaces = [("compounds", name) for name in NAMES]
    dependencies = [key for part in PARTS for key in part.dependencies if key[0] != "compounds"]
    operations = [operation for part in PARTS for operation in part.operations]
"""


def test_squashing_the_migrations_strands_no_backup(switch, tmp_path, monkeypatch, settings):
    shutil.copytree(Path(compounds.migrations.__file__).parent, tmp_path / "squashed")
    (tmp_path / "squashed" / "0001_squashed.py").write_text(SQUASHED)
    monkeypatch.syspath_prepend(tmp_path)
    settings.MIGRATION_MODULES = {"compounds": "squashed"}
    switch()
    restore(Path(__file__).with_name("format-1.zip"))
    assert ("compounds", "0001_squashed") in Schema().known
    check_the_users_work()
