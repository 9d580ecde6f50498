"""Storing the readings of a batch of files, with few queries. The caller holds the transaction."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.db import connection, models

from compounds.models import (
    Alias,
    Component,
    Compound,
    CompoundGroup,
    Dataset,
    Group,
    Import,
    LoadedFile,
    Point,
    Source,
)

from .matching import Matcher, unknown_rows
from .packed import chunks, compact
from .records import Draft, Reading, Row
from .sources import Sources

UNCERTAINTY_FIELDS = ("uncertainty", "entered_uncertainty", "entered_uncertainty_unit", "entered_uncertainty_kind")


def take_lock() -> None:
    """Imports take turns, so two of one file cannot both find it new. SQLite's transactions do so already."""
    LoadedFile.objects.select_for_update().get_or_create(name="import lock")


@dataclass
class Plan:
    """What storing some readings would change."""

    sources: Sources
    datasets: list[tuple[Draft, Source, Sequence[Row]]] = field(default_factory=list)
    uncertainties: dict[int, tuple[int, Row]] = field(default_factory=dict)  # by point id: dataset id, new row

    @property
    def counts(self) -> Counter[str]:
        return Counter(
            stored=sum(len(rows) for *_, rows in self.datasets),
            datasets=len(self.datasets),
            uncertainties_added=len(self.uncertainties),
            sources_completed=len(self.sources.filled),
        )


def make_plan(readings: Sequence[Reading], *, complete: bool = True) -> Plan:
    """Also sets `known` on each draft. Nothing is written. With `complete`, stored rows get what they lack."""
    plan = Plan(Sources())
    matcher = Matcher([draft for reading in readings for draft in reading.drafts])
    completed: dict[int, Row] = {}  # rows of this batch for which a later file has an uncertainty
    for reading in readings:
        sources = {
            citation: plan.sources.of(citation) for citation in dict.fromkeys(d.citation for d in reading.drafts)
        }
        pairs = [(draft, sources[draft.citation]) for draft in reading.drafts]
        for (draft, source), twins in zip(
            pairs, list(matcher.match([(draft, plan.sources.owners(source)) for draft, source in pairs])), strict=True
        ):
            new = unknown_rows(draft.rows, twins)
            for row, twin in zip(draft.rows, twins, strict=True) if len(new) < len(twins) else ():
                if twin and twin.lacks_uncertainty and row.uncertainty is not None:
                    if twin.row:
                        completed[id(twin.row)] = twin.row._replace(**{n: getattr(row, n) for n in UNCERTAINTY_FIELDS})
                    elif twin.pk and twin.dataset:
                        plan.uncertainties.setdefault(twin.pk, (twin.dataset, row))
            draft.known = len(draft.rows) - len(new)
            if new:
                plan.datasets.append((draft, source, new))
    if completed:
        plan.datasets = [
            (draft, source, compact((completed.get(id(row), row) for row in rows), Row._make))
            for draft, source, rows in plan.datasets
        ]
    if not complete:
        plan.uncertainties.clear()
        plan.sources.filled.clear()
    return plan


def carry_out(plan: Plan, compounds: Sequence[Compound], record: Import) -> None:
    """Store the plan and these new compounds, and note in `record.changes` what an undo has to take back."""
    changes = record.changes
    changes.setdefault("compounds", []).extend(compound.pk for compound in _add_compounds(compounds))
    sources = list({id(source): source for _, source, _ in plan.datasets if source.pk is None}.values())
    changes.setdefault("sources", []).extend(source.pk for source in Source.objects.bulk_create(sources))
    for pk, fields in plan.sources.filled.items():
        source = plan.sources.loaded[pk]
        source._change_reason = f"Completed by import #{record.pk}"
        source.save()
        changes.setdefault("completed", {}).setdefault(str(pk), {}).update(fields)
    _add_datasets(plan, record)
    Dataset.objects.filter(imported=record).publish_references()
    _add_uncertainties(plan, changes)


def _add_compounds(compounds: Sequence[Compound]) -> list[Compound]:
    if not compounds:
        return []
    ids = dict(Compound._base_manager.values_list("inchikey", "pk"))
    taken = {text for row in Compound.objects.values_list("key", "cas") for text in row} | set(
        Alias.objects.values_list("key", flat=True)
    )
    new = []
    for compound in compounds:
        if compound.inchikey in ids:  # another import added it meanwhile, or somebody holds it privately
            compound.pk, compound._state.adding = ids[compound.inchikey], False
            continue
        # Two compounds with one name would make a name that works today ambiguous.
        if compound.key in taken:
            compound.name = f"{compound.name[:260]} ({compound.inchikey})"
            compound.index_name()
        compound.cas = "" if compound.cas in taken else compound.cas
        taken |= {compound.key, compound.cas}
        new.append(compound)
    Compound.objects.bulk_create(new)
    CompoundGroup.objects.bulk_create(CompoundGroup.find([c for c in new if c.has_structure], Group.objects.all()))
    return new


def _add_datasets(plan: Plan, record: Import) -> None:
    datasets = []
    for draft, source, rows in plan.datasets:
        fields = {
            name: getattr(draft, name) for name in ("property", "phase", "kind", "grade", "method", "notes", "block")
        }
        datasets.append(dataset := Dataset(source_id=source.pk, imported_id=record.pk, **fields))
        dataset.summarize([compound.inchikey for compound in draft.compounds], rows)
    Dataset.objects.bulk_create(datasets)
    pairs = list(zip(datasets, plan.datasets, strict=True))
    _insert(
        Component,
        ("dataset_id", "compound_id", "position"),
        ((dataset.pk, c.pk, i) for dataset, (draft, _, _) in pairs for i, c in enumerate(draft.compounds)),
    )
    _insert(
        Point,
        ("dataset_id", *Row._fields),
        (
            (dataset.pk, t, p, x and repr(x), *rest, conditions and json.dumps(conditions))
            for dataset, (_, _, rows) in pairs
            for t, p, x, *rest, conditions in rows
        ),
    )


def _insert(model: type[models.Model], columns: Sequence[str], rows: Any) -> None:
    """Plain rows, because model instances would take ten times as long."""
    marks = ", ".join(["%s"] * len(columns))
    with connection.cursor() as cursor:
        # Django's cursor for SQLite keeps a copy of all the rows that it is given.
        for chunk in chunks(rows):
            cursor.executemany(f"INSERT INTO {model._meta.db_table} ({', '.join(columns)}) VALUES ({marks})", chunk)


def users_of(dataset: int) -> int:
    """How many rows of other apps, such as fits, depend on the dataset."""
    return sum(
        relation.related_model._base_manager.filter(**{relation.field.attname: dataset}).count()
        for relation in Dataset._meta.related_objects
        if getattr(relation, "on_delete", None) is models.PROTECT
    )


def _add_uncertainties(plan: Plan, changes: dict[str, Any]) -> None:
    """The fingerprint passes over an uncertainty that is marked as added, so no fit turns stale."""
    assignments = ", ".join(f"{name} = %s" for name in (*UNCERTAINTY_FIELDS, "uncertainty_added"))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Point._meta.db_table} SET {assignments} WHERE id = %s",
            [(*(getattr(row, n) for n in UNCERTAINTY_FIELDS), True, pk) for pk, (_, row) in plan.uncertainties.items()],
        )
    noted = changes.setdefault("uncertainties", {})
    for pk, (dataset, _) in plan.uncertainties.items():
        if str(dataset) not in noted:
            noted[str(dataset)] = {"users": users_of(dataset), "points": []}
        noted[str(dataset)]["points"].append(pk)
