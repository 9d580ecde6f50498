"""What becomes of the sets that already ship when a family is fitted again. No key may stop working."""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from models_eos.services.fitting.records import SetRecord

from .files import OPTIONAL, SUPERSEDED, read_sets, write_sets
from .shipping import Report

SAME_NUMBER = 1e-4  # relative; the first guess, the processor and the libraries move a converged fit by less


def _close(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(_close(first[key], second[key]) for key in first if key != "name")
    if isinstance(first, list | tuple) and isinstance(second, list | tuple):
        return len(first) == len(second) and all(map(_close, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=SAME_NUMBER)
    return bool(first == second)


def is_same_fit(old: SetRecord, new: SetRecord) -> bool:
    """Whether they have the same data, options and parameters. A compound may have been renamed."""
    if old.fit and new.fit:
        same_inputs = old.fit.datasets == new.fit.datasets and _close(old.fit.options, new.fit.options)
        return same_inputs and old.inchikeys == new.inchikeys and _close(old.parameters, new.parameters)
    return old.key == new.key


def replace_sets(path: Path, records: Sequence[SetRecord], folder: Path) -> dict[str, str]:
    """Write a file of sets in `folder`. Returns the key that each record ships under, by the key that it came with.

    A record that repeats a set of the old file gives way to that set. The file's other sets go on loading, for pins.
    """
    old = read_sets(path) if path.exists() else []
    by_system: dict[tuple[str, ...], list[SetRecord]] = {}
    for record in old:
        by_system.setdefault(tuple(record.inchikeys), []).append(record)
    shipped = [
        next((earlier for earlier in by_system.get(tuple(new.inchikeys), ()) if is_same_fit(earlier, new)), new)
        for new in records
    ]
    archive = folder / OPTIONAL / f"{SUPERSEDED}-{path.name}"
    archived = read_sets(archive) if archive.exists() else []
    keys = {record.key for record in shipped}
    superseded = {record.key: record for record in (*archived, *old) if record.key not in keys}
    if superseded or archived:
        archive.parent.mkdir(parents=True, exist_ok=True)
        write_sets(archive, list(superseded.values()))
    path.parent.mkdir(parents=True, exist_ok=True)
    write_sets(path, shipped)
    return {new.key: kept.key for new, kept in zip(records, shipped, strict=True)}


def _ledger(folder: Path, family: str) -> Path:
    return folder / "ledger" / f"{family}.jsonl"


def read_outcomes(folder: Path, family: str) -> dict[str, Report]:
    """What each task of the last run gave, by the digest of its inputs, if all its sets are still in their files."""
    path = _ledger(folder, family)
    entries = [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()] if path.exists() else []
    files = {folder / "fitted" / f"{name}.json" for entry in entries for name in entry["sets"]}
    records = {record.key: record for file in files if file.exists() for record in read_sets(file)}
    outcomes = {}
    for entry in entries:
        if all(key in records for keys in entry["sets"].values() for key in keys):
            fitted = {name: [records[key] for key in keys] for name, keys in entry["sets"].items()}
            outcomes[entry["inputs"]] = Report(fitted, [tuple(reason) for reason in entry["skipped"]])
    return outcomes


def write_outcomes(folder: Path, family: str, outcomes: dict[str, Report], shipped_keys: dict[str, str]) -> None:
    lines = []
    for digest, outcome in outcomes.items():
        sets = {name: [shipped_keys[record.key] for record in records] for name, records in outcome.fitted.items()}
        lines.append(json.dumps({"inputs": digest, "sets": sets, "skipped": outcome.skipped}, ensure_ascii=False))
    if lines:
        path = _ledger(folder, family)
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
