"""Fill a database with the last release, upgrade it with this one, and go back as docs/backups.md says."""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RELEASE = "ae1badc"
QUESTION = ("predict", "toluene", "--model=tait", "--property=mass_density", "-T", "300", "-p", "1e7", "--json")
KEPT = {
    "compounds_compound": "id, inchikey",
    "compounds_dataset": "id, origin, fingerprint",
    "compounds_point": "id, dataset_id, temperature, pressure, value",
    "models_eos_parameterset": "id, key, parameters",
    "auth_user": "id, username, password",
}


def manage(source, *arguments):
    own = {"THERMO_DATA_DIR": str(data), "PYTHONPATH": str(source), "DATABASE_URL": "", "REDIS_URL": ""}
    command = [sys.executable, source / "manage.py", *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | own, capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{arguments} failed:\n{done.stderr}"
    return done


def rows(columns):
    with closing(sqlite3.connect(data / "thermo.sqlite3")) as database:
        return {table: set(database.execute(f"SELECT {names} FROM {table}")) for table, names in columns.items()}


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    data, released = folder / "data", folder / "released"
    released.mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    subprocess.run(["tar", "-x"], cwd=released, input=archive, check=True)
    (folder / "mine.csv").write_text("T/K,p/MPa,density/(kg/m3)\n293.15,0.1,866.9\n303.15,0.1,857.6\n")
    manage(released, "role", "ada", "contributor")
    manage(released, "import", "mine.csv", "--compound=toluene", "--source=10.9999/mine", "--confirm")
    answer = json.loads(manage(released, *QUESTION).stdout)
    everything = dict.fromkeys([*KEPT, "models_eos_defaultset", "django_migrations"], "*")
    everything["django_migrations"] = "app, name"
    before, whole = rows(KEPT), rows(everything)

    manage(ROOT, "prepare")
    after = rows(KEPT)
    assert [table for table in KEPT if not before[table] <= after[table]] == [], "The upgrade lost or changed rows."
    assert len(after["compounds_point"]) > 2 * len(before["compounds_point"])
    pin = f"--parameter-set={answer['parameter_sets'][0]['key']}"
    assert json.loads(manage(ROOT, *QUESTION, pin).stdout)["values"] == answer["values"]

    [backup] = (data / "backups").iterdir()
    manage(ROOT, "restore", backup, "--replace", "--no-upgrade")
    assert [table for table, found in rows(everything).items() if found != whole[table]] == []
    again = manage(released, *QUESTION)
    assert (json.loads(again.stdout), again.stderr) == (answer, ""), again.stderr
print(f"A database of {RELEASE} upgrades whole, and goes back.")
