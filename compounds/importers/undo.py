"""Taking an import back."""

from collections.abc import Iterator, Sequence
from typing import Any

from django.db import models, transaction

from compounds.models import Alias, Component, Compound, CompoundGroup, Dataset, Import, Point, Source

from .records import Refusal
from .store import take_lock, users_of


@transaction.atomic
def undo_import(record: Import) -> list[str]:
    """Remove what the import added, unless something else has come to need it. Returns notes on what stays."""
    take_lock()
    record.refresh_from_db()
    if record.status == Import.Status.UNDONE:
        raise Refusal(f"Import #{record.pk} is undone already.")
    datasets = Dataset.objects.filter(imported=record)
    if used := sorted(datasets.exclude(pk__in=_unused(datasets)).values_list("pk", flat=True)[:10]):
        listed = ", ".join(f"#{pk}" for pk in used)
        raise Refusal(
            f"A fit used its data (dataset {listed}), so it cannot be undone. Grade them as rejected instead."
        )
    notes = _remove_uncertainties(record.changes.get("uncertainties", {}))

    # Datasets that somebody edited are deleted with their history, so that the work can be restored.
    edited = set(Dataset.history.filter(id__in=datasets).values_list("id", flat=True))
    for child in (Point, Component):
        edited |= set(child.history.filter(dataset_id__in=datasets).values_list("dataset_id", flat=True))
    sources, compounds = set(record.changes.get("sources", [])), set(record.changes.get("compounds", []))
    for dataset in Dataset.objects.filter(pk__in=edited):
        sources.discard(dataset.source_id)
        compounds -= {compound.pk for compound in dataset.compounds}
        notes.append(f"Dataset #{dataset.pk} had been edited. The admin's “Restore deleted” can bring it back.")
        dataset.delete()
    _erase(Point._base_manager.filter(dataset__in=datasets), Component.objects.filter(dataset__in=datasets), datasets)

    for ids in _chunks(sorted(sources)):
        _erase(_unused(Source.objects.filter(pk__in=ids)).exclude(pk__in=Source.history.values("id")))
    for ids in _chunks(sorted(compounds)):
        unused = _unused(Compound.objects.filter(pk__in=ids)).exclude(pk__in=Compound.history.values("id"))
        unused = unused.exclude(pk__in=Alias.objects.values("compound"))
        _erase(CompoundGroup.objects.filter(compound__in=unused), unused)
    for pk, fields in record.changes.get("completed", {}).items():
        _empty_again(Source.objects.filter(pk=pk).first(), fields, record)
    record.status = Import.Status.UNDONE
    record.save()
    return notes


def _chunks(ids: Sequence[int]) -> Iterator[Sequence[int]]:
    return (ids[start : start + 500] for start in range(0, len(ids), 500))


def _unused(rows: Any) -> Any:
    for relation in rows.model._meta.related_objects:
        if getattr(relation, "on_delete", None) is models.PROTECT:
            users = relation.related_model._base_manager.filter(**{relation.field.name: models.OuterRef("pk")})
            rows = rows.exclude(models.Exists(users))
    return rows


def _erase(*querysets: Any) -> None:
    """With no history, as they were stored."""
    for rows in querysets:
        rows._raw_delete(rows.db)


def _remove_uncertainties(added: dict[str, Any]) -> list[str]:
    notes = []
    for dataset, entry in added.items():
        if users_of(int(dataset)) > entry["users"]:
            notes.append(f"The uncertainties that it added to dataset #{dataset} stay, because a later fit used them.")
            continue
        for ids in _chunks(entry["points"]):
            Point._base_manager.filter(pk__in=ids, uncertainty_added=True).update(
                uncertainty=None, entered_uncertainty=None, entered_uncertainty_unit="", entered_uncertainty_kind="",
                uncertainty_added=False,
            )  # fmt: skip
    return notes


def _empty_again(source: Source | None, fields: dict[str, Any], record: Import) -> None:
    if source is None:
        return
    untouched = [name for name, value in fields.items() if getattr(source, name) == value]
    for name in untouched:
        setattr(source, name, None if name == "year" else "")
    if untouched and (source.doi or source.title):
        source._change_reason = f"Import #{record.pk} undone"
        source.save()
