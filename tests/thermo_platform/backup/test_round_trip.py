import signal
import stat
import uuid
from datetime import date, time, timedelta
from decimal import Decimal

import pytest
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection, models
from django.test.utils import isolate_apps

from compounds.models import Dataset, Point, Source
from thermo_platform.backup import archive, tables
from thermo_platform.backup.restore import restore
from thermo_platform.backup.save import back_up

from .conftest import using
from .helpers import everything, work


@pytest.mark.parametrize("route", ["sqlite-sqlite", "sqlite-postgresql", "postgresql-sqlite", "postgresql-postgresql"])
def test_everything_comes_back(switch, tmp_path, route, capsys):
    origin, target = route.split("-")
    switch(origin, prepared=True)
    work()
    before, deleted = everything(), Point.deleted_records().get().id
    call_command("backup", tmp_path)
    (path,) = tmp_path.glob("thermo-backup-*.zip")
    assert stat.S_IMODE(path.stat().st_mode) == 0o600
    assert capsys.readouterr().err == ""

    switch(target)
    call_command("restore", path)
    assert everything() == before
    assert authenticate(username="curator", password="secret").has_perm("models_eos.add_fit")
    for dataset in Dataset.objects.all():
        fingerprint = dataset.fingerprint
        dataset.refresh_derived()
        assert dataset.fingerprint == fingerprint
    # The last point was deleted. A new one with its id would take over its history.
    assert Point.objects.create(dataset=dataset, temperature=300, pressure=1e5, value=1).pk == deleted + 1
    assert User.objects.create_user("second").pk == 2


def test_a_backup_is_of_one_moment_and_keeps_no_writer_waiting(switch, vendor, tmp_path, monkeypatch):
    database = switch(vendor, prepared=True)
    before, add = everything(), archive.Writer.add

    def add_while_another_writes(self, *arguments):
        add(self, *arguments)
        with using(database.copy()):
            Source.objects.create(title="Entered meanwhile")

    monkeypatch.setattr(archive.Writer, "add", add_while_another_writes)
    manifest, _ = back_up(tmp_path / "backup.zip")
    assert Source.objects.filter(title="Entered meanwhile").count() == len(manifest.tables)
    restore(tmp_path / "backup.zip", replace=True)
    assert everything() == before


def test_a_process_that_has_the_database_open_sees_it_restored(switch, vendor, tmp_path):
    database = switch(vendor, prepared=True)
    back_up(tmp_path / "backup.zip")
    User.objects.create_user("later")
    with using(database.copy()):
        assert User.objects.count() == 1
        with using(database):
            restore(tmp_path / "backup.zip", replace=True)
        assert User.objects.count() == 0


def test_another_programs_table_is_named_and_left_alone(switch, tmp_path):
    switch("postgresql", prepared=True)
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE theirs AS SELECT 1 AS one")
    assert back_up(tmp_path / "backup.zip")[1] == ["theirs"]
    restore(tmp_path / "backup.zip")
    assert "theirs" in connection.introspection.table_names()


@isolate_apps("compounds")
def test_kinds_of_column_that_no_table_has_yet(switch, vendor):
    class Odd(models.Model):  # noqa: DJ008
        id = models.UUIDField(primary_key=True)
        parent = models.ForeignKey("self", models.CASCADE)
        day, hour, span = models.DateField(), models.TimeField(), models.DurationField()
        amount, content = models.DecimalField(max_digits=8, decimal_places=3), models.JSONField(null=True)

        class Meta:
            app_label = "compounds"

    def create(vendor):
        with switch(vendor).schema_editor() as editor:
            editor.create_model(Odd)

    create("sqlite")
    key = uuid.uuid4()
    Odd.objects.create(
        id=key, parent_id=key, day=date(2024, 2, 29), hour=time(1, 2, 3, 4), span=timedelta(-1, 5, 7),
        amount=Decimal("1.100"), content=models.Value(None, models.JSONField()),
    )  # fmt: skip
    before, table = list(Odd.objects.values()), tables.Table(Odd)
    rows = list(table.read())
    assert all(isinstance(value, str) for value in rows[0])
    create(vendor)
    table.write(list(table.fields), rows)
    assert list(Odd.objects.filter(content__isnull=False).values()) == before


def test_a_backup_that_is_told_to_stop_leaves_nothing(switch, tmp_path, monkeypatch):
    switch(prepared=True)
    (folder := tmp_path / "out").mkdir()
    monkeypatch.setattr(tables.Table, "last_id", lambda self: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(KeyboardInterrupt):
        call_command("backup", folder)
    assert not list(folder.iterdir())
