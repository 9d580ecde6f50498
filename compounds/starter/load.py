"""Loading the starter catalogue, in one transaction: an interrupted load leaves nothing behind."""

import csv
import gzip
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.db import transaction
from tqdm import tqdm

from compounds.bulk import batches, collector_paused
from compounds.identity.groups import SCHEMES
from compounds.identity.names import name_key
from compounds.models import Alias, Compound, CompoundGroup, Group, LoadedFile, Source

from .insert import BATCH, insert_datasets
from .substances import Substance, read_substances
from .tables import Row, Shipped, read_measurements

FOLDER = Path(__file__).parent
MARKER = "starter"


def load_starter(*, progress: bool = False) -> bool:
    """Load the catalogue unless it is there already. Returns whether anything was done."""
    if LoadedFile.objects.filter(name=MARKER).exists():
        return False
    with collector_paused(), transaction.atomic():
        with tqdm(read_substances(_rows), "Compounds", unit="", disable=not progress) as bar:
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


def _load_compounds(substances: Iterable[Substance]) -> dict[str, Compound]:
    """Add the compounds and groups that are missing. What a user entered beforehand stays as it is."""
    stored = {compound.inchikey: compound for compound in Compound.objects.all()}
    compounds, added, aliases = {}, [], []
    for compound, names in substances:
        if compound.inchikey in stored:
            compounds[compound.inchikey] = stored[compound.inchikey]
            continue
        seen = {"", compound.key}
        for name in names:
            if name_key(name) not in seen:
                seen.add(name_key(name))
                aliases.append(Alias(compound=compound, name=name))
        compounds[compound.inchikey] = compound
        added.append(compound)

    Compound.objects.bulk_create(added)
    # A synonym never competes with another compound's own name.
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
