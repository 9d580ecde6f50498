"""Storing shipped datasets in bulk. What ships has no history."""

from collections.abc import Mapping, Sequence

from compounds.bulk import insert_rows
from compounds.models import Component, Compound, Dataset, Point, Source
from compounds.models.dataset import SUMMARY_FIELDS

from .tables import Shipped, ShippedPoint

BATCH = 500  # datasets
_DATASET_COLUMNS = (
    "source_id", "origin", "block", "property", "phase", "method", "kind", "grade", "notes", *SUMMARY_FIELDS,
)  # fmt: skip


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
        # A list of finite floats prints as JSON.
        points += [(pk, t, p, str(x) if x else None, *entry) for t, p, x, *entry in new.points]
    insert_rows(Component, ("dataset_id", "compound_id", "position"), components)
    insert_rows(Point, ("dataset_id", *ShippedPoint._fields), points)
