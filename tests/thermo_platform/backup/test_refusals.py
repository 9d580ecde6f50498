"""Whatever goes wrong, no file is overwritten or half written, and the database stays as it was."""

import errno
import hashlib
import json
import os
import zipfile
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.recorder import MigrationRecorder

from compounds.models import Compound, Dataset, Group, Source
from models_eos.models import ParameterSet
from models_eos.parameters import files
from models_eos.services.fitting.records import make_default
from thermo_platform.backup import archive, tables
from thermo_platform.backup import restore as restoring
from thermo_platform.backup.archive import BackupError
from thermo_platform.backup.contents import added_by_users
from thermo_platform.backup.restore import check, restore
from thermo_platform.backup.save import back_up
from thermo_platform.backup.schema import Schema
from thermo_platform.prepare import prepare

from .conftest import using
from .helpers import everything, import_densities, tait

SAMPLE = Path(__file__).with_name("format-1.zip")
POINTS = "tables/compounds_point.jsonl"


def rewritten(path, change, *, sign=True):
    """The sample, after `change(manifest, members)`."""
    with zipfile.ZipFile(SAMPLE) as old, zipfile.ZipFile(path, "w") as new:
        members = {name: old.read(name) for name in old.namelist()}
        manifest = json.loads(members["manifest.json"])
        change(manifest, members)
        if sign:
            manifest["tables"]["compounds_point"]["sha256"] = hashlib.sha256(members[POINTS]).hexdigest()
        members["manifest.json"] = json.dumps(manifest, indent=1).encode()
        new.comment = hashlib.sha256(members["manifest.json"]).hexdigest().encode() if sign else old.comment
        for name, content in members.items():
            new.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("change", "sign", "message"),
    [
        (lambda m, files: files.update({POINTS: files[POINTS].replace(b"662.0", b"662.1")}), False, "compounds_point"),
        (lambda m, files: files.pop(POINTS), False, "damaged"),
        (lambda m, files: m["tables"].pop("auth_user"), False, "checksum of the manifest"),
        (lambda m, files: m["tables"].pop("auth_user"), True, "auth_user is not as its migrations"),
        (lambda m, files: m.update(product="other"), True, "another program's"),
        (lambda m, files: m.update(format=2, release="9.0"), True, "format 2, from release 9.0"),
        (lambda m, files: m["migrations"].append(["compounds", "0099_later"]), True, "newer.*compounds.0099_later"),
    ],
)
def test_a_changed_or_newer_archive_is_refused(tmp_path, change, sign, message):
    with pytest.raises(BackupError, match=message):
        restore(rewritten(tmp_path / "backup.zip", change, sign=sign), replace=True)


def test_no_flipped_bit_or_lost_end_goes_unnoticed(tmp_path):
    def contents(path):
        with archive.reading(path) as reader:
            return reader.manifest, [list(reader.rows(name)) for name in reader.manifest.tables]

    whole, expected, path, refused = SAMPLE.read_bytes(), contents(SAMPLE), tmp_path / "backup.zip", 0
    places = range(0, len(whole), 53)
    for place in places:
        path.write_bytes(whole[:place])
        with pytest.raises(BackupError, match="damaged"):
            contents(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :])
        try:
            assert contents(path) == expected  # such as a bit of a member's date
        except BackupError:
            refused += 1
    assert refused > len(places) / 2


def test_checking_needs_no_database(tmp_path, capsys):
    call_command("restore", SAMPLE, "--check")
    assert capsys.readouterr().out.startswith("Verified 272 rows in 32 tables, as release 0.1.0")
    for path, message in ((tmp_path / "none.zip", "No such file"), (tmp_path, "Is a directory")):
        with pytest.raises(BackupError, match=message):
            check(path)


def test_each_kind_of_work_counts_as_a_users(switch):
    files.write_sets(files.FOLDER / "fitted" / "tait.json", [tait("shipped", datasets={"10.9999/a#1": "0"})])
    switch(prepared=True)
    assert added_by_users(Schema()) == []
    for act in (
        lambda: User.objects.create_user("curator"),
        lambda: Compound.objects.first().save(),
        lambda: Dataset.objects.last().delete(),
        lambda: Group.objects.create(code="Cl", label="Cl", name="chloro", smarts="Cl"),
        lambda: import_densities([(290, 662.0, 0.4)]),
        lambda: make_default(ParameterSet.objects.get()),
    ):
        with transaction.atomic():
            act()
            assert added_by_users(Schema())
            transaction.set_rollback(True)


