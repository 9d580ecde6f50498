"""Importing and undoing, with the formats of both apps. The pages, the API and the command call these."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from compounds.importers.citations import plain
from compounds.importers.files import File
from compounds.importers.records import Options
from compounds.importers.run import Report, run_import
from compounds.importers.undo import undo_import
from compounds.models import Import, Upload
from compounds.visibility import is_curator
from models_eos.models import Job

from . import feos

PERMISSION = "compounds.add_dataset"
UPLOAD_LIFE = timedelta(days=1)
UPLOADS_PER_USER = 10


def import_files(files: Iterable[File], options: Options, *, user: Any = None, **settings: Any) -> Report:
    """`run_import`, which here also reads FeOs parameters."""
    return run_import(files, options, user=user, extension=feos.FeosFiles(user), **settings)


@transaction.atomic
def undo(record: Import) -> list[str]:
    return undo_import(record) + feos.withdraw(record)


def visible_imports(user: Any) -> QuerySet[Import]:
    imports = Import.objects.select_related("created_by")
    return (
        imports
        if is_curator(user) and user.has_perm("compounds.view_import")
        else imports.filter(created_by=user.pk or 0)
    )


def may_undo(user: Any, record: Import) -> bool:
    return user.has_perm("compounds.delete_dataset") or (record.created_by_id == user.pk and user.has_perm(PERMISSION))


def import_name(files: Sequence[str]) -> str:
    return ", ".join(files) if len(files) <= 3 else f"{files[0]} and {len(files) - 1:,} more files"


def pasted(text: str, user: Any) -> tuple[str, bytes]:
    """Text as a file. Its name is what the data are credited to if they are given no source."""
    return f"a table pasted by {user} on {timezone.now():%Y-%m-%d}", text.encode()


def keep_upload(user: Any, files: Sequence[tuple[str, bytes]]) -> Upload:
    """Several files are kept as one archive. A user's older uploads make room."""
    name, content = files[0]
    if len(files) > 1:
        packed = io.BytesIO()
        with zipfile.ZipFile(packed, "w") as archive:
            for member in files:
                archive.writestr(*member)
        name, content = f"{len(files)} files", packed.getvalue()
    waiting = Job.objects.open().filter(kind="import").values_list("request", flat=True)
    spare = Upload.objects.exclude(pk__in=[request["upload"] for request in waiting])
    surplus = spare.filter(created_by=user).order_by("-created").values_list("pk", flat=True)
    Upload.objects.filter(pk__in=list(surplus[UPLOADS_PER_USER - 1 :])).delete()
    spare.filter(created__lt=timezone.now() - UPLOAD_LIFE).delete()
    return Upload.objects.create(name=plain(name, 300), content=content, created_by=user)
