"""Real processes, really killed."""

import io
import os
import shutil
import signal
import zipfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.catalogue import POSTGRES, postgres_database

from .conftest import read_until
from .farm import Farm, Redis, running_farm, wait_for

ROWS = 5000
PREDICTION = "predict/?components=hexane&properties=mass_density&temperature=300&pressure=1e7"
QUICK_FIT = {"model": "mlir", "compound": "hexylamine", "background": True}


@pytest.fixture(scope="module")
def farm(tmp_path_factory):
    with running_farm(tmp_path_factory.mktemp("farm")) as farm:
        yield farm


def table(number):
    rows = (f"{290 + n / 100},{1 + number},{700 - n / 200 + number}" for n in range(ROWS))
    return "\n".join(["T/K,p/MPa,density/(kg/m3)", *rows])


def point_counts(farm, doi):
    """By each dataset's summary, and by its rows."""
    datasets = farm.ask(f"datasets/?source={doi}")["results"]
    return [
        (found["point_count"], farm.ask(f"datasets/{found['id']}/points/?page_size=1")["count"]) for found in datasets
    ]


def inversion(farm):
    datasets = farm.ask("datasets/?compound=argon&components=1")["results"]
    ids = [found["id"] for found in datasets if found["property"] != "vapor_pressure"]
    return farm.ask("fits/", {"model": "msv", "datasets": ids, "background": True})


def test_a_worker_killed_during_a_fit_and_during_an_import(farm):
    sets, first = farm.ask("parameter-sets/")["count"], farm.worker()
    job = inversion(farm)
    farm.job(job, lambda found: "trials" in found["message"])
    first.kill()
    assert (farm.ask(f"jobs/{job['id']}/")["status"], farm.ask("parameter-sets/")["count"]) == ("running", sets)
    second = farm.worker()
    ended = farm.ended(job)
    assert (ended["status"], ended["attempts"], farm.ask("parameter-sets/")["count"]) == ("succeeded", 2, sets + 1)

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number in range(20):
            archive.writestr(f"{number}.csv", table(number))
    fields = {
        "compounds": b"heptane",
        "source": b"10.9999/killed",
        "confirm": b"true",
        'file"; filename="a.zip': packed.getvalue(),
    }
    parts = [
        f'--x\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode() + value + b"\r\n"
        for name, value in fields.items()
    ]
    job = farm.ask("imports/", b"".join(parts) + b"--x--\r\n", "multipart/form-data; boundary=x")
    farm.job(job, lambda found: found["result"])
    second.kill()
    stored = point_counts(farm, "10.9999/killed")
    assert 0 < len(stored) < 20
    assert set(stored) == {(ROWS, ROWS)}
    third = farm.worker()
    ended = farm.ended(job)
    assert (ended["status"], ended["attempts"], ended["error"]) == ("succeeded", 2, "")
    assert point_counts(farm, "10.9999/killed") == [(ROWS, ROWS)] * 20

    job = inversion(farm)
    farm.job(job, lambda found: "trials" in found["message"])
    assert farm.ask(f"jobs/{job['id']}/cancel/", {})["status"] == "cancelled"
    assert farm.ended(farm.ask("fits/", QUICK_FIT))["status"] == "succeeded"
    assert farm.ask("parameter-sets/")["count"] == sets + 2
    third.send_signal(signal.SIGTERM)
    assert third.wait(timeout=60) == 0


def test_two_imports_of_one_file_at_once(farm, tmp_path):
    for number in range(6):
        (tmp_path / f"{number}.csv").write_text(table(number))
    command = ["import", str(tmp_path), "--compound=octane", "--source=10.9999/twice", "--confirm"]
    both = [farm.site.start(*command, **farm.environment) for _ in range(2)]
    outputs = [process.communicate(timeout=300)[0] for process in both]
    assert [process.returncode for process in both] == [0, 0], outputs
    assert point_counts(farm, "10.9999/twice") == [(ROWS, ROWS)] * 6
    assert farm.ask("sources/?doi=10.9999/twice")["count"] == 1


