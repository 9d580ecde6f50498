"""Build the wheel, install it into an empty environment, and use its server from another folder.

With `--lowest`, each dependency is the lowest version that pyproject.toml allows.
"""

import json
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from functools import partial
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

ROOT = Path(__file__).resolve().parent.parent
PAGES = (
    "/healthz",
    "/",
    "/compounds/BMVXCPBXGZKUPN-UHFFFAOYSA-N/",
    "/studies/amines/",
    "/studies/ionic-liquids/",
    "/studies/synthesis-gas/",
    "/accuracy/",
    "/structure/?compound=CCCCOC(C)CCl",
    "/admin/login/",
    "/api/v1/docs/",
    "/static/thermo/site.css",
    "/static/plotly/plotly.min.js",
)
PREDICTIONS = [
    f"/api/v1/predict/?components={compound}&properties={name}&temperature=27degC&pressure=1bar&model={model}"
    for compound, name, model in (
        ("hexylamine", "mass_density", "auto"),
        ("water", "viscosity", "reference"),
        ("hexane", "vapor_pressure", "pcsaft"),
        ("CCCCOC(C)CCC", "mass_density", "structure"),
    )
]


def lowest_pins():
    """The lowest of each declared dependency, and the usual pins for what those depend on."""
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    lowest = dict(re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", entry).groups() for entry in declared)
    follows_its_owner = {"psycopg-binary"}
    usual = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line]
    kept = [
        line for line in usual if line.partition("==")[0].lower().replace("_", "-") not in {*lowest, *follows_its_owner}
    ]
    return "\n".join([*kept, *(f"{name}=={version}" for name, version in lowest.items())])


with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    pins = folder / "pins.txt"
    pins.write_text(lowest_pins() if "--lowest" in sys.argv else (ROOT / "constraints.txt").read_text())
    install = [folder / "env/bin/pip", "install", "--quiet", "--no-compile", "--constraint", pins]
    subprocess.run([*install, *folder.glob("*.whl")], check=True)

    environment = os.environ | {
        "THERMO_DATA_DIR": str(folder / "data"),
        "DATABASE_URL": "",
        "REDIS_URL": "",
        "PYTHONPATH": "",
        "HOME": os.devnull,
        "PYTHONDONTWRITEBYTECODE": "",
    }
    command = [folder / "env/bin/thermo-platform", "serve", "--port=0", "--verbosity=0"]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stdout.readline())
            assert address, "The installed server did not start."
            fetch = build_opener(ProxyHandler({})).open
            for page in PAGES:
                fetch(address[0] + page, timeout=60).read()  # raises unless the answer is a success
            for prediction in PREDICTIONS:
                assert json.load(fetch(address[0] + prediction, timeout=60))["status"] == ["ok"], prediction
        finally:
            server.terminate()
    assert not list((folder / "env").rglob("*.nbi")), "Compiled code was written into the installation."
    table = folder / "table.csv"
    table.write_text("T/°C,p/bar,density/(g/cm3)\n20,1,0.8669\n")
    run = partial(subprocess.run, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
    run([command[0], "import", table, "--compound=toluene", "--dry-run"])
    run([command[0], "export", "datasets", "--compound=hexylamine", "--output=data.xlsx"])
    run([command[0], "shell", "--command=import models_eos.jobs.redis_backend"])
print("The wheel serves its pages, static files and data.")
