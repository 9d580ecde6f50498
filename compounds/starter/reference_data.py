"""Calculated dilute-gas values, which ship beside the measurements. `gas_reference.py` makes the file."""

import json
from pathlib import Path
from typing import Any

from django.db import transaction

from compounds.identity.names import name_key
from compounds.identity.structure import parse_structure
from compounds.models import Alias, Component, Compound, Dataset, LoadedFile, Point, Source

FILE = Path(__file__).with_name("gas_reference.json")
MARKER = "gas-reference"


def load_reference_data() -> bool:
    """Add the compounds and datasets that the database lacks, and change none. Returns whether anything was done."""
    digest = LoadedFile.digest_of([FILE])
    if LoadedFile.objects.filter(name=MARKER, digest=digest).exists():
        return False
    content = json.loads(FILE.read_text(encoding="utf-8"))
    with transaction.atomic():
        for entry in content["compounds"]:
            _add_compound(entry)
        keys = {key for entry in content["datasets"] for key in entry["inchikeys"]}
        compounds = Compound.objects.in_bulk(keys, field_name="inchikey")
        stored = Dataset.objects.filter(origin__in=[entry["origin"] for entry in content["datasets"]])
        origins = set(stored.values_list("origin", flat=True))
        for entry in content["datasets"]:
            # A compound that a user has deleted stays deleted.
            if entry["origin"] not in origins and set(entry["inchikeys"]) <= set(compounds):
                _add_dataset(entry, [compounds[key] for key in entry["inchikeys"]])
        LoadedFile.objects.update_or_create(name=MARKER, defaults={"digest": digest})
    return True


def _add_compound(entry: dict[str, Any]) -> None:
    compound = Compound.from_structure(parse_structure(entry.pop("smiles")), entry.pop("name"))
    if Compound.objects.filter(inchikey=compound.inchikey).exists():
        return
    names = entry.pop("aliases")
    if Compound.objects.filter(cas=entry["cas"]).exists():
        del entry["cas"]
    for field, value in entry.items():
        setattr(compound, field, value)
    Compound.objects.bulk_create([compound])
    aliases = [Alias(compound=compound, name=n) for n in names if not Compound.objects.filter(key=name_key(n)).exists()]
    for alias in aliases:
        alias.index_name()
    Alias.objects.bulk_create(aliases)


def _add_dataset(entry: dict[str, Any], compounds: list[Compound]) -> None:
    """In bulk, as the starter is loaded: what ships has no history."""
    title = entry["source"]
    source = Source.objects.filter(title=title, doi="").first() or Source.objects.bulk_create([Source(title=title)])[0]
    fields = {name: entry[name] for name in ("origin", "property", "kind", "method", "notes")}
    dataset = Dataset(source=source, phase=Dataset.Phase.VAPOR, **fields)
    dataset.summarize(entry["inchikeys"], [(*point, None) for point in entry["points"]])
    Dataset.objects.bulk_create([dataset])
    Component.objects.bulk_create(Component(dataset=dataset, compound=c, position=i) for i, c in enumerate(compounds))
    points = [
        Point(dataset=dataset, temperature=t, pressure=p, mole_fractions=x, value=value)
        for t, p, x, value in entry["points"]
    ]
    for point in points:
        point.reconcile_entry()
    Point.objects.bulk_create(points)
