"""A damaged database, a full disk and a read-only folder each get one message that says what to do."""

import errno
import os
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError
from django.test import Client

from compounds import storage_faults
from compounds.storage_faults import Fault, fault_of
from models_eos.jobs.queue import run_job
from models_eos.models import Job
from thermo_platform import cli, health

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]


def real_error(tmp_path, fault):
    """What SQLite itself raises, wrapped as Django wraps it."""
    path = tmp_path / "database"
    database = sqlite3.connect(path)
    database.execute("CREATE TABLE t AS SELECT zeroblob(50000) AS x")
    if fault == Fault.DAMAGED:
        database.close()
        path.write_bytes(path.read_bytes()[:4096] + b"\xff" * 50000)
        database = sqlite3.connect(path)
    else:
        database.execute("PRAGMA max_page_count = 20" if fault == Fault.FULL else "PRAGMA query_only = 1")
    with pytest.raises(sqlite3.Error) as raised:
        database.execute("INSERT INTO t SELECT x FROM t")
    error = DatabaseError(*raised.value.args)
    error.__cause__ = raised.value
    return error


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize(("fault", "status"), [(Fault.DAMAGED, 503), (Fault.FULL, 507), (Fault.READ_ONLY, 503)])
def test_the_api_and_the_pages_say_what_to_do(db, fault, status, tmp_path, monkeypatch, settings):
    settings.DATA_DIR = tmp_path
    client, fail = Client(raise_request_exception=False), raising(real_error(tmp_path, fault))
    monkeypatch.setattr("models_eos.api.views.predict", fail)
    monkeypatch.setattr("thermo_platform.views.home.render", fail)
    answer = client.get("/api/v1/predict/?components=water&properties=mass_density&temperature=300&pressure=1e5")
    assert (answer.status_code, answer.json()) == (status, {"detail": fault.value})
    page = client.get("/")
    assert page.status_code == status
    assert fault.value[:40] in page.content.decode()
    assert client.get("/healthz").status_code == (503 if fault == Fault.DAMAGED else 200)


def test_health_returns_once_the_file_is_sound(db, client, tmp_path, settings, monkeypatch):
    settings.DATA_DIR = tmp_path
    health.note(Fault.DAMAGED)
    assert client.get("/healthz").json()["detail"] == Fault.DAMAGED.value
    monkeypatch.setattr(health, "CHECK_AGAIN", 0)
    assert client.get("/healthz").json() == {"status": "ok"}


def test_a_bug_is_not_blamed_on_the_machine(db, monkeypatch):
    monkeypatch.setattr("models_eos.api.views.predict", raising(KeyError("secret")))
    answer = Client(raise_request_exception=False).get("/api/v1/predict/?components=water&properties=viscosity")
    assert answer.status_code == 500
    assert "secret" not in answer.json()["detail"]
    assert fault_of(PermissionError(errno.EACCES, "Permission denied", "/elsewhere")) is None


def test_a_command_on_a_damaged_database(tmp_path):
    (tmp_path / "thermo.sqlite3").write_bytes(b"SQLite format 3\0" + os.urandom(20000))
    environment = os.environ | {"THERMO_DATA_DIR": str(tmp_path), "DJANGO_SETTINGS_MODULE": "thermo_platform.settings"}
    done = subprocess.run([*MANAGE, "prepare"], env=environment | {"DATABASE_URL": ""}, capture_output=True, text=True)
    assert done.returncode == 1
    assert done.stderr.startswith(Fault.DAMAGED.value)
    assert len(done.stderr.splitlines()) == 2


def test_a_command_in_a_read_only_folder(monkeypatch, settings):
    refusal = OSError(errno.EROFS, "Read-only file system", str(settings.DATA_DIR / "prepare.lock"))
    monkeypatch.setattr("thermo_platform.management.base.prepare", raising(refusal))
    with pytest.raises(SystemExit, match="set THERMO_DATA_DIR"):
        cli.manage(["thermo-platform", "prepare"])


def test_a_job_on_a_full_disk_has_a_reason(api_as, tmp_path, monkeypatch):
    user = api_as("add_fit")
    job = user.post("/api/v1/fits/", {"model": "tait", "compound": "hexylamine", "background": True}).json()
    with monkeypatch.context() as patch:
        patch.setattr(storage_faults, "NEARLY_FULL", float("inf"))
        assert "disk is full" in user.get(f"/api/v1/jobs/{job['id']}/").json()["message"]
    monkeypatch.setattr("models_eos.jobs.fitting.store", raising(real_error(tmp_path, Fault.FULL)))
    run_job.func(job["id"])
    assert Job.objects.values_list("status", "error").get(pk=job["id"]) == ("failed", Fault.FULL.value)


def test_a_failed_export_leaves_no_file_and_spoils_none(db, tmp_path, monkeypatch):
    def write_half(path, content):
        path.write_text("T/K")
        raise OSError(errno.ENOSPC, "No space left on device")

    (earlier := tmp_path / "earlier.csv").write_text("kept")
    monkeypatch.setattr("thermo_platform.management.base.prepare", lambda **_: None)
    monkeypatch.setattr(Path, "write_bytes", write_half)
    for path in (earlier, tmp_path / "new.csv"):
        with pytest.raises(CommandError, match="No space left"):
            call_command("export", "datasets", "--compound=hexylamine", f"--output={path}")
    assert (list(tmp_path.iterdir()), earlier.read_text()) == ([earlier], "kept")
