"""Datasets as plain dictionaries with every field, which is also the JSON export."""

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from compounds.importers.native import COMPOUND_FIELDS, FORMAT, SOURCE_FIELDS, VERSION
from compounds.importers.records import Row
from compounds.models import Dataset, Point, Source

Entry = dict[str, Any]
HEAD = {
    "format": FORMAT,
    "version": VERSION,
    "units": {"temperature": "K", "pressure": "Pa", "value": "the dataset's unit"},
    "uncertainty": "95 % half-width, in the dataset's unit",
}
_PLACE = re.compile(r"(.+?),? (\d+)(?:\s?\(([\w-]+)\))?, (\S+?)\.?")


class ExportError(ValueError):
    """The message is written for the user."""


def entries(datasets: Sequence[Dataset]) -> Iterator[Entry]:
    """A few datasets' points at a time, so that a large export needs little memory."""
    for start in range(0, len(datasets), 200):
        chunk = datasets[start : start + 200]
        points: dict[int, list[Entry]] = {dataset.pk: [] for dataset in chunk}
        for owner, *row in Point.objects.filter(dataset__in=list(points)).values_list("dataset", *Row._fields):
            points[owner].append({k: v for k, v in zip(Row._fields, row, strict=True) if v is not None and v != ""})
        for dataset in chunk:
            yield {
                "id": dataset.pk,
                "components": [{name: getattr(c, name) for name in COMPOUND_FIELDS} for c in dataset.compounds],
                "unit": dataset.quantity.unit,
                **{n: getattr(dataset, n) for n in ("property", "phase", "kind", "grade", "method", "notes", "block")},
                "source": source_entry(dataset.source),
                "points": points[dataset.pk],
            }


def source_entry(source: Source) -> Entry:
    return {name: getattr(source, name) for name in (*SOURCE_FIELDS, "citation")}


def as_json(datasets: Iterable[Entry], **more: Any) -> str:
    """One dataset on each line."""
    head = json.dumps(HEAD | more, allow_nan=False)[:-1]
    return f'{head}, "datasets": [\n' + ",\n".join(map(json.dumps, datasets)) + "\n]}\n"


class JournalParts(NamedTuple):
    name: str
    volume: str = ""
    issue: str = ""
    pages: str = ""


def journal_parts(journal: str) -> JournalParts:
    """The name, volume, issue and pages in "J. Chem. Eng. Data 56(5), 2453-2459"."""
    match = _PLACE.fullmatch(journal)
    return JournalParts(*match.groups("")) if match else JournalParts(journal)
