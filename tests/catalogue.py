"""The loaded starter catalogue, as a template database that the tests copy.

On SQLite the template is kept in the user's cache folder, under a hash of all that goes into it, so that it serves
later runs and other clones. It is built in two stages, so that a changed parameter file does not load the points again.
On PostgreSQL it is built once a run, and dropped at the end.
"""

import hashlib
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import uuid
from contextlib import closing, contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

import psycopg
from filelock import FileLock
from platformdirs import user_cache_path

ROOT = Path(__file__).resolve().parent.parent
SETTINGS = ROOT / "thermo_platform" / "settings.py"
POSTGRES = os.environ.get("THERMO_TEST_DATABASE_URL", "")
# The files that decide what the first stage stores: the compounds and the measurements.
STARTER_INPUTS = (
    "compounds/starter/**/*",
    "compounds/identity/**/*",
    "compounds/migrations/*",
    "compounds/models/*",
    "compounds/bulk.py",
    "tests/first_start.py",
)
# And those that decide what the rest of a first start adds.
INPUTS = (
    *STARTER_INPUTS,
    "models_eos/migrations/*",
    "models_eos/parameters/files.py",
    "models_eos/parameters/*/*.json*",
    "models_eos/services/fitting/records.py",
    "thermo_platform/access/roles.py",
    "thermo_platform/prepare.py",
)
LIBRARIES = ("django", "rdkit")
TEMPLATES_KEPT = 10  # of each stage

# The first process of a run names the PostgreSQL template, and its parallel workers inherit the name.
_OWNS_POSTGRES_TEMPLATE = "THERMO_TEST_TEMPLATE" not in os.environ
_POSTGRES_TEMPLATE = os.environ.setdefault("THERMO_TEST_TEMPLATE", f"test_thermo_template_{uuid.uuid4().hex}")


@cache
def inputs_digest(patterns=INPUTS):
    digest = hashlib.sha256(" ".join(map(version, LIBRARIES)).encode())
    paths = []
    if patterns is INPUTS:  # any installed app may have tables
        digest.update(re.search(r"INSTALLED_APPS = \[.*?\]", SETTINGS.read_text(encoding="utf-8"), re.S)[0].encode())
        paths += sorted(ROOT.glob("thermo_platform/**/migrations/*.py"))
    for pattern in patterns:
        found = [path for path in sorted(ROOT.glob(pattern)) if path.is_file() and "__pycache__" not in path.parts]
        assert found, f"Nothing matches {pattern}. Bring INPUTS in tests/catalogue.py up to date."
        paths += found
    for path in paths:
        digest.update(path.relative_to(ROOT).as_posix().encode())
        digest.update(path.read_bytes())
    return digest.hexdigest()[:20]


def copy_sqlite(folder, stage="whole"):
    """Put a loaded database into a data folder."""
    digest = inputs_digest(STARTER_INPUTS if stage == "starter" else INPUTS)
    template = cache_folder() / stage / f"{digest}.sqlite3"
    template.parent.mkdir(exist_ok=True)
    with FileLock(template.with_suffix(".lock")):
        if not template.exists():
            _build_sqlite(template, stage)
            _prune(template.parent)
        template.touch()  # pruning goes by the time of last use
        shutil.copyfile(template, Path(folder) / "thermo.sqlite3")


@contextmanager
def postgres_database(*, loaded, name=None):
    """The URL of a new database, which is dropped afterwards."""
    name = name or f"test_thermo_{uuid.uuid4().hex}"
    with psycopg.connect(POSTGRES, autocommit=True) as server:
        if loaded:
            _copy_postgres(server, name)
        else:
            server.execute(f"CREATE DATABASE {name}")
        try:
            yield _postgres_url(name)
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def drop_postgres_template():
    if POSTGRES and _OWNS_POSTGRES_TEMPLATE:
        with psycopg.connect(POSTGRES, autocommit=True) as server:
            server.execute(f"DROP DATABASE IF EXISTS {_POSTGRES_TEMPLATE} WITH (FORCE)")


def cache_folder():
    try:
        folder = user_cache_path("thermo-platform") / "test-catalogues"
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a build machine may have no home folder
        folder = ROOT / ".pytest_cache" / "test-catalogues"
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def _first_start(folder, database_url="", stage="whole"):
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "thermo_platform.settings",
        "THERMO_DATA_DIR": str(folder),
        "DATABASE_URL": database_url,
        "REDIS_URL": "",
    }
    command = [sys.executable, "-m", "tests.first_start", stage]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"The catalogue did not load:\n{done.stderr}"


def _build_sqlite(template, stage):
    """The file gets its name last, so that an interrupted build leaves no template."""
    draft = template.with_suffix(".draft")
    draft.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        if stage == "whole":
            copy_sqlite(folder, "starter")
        _first_start(folder, stage=stage)
        database = Path(folder) / "thermo.sqlite3"
        with closing(sqlite3.connect(database)) as loaded:
            loaded.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        shutil.move(database, draft)
    draft.replace(template)


def _prune(folder):
    with FileLock(folder / "prune.lock"):
        newest_first = sorted(folder.glob("*.sqlite3"), key=lambda path: path.stat().st_mtime, reverse=True)
        for template in newest_first[TEMPLATES_KEPT:]:
            template.unlink()
            template.with_suffix(".lock").unlink(missing_ok=True)


def _postgres_url(name):
    return urlsplit(POSTGRES)._replace(path=f"/{name}").geturl()


def _copy_postgres(server, name):
    """Under a lock, because PostgreSQL does not copy a database that another worker is still loading."""
    server.execute("SELECT pg_advisory_lock(hashtext(%s))", [_POSTGRES_TEMPLATE])
    try:
        if not server.execute("SELECT 1 FROM pg_database WHERE datname = %s", [_POSTGRES_TEMPLATE]).fetchone():
            _build_postgres(server)
        server.execute(f"CREATE DATABASE {name} TEMPLATE {_POSTGRES_TEMPLATE}")
    finally:
        server.execute("SELECT pg_advisory_unlock(hashtext(%s))", [_POSTGRES_TEMPLATE])


def _build_postgres(server):
    server.execute(f"CREATE DATABASE {_POSTGRES_TEMPLATE}")
    try:
        with tempfile.TemporaryDirectory() as folder:
            _first_start(folder, _postgres_url(_POSTGRES_TEMPLATE))
    except BaseException:
        server.execute(f"DROP DATABASE {_POSTGRES_TEMPLATE} WITH (FORCE)")
        raise
