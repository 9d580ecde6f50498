"""Spreading the long computations of a command over several processes."""

import os
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import TypeVar

import django

Item = TypeVar("Item")
Answer = TypeVar("Answer")

MOST_PROCESSES = 8  # by default, because each needs some hundreds of megabytes
FEWEST_ITEMS = 4  # with fewer, starting the processes takes longer than the work


def usual_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, MOST_PROCESSES)


def spread(function: Callable[[Item], Answer], items: Sequence[Item], processes: int) -> Generator[Answer, None, None]:
    """The answers, in the order of the items. Each process has its own connection, and sees only committed rows."""
    if processes < 2 or len(items) < FEWEST_ITEMS:
        yield from map(function, items)
        return
    pool = ProcessPoolExecutor(processes, get_context("spawn"), initializer=django.setup)
    try:
        yield from pool.map(function, items)
    finally:
        pool.shutdown(cancel_futures=True)
