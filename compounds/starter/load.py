"""Loading the starter catalogue, in one transaction: an interrupted load leaves nothing behind."""

import csv
import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from django.db import transaction
from tqdm import tqdm

from compounds.bulk import batches, collector_paused
from compounds.identity.groups import SCHEMES
from compounds.identity.names import name_key, readable
from compounds.identity.structure import parse_structure
from compounds.models import Alias, Compound, CompoundGroup, Group, LoadedFile, Source

from .insert import BATCH, insert_datasets
from .tables import Row, Shipped, read_measurements

FOLDER = Path(__file__).parent
MARKER = "starter"


def load_starter(*, progress: bool = False) -> bool:
    """Load the catalogue unless it is there already. Returns whether anything was done."""
    if LoadedFile.objects.filter(name=MARKER).exists():
        return False
    with collector_paused(), transaction.atomic():
        with tqdm(list(_rows("substances.csv")), "Compounds", unit="", disable=not progress) as bar:
            compounds = _load_compounds(bar)
        with tqdm(None, "Points   ", _count_points() if progress else 0, unit="", disable=not progress) as bar:
            for batch in batches(measurements(), BATCH):
                _load_datasets(batch, compounds)
                bar.update(sum(len(dataset.points) for dataset in batch))
        LoadedFile.objects.create(name=MARKER, digest=LoadedFile.digest_of(FOLDER.glob("*.csv*")))
    return True


def _rows(name: str) -> Iterator[Row]:
    opener: Any = gzip.open if name.endswith(".gz") else open
    with opener(FOLDER / name, "rt", encoding="utf-8", newline="") as file:
        yield from csv.DictReader(file)


def _load_compounds(substances: Iterator[Row]) -> dict[str, Compound]:
    """Add the compounds and groups that are missing. What a user entered beforehand stays as it is."""
    identifiers = {row.pop("inchikey"): row for row in _rows("identifiers.csv")}
    everyday = {row["name"]: row["aliases"].split("|") for row in _rows("aliases.csv")}
    stored = {compound.inchikey: compound for compound in Compound.objects.all()}
    compounds, added, aliases = {}, [], []
    for row in substances:
        if compound := stored.get(row["inchikey"]):
            compounds[row["inchikey"]] = compound
            continue
        compound = Compound.from_structure(parse_structure(row["smiles"]), readable(row["name"]))
        # Compounds are identified by the archive's InChI, because two of its SMILES describe a different structure.
        compound.inchikey, compound.inchi = row["inchikey"], row["inchi"]
        known = identifiers.get(row["inchikey"], {})
        names = [*everyday.get(row["name"], []), *known.pop("names", "").split("|"), *compound.shorthands]
        compound.cas = known.pop("cas", "")
        for field, text in known.items():
            setattr(compound, field, float(text) if text else None)
        seen = {"", compound.key}
        for name in names:
            if name_key(name) not in seen:
                seen.add(name_key(name))
                aliases.append(Alias(compound=compound, name=name))
        compounds[row["inchikey"]] = compound
        added.append(compound)

    Compound.objects.bulk_create(added)
    # A synonym never competes with the name that the archive gave to another compound.
    taken = {compound.key for compound in compounds.values()}
    for alias in aliases:
        alias.index_name()
    Alias.objects.bulk_create(alias for alias in aliases if alias.key not in taken)

    CompoundGroup.objects.bulk_create(CompoundGroup.find(added, Group.objects.all()))
    for scheme, definitions in SCHEMES.items():
        for code, definition in definitions.items():
            Group.objects.get_or_create(scheme=scheme, code=code, defaults=definition._asdict())
    return compounds


def measurements() -> Iterator[Shipped]:
    return read_measurements(FOLDER)


def _load_datasets(batch: list[Shipped], compounds: dict[str, Compound]) -> None:
    dois = dict.fromkeys(dataset.source["doi"] for dataset in batch)
    sources = {source.doi: source for source in Source.objects.filter(doi__in=dois)}
    added = Source.objects.bulk_create(Source(doi=doi) for doi in dois if doi not in sources)
    sources |= {source.doi: source for source in added}
    insert_datasets([(dataset, sources[dataset.source["doi"]]) for dataset in batch], compounds)


def _count_points() -> int:
    return sum(gzip.decompress(path.read_bytes()).count(b"\n") - 1 for path in FOLDER.glob("*.csv.gz"))