def test_several_processes_write_at_once_while_the_site_is_read(farm, tmp_path):
    fields = {
        "source": farm.ask("sources/", {"title": "Shared"})["id"],
        "property": "mass_density",
        "components": ["nonane"],
    }
    pk, go = farm.ask("datasets/", fields)["id"], tmp_path / "go"
    code = (
        "import os, time; from compounds.models import Point; print('ready', flush=True)\n"
        f"while not os.path.exists({str(go)!r}): time.sleep(0.01)\n"
        f"for n in range(40): Point(dataset_id={pk}, temperature=300 + n, pressure=1e5, value=os.getpid()).save()"
    )
    writers = [farm.site.start("shell", "-v0", "-c", code, **farm.environment) for _ in range(4)]
    for writer in writers:
        read_until(writer, "ready")
    go.touch()
    while True:
        assert farm.ask(PREDICTION)["status"] == ["ok"]
        if all(writer.poll() is not None for writer in writers):
            break
    assert [(writer.communicate()[0], writer.returncode) for writer in writers] == [("", 0)] * 4
    assert farm.ask(f"datasets/{pk}/")["point_count"] == farm.ask(f"datasets/{pk}/points/")["count"] == 160


@pytest.mark.skipif(not shutil.which("redis-server"), reason="Redis is not installed.")
def test_redis_stops_and_comes_back_empty(farm):
    with ExitStack() as stack:
        queue = Redis()
        stack.callback(queue.stop)
        other = Farm(farm.site.folder, stack, **farm.environment | {"REDIS_URL": queue.url, "THERMO_RATE_LIMITS": "on"})
        other.token = farm.token
        other.serve()
        assert other.ended(other.ask("fits/", QUICK_FIT))["status"] == "succeeded"
        sets = other.ask("parameter-sets/")["count"]
        queue.stop()
        job = other.ask("fits/", QUICK_FIT)
        other.token, token = "", other.token  # a visitor's requests are counted in Redis
        assert other.ask(PREDICTION)["status"] == ["ok"]
        other.token = token
        assert other.ask(f"jobs/{job['id']}/")["status"] == "queued"
        queue.start()
        assert other.ended(job)["status"] == "succeeded"
        assert other.ask("parameter-sets/")["count"] == sets + 1


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="The children of a process are read from /proc.")
def test_the_servers_own_worker_is_restarted_and_ends_with_the_server(farm):
    def children(pid):
        return [int(n) for path in Path(f"/proc/{pid}/task").glob("*/children") for n in path.read_text().split()]

    def alive(pid):
        status = Path(f"/proc/{pid}/stat")
        return status.exists() and ") Z " not in status.read_text()

    with ExitStack() as stack:
        other = Farm(farm.site.folder, stack, **farm.environment)
        other.token = farm.token
        other.serve()
        supervisor = wait_for(lambda: [pid for pid in children(other.server.pid) if children(pid)])[0]
        [worker] = children(supervisor)
        os.kill(worker, signal.SIGKILL)
        assert other.ended(other.ask("fits/", QUICK_FIT))["status"] == "succeeded"
        family = [supervisor, *children(supervisor)]
        other.server.kill()
        wait_for(lambda: not any(map(alive, family)))


@pytest.mark.skipif(not POSTGRES, reason="On SQLite test_serve.py interrupts the first load.")
def test_a_first_load_on_postgresql_is_killed_and_then_run_from_two_machines(tmp_path):
    with ExitStack() as stack:
        url = stack.enter_context(postgres_database(loaded=False))
        machines = [Farm(tmp_path / name, stack, DATABASE_URL=url) for name in "ab"]
        machines[0].start("serve", "--port=0", until=r"Points +: +[1-8]\d%")[0].kill()
        both = [machine.site.start("prepare", "-v0", **machine.environment) for machine in machines]
        outputs = [process.communicate(timeout=600)[0] for process in both]
        assert outputs[0] == outputs[1]
        assert "3,274 compounds, 32,391 datasets, 623,505 points" in outputs[0]


def test_the_production_settings_pass_djangos_checks(farm):
    production = {"THERMO_HTTPS": "1", "THERMO_ALLOWED_HOSTS": "thermo.example.org"}
    code, output = farm.site.run("check", "--deploy", "--fail-level=WARNING", **farm.environment | production)
    assert (code, output.strip()) == (0, "System check identified no issues (0 silenced).")
