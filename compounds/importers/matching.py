"""Which incoming points the catalogue has already.

A point is known if the same source has the same value at the same state. Without a DOI, a dataset is also known
if another source has exactly its points: ILThermo and the starter both come from NIST's files.
"""

import json
from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from django.db import connection

from compounds.models import Component, Point, Source
from compounds.visibility import public_or_own

from .packed import CHUNK, LONGEST_PLAIN, Packed, compact
from .records import Draft, Row

SAME_FRACTION = 2e-5  # the archive's releases differ in their molar masses
MAX_SEARCHED = 100  # states with one temperature and value, among which a near twin is looked for
# Two laboratories may report fewer equal points than this by chance.
MIN_COINCIDENCE = 3


class Entry(NamedTuple):
    """A stored or pending point, with its mole fractions in the order of the InChIKeys."""

    pk: int | None
    dataset: int | None
    pressure: float | None
    fractions: tuple[float, ...]
    lacks_uncertainty: bool
    row: Row | None  # if it is pending


# The twin of a row that has nothing to add to it. A million of these take less memory than their own entries.
_COMPLETE = Entry(None, None, None, (), False, None)
_Keyed = tuple[tuple[float, str], Entry]


@dataclass(eq=False)
class Held:
    """A dataset in the catalogue, or one that is about to be."""

    pk: int | None
    source: Any  # an id, or an unsaved source
    imported: bool
    extent: tuple[int, float, float]
    inchikeys: list[str] = field(default_factory=list)
    rows: Sequence[Row] = ()

    @cached_property
    def entries(self) -> list[_Keyed]:
        return list(self.read())

    def read(self) -> Iterator[_Keyed]:
        """Each point, with the key of its temperature and value."""
        order = _order(self.inchikeys)
        if self.pk is None:
            for row in self.rows:
                fractions = _in_order(row.mole_fractions, order)
                entry = Entry(None, None, row.pressure, fractions, row.uncertainty is None, row)
                yield _key(row.temperature, row.value), entry
            return
        # The query is plain SQL, because the ORM takes longer to write it than the database takes to answer.
        columns = "id, temperature, pressure, CAST(mole_fractions AS TEXT), value, uncertainty"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {columns} FROM {Point._meta.db_table} WHERE dataset_id = %s ORDER BY id", [self.pk])
            while fetched := cursor.fetchmany(CHUNK):
                for pk, temperature, pressure, composition, value, uncertainty in fetched:
                    fractions = _in_order(json.loads(composition), order) if composition else ()
                    yield _key(temperature, value), Entry(pk, self.pk, pressure, fractions, uncertainty is None, None)


class _Subject(NamedTuple):
    """What two datasets must share before their points are compared."""

    property: str
    kind: str
    is_solid: bool
    inchikeys: frozenset[str]


def _in_order(fractions: Sequence[float] | None, order: Sequence[int]) -> tuple[float, ...]:
    return tuple(fractions[i] for i in order) if fractions else ()


def _order(inchikeys: Sequence[str]) -> list[int]:
    return sorted(range(len(inchikeys)), key=inchikeys.__getitem__)


def _key(temperature: float, value: float) -> tuple[float, str]:
    return round(temperature, 5), f"{value:.9g}"


def _extent(rows: Sequence[Row]) -> tuple[int, float, float]:
    temperatures = array("d", (row.temperature for row in rows))
    return len(rows), min(temperatures), max(temperatures)


def _subject(property: str, kind: str, phase: str, inchikeys: Sequence[str]) -> _Subject:
    return _Subject(property, kind, phase == "solid", frozenset(inchikeys))


def _same(first: tuple, second: tuple) -> bool:
    """Whether two pairs of a pressure and mole fractions are one state, as two releases of an archive give it."""
    (p, x), (q, y) = first, second
    if any(abs(a - b) > SAME_FRACTION for a, b in zip(x, y, strict=False)):
        return False
    # A release may leave a pressure out, or write the atmosphere as 100, 101 or 101.325 kPa.
    return p is None or q is None or abs(p - q) <= 1e-8 * p or all(0.99e5 < value < 1.02e5 for value in (p, q))


