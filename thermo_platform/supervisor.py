"""The job workers that `serve` starts. They are forked before the web server is, and end with it however it ends."""

import os
import signal
import time
import traceback
from collections.abc import Callable
from contextlib import suppress

from models_eos.jobs.worker import work

CHECK = 0.5  # s


def _forked(run: Callable[[], None]) -> int:
    if pid := os.fork():
        return pid
    try:
        run()
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def _supervise(server: int, workers: int, inherited: int) -> None:
    os.close(inherited)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)  # it follows the server, not the terminal
    running: set[int] = set()
    while os.getppid() == server:
        running = {pid for pid in running if os.waitpid(pid, os.WNOHANG)[0] == 0}
        if len(running) < workers:
            running.add(_forked(work))
        time.sleep(CHECK)
    # A job that is cut short has stored nothing by halves, and runs again after the next start.
    for pid in running:
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def start_workers(workers: int, listener: int) -> None:
    """`listener` is the server's socket, which they must not keep open."""
    server = os.getpid()
    if workers:
        _forked(lambda: _supervise(server, workers, listener))
