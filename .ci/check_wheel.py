"""Build the wheel, install it into an empty environment, and use its server from another folder."""

import json
import os
import re
import subprocess
import sys
import tempfile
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
PREDICTION = "/api/v1/predict/?components=hexylamine&properties=mass_density&temperature=300&pressure=1e7"

with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, ROOT], check=True, stdout=subprocess.DEVNULL)
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    install = [folder / "env/bin/pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt"]
    subprocess.run([*install, *folder.glob("*.whl")], check=True)

    environment = os.environ | {
        "THERMO_DATA_DIR": str(folder / "data"),
        "DATABASE_URL": "",
        "REDIS_URL": "",
        "PYTHONPATH": "",
    }
    command = [folder / "env/bin/thermo-platform", "serve", "--port=0", "--verbosity=0"]
    with subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stdout.readline())
            assert address, "The installed server did not start."
            fetch = build_opener(ProxyHandler({})).open
            for page in PAGES:
                fetch(address[0] + page, timeout=60).read()  # raises unless the answer is a success
            assert json.load(fetch(address[0] + PREDICTION, timeout=60))["status"] == ["ok"]
        finally:
            server.terminate()
print("The wheel serves its pages, static files and data.")
