"""Making a backup, while others go on reading and writing."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection, transaction
from django.utils import timezone

from compounds.models import LoadedFile
from thermo_platform import __version__

from .archive import DRAFT, BackupError, Manifest, writing
from .schema import Schema

KEPT = 5  # automatic backups


@contextmanager
def _snapshot() -> Iterator[None]:
    """A transaction that sees one moment, and keeps no writer waiting."""
    connection.ensure_connection()
    database: Any = connection
    if connection.vendor == "postgresql":
        with transaction.atomic(durable=True), connection.cursor() as cursor:
            cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    mode, database.transaction_mode = database.transaction_mode, "DEFERRED"
    try:
        with transaction.atomic(durable=True):
            yield
    finally:
        database.transaction_mode = mode


def back_up(path: Path) -> tuple[Manifest, list[str]]:
    """Also returns the tables that it left out, because no installed app knows them."""
    try:
        with _snapshot():
            schema = Schema()
            if schema.newer:
                raise BackupError(
                    f"A newer release has migrated this database ({'.'.join(schema.newer[0])}). Back it up with that."
                )
            if not (tables := schema.tables()):
                raise BackupError("The database is empty. Check THERMO_DATA_DIR and DATABASE_URL.")
            created = timezone.now().isoformat(timespec="seconds")
            manifest = Manifest(__version__, created, connection.vendor, [list(key) for key in schema.known])
            foreign = set(connection.introspection.table_names()) - {*tables, "django_migrations"}
            with writing(path, manifest) as archive:
                for name, table in tables.items():
                    archive.add(name, list(table.fields), table.read(), table.last_id())
    except DatabaseError as error:
        raise BackupError(f"The database cannot be read, so no backup was made: {error}") from error
    return manifest, sorted(name for name in foreign if not name.startswith("sqlite_"))


def back_up_before_upgrade() -> Path | None:
    """Into the data folder, unless the database is empty. The caller holds the setup lock."""
    schema = Schema()
    if not schema.known:
        return None
    folder = settings.DATA_DIR / "backups"
    state = hashlib.sha256(repr((schema.known, _loaded_files())).encode()).hexdigest()[:8]
    path = folder / f"before-upgrade-{timezone.now():%Y%m%d-%H%M%S-%f}-{state}.zip"
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        back_up(path)
    except (BackupError, OSError) as error:
        raise BackupError(f"The database was not upgraded, because it could not be backed up. {error}") from error
    # Only one backup of each state is kept. Otherwise the retries of a failing upgrade would push out the older ones.
    earlier = sorted(set(folder.glob("before-upgrade-*.zip")) - {path}, reverse=True)
    others = [found for found in earlier if not found.stem.endswith(state)]
    for found in set(earlier) - set(others[: KEPT - 1]):
        found.unlink()
    for found in folder.glob(f".backup-*{DRAFT}"):
        if found.stat().st_mtime < timezone.now().timestamp() - 86400:  # left by a process that was killed
            found.unlink()
    return path


def _loaded_files() -> list[tuple[str, str]]:
    """Which catalogue and parameter sets the database holds."""
    if LoadedFile._meta.db_table not in connection.introspection.table_names():
        return []
    return sorted(LoadedFile.objects.values_list("name", "digest"))
