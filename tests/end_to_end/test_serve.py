import json
import stat
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest

from .conftest import Site, read_until

fetch = build_opener(ProxyHandler({})).open


def test_the_catalogue_is_whole_after_an_interrupted_load(tmp_path):
    site = Site(tmp_path)
    with site.start("serve", "--port=0") as first:
        try:
            read_until(first, r"Points +: +[1-8]\d%")
        finally:
            first.kill()
    with site.serving("--workers=1", "--job-workers=0"):
        assert "Points   : 100%" in site.greeting
        assert fetch(f"{site.url}/healthz").status == 200
    code, output = site.run("prepare")
    assert code == 0
    assert output.startswith("The database holds 3,274 compounds, 32,391 datasets, 623,505 points")


def test_it_is_a_production_server(site):
    with pytest.raises(HTTPError) as caught:
        fetch(f"{site.url}/nothing/")
    assert "DEBUG" not in caught.value.read().decode()
    assert caught.value.headers["Server"] == "gunicorn"
    assert stat.S_IMODE((site.folder / "secret_key").stat().st_mode) == 0o600


def test_the_command_line_and_the_server_agree(site):
    _, output = site.run("predict", "hexylamine", "--property=mass_density", "-T", "25degC", "-p", "50MPa", "--json")
    query = "components=hexylamine&properties=mass_density&temperature=298.15&pressure=5e7"
    assert json.loads(output) == json.load(fetch(f"{site.url}/api/v1/predict/?{query}"))


def test_a_port_in_use_is_explained(site):
    code, output = site.run("serve", "--port", site.url.rpartition(":")[2])
    assert code == 1
    assert "Choose another with --port" in output
    assert "Traceback" not in output
