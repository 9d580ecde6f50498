"""Bringing the stored datasets and their points into line with those that ship."""

import copy
import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from compounds.bulk import batches
from compounds.importers.store import UNCERTAINTY_FIELDS
from compounds.models import Component, Compound, Dataset, Import, Point, Source
from compounds.models.dataset import SUMMARY_FIELDS

from .edits import correct, is_private, touched, withdraw
from .insert import BATCH, insert_datasets
from .tables import Shipped, ShippedPoint

VALUE_FIELDS = ShippedPoint._fields
ADDED_FIELDS = (*UNCERTAINTY_FIELDS, "uncertainty_added")
LEFT = "datasets left as users have them"


class Datasets:
    """Build it once the compounds are up to date."""

    def __init__(self, report: Counter[str]) -> None:
        self.report = report
        self.compounds = {c.inchikey: c for c in Compound._base_manager.all() if not is_private(c)}
        self.stored = {d.origin: d for d in Dataset._base_manager.exclude(origin="").select_related("source")}
        self.edited, self.once_stored = touched(Dataset, "id"), touched(Dataset, "origin")
        self.content_edited = touched(Point, "dataset_id") | touched(Component, "dataset_id")
        self.former_sources = {(doi, "" if doi else title) for doi, title in touched(Source, "doi", "title")}
        self.sources = {source.doi: source for source in Source._base_manager.exclude(doi="")}
        self.users_tables = set(Dataset._base_manager.filter(origin="").values_list("source_id", "property"))

    def update(self, shipped: Iterable[Shipped]) -> None:
        """A dataset that no longer ships stays, because a fit may have used it."""
        for batch in batches(shipped, BATCH):
            additions = []
            for new in batch:
                if old := self.stored.get(new.origin):
                    self._correct(old, new)
                elif new.origin in self.once_stored:
                    continue
                elif source := self._source_of_addition(new):
                    additions.append((new, source))
                else:
                    self.report["new datasets left out"] += 1
            insert_datasets(additions, self.compounds)
            self.report["datasets added"] += len(additions)

    def _source(self, new: Shipped) -> Source | None:
        """None if it is private, or if a user has deleted or renamed it."""
        doi = new.source["doi"]
        source = self.sources.get(doi) if doi else Source._base_manager.filter(**new.source).first()
        if source:
            return None if is_private(source) else source
        if (doi, new.source.get("title", "")) in self.former_sources:
            return None
        [source] = Source._base_manager.bulk_create([Source(**new.source)])
        if doi:
            self.sources[doi] = source
        return source

    def _source_of_addition(self, new: Shipped) -> Source | None:
        """None if the dataset must be left out."""
        if not all(key in self.compounds for key in new.inchikeys):
            return None
        source = self._source(new)
        return None if source is None or self._users_have(new, source) else source

    def _add_components(self, dataset: Dataset, new: Shipped) -> None:
        Component._base_manager.bulk_create(
            Component(dataset=dataset, compound=self.compounds[key], position=i) for i, key in enumerate(new.inchikeys)
        )

    def _users_have(self, new: Shipped, source: Source) -> bool:
        """Whether they entered or imported values of the same table, which would then count twice."""
        if (source.pk, new.fields["property"]) not in self.users_tables:
            return False
        for dataset in Dataset._base_manager.filter(source=source, origin="", property=new.fields["property"]):
            if is_private(dataset) or set(_inchikeys(dataset)) != set(new.inchikeys):
                continue
            theirs = Point._base_manager.filter(dataset=dataset).values_list("temperature", "value")
            values = defaultdict(list)
            for temperature, value in theirs:
                values[round(temperature, 3)].append(value)
            for point in new.points:
                if any(math.isclose(point.value, value, rel_tol=1e-6) for value in values[round(point.temperature, 3)]):
                    return True
        return False

    def _correct(self, old: Dataset, new: Shipped) -> None:
        """A grade or a note does not hold a correction back, but an edited point holds back its whole dataset."""
        corrected, edited = copy.copy(old), old.pk in self.edited
        if not edited:
            for name, value in new.fields.items():
                setattr(corrected, name, value)
            # Calculated values name the program that made them, with its version.
            if not old.source.doi and old.source.title != new.source.get("title", old.source.title):
                renamed_by_user = ("", old.source.title) in self.former_sources
                corrected.source = old.source if renamed_by_user else self._source(new) or old.source
        new.summarize(corrected)
        described_anew = any(getattr(old, name) != getattr(corrected, name) for name in ("source_id", *new.fields))
        if corrected.fingerprint == old.fingerprint and not described_anew:
            return
        other_system = _inchikeys(old) != new.inchikeys
        if (
            old.pk in self.content_edited
            or (edited and (other_system or old.property != new.fields["property"]))
            or (other_system and not all(key in self.compounds for key in new.inchikeys))
        ):
            self.report[LEFT] += 1
            return
        if other_system:
            withdraw(Component, list(Component._base_manager.filter(dataset=old)))
            self._add_components(old, new)
        _correct_points(old, new.points)
        correct(Dataset, [corrected], ["source", *new.fields, *SUMMARY_FIELDS])
        self.report["datasets corrected"] += 1


