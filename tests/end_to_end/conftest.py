"""A real installation in a folder of its own, served by `thermo-platform serve`."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.catalogue import copy_sqlite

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

    @contextmanager
    def serving(self, *arguments):
        with self.start("serve", "--port=0", *arguments) as server:
            try:
                self.greeting = read_until(server, "createsuperuser")
                self.url = re.search(r"http://127\.0\.0\.1:\d+", self.greeting)[0]
                yield
            finally:
                server.terminate()


def read_until(process, pattern):
    output = ""
    for line in process.stdout:
        output += line
        if re.search(pattern, line):
            return output
    raise AssertionError(f"The process ended before printing {pattern!r}:\n{output}")


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    site = Site(tmp_path_factory.mktemp("site"))
    copy_sqlite(site.folder)
    with site.serving():
        yield site