class _Pool:
    """The points of some datasets. Each can be matched once, so a state that is repeated on purpose is kept."""

    def __init__(self, entries: Sequence[_Keyed]) -> None:
        # Each list has the earliest point last, where it is cheap to take.
        self.buckets: dict[tuple, dict[tuple, list[Entry]]] = defaultdict(dict)
        for key, entry in reversed(entries):
            self.buckets[key].setdefault((entry.pressure, entry.fractions), []).append(entry)

    def remaining(self) -> Iterator[_Keyed]:
        for key, bucket in self.buckets.items():
            yield from ((key, entry) for entries in bucket.values() for entry in reversed(entries))

    def take(self, rows: Sequence[Row], inchikeys: Sequence[str]) -> list[Entry | None]:
        """Exact twins first, so that a near one never takes another row's."""
        found: list[Entry | None] = [None] * len(rows)
        if not self.buckets:
            return found
        order, near = _order(inchikeys), []
        for place, row in enumerate(rows):
            if bucket := self.buckets.get(_key(row.temperature, row.value)):
                state = (row.pressure, _in_order(row.mole_fractions, order))
                if entries := bucket.get(state):
                    # Among equal points, prefer one that has or lacks an uncertainty as the row does, because that one
                    # is the row's own earlier copy.
                    lacks, last = row.uncertainty is None, range(-1, -min(len(entries), MAX_SEARCHED) - 1, -1)
                    found[place] = entries.pop(next((i for i in last if entries[i].lacks_uncertainty == lacks), -1))
                elif len(bucket) <= MAX_SEARCHED:
                    near.append((place, bucket, state))
        for place, bucket, state in near:
            if entries := next((entries for other, entries in bucket.items() if entries and _same(state, other)), None):
                found[place] = entries.pop()
        return found


class _LargePool:
    """Very many stored points. They are kept packed, in shares by their keys, and one share is opened at a time."""

    def __init__(self, datasets: Sequence[Held]) -> None:
        self.size = 1 + sum(held.extent[0] for held in datasets) // LONGEST_PLAIN
        self.stored: list[Packed] = [Packed() for _ in range(self.size)]
        self.pending: list[list[_Keyed]] = [[] for _ in range(self.size)]
        for held in datasets:
            self._put(held.read())

    def _put(self, entries: Iterable[_Keyed]) -> None:
        for key, entry in entries:
            if entry.row:
                self.pending[hash(key) % self.size].append((key, entry))
            else:
                self.stored[hash(key) % self.size].append((key, tuple(entry)))

    def take(self, rows: Sequence[Row], inchikeys: Sequence[str]) -> list[Entry | None]:
        found: list[Entry | None] = [None] * len(rows)
        places = [array("i") for _ in range(self.size)]
        shares = [Packed(make=Row._make) for _ in range(self.size)]
        for place, row in enumerate(rows):
            share = hash(_key(row.temperature, row.value)) % self.size
            places[share].append(place)
            shares[share].append(row)
        for share in (share for share in range(self.size) if places[share]):
            pool = _Pool([*((key, Entry._make(entry)) for key, entry in self.stored[share]), *self.pending[share]])
            asked = list(shares[share])
            for place, row, twin in zip(places[share], asked, pool.take(asked, inchikeys), strict=True):
                gains = twin and twin.lacks_uncertainty and row.uncertainty is not None
                found[place] = twin if gains or twin is None else _COMPLETE
            self.stored[share], self.pending[share] = Packed(), []
            self._put(pool.remaining())
        return found


def _pool(datasets: Sequence[Held], asked: int) -> _Pool | _LargePool:
    """Opening a share for a few rows would be slow, so a large pool serves only where the rows are many too."""
    if min(asked, sum(held.extent[0] for held in datasets)) > LONGEST_PLAIN:
        return _LargePool(datasets)
    return _Pool([entry for held in datasets for entry in held.entries])


