"""The site under load: `python -m benchmarks.service [POSTGRESQL_URL [load,refit,large]]`.

With the URL of a PostgreSQL server, where it makes databases of its own, it also measures there, and with ten times
the catalogue. It needs Linux, for the processes' memory.
"""

import http.client
import json
import os
import random
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from urllib.parse import quote

import numpy as np
import psycopg

from tests.end_to_end.farm import Redis, postgres_database

from .common import MANAGE, largest_child, table

CLIENTS, SECONDS, REQUESTS = 16, 60, 100
REFITTED = ("tait", "mlir", "lir", "mgma")
COPIES = 9


@contextmanager
def started(environment, *arguments, until):
    with subprocess.Popen([*MANAGE, *arguments], env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, next(found for line in process.stdout if (found := re.search(until, line)))
        finally:
            process.terminate()


@contextmanager
def served(environment):
    with started(environment, "serve", "--port=0", "-v0", until=r"127\.0\.0\.1:(\d+)") as (process, found):
        yield process, int(found[1])


def fetch(connection, path, body=None):
    connection.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
    response = connection.getresponse()
    return response.status, response.read()


def listed(port, path):
    return json.loads(fetch(http.client.HTTPConnection("127.0.0.1", port), f"/api/v1/{path}")[1])["results"]


def load(name, environment):
    """`auto` at random states of 300 liquids, by name. The clients share the two cores with the server."""
    with served(environment) as (server, port):
        names = [
            s["components"][0]["name"] for s in listed(port, "parameter-sets/?model=tait&is_default=true&page_size=300")
        ]
        deadline = time.monotonic() + SECONDS

        def client(seed):
            rng, connection, outcomes = random.Random(seed), http.client.HTTPConnection("127.0.0.1", port), []
            while (start := time.monotonic()) < deadline:
                body = {"components": [rng.choice(names)], "properties": ["mass_density"]}
                body |= {"temperature": rng.uniform(290, 350), "pressure": rng.uniform(1e6, 4e7)}
                outcomes.append((fetch(connection, "/api/v1/predict/", json.dumps(body))[0], time.monotonic() - start))
            return outcomes

        with ThreadPoolExecutor(CLIENTS) as pool:
            statuses, times = np.concatenate(list(pool.map(client, range(CLIENTS)))).T
        connection = http.client.HTTPConnection("127.0.0.1", port)
        many = {"components": ["hexane"], "properties": ["mass_density"], "pressure": 1e7}
        assert (
            fetch(
                connection,
                "/api/v1/predict/",
                json.dumps(many | {"temperature": np.linspace(290, 400, 100_000).tolist()}),
            )[0]
            == 200
        )
        for path in ("/accuracy/", "/compare/?compound=water", "/studies/mixtures/", "/studies/synthesis-gas/"):
            assert fetch(connection, path)[0] == 200
        slowest = 1e3 * np.quantile(times, 0.95)
        return [
            name,
            f"{len(times) / SECONDS:.0f}",
            int((statuses != 200).sum()),
            f"{slowest:.0f}",
            f"{largest_child(server):.0f}",
        ]


def refit(name, environment):
    seconds = []
    for workers in (1, 2):
        with ExitStack() as stack:
            for _ in range(workers):
                stack.enter_context(started(environment, "worker", "-v0", until="Taking jobs"))
            with started(environment, "refit", "-v0", *(f"--model={m}" for m in REFITTED), until="Queued") as (job, _):
                start = time.monotonic()
                outcome = job.stdout.readline()
                seconds.append(time.monotonic() - start)
                assert job.wait() == 0
    return [name, outcome.split()[1], *(f"{value:.0f}" for value in seconds), f"{seconds[0] / seconds[1]:.2f}"]


def multiply(url):
    """Copy every compound, source, dataset and point nine times. A copy's names end in its number."""
    step, suffix = "n * 1000000", "|| n"
    changes = {
        "compound": {"id": step, "name": "|| ' ' || n", "key": suffix, "stem": suffix, "inchikey": None},
        "alias": {"id": step, "compound_id": step, "name": "|| ' ' || n", "key": suffix, "stem": suffix},
        "compoundgroup": {"id": step, "compound_id": step},
        "source": {"id": step, "doi": None},
        "dataset": {"id": step, "source_id": step, "origin": None},
        "component": {"id": step, "dataset_id": step, "compound_id": step},
        "point": {"id": step, "dataset_id": step},
    }
    with psycopg.connect(url, autocommit=True) as database:
        for name, changed in changes.items():
            values = []
            for column in (c.name for c in database.execute(f"SELECT * FROM compounds_{name} LIMIT 0").description):
                how = changed.get(column, "")
                unique = (
                    "left(inchikey, 26) || n"
                    if column == "inchikey"
                    else f"coalesce(nullif({column}, '') || '~' || n, '')"
                )
                values.append(unique if how is None else f'"{column}" {"+ " if how == step else ""}{how}')
            copies = f"FROM compounds_{name}, generate_series(1, {COPIES}) n"
            database.execute(f"INSERT INTO compounds_{name} SELECT {', '.join(values)} {copies}")
        database.execute("VACUUM ANALYZE")
        size = "SELECT count(*), pg_database_size(current_database()) / 1e6 FROM compounds_point"
        return database.execute(size).fetchone()


def large_catalogue(environment):
    points, megabytes = multiply(environment["DATABASE_URL"])
    with served(environment) as (_, port), psycopg.connect(environment["DATABASE_URL"]) as database:
        rng = random.Random(0)

        def sample(query):
            return rng.choices([row[0] for row in database.execute(query)], k=REQUESTS)

        names = sample("SELECT name FROM compounds_compound")
        largest = """SELECT inchikey FROM compounds_compound c JOIN compounds_component m ON m.compound_id = c.id
            JOIN compounds_dataset d ON d.id = m.dataset_id WHERE c.id < 1000000
            GROUP BY 1 ORDER BY sum(point_count) DESC LIMIT 10"""
        cases = {
            "home": ["/"] * REQUESTS,
            "search by name": [f"/compounds/?search={quote(name)}" for name in names],
            "search by part of a name": [f"/compounds/?search={quote(name[2:9])}" for name in names],
            "search with a typo": [f"/compounds/?search={quote(name[:3] + 'q' + name[4:])}" for name in names],
            "compound list": [f"/compounds/?page={rng.randint(1, 600)}" for _ in names],
            "compound": [f"/compounds/{key}/" for key in sample("SELECT inchikey FROM compounds_compound")],
            "compound, the ten with most data": [f"/compounds/{key}/" for key in sample(largest)],
            "dataset list": [f"/datasets/?page={rng.randint(1, 2600)}" for _ in names],
            "dataset list, filtered": [
                f"/datasets/?property=mass_density&pressure_min={rng.randint(1, 99)}MPa" for _ in names
            ],
            "dataset": [f"/datasets/{pk}/" for pk in sample("SELECT id FROM compounds_dataset")],
            "source": [f"/sources/{pk}/" for pk in sample("SELECT id FROM compounds_source")],
            "group": [f"/groups/{pk}/" for pk in sample("SELECT id FROM compounds_group")],
        }
        rows, connection = [], http.client.HTTPConnection("127.0.0.1", port)
        for name, paths in cases.items():
            times = []
            for path in paths:
                start = time.perf_counter()
                assert fetch(connection, path)[0] == 200, path
                times.append(1e3 * (time.perf_counter() - start))
            rows.append([name, *(f"{value:.0f}" for value in np.quantile(times, [0.5, 0.95]))])
    table(
        f"PostgreSQL with {points:,} points, in {megabytes:,.0f} MB",
        ["page", "median / ms", "95th percentile / ms"],
        rows,
    )


def main(server="", parts="load,refit,large"):
    with ExitStack() as stack:
        own = {"THERMO_DATA_DIR": stack.enter_context(tempfile.TemporaryDirectory()), "THERMO_RATE_LIMITS": "off"}
        sites = {"SQLite": os.environ | own | {"DATABASE_URL": "", "REDIS_URL": ""}}
        if server:
            stack.callback((queue := Redis()).stop)
            services = {"DATABASE_URL": stack.enter_context(postgres_database(server)), "REDIS_URL": queue.url}
            sites["PostgreSQL and Redis"] = os.environ | own | services
        if "load" in parts:
            header = ["on", "predictions a second", "errors", "95th percentile / ms", "largest web worker / MB"]
            table(f"{CLIENTS} clients for {SECONDS} s", header, [load(*site) for site in sites.items()])
        name, last = sites.popitem()
        if "refit" in parts:
            header = ["on", "new sets", "one worker / s", "two workers / s", "times as fast"]
            table(f"Refitting the sets of {', '.join(REFITTED)}", header, [refit(name, last)])
        if server and "large" in parts:
            subprocess.run([*MANAGE, "prepare", "-v0"], env=last, check=True, stdout=subprocess.DEVNULL)
            large_catalogue(last)


if __name__ == "__main__":
    main(*sys.argv[1:])
