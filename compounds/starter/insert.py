"""Storing shipped datasets in bulk. What ships has no history."""

import json
from collections.abc import Mapping, Sequence
from functools import lru_cache

from compounds.bulk import insert_rows
from compounds.models import Component, Compound, Dataset, Point, Source
from compounds.models.dataset import SUMMARY_FIELDS

from .tables import Shipped, ShippedPoint

BATCH = 500  # datasets
_DATASET_COLUMNS = (
    "source_id", "origin", "block", "property", "phase", "method", "kind", "grade", "notes", *SUMMARY_FIELDS,
)  # fmt: skip


@lru_cache(maxsize=4096)
def _as_json(*fractions: float) -> str:
    return json.dumps(fractions)


def insert_datasets(batch: Sequence[tuple[Shipped, Source]], compounds: Mapping[str, Compound]) -> None:
    rows = []
    for new, source in batch:
        dataset = Dataset(source_id=source.pk, origin=new.origin, **new.fields)
        new.summarize(dataset)
        rows.append([getattr(dataset, column) for column in _DATASET_COLUMNS])
    insert_rows(Dataset, _DATASET_COLUMNS, rows)
    stored = Dataset._base_manager.filter(origin__in=[new.origin for new, _ in batch])
    ids = dict(stored.values_list("origin", "id"))

    components, points = [], []
    for new, _ in batch:
        pk = ids[new.origin]
        components += [(pk, compounds[key].pk, position) for position, key in enumerate(new.inchikeys)]
        points += [(pk, t, p, x and _as_json(*x), value, entered, unit) for t, p, x, value, entered, unit in new.points]
    insert_rows(Component, ("dataset_id", "compound_id", "position"), components)
    insert_rows(Point, ("dataset_id", *ShippedPoint._fields), points)