def unknown_rows(rows: Sequence[Row], twins: Sequence[Entry | None]) -> Sequence[Row]:
    if not any(twins):
        return rows
    return compact((row for row, twin in zip(rows, twins, strict=True) if twin is None), Row._make)


class Matcher:
    def __init__(self, drafts: Sequence[Draft]) -> None:
        self.held: dict[_Subject, list[Held]] = defaultdict(list)
        # Datasets are looked up by the heaviest compound of each system. It is seldom a common solvent, so the query
        # returns few datasets of other systems.
        rare = sorted({max(draft.compounds, key=lambda c: c.molar_mass).inchikey for draft in drafts})
        properties = {draft.property for draft in drafts}
        found: dict[int, Held] = {}
        first_rows = []
        for start in range(0, len(rare), 500):
            for row in self._stored(rare[start : start + 500], properties):
                if row.dataset not in found:
                    extent = (row.dataset__point_count, row.dataset__min_temperature, row.dataset__max_temperature)
                    found[row.dataset] = Held(row.dataset, row.dataset__source, bool(row.dataset__imported), extent)
                    first_rows.append(row)
                held = found[row.dataset]
                # Two queries may both return a dataset, and its compounds must be listed only once.
                if row.position == len(held.inchikeys):
                    held.inchikeys.append(row.compound__inchikey)
        for row in first_rows:
            held = found[row.dataset]
            subject = _subject(row.dataset__property, row.dataset__kind, row.dataset__phase, held.inchikeys)
            self.held[subject].append(held)

    @staticmethod
    def _stored(inchikeys: Sequence[str], properties: set[str]) -> Any:
        """A named row for each component of each dataset that has one of these compounds and properties."""
        datasets = Component.objects.filter(compound__inchikey__in=inchikeys).values("dataset")
        return (
            Component.objects.filter(public_or_own("dataset__"), dataset__in=datasets, dataset__property__in=properties)
            .order_by("dataset_id", "position")
            .values_list(
                "dataset",
                "dataset__source",
                "dataset__imported",
                "dataset__point_count",
                "dataset__min_temperature",
                "dataset__max_temperature",
                "dataset__property",
                "dataset__kind",
                "dataset__phase",
                "position",
                "compound__inchikey",
                named=True,
            )
        )

    def match(self, drafts: Sequence[tuple[Draft, list[Source | int]]]) -> Iterator[list[Entry | None]]:
        """For each draft of one file, the known twin of each row. The other rows are then known to later files."""
        pools: dict[tuple, _Pool | _LargePool] = {}
        pending = []
        for draft, owners in drafts:
            inchikeys = [compound.inchikey for compound in draft.compounds]
            subject = _subject(draft.property, draft.kind, draft.phase, inchikeys)
            paper, others = owners[0] if isinstance(owners[0], int) else id(owners[0]), self.held.get(subject, [])
            if (subject, paper) not in pools:
                pools[subject, paper] = _pool([held for held in others if held.source in owners], len(draft.rows))
            pool = pools[subject, paper]
            twins = pool.take(draft.rows, inchikeys)
            if others and not draft.citation.doi and not all(twins):
                twins = (
                    self._elsewhere(draft, inchikeys, [held for held in others if held.source not in owners]) or twins
                )
            if rows := unknown_rows(draft.rows, twins):
                pending.append((subject, Held(None, owners[0], True, _extent(rows), inchikeys, rows)))
            yield twins
        for subject, held in pending:
            self.held[subject].append(held)

    @staticmethod
    def _elsewhere(draft: Draft, inchikeys: Sequence[str], others: Sequence[Held]) -> list[Entry | None]:
        """A table that the user credits to a source of its own is never taken for another's."""
        extent, cited = _extent(draft.rows), draft.citation.stated
        if cited and not draft.citation.authors:
            return []
        for held in others:
            if held.extent == extent and (extent[0] >= MIN_COINCIDENCE or (held.imported and not cited)):
                twins = _pool([held], len(draft.rows)).take(draft.rows, inchikeys)
                if all(twins):
                    return twins
        return []
