"""A site whose server, workers and Redis a test may kill. With THERMO_TEST_DATABASE_URL it is on PostgreSQL and RQ."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from urllib.request import ProxyHandler, Request, build_opener

import redis

from tests.catalogue import POSTGRES, copy_sqlite, postgres_database

from .conftest import Site, read_until


def wait_for(find, seconds=120):
    """What `find` gives, once that is true. The limit only ends a test that has hung."""
    deadline = time.monotonic() + seconds
    while not (found := find()):
        assert time.monotonic() < deadline, "It never happened."
        time.sleep(0.05)
    return found


class Redis:
    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_for(self.answers)

    def answers(self):
        try:
            return redis.Redis.from_url(self.url).ping()
        except redis.RedisError:
            return False

    def stop(self):
        self.process.kill()
        self.process.wait()


class Farm:
    def __init__(self, folder, stack, **environment):
        self.site, self.stack = Site(folder), stack
        self.environment = {"THERMO_JOB_TIMEOUT": "3", "THERMO_RATE_LIMITS": "off"} | environment

    def start(self, *arguments, until):
        process = self.stack.enter_context(self.site.start(*arguments, **self.environment))
        self.stack.callback(process.kill if arguments[0] == "worker" else process.terminate)
        return process, read_until(process, until)

    def run(self, *arguments):
        code, output = self.site.run(*arguments, **self.environment)
        assert code == 0, output
        return output

    def serve(self, *arguments):
        self.server, greeting = self.start("serve", "--port=0", "--workers=1", *arguments, until="running at")
        self.url = greeting.split("running at ")[1].split()[0] + "api/v1/"

    def worker(self):
        return self.start("worker", until="Taking jobs")[0]

    def ask(self, path, body=None, content_type="application/json"):
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        request = Request(self.url + path, data, {"Authorization": f"Token {self.token}", "Content-Type": content_type})
        with build_opener(ProxyHandler({})).open(request, timeout=60) as response:
            return json.load(response)

    def job(self, job, condition):
        return wait_for(lambda: (found := self.ask(f"jobs/{job['id']}/")) and condition(found) and found)

    def ended(self, job):
        return self.job(job, lambda found: found["finished"])


@contextmanager
def running_farm(folder):
    """Served with no job worker."""
    with ExitStack() as stack:
        farm = Farm(folder, stack)
        if POSTGRES:
            farm.environment["DATABASE_URL"] = stack.enter_context(postgres_database(loaded=True))
            if shutil.which("redis-server"):
                queue = Redis()
                stack.callback(queue.stop)
                farm.environment["REDIS_URL"] = queue.url
        else:
            copy_sqlite(folder)
        farm.run("role", "tester", "curator")
        farm.token = farm.run("token", "tester").split()[-1]
        farm.serve("--job-workers=0")
        yield farm
