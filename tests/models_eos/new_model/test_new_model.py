"""One file, one registry line and one entry in the table of properties are all that a new model needs."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
ROOT = HERE.parents[2]
NAME = "frothing_temperature"
ENTRY = f"""
[{NAME}]
label = "Frothing temperature"
symbol = "Tf"
units = ["K", "degC"]
needs_temperature = false
"""


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    copy = tmp_path_factory.mktemp("product")
    for folder in ("thermo_platform", "compounds", "models_eos", "templates"):
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("*.nbc", "*.nbi"))
    shutil.copy(HERE / "frothing.py", copy / "models_eos/physics/pure")
    with (copy / "models_eos/physics/registry.py").open("a") as registry:
        registry.write("from .pure.frothing import Frothing\nregister(Frothing)\n")
    with (copy / "compounds/properties.toml").open("a") as table:
        table.write(ENTRY)

    environment = os.environ | {
        "PYTHONPATH": str(copy),
        "THERMO_DATA_DIR": str(copy / "data"),
        "DJANGO_SETTINGS_MODULE": "thermo_platform.settings",
        "DATABASE_URL": "",
        "REDIS_URL": "",
    }
    script = shutil.copy(HERE / "visit.py", copy)
    run = subprocess.run([sys.executable, script], cwd=copy, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_the_api_lists_it(found):
    assert "frothing" in [model["id"] for model in found["api"]["models"]["results"]]


def test_it_is_fitted(found):
    assert found["api"]["fit"]["statistics"][NAME]["n"] == 24


def test_auto_takes_it_with_no_temperature_and_keeps_to_its_range(found):
    answer = found["api"]["auto"]
    assert (answer["model"], answer["status"]) == ("frothing", ["ok", "extrapolated"])
    assert answer["values"][NAME][0] == pytest.approx(340, abs=0.01)
    assert answer["uncertainty"][NAME][0] > 0
    assert "pressure" in found["api"]["no pressure"]


def test_it_is_compared_and_assessed_on_papers_left_out(found):
    assert found["api"]["deviations"]["model"] == "frothing"
    rows = found["api"]["accuracy"]["results"]
    assert {row["kind"] for row in rows} == {"residual", "left_out"}
    assert all(0 < row["median_aad"] < 0.1 for row in rows)


@pytest.mark.parametrize("page", ["calculator", "comparison", "accuracy", "compound"])
def test_the_pages_show_it(found, page):
    assert "Frothing line" in found["pages"][page]


def test_the_calculator_gives_its_value(found):
    assert "340" in found["pages"]["calculator"]
