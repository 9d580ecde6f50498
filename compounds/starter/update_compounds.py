"""Bringing the stored compounds and their names into line with those that ship."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from compounds.identity.names import name_key
from compounds.models import Alias, Compound, CompoundGroup, Group, Import

from .edits import BY_USERS, correct, is_private, touched, withdraw
from .substances import Substance

FIELDS = (
    "name", "key", "stem", "smiles", "inchi", "formula", "molar_mass", "ions", "cas", "critical_temperature",
    "critical_pressure", "critical_volume", "acentric_factor", "melting_temperature",
)  # fmt: skip


def update_compounds(shipped: Iterable[Substance], report: Counter[str]) -> None:
    stored = {compound.inchikey: compound for compound in Compound._base_manager.all()}
    edited, once_stored = touched(Compound, "id"), touched(Compound, "inchikey")
    entered = _entered_by_users() | {compound.pk for compound in stored.values() if is_private(compound)}
    # No shipped name or number may make one that a user gave ambiguous.
    claims: dict[str, set[int]] = defaultdict(set)
    for compound in stored.values():
        if compound.pk in edited or compound.pk in entered:
            claims[compound.key].add(compound.pk)
            claims[compound.cas].add(compound.pk)
    for key, pk in Alias._base_manager.filter(pk__in=Alias.history.filter(BY_USERS).values("id")).values_list(
        "key", "compound"
    ):
        claims[key].add(pk)

    added, changed, named = [], [], []
    for new, names in shipped:
        old = stored.get(new.inchikey)
        if old.pk in entered if old else new.inchikey in once_stored:
            continue
        if old is None or old.pk not in edited:
            _give_way(new, old, claims)
        if old is None:
            added.append(new)
        elif any(getattr(old, name) != getattr(new, name) for name in FIELDS):
            if old.pk in edited:
                report["compounds left as users have them"] += 1
            else:
                for name in FIELDS:
                    setattr(old, name, getattr(new, name))
                changed.append(old)
        # A compound that keeps another name, because a user edited it, still answers to the shipped one.
        named.append((old or new, new.key, [*names, new.name]))

    Compound._base_manager.bulk_create(added)
    correct(Compound, changed, FIELDS)
    CompoundGroup._base_manager.filter(compound__in=changed).delete()
    CompoundGroup._base_manager.bulk_create(CompoundGroup.find(added + changed, Group._base_manager.all()))
    report.update({"compounds added": len(added), "compounds corrected": len(changed)})
    _update_aliases(named, claims, report)


def _entered_by_users() -> set[int]:
    """An import leaves no history, but lists what it added."""
    created = Compound.history.filter(BY_USERS, history_type="+").exclude(history_change_reason="Restored")
    imported = Import._base_manager.values_list("changes__compounds", flat=True)
    return set(created.values_list("id", flat=True)).union(*(ids or () for ids in imported))


def _give_way(new: Compound, old: Compound | None, claims: dict[str, set[int]]) -> None:
    others = {text: claims[text] - {old.pk if old else None} for text in (new.key, new.cas)}
    if new.cas and others[new.cas]:
        new.cas = old.cas if old else ""
    if others[new.key]:
        new.name = old.name if old else f"{new.name[:260]} ({new.inchikey})"
        new.index_name()


def _update_aliases(
    named: list[tuple[Compound, str, list[str]]], claims: dict[str, set[int]], report: Counter[str]
) -> None:
    edited, once_stored = touched(Alias, "id"), touched(Alias, "compound_id", "key")
    stored: dict[int, dict[str, Alias]] = defaultdict(dict)
    for alias in Alias._base_manager.all():
        stored[alias.compound_id][alias.key] = alias
    # As in the first load, a synonym never competes with another compound's own name.
    taken = {"", *(key for _, key, _ in named)}
    added, gone = [], []
    for compound, shipped_key, names in named:
        present = stored[compound.pk]
        wanted: dict[str, str] = {}
        for name in names:
            key = name_key(name)
            if key != compound.key and (key == shipped_key or key not in taken):
                wanted.setdefault(key, name)
        gone += [alias for key, alias in present.items() if key not in wanted and alias.pk not in edited]
        for key, name in wanted.items():
            if key not in present and (compound.pk, key) not in once_stored and not claims[key]:
                added.append(alias := Alias(compound=compound, name=name))
                alias.index_name()
    withdraw(Alias, gone)
    Alias._base_manager.bulk_create(added)
    report.update({"names added": len(added), "names withdrawn": len(gone)})
