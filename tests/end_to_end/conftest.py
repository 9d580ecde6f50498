"""A real installation in a folder of its own, served by `thermo-platform serve`."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]


@dataclass
class Site:
    folder: Path
    url: str = ""
    greeting: str = ""

    def start(self, *arguments, **environment):
        own = {"THERMO_DATA_DIR": str(self.folder), "DJANGO_SETTINGS_MODULE": "thermo_platform.settings"}
        return subprocess.Popen(
            [*MANAGE, *arguments],
            env=os.environ | own | {"DATABASE_URL": "", "REDIS_URL": ""} | environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def run(self, *arguments, **environment):
        process = self.start(*arguments, **environment)
        output, _ = process.communicate(timeout=300)
        return process.returncode, output


def read_until(process, pattern):
    output = ""
    for line in process.stdout:
        output += line
        if re.search(pattern, line):
            return output
    raise AssertionError(f"The process ended before printing {pattern!r}:\n{output}")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """Its first start is killed in the middle of loading, so every test here also shows that this does no harm."""
    site = Site(tmp_path_factory.mktemp("site"))
    with site.start("serve", "--port=0") as first:
        try:
            read_until(first, r"Points +: +[1-8]\d%")
        finally:
            first.kill()
    with site.start("serve", "--port=0") as server:
        try:
            site.greeting = read_until(server, "createsuperuser")
            site.url = re.search(r"http://127\.0\.0\.1:\d+", site.greeting)[0]
            yield site
        finally:
            server.terminate()
