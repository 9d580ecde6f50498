"""Bringing the database up to date: migrations, the starter catalogue and the shipped parameter sets."""

import sys

from django.db import connection

from compounds.models import LoadedFile
from compounds.starter import load as starter
from compounds.starter.reference_data import load_reference_data
from compounds.starter.update import update_starter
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
        if is_behind():
            if connection.vendor == "sqlite" and (path := back_up_before_upgrade()):
                say(f"Backed up the database to {path}.")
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


def is_ready() -> bool:
    return LoadedFile.objects.filter(name__in=[starter.MARKER, parameters.MARKER]).count() == 2
