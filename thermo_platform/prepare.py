"""Bringing the database up to date: migrations, the starter catalogue and the shipped parameter sets."""

import sys

from django.conf import settings
from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from filelock import FileLock

from compounds.models import LoadedFile
from compounds.starter import load as starter
from compounds.starter.reference_data import load_reference_data
from models_eos.parameters import files as parameters


def prepare(*, progress: bool = True) -> None:
    """Quick when there is nothing to do, and safe to interrupt, to repeat and to run twice at once."""
    with FileLock(settings.DATA_DIR / "prepare.lock"):
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            if progress:
                print("Setting up the database ...", file=sys.stderr)
            call_command("migrate", verbosity=0, interactive=False)
        loaded = starter.load_starter(progress=progress) | load_reference_data()
        added = parameters.load_parameter_sets()
        if added and progress:
            print(f"Loaded {added} parameter sets.", file=sys.stderr)
        if loaded or added:
            with connection.cursor() as cursor:
                cursor.execute("ANALYZE")


def is_ready() -> bool:
    return LoadedFile.objects.filter(name__in=[starter.MARKER, parameters.MARKER]).count() == 2
