"""Compiling with Numba, and where the machine code is kept. Import this late, because Numba is slow to load.

Numba's own cache sits beside the source, which may be read-only, and misses a change in a function of another file. So
each module's code goes to a folder that is named after its source and that of every module which it imports.
"""

import atexit
import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from platformdirs import user_data_path

PACKAGE = "models_eos.physics"
ROOT = Path(__file__).parents[1]
IMPORT = re.compile(r"^\s*from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
VERSIONS_KEPT = 8  # of each module

Function = TypeVar("Function", bound=Callable)


def compiled(function: Function) -> Function:
    """Cached on disk, free of the interpreter's lock, and with NaN in place of an exception."""
    with _cached_by_source(function):
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


def c_function(function: Callable, signature: Any, **options: Any) -> Any:
    """Compiled at once, so that it has an address."""
    with _cached_by_source(function):
        return numba.cfunc(signature, cache=True, **options)(function)


class Locator(caching.UserProvidedCacheLocator):
    """The folder's name says what is in it, so it serves the same source wherever that is installed."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


@contextmanager
def _cached_by_source(function: Callable) -> Iterator[None]:
    """The settings are restored, because the program that imports us may use Numba too."""
    config = numba.config
    before = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(cache_folder(function.__module__)), f"{__name__}.Locator"
    try:
        yield
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = before


@cache
def cache_folder(module: str) -> Path:
    folder = _base_folder() / f"{module.removeprefix(f'{PACKAGE}.')}-{source_digest(module)}"
    with suppress(OSError):  # another process may be doing the same
        folder.mkdir(exist_ok=True)
        os.utime(folder)
        versions = sorted(folder.parent.glob(f"{folder.name.rpartition('-')[0]}-*"), key=os.path.getmtime)
        for outdated in versions[:-VERSIONS_KEPT]:
            shutil.rmtree(outdated)
    return folder


@cache
def _base_folder() -> Path:
    """In the data folder. If that cannot be written to, the code is compiled afresh by each process."""
    given = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("THERMO_DATA_DIR")
    with suppress(OSError, RuntimeError):
        data = Path(given or user_data_path("thermo-platform")).expanduser()
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        (folder := data / "compiled").mkdir(exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    folder, owner = Path(tempfile.mkdtemp(prefix="thermo-compiled-")), os.getpid()

    def remove() -> None:
        if os.getpid() == owner:  # and not a worker that was forked from it
            shutil.rmtree(folder, ignore_errors=True)

    atexit.register(remove)
    return folder


def source_digest(module: str, root: Path = ROOT) -> str:
    """Of this module, and of all within the numerics that it imports, directly or not."""
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split(".")[2:]).with_suffix(".py")
        if name in sources or name == __name__ or not name.startswith(f"{PACKAGE}.") or not path.is_file():
            continue
        sources[name] = path.read_text(encoding="utf-8")
        for origin, names in IMPORT.findall(sources[name]):
            imported = resolve_name(origin, name.rpartition(".")[0])
            waiting += [imported, *(f"{imported}.{each}" for each in re.findall(r"\w+", names))]
    return hashlib.sha256(repr((numba.__version__, sorted(sources.items()))).encode()).hexdigest()[:16]
