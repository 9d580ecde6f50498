"""Run schemathesis against a server of our own, as a visitor and as a curator. Any server error fails."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.catalogue import ROOT, cache_folder, copy_sqlite

MANAGE = [sys.executable, ROOT / "manage.py"]
SCHEMATHESIS = Path(sys.executable).with_name("schemathesis")

with tempfile.TemporaryDirectory() as folder:
    copy_sqlite(folder)
    own = {"THERMO_DATA_DIR": folder, "DATABASE_URL": "", "REDIS_URL": "", "THERMO_RATE_LIMITS": "off"}
    environment = os.environ | own | {"NO_PROXY": "127.0.0.1", "NUMBA_CACHE_DIR": str(cache_folder())}
    subprocess.run([*MANAGE, "role", "fuzzer", "curator", "--verbosity=0"], env=environment, check=True)
    token = subprocess.check_output([*MANAGE, "token", "fuzzer"], env=environment, text=True).split()[-1]
    # With no job worker: a refit of the whole catalogue would only slow the run down.
    command = [*MANAGE, "serve", "--port=0", "--verbosity=0", "--job-workers=0"]
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://[\d.:]+", server.stdout.readline())
            assert address, "The server did not start."
            for examples, headers in ((4, []), (12, ["--header", f"Authorization: Token {token}"])):
                options = ["--checks=not_a_server_error", "--phases=examples,fuzzing", f"--max-examples={examples}"]
                options += ["--seed=1", "--generation-database=none", "--suppress-health-check=all", "--workers=2"]
                options += ["--request-timeout=120"]  # an export may be of the whole catalogue
                run = [SCHEMATHESIS, "run", f"{address[0]}/api/v1/schema/", *options, *headers, *sys.argv[1:]]
                subprocess.run(run, cwd=folder, env=environment, check=True)
        finally:
            server.terminate()
