"""The default sets of some systems. Every prediction asks for them, so the query is written by hand."""

import copy
from collections.abc import Collection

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
_kept: dict[tuple[int, str], ParameterSet] = {}


def default_sets(systems: Collection[str]) -> list[ParameterSet]:
    """As `with_state` gives them. Their parameters and fits are shared between requests, so change neither."""
    with connection.cursor() as cursor:
        cursor.execute(_STATE.format(", ".join(["%s"] * len(systems))), list(systems))
        stale = {(pk, key): bool(changed) for pk, key, changed in cursor.fetchall()}
    known = {identity: found for identity in stale if (found := _kept.get(identity))}
    if missing := [pk for pk, key in stale if (pk, key) not in known]:
        read = ParameterSet._base_manager.select_related("fit").filter(pk__in=missing)
        known |= {(found.pk, found.key): found for found in read}
        if len(_kept) > MAX_KEPT:
            _kept.clear()
        _kept.update(known)
    sets = [copy.copy(known[identity]) for identity in stale]
    for found, changed in zip(sets, stale.values(), strict=True):
        vars(found).update(stale=changed, is_default=True)
    return sets
