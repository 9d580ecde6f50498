"""The production web server."""

import ctypes
import gc
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connections
from django.urls import get_resolver
from gunicorn.app.base import BaseApplication

from compounds.identity.reference import reference
from compounds.identity.shorthand import abbreviations
from compounds.identity.structure import parse_structure
from compounds.models import Compound
from compounds.properties import PRESSURE
from compounds.units import display_unit
from models_eos.physics import MODELS
from models_eos.services.prediction.systems import describe_component

M_ARENA_MAX = -8


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything slow, so that a port in use is reported at once."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    return socket.create_server((host, port), family=family)


class Server(BaseApplication):
    def __init__(self, listener: socket.socket, workers: int, announce: Callable[[], None]) -> None:
        self.options = {
            "bind": f"fd://{listener.detach()}",
            "workers": workers,
            "worker_class": "gthread",
            "threads": 8,  # at most half of them do or await heavy work: see access/budget.py
            "preload_app": True,
            "timeout": 120,
            "graceful_timeout": 5,
            "limit_request_line": 8190,
            "loglevel": "warning",
            "control_socket_disable": True,
            "when_ready": lambda _: announce(),
        }
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            self.cfg.set(name, value)

    def load(self) -> Any:
        warm()
        return get_wsgi_application()


@cache
def warm() -> None:
    """Load the slow tables and the compiled code once, before any process forks, so that nobody waits for them."""
    get_resolver().check()
    display_unit(PRESSURE)
    abbreviations("")
    reference()
    describe_component(Compound.from_structure(parse_structure("C"), "methane"), MODELS["peng-robinson"])
    for model in MODELS.values():
        model.warm()
    for module in ("scipy.optimize", *(path.rpartition(".")[0] for path in settings.JOB_KINDS.values())):
        import_module(module)
    connections.close_all()
    # Otherwise the collector walks all of that in the middle of a request.
    gc.collect()
    gc.freeze()
    # glibc keeps what was freed, in a pool for each thread, and every worker would inherit it.
    with suppress(OSError, AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
        ctypes.CDLL(None).mallopt(M_ARENA_MAX, 1)
