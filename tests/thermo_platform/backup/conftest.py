"""These tests migrate, drop and replace databases, so each has its own, and none uses the shared one."""

import gzip
import json
import os
import shutil
import sqlite3
import uuid
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import dj_database_url
import psycopg
import pytest
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.db import connections
from django.db.utils import load_backend

from compounds.starter import load, reference_data
from models_eos.parameters import files
from thermo_platform.prepare import prepare

from .catalogue import Catalogue

SERVER = os.environ.get("THERMO_TEST_DATABASE_URL", "")
SQLITE_OPTIONS = {"init_command": "PRAGMA journal_mode=WAL", "transaction_mode": "IMMEDIATE", "timeout": 1}


def _connect(settings):
    settings = connections.configure_settings({"default": settings})["default"]
    return load_backend(settings["ENGINE"]).DatabaseWrapper(settings, "default")


@contextmanager
def using(database):
    """As the default database."""
    earlier, connections["default"] = connections["default"], database
    ContentType.objects.clear_cache()
    try:
        yield database
    finally:
        database.close()
        connections["default"] = earlier
        ContentType.objects.clear_cache()


def sqlite_at(path):
    return _connect({"ENGINE": "django.db.backends.sqlite3", "NAME": path, "OPTIONS": dict(SQLITE_OPTIONS)})


@contextmanager
def _postgresql():
    if not SERVER.startswith("postgres"):
        pytest.skip("THERMO_TEST_DATABASE_URL names no PostgreSQL server")
    name = f"test_backup_{uuid.uuid4().hex}"
    with psycopg.connect(SERVER, dbname="postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        try:
            yield _connect(dj_database_url.parse(SERVER) | {"NAME": name})
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def migrated(tmp_path_factory, django_db_blocker):
    path = tmp_path_factory.mktemp("migrated") / "thermo.sqlite3"
    with django_db_blocker.unblock(), using(sqlite_at(path)):
        call_command("migrate", verbosity=0)
    return path


@pytest.fixture
def catalogue(tmp_path, monkeypatch, settings):
    """In place of all that ships."""
    settings.DATA_DIR = tmp_path
    small = Catalogue(tmp_path / "starter")
    small.write()
    monkeypatch.setattr(load, "FOLDER", small.folder)
    monkeypatch.setattr(reference_data, "FILE", tmp_path / "gases.json")
    reference_data.FILE.write_text(json.dumps({"compounds": [], "datasets": []}))
    monkeypatch.setattr(files, "FOLDER", tmp_path / "parameters")
    (files.FOLDER / "fitted").mkdir(parents=True)
    return small


@pytest.fixture
def switch(tmp_path, catalogue, migrated, django_db_blocker):
    """Makes a new database the default one: empty, or as a first start leaves it."""
    with django_db_blocker.unblock(), ExitStack() as stack:

        def switch(vendor="sqlite", *, prepared=False):
            path = tmp_path / f"{uuid.uuid4().hex}.sqlite3"
            if prepared and vendor == "sqlite":
                shutil.copy(migrated, path)
            database = sqlite_at(path) if vendor == "sqlite" else stack.enter_context(_postgresql())
            stack.enter_context(using(database))
            if prepared:
                prepare(progress=False)
            return database

        yield switch


@pytest.fixture(params=["sqlite", "postgresql"])
def vendor(request):
    return request.param


@pytest.fixture
def released(switch):
    """A database that release 0.1.0 (commit 6f81686) made from the small catalogue, and that a user then worked on."""
    database = switch()
    with closing(sqlite3.connect(database.settings_dict["NAME"])) as file:
        file.executescript(gzip.decompress(Path(__file__).with_name("released.sql.gz").read_bytes()).decode())
    return database
