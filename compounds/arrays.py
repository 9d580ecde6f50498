"""The points of datasets as NumPy arrays."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from django.db import connection
from django.db.models import TextField
from django.db.models.functions import Cast
from numpy.typing import NDArray

from .models import Dataset, Point


@dataclass(frozen=True)
class Points:
    """SI values in stored order. A missing pressure, composition or uncertainty is NaN."""

    ids: NDArray[np.int64]
    temperature: NDArray[np.float64]
    pressure: NDArray[np.float64]
    value: NDArray[np.float64]
    uncertainty: NDArray[np.float64]
    mole_fractions: NDArray[np.float64]  # one row for each point, one column for each compound

    def __len__(self) -> int:
        return len(self.ids)


def load_points(datasets: Sequence[Dataset]) -> dict[int, Points]:
    """The points of each dataset, by its id, from one query."""
    if not datasets:
        return {}
    query = (
        Point.objects.filter(dataset__in=[dataset.pk for dataset in datasets])
        .order_by("dataset_id", "id")
        # As text, the compositions of a dataset are decoded in one call instead of one each.
        .values_list(
            "dataset_id", "id", "temperature", "pressure", "value", "uncertainty", Cast("mole_fractions", TextField())
        )
    )
    with connection.cursor() as cursor:  # skips the ORM's loop over the rows
        cursor.execute(*query.query.sql_with_params())
        rows = cursor.fetchall()
    *columns, compositions = zip(*rows, strict=True) if rows else [()] * 7
    owner, ids, *numbers = np.array(columns, dtype=float)
    found = {}
    for dataset in datasets:
        part = slice(*np.searchsorted(owner, [dataset.pk, dataset.pk + 1]))
        size = max(dataset.component_count, 1)
        texts = compositions[part]
        if size > 1 and texts and all(texts):
            fractions = np.array(json.loads(f"[{','.join(texts)}]"), dtype=float)
        else:
            fractions = np.full((len(texts), size), 1.0 if size == 1 else np.nan)
        temperature, pressure, value, uncertainty = (column[part] for column in numbers)
        found[dataset.pk] = Points(ids[part].astype(np.int64), temperature, pressure, value, uncertainty, fractions)
    return found
