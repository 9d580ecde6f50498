"""Bringing the database up to date: migrations, the starter catalogue and the shipped parameter sets."""

import sys

from django.db import connection

from compounds.models import LoadedFile
from compounds.starter import load as starter
from compounds.starter.reference_data import load_reference_data
from compounds.starter.update import starter_digests, update_starter
from models_eos.parameters import files as parameters

from .access.roles import ensure_roles
from .backup.lock import setup_lock
from .backup.save import back_up_before_upgrade
from .backup.schema import is_behind, migrate


def prepare(*, progress: bool = True) -> None:
    """Quick when there is nothing to do, and safe to interrupt, to repeat and to run twice at once."""

    def say(text: str) -> None:
        if progress:
            print(text, file=sys.stderr)

    with setup_lock():
        behind = is_behind()
        needs_backup = connection.vendor == "sqlite" and (behind or _holds_another_release())
        if needs_backup and (path := back_up_before_upgrade()):
            say(f"Backed up the database to {path}.")
        if behind:
            say("Setting up the database ...")
            migrate()
        ensure_roles()
        if changes := update_starter():
            say(f"Updated the catalogue ({'; '.join(f'{kind}: {count:,}' for kind, count in changes.items())}).")
        loaded = starter.load_starter(progress=progress) | load_reference_data()
        if added := parameters.load_parameter_sets(parameters.FOLDER):
            say(f"Loaded {added} parameter sets.")
        if changes or loaded or added:
            with connection.cursor() as cursor:
                cursor.execute("ANALYZE")


def _holds_another_release() -> bool:
    """Whether the catalogue or the parameter sets that it was loaded with differ from those that ship now."""
    shipped = starter_digests() | {parameters.MARKER: LoadedFile.digest_of(parameters.shipped_files(parameters.FOLDER))}
    loaded = LoadedFile.objects.filter(name__in=shipped).values_list("name", "digest")
    return any(shipped[name] != digest for name, digest in loaded)


def is_ready() -> bool:
    return LoadedFile.objects.filter(name__in=[starter.MARKER, parameters.MARKER]).count() == 2
