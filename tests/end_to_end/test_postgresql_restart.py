"""PostgreSQL is restarted under a worker that takes its jobs from Redis. The test starts both servers itself."""

import glob
import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psycopg
import pytest
import redis

from tests.catalogue import POSTGRES

from .conftest import read_until
from .farm import Farm, Redis, wait_for

INITDB = shutil.which("initdb") or max(glob.glob("/usr/lib/postgresql/*/bin/initdb"), default="")
# The worker of `thermo-platform worker`, with no catalogue, and with a job that stays in the database for a while.
WORKER = """
import sys, types
from django.conf import settings
from django.core.management import call_command
from django.db import connection
from models_eos.jobs.worker import work

def nap(attempt):
    if attempt.job.attempts == 1:
        connection.cursor().execute("SELECT pg_sleep(%s)", [attempt.job.request["seconds"]])
    with attempt.finishing():
        pass

sys.modules["napping"] = types.SimpleNamespace(nap=nap, __spec__=None)
settings.JOB_KINDS["nap"] = "napping.nap"
call_command("migrate", verbosity=0)
print("Taking jobs", flush=True)
work()
"""


class PostgreSQL:
    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.folder, self.url = folder, f"postgres://thermo@127.0.0.1:{self.port}/postgres"
        self.user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        if self.user:
            shutil.chown(folder, self.user)
        self.run("initdb", "--auth=trust", "--username=thermo", "--encoding=UTF8", "--no-sync", "data")

    def run(self, program, *arguments):
        command = [Path(INITDB).with_name(program), *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, stdout=subprocess.DEVNULL)

    def control(self, action):
        options = f"-p {self.port} -k {self.folder} -h 127.0.0.1 -F"
        self.run("pg_ctl", "--pgdata=data", "--log=log", "--wait", "--mode=fast", "-o", options, action)

    def ask(self, query, *values):
        with psycopg.connect(self.url, autocommit=True) as database:
            return database.execute(query, values).fetchone()

    def submit(self, seconds):
        return self.ask(
            "INSERT INTO models_eos_job (kind, title, status, request, message, error, attempts, created) "
            "VALUES ('nap', '', 'queued', %s, '', '', 0, now()) RETURNING id",
            f'{{"seconds": {seconds}}}',
        )[0]

    def attempts_at_success(self, job):
        return self.ask("SELECT attempts FROM models_eos_job WHERE id = %s AND status = 'succeeded'", job)


@pytest.mark.skipif(not POSTGRES, reason="It runs with the tests on PostgreSQL and Redis.")
def test_a_worker_outlives_a_restart_during_a_job_and_one_while_it_is_idle(tmp_path):
    assert INITDB, "PostgreSQL's server programs are not installed."
    with ExitStack() as stack:
        server = PostgreSQL(stack.enter_context(tempfile.TemporaryDirectory()))
        server.control("start")
        stack.callback(server.control, "stop")
        queue = Redis()
        stack.callback(queue.stop)
        farm = Farm(tmp_path, stack, DATABASE_URL=server.url, REDIS_URL=queue.url)
        worker = stack.enter_context(farm.site.start("shell", "-v0", "-c", WORKER, **farm.environment))
        stack.callback(worker.kill)
        read_until(worker, "Taking jobs")

        job = server.submit(600)
        wait_for(lambda: server.ask("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        server.control("restart")
        assert wait_for(lambda: server.attempts_at_success(job)) == (2,)

        server.control("restart")
        job = server.submit(0)
        assert wait_for(lambda: server.attempts_at_success(job)) == (1,)
        assert redis.Redis.from_url(queue.url).zcard("rq:failed:default") <= 2