def _inchikeys(dataset: Dataset) -> list[str]:
    return list(Component._base_manager.filter(dataset=dataset).values_list("compound__inchikey", flat=True))


def _add_points(dataset: Dataset, rows: list[ShippedPoint]) -> None:
    Point._base_manager.bulk_create(Point(dataset=dataset, **row._asdict()) for row in rows)


def _values(point: Point | ShippedPoint, names: tuple[str, ...]) -> tuple[Any, ...]:
    return tuple(getattr(point, name) for name in names)


def _correct_points(dataset: Dataset, rows: list[ShippedPoint]) -> None:
    """By position, because the fingerprint must come out as the shipped fits know it, and it follows the order."""
    old = list(Point._base_manager.filter(dataset=dataset).order_by("id"))
    successors = _successors(old, rows)
    _add_points(dataset, rows[len(old) :])
    withdraw(Point, old[len(rows) :])
    points = list(Point._base_manager.filter(dataset=dataset).order_by("id"))

    # An uncertainty that an import filled in goes with its measurement, wherever that now stands.
    inherited = {successors[i]: point for i, point in enumerate(old) if point.uncertainty_added and i in successors}
    fields, blank, changed = (*VALUE_FIELDS, *ADDED_FIELDS), Point(), []
    for position, (point, row) in enumerate(zip(points, rows, strict=True)):
        wanted = (*row, *_values(inherited.get(position, blank), ADDED_FIELDS))
        if wanted != _values(point, fields):
            for name, value in zip(fields, wanted, strict=True):
                setattr(point, name, value)
            changed.append(point)
    correct(Point, changed, fields)
    if any(point.uncertainty_added for point in old):
        _tell_imports(dataset, {point.pk: points[position].pk for position, point in inherited.items()})


def _successors(old: list[Point], new: list[ShippedPoint]) -> dict[int, int]:
    """The new position of each old point: the same point, or else the same state, or else the same value."""
    found: dict[int, int] = {}
    state = ("temperature", "pressure", "mole_fractions")
    for shared in ((*state, "value"), state, ("value",)):
        free, used = defaultdict(list), set(found.values())
        for position, row in enumerate(new):
            if position not in used:
                free[repr(_values(row, shared))].append(position)
        for position, point in enumerate(old):
            if position not in found and (candidates := free[repr(_values(point, shared))]):
                found[position] = candidates.pop(0)
    return found


def _tell_imports(dataset: Dataset, moved: dict[int, int]) -> None:
    """So that undoing an import still takes back just its own uncertainties."""
    for record in Import._base_manager.filter(changes__has_key="uncertainties").only("changes"):
        if entry := record.changes["uncertainties"].get(str(dataset.pk)):
            entry["points"] = [moved[pk] for pk in entry["points"] if pk in moved]
            Import._base_manager.filter(pk=record.pk).update(changes=record.changes)
