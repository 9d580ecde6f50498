"""Loading CoolProp, which nothing does until a value is computed.

Most of its import goes on building the saturation curves ("superancillaries") of all its fluids. A command can switch
that off, and build only the curves that it uses. The values agree to 1 part in 10⁸ either way.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

MODULE = "CoolProp.CoolProp"
NO_CURVES = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
ON_DEMAND = "THERMO_COOLPROP_ON_DEMAND"
"""Set to 1 by the command line. Never set it in a program that uses CoolProp itself, or prints from other threads."""

_lock = threading.RLock()
_without_curves: set[str] = set()


def coolprop(*, whole: bool = False) -> Any:
    """CoolProp's low-level module. With `whole`, a first import builds the curves of all fluids in any case."""
    with _lock:
        if MODULE not in sys.modules and not whole and os.name == "posix" and os.environ.get(ON_DEMAND) == "1":
            _import_without_curves()
        return import_module(MODULE)


def new_state(fluid: str) -> Any:
    """An AbstractState of its own for the caller, which no other thread or call shares."""
    with _lock:
        module = coolprop()
        if fluid in _without_curves:
            module.set_config_bool(module.OVERWRITE_FLUIDS, True)
            module.add_fluids_as_JSON("HEOS", module.get_fluid_param_string(fluid, "JSON"))
            _without_curves.remove(fluid)
        return module.AbstractState("HEOS", fluid)


def _import_without_curves() -> None:
    os.environ[NO_CURVES] = "1"
    try:
        with _silenced():
            module = import_module(MODULE)
    finally:
        del os.environ[NO_CURVES]
    _without_curves.update(module.get_global_param_string("FluidsList").split(","))


@contextmanager
def _silenced() -> Iterator[None]:
    """CoolProp announces the switch on the C library's standard output, where it would spoil a command's JSON."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