def test_only_an_unused_database_is_replaced_unasked(switch, vendor):
    switch(vendor, prepared=True)
    restore(SAMPLE)
    User.objects.create_user("second")
    before = everything()
    with pytest.raises(BackupError, match=r"users: 2.*--replace"):
        restore(SAMPLE)
    assert everything() == before


def test_a_restore_that_fails_changes_nothing(switch, vendor, tmp_path, monkeypatch):
    switch(vendor, prepared=True)
    User.objects.create_user("kept")
    before = everything()

    def orphan(manifest, members):
        row = json.loads(members[POINTS].splitlines()[0])
        row[0] = row[manifest["tables"]["compounds_point"]["columns"].index("dataset_id")] = 9999
        members[POINTS] += json.dumps(row).encode()

    with pytest.raises(BackupError, match=r"(?is)Nothing was restored.*foreign key"):
        restore(rewritten(tmp_path / "backup.zip", orphan), replace=True)

    def interrupted(migrate=restoring.migrate):
        migrate()
        raise KeyboardInterrupt

    monkeypatch.setattr(restoring, "migrate", interrupted)
    with pytest.raises(KeyboardInterrupt):
        restore(SAMPLE, replace=True)
    assert everything() == before
    assert not list(tmp_path.glob("*.restoring*"))


def test_a_value_that_only_sqlite_takes_is_named(switch, tmp_path):
    switch(prepared=True)
    Source.objects.update(title="x" * 501)
    back_up(tmp_path / "backup.zip")
    switch("postgresql")
    with pytest.raises(BackupError, match=r"(?s)compounds_source cannot be stored.*too long.*column title"):
        restore(tmp_path / "backup.zip")
    assert connection.introspection.table_names() == []


def test_a_damaged_database_is_set_aside(switch, tmp_path):
    path = switch().settings_dict["NAME"]
    path.write_bytes(b"not a database" * 1000)
    with pytest.raises(BackupError, match="cannot be read, so no backup"):
        back_up(tmp_path / "backup.zip")
    with pytest.raises(BackupError, match=r"damaged\. Add --replace"):
        restore(SAMPLE)
    restore(SAMPLE, replace=True)
    assert User.objects.get().username == "curator"
    assert [file.read_bytes() for file in tmp_path.glob("*.damaged-*")] == [b"not a database" * 1000]


def test_a_newer_database_is_not_backed_up_in_part_but_can_be_rolled_back(switch, vendor, tmp_path):
    switch(vendor, prepared=True)
    MigrationRecorder(connection).record_applied("compounds", "0099_later")
    with connection.cursor() as cursor:
        cursor.execute("CREATE TABLE compounds_later (source bigint REFERENCES compounds_source (id))")
    with pytest.raises(BackupError, match="newer release"):
        back_up(tmp_path / "backup.zip")
    with pytest.raises(BackupError, match="another release"):
        restore(SAMPLE)
    restore(SAMPLE, replace=True)
    assert "compounds_later" not in connection.introspection.table_names()


def test_a_backup_never_overwrites_and_leaves_no_half_file(switch, tmp_path, monkeypatch):
    switch()
    (folder := tmp_path / "out").mkdir()
    path = folder / "backup.zip"
    with pytest.raises(BackupError, match="is empty"):
        back_up(path)
    switch(prepared=True)
    with pytest.raises(BackupError, match="No such file or directory"):
        back_up(folder / "missing" / "backup.zip")

    def full(*arguments):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(BackupError, match="No space left"):
        patch.setattr(os, "fsync", full)
        back_up(path)
    assert not list(folder.iterdir())

    with monkeypatch.context() as patch, pytest.raises(BackupError, match="exists already"):
        patch.setattr(tables.Table, "last_id", lambda self: path.write_text("came meanwhile"))
        back_up(path)
    with pytest.raises(BackupError, match="exists already"):
        back_up(path)
    assert [file.read_text() for file in folder.iterdir()] == ["came meanwhile"]

    monkeypatch.setattr(os, "link", full)  # a file system without links
    assert back_up(folder / "other.zip")[0] == check(folder / "other.zip")


def test_machines_that_share_postgresql_prepare_it_in_turn(switch, monkeypatch):
    database = switch("postgresql", prepared=True)
    query = "SELECT count(*) FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory'"
    held = []

    def look():
        with using(database.copy()) as other, other.cursor() as cursor:
            cursor.execute(f"{query} AND datname = current_database()")
            held.append(cursor.fetchone()[0])

    monkeypatch.setattr("thermo_platform.prepare.is_behind", look)
    prepare(progress=False)
    look()
    assert held == [1, 0]
