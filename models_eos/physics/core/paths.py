"""Dotted paths, such as "components.0.a2", into a parameter dictionary."""

from collections.abc import Iterable
from copy import deepcopy
from typing import Any

from .types import Spec


def _locate(spec: Spec, path: str) -> tuple[Any, str | int]:
    *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
    node: Any = spec
    for step in parents:
        node = node[step]
    return node, last


def get_value(spec: Spec, path: str) -> float:
    node, key = _locate(spec, path)
    return float(node[key])


def with_values(spec: Spec, paths: Iterable[str], values: Iterable[float]) -> Spec:
    """A copy of `spec` with these numbers replaced."""
    changed = deepcopy(spec)
    for path, value in zip(paths, values, strict=True):
        node, key = _locate(changed, path)
        node[key] = float(value)
    return changed
