"""A change history that reaches back to the first state, and covers what is deleted with a parent."""

from collections.abc import Iterable
from typing import Any

from django.db import models, transaction
from django.utils import timezone
from simple_history.models import HistoricalRecords

FIRST_STATE = "As first loaded"
DELETED_WITH_PARENT = "Deleted with its parent"


class Tracked(models.Model):
    """Rows loaded in bulk have no history, so the first edit of one records the state that it replaces."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        with transaction.atomic():
            if self.pk is not None and not self.history.exists():
                record_in_bulk(type(self), type(self)._base_manager.filter(pk=self.pk), "+", FIRST_STATE)
            super().save(*args, **kwargs)
            self.refresh_derived()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        """Django would record each child with a query of its own, which is slow for 10,000 points."""
        with transaction.atomic():
            for child, link in self.child_relations():
                rows = child._base_manager.filter(**{link: self.pk})
                record_in_bulk(child, rows, "-", DELETED_WITH_PARENT)
                rows._raw_delete(rows.db)
            return super().delete(*args, **kwargs)

    @classmethod
    def child_relations(cls) -> list[tuple[type["Tracked"], str]]:
        """The tracked models that are deleted along with this one, each with its link column."""
        return [
            (relation.related_model, relation.field.attname)
            for relation in cls._meta.related_objects
            if getattr(relation, "on_delete", None) is models.CASCADE and issubclass(relation.related_model, Tracked)
        ]

    @classmethod
    def deleted_records(cls, **filters: Any) -> models.QuerySet:
        """The last history record of each row that no longer exists."""
        records = cls.history.filter(history_type="-", **filters).exclude(id__in=cls._base_manager.values("pk"))
        last = records.order_by().values("id").annotate(last=models.Max("history_id")).values("last")
        return cls.history.filter(history_id__in=last)

    def restore(self) -> None:
        """Store again an instance from `deleted_records`, with the children that were deleted with it."""
        with transaction.atomic():
            self._change_reason = "Restored"
            self.full_clean()
            self.save()
            for child, link in self.child_relations():
                records = child.deleted_records(**{link: self.pk}).filter(history_change_reason=DELETED_WITH_PARENT)
                rows = child._base_manager.bulk_create([record.instance for record in records])
                record_in_bulk(child, rows, "+", "Restored")
            self.refresh_derived()

    def refresh_derived(self) -> None:
        """Recompute whatever is stored that follows from this row or its children. Every save ends with it."""

    def protected_by(self) -> list[models.Model]:
        """Some of the rows, in any app, that forbid deleting this one."""
        return [
            row
            for relation in self._meta.related_objects
            if self.pk is not None and getattr(relation, "on_delete", None) is models.PROTECT
            for row in relation.related_model._base_manager.filter(**{relation.field.name: self})[:3]
        ]


def record_in_bulk(model: type[Tracked], rows: Iterable[Tracked], kind: str, reason: str) -> None:
    """Write one history record for each row. `kind` is "+", "~" or "-"."""
    record = model.history.model
    user = getattr(getattr(HistoricalRecords.context, "request", None), "user", None)
    shared = {
        "history_date": timezone.now(),
        "history_type": kind,
        "history_change_reason": reason,
        "history_user_id": user.pk if user and reason != FIRST_STATE else None,
    }
    columns = [field.attname for field in record.tracked_fields]
    record.objects.bulk_create(record(**shared, **{name: getattr(row, name) for name in columns}) for row in rows)
