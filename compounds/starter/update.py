"""Updating a database from a newer starter catalogue, in one transaction. What users did is never touched."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

from django.db import connection, transaction

from compounds.identity.structure import parse_structure
from compounds.importers.store import take_lock
from compounds.models import Alias, Component, Compound, Dataset, LoadedFile, Point, Source
from compounds.properties import PROPERTIES

from . import load, reference_data
from .substances import Substance, read_substances
from .tables import Shipped, ShippedPoint
from .update_compounds import update_compounds
from .update_datasets import Datasets


def starter_digests() -> dict[str, str]:
    """Of the files that ship, by the name under which a database records having loaded them."""
    return {
        load.MARKER: LoadedFile.digest_of(load.FOLDER.glob("*.csv*")),
        reference_data.MARKER: LoadedFile.digest_of([reference_data.FILE]),
    }


def update_starter() -> Counter[str] | None:
    """What changed, counted by kind, or None if the files are those that were loaded. A first load is not an update."""
    digests = starter_digests()
    loaded = dict(LoadedFile.objects.filter(name__in=digests).values_list("name", "digest"))
    if all(digests[name] == digest for name, digest in loaded.items()):
        return None
    report: Counter[str] = Counter()
    with transaction.atomic():
        _hold_writers()
        substances: list[Substance] = []
        datasets = []
        if load.MARKER in loaded:
            load._load_compounds(iter(()))  # adds any new groups
            substances += read_substances(load._rows)
            datasets.append(load.measurements())
        if reference_data.MARKER in loaded:
            content = json.loads(reference_data.FILE.read_text(encoding="utf-8"))
            listed = {compound.inchikey for compound, _ in substances}
            substances += [gas for gas in map(_gas, content["compounds"]) if gas.compound.inchikey not in listed]
            datasets.append(_references(content["datasets"]))
        update_compounds(substances, report)
        Datasets(report).update(dataset for part in datasets for dataset in part)
        for name in loaded:
            LoadedFile.objects.update_or_create(name=name, defaults={"digest": digests[name]})
    return +report


def _hold_writers() -> None:
    """Or else a row could be edited between being found untouched and being corrected. Reading goes on."""
    take_lock()
    if connection.vendor == "postgresql":
        tables = ", ".join(model._meta.db_table for model in (Compound, Alias, Source, Dataset, Component, Point))
        with connection.cursor() as cursor:
            cursor.execute(f"LOCK TABLE {tables} IN EXCLUSIVE MODE")


def _gas(entry: dict[str, Any]) -> Substance:
    names = entry.pop("aliases")
    return Substance(_compound(entry.pop("smiles"), entry.pop("name"), entry), names)


def _compound(smiles: str, name: str, fields: dict[str, Any]) -> Compound:
    compound = Compound.from_structure(parse_structure(smiles), name)
    for field, value in fields.items():
        setattr(compound, field, value)
    return compound


def _references(entries: list[dict[str, Any]]) -> Iterator[Shipped]:
    for entry in entries:
        fields = {name: entry[name] for name in ("property", "kind", "method", "notes")} | {"phase": "vapor"}
        unit = PROPERTIES[entry["property"]].unit
        points = [
            ShippedPoint(t, p, x, value, entered_value=value, entered_unit=unit) for t, p, x, value in entry["points"]
        ]
        yield Shipped(entry["origin"], {"doi": "", "title": entry["source"]}, entry["inchikeys"], fields, points)
