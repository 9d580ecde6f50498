"""Places in a long computation where its caller can follow it, or stop it by raising."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Timekeeper = Callable[[float], None]
"""Is told, often, how many more seconds of processor time the work is sure to need. Zero means that it is unknown."""

SLICE_SECONDS = 0.1
MAX_GROWTH = 8  # from one slice to the next

_listener: ContextVar[Callable[[], None]] = ContextVar("listener", default=lambda: None)
_timekeeper: ContextVar[Timekeeper | None] = ContextVar("timekeeper", default=None)


class OutOfTimeError(Exception):
    """What a timekeeper raises. It is no InputError, because those are caught in order to try another model."""


def checkpoint() -> None:
    """One step of a fit, or of any other long loop, is done."""
    _listener.get()()
    check_time()


def check_time(still_needed: float = 0.0) -> None:
    if timekeeper := _timekeeper.get():
        timekeeper(still_needed)


@contextmanager
def at_checkpoints(listener: Callable[[], None]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def timed_by(timekeeper: Timekeeper) -> Iterator[None]:
    token = _timekeeper.set(timekeeper)
    try:
        yield
    finally:
        _timekeeper.reset(token)


def is_timed() -> bool:
    return _timekeeper.get() is not None


def paced(size: int, first: int) -> Iterator[slice]:
    """Slices of `size` items that each take about SLICE_SECONDS, with a check of the time after each."""
    done, step, rates = 0, first, []
    while done < size:
        began = time.thread_time()
        yield slice(done, done + step)
        rates.append(max(time.thread_time() - began, 1e-6) / step)
        done = min(done + step, size)
        # The first slice may have waited for something to load, so the forecast takes the best of two or more.
        check_time(min(rates) * (size - done) if len(rates) > 1 else 0.0)
        step = max(first, min(MAX_GROWTH * step, int(SLICE_SECONDS / rates[-1])))
