"""Telling what users did to the catalogue from what shipped. Shipped rows are loaded with no history."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q

from compounds.models import Compound, Dataset, Source
from compounds.models.tracked import FIRST_STATE, Tracked, record_in_bulk

CORRECTED = "Corrected by a newer catalogue"
BY_USERS = ~Q(history_change_reason__in=[FIRST_STATE, CORRECTED])


def touched(model: type[Tracked], *columns: str) -> set[Any]:
    """The values that the rows which users entered, edited or deleted have ever had in these columns."""
    ids = model.history.filter(BY_USERS).values("id")
    return set(model.history.filter(id__in=ids).order_by().values_list(*columns, flat=len(columns) == 1).distinct())


def is_private(row: Compound | Source | Dataset) -> bool:
    return row.owner_id is not None


def _keep_first_state(model: type[Tracked], rows: Sequence[Tracked]) -> None:
    stored = model._base_manager.filter(pk__in=[row.pk for row in rows])
    record_in_bulk(model, stored.exclude(pk__in=model.history.values("id")), "+", FIRST_STATE)


def correct(model: type[Tracked], rows: Sequence[Tracked], fields: Sequence[str]) -> None:
    """Store changed rows. The history keeps what they were, and shows that no user changed them."""
    if rows:
        _keep_first_state(model, rows)
        model._base_manager.bulk_update(rows, fields, batch_size=100)
        record_in_bulk(model, rows, "~", CORRECTED)


def withdraw(model: type[Tracked], rows: Sequence[Tracked]) -> None:
    if rows:
        record_in_bulk(model, rows, "-", CORRECTED)
        stored = model._base_manager.filter(pk__in=[row.pk for row in rows])
        stored._raw_delete(stored.db)
