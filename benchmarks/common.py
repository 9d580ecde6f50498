"""A throwaway installation with the whole catalogue, and printing."""

import os
import re
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

MANAGE = [sys.executable, str(Path(__file__).parent.parent / "manage.py")]


@contextmanager
def installation(database=""):
    """Set Django up on a fresh database, by default SQLite, and give the seconds that the first load took."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ.update(DATABASE_URL=database, REDIS_URL="", THERMO_RATE_LIMITS="off")
        os.environ.update(THERMO_DATA_DIR=folder, DJANGO_SETTINGS_MODULE="thermo_platform.settings")
        start = time.perf_counter()
        subprocess.run([*MANAGE, "prepare", "--verbosity=0"], check=True)
        seconds = time.perf_counter() - start

        import django

        django.setup()
        yield seconds


def best_time(work, repeats=5):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def largest_child(server):
    """The peak resident memory, in MB, with what it shares with the others."""
    children = Path(f"/proc/{server.pid}/task/{server.pid}/children").read_text().split()
    return max(int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) for pid in children) / 1024


def table(title, header, rows):
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
