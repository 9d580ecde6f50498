"""A database from before imports opens whole."""

import hashlib
import json
import os
import sqlite3
import subprocess
import sys
from pathlib import Path

MANAGE = [sys.executable, str(Path(__file__).parents[3] / "manage.py")]
SCRIPT = """
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from compounds.models import Dataset

old = MigrationExecutor(connection).migrate([("compounds", "0001_initial")]).apps.get_model
source = old("compounds", "Source").objects.create(title="Made up")
dataset = old("compounds", "Dataset").objects.create(source=source, property="mass_density")
old("compounds", "Point").objects.create(dataset=dataset, temperature=300, pressure=1e5, value=996, uncertainty=0.5)
call_command("migrate", "compounds", verbosity=0)
Dataset.objects.get().refresh_derived()
"""


def test_points_and_fingerprints_survive_the_migration(tmp_path):
    environment = os.environ | {
        "THERMO_DATA_DIR": str(tmp_path),
        "DATABASE_URL": "",
        "DJANGO_SETTINGS_MODULE": "thermo_platform.settings",
    }
    subprocess.run([*MANAGE, "shell", "--no-imports", "-c", SCRIPT], env=environment, check=True)
    database = sqlite3.connect(tmp_path / "thermo.sqlite3")
    assert database.execute("SELECT value, uncertainty, uncertainty_added FROM compounds_point").fetchall() == [
        (996, 0.5, 0)
    ]
    released = json.dumps(["mass_density", "liquid", "measured", False, [], [[300.0, 1e5, None, 996.0, 0.5]]])
    assert database.execute("SELECT fingerprint FROM compounds_dataset").fetchone() == (
        hashlib.sha256(released.encode()).hexdigest()[:16],
    )
    database.close()
