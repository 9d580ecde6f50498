"""The default sets of some systems. Every prediction asks for them, so the query is written by hand."""

import copy
from collections.abc import Collection
from typing import NamedTuple

from django.db import connection

from models_eos.models import ParameterSet

MAX_KEPT = 3000
# A default is always public, and its content never changes. Only which set it is, and whether it is stale, can.
_STATE = """
    SELECT s.id, s.key, EXISTS (
        SELECT 1 FROM models_eos_fitdataset f JOIN compounds_dataset data ON data.id = f.dataset_id
        WHERE f.fit_id = s.fit_id AND f.fingerprint <> data.fingerprint
    )
    FROM models_eos_defaultset d JOIN models_eos_parameterset s ON s.id = d.parameter_set_id
    WHERE d.system IN ({}) ORDER BY s.id
"""


class _Identity(NamedTuple):
    """The key is part of it because an id can come to mean another set when a backup is restored."""

    pk: int
    key: str


_kept: dict[_Identity, ParameterSet] = {}


def default_sets(systems: Collection[str]) -> list[ParameterSet]:
    """As `with_state` gives them. Their parameters and fits are shared between requests, so change neither."""
    with connection.cursor() as cursor:
        cursor.execute(_STATE.format(", ".join(["%s"] * len(systems))), list(systems))
        staleness = {_Identity(pk, key): bool(stale) for pk, key, stale in cursor.fetchall()}
    shared = _read(staleness)
    sets = []
    for identity, stale in staleness.items():
        own = copy.copy(shared[identity])
        own.stale, own.is_default = stale, True
        sets.append(own)
    return sets


def _read(identities: Collection[_Identity]) -> dict[_Identity, ParameterSet]:
    """From memory where an earlier request has read them, and otherwise from the database."""
    sets = {identity: stored for identity in identities if (stored := _kept.get(identity))}
    if missing := [identity.pk for identity in identities if identity not in sets]:
        for stored in ParameterSet._base_manager.select_related("fit").filter(pk__in=missing):
            sets[_Identity(stored.pk, stored.key)] = stored
        if len(_kept) > MAX_KEPT:
            _kept.clear()
        _kept.update(sets)
    return sets
