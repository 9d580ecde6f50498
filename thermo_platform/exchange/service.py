"""Importing, with the formats of both apps."""

from collections.abc import Iterable
from typing import Any

from django.db import transaction

from compounds.importers.files import File
from compounds.importers.records import Options
from compounds.importers.run import Report, run_import
from compounds.importers.undo import undo_import
from compounds.models import Import


def import_files(files: Iterable[File], options: Options, **settings: Any) -> Report:
    """`run_import`, which here also reads FeOs parameters."""
    return run_import(files, options, **settings)


@transaction.atomic
def undo(record: Import) -> list[str]:
    return undo_import(record)
