"""Restoring a backup, all or nothing: the tables are made as they were then, filled, and migrated forward."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.contrib.contenttypes.models import ContentType
from django.core.management.color import no_style
from django.db import DEFAULT_DB_ALIAS, DatabaseError, connection, connections, transaction
from django.utils import timezone

from .archive import BackupError, Manifest, Reader, reading
from .contents import added_by_users
from .lock import setup_lock
from .schema import Schema, is_behind, migrate
from .tables import Table

_SQLITE_FILES = ("", "-wal", "-shm", "-journal")


def check(path: Path) -> Manifest:
    """Raise a BackupError unless the file is whole and this release can restore it. No database is touched."""
    with reading(path) as archive:
        _schema_of(archive)
        return archive.manifest


def restore(path: Path, *, replace: bool = False, upgrade: bool = True) -> Manifest:
    """Without `upgrade`, the database is left exactly as the release that it belonged to had it."""
    with reading(path) as archive:
        schema, tables = _schema_of(archive)
        try:
            with setup_lock():
                into = _into_postgresql if connection.vendor == "postgresql" else _into_sqlite
                with into(replace):
                    _fill(archive, schema, tables, upgrade)
        except (DatabaseError, sqlite3.Error, OSError) as error:
            raise BackupError(f"Nothing was restored, and the database is as it was: {error}") from error
        finally:
            ContentType.objects.clear_cache()
        return archive.manifest


def _schema_of(archive: Reader) -> tuple[Schema, dict[str, Table]]:
    manifest = archive.manifest
    schema = Schema((app, name) for app, name in manifest.migrations)
    tables = schema.tables()
    # An app that is not installed here matters only if it has rows.
    strange = [name for name, entry in manifest.tables.items() if name not in tables and entry.rows]
    if schema.newer or (schema.unknown and strange):
        raise BackupError(
            f"{archive.path} is from a newer release ({manifest.release}): this one lacks the migration "
            f"{'.'.join((schema.newer or schema.unknown)[0])}. Upgrade Thermo Platform first."
        )
    for name, table in tables.items():
        if name not in manifest.tables or set(manifest.tables[name].columns) != set(table.fields):
            strange.append(name)
    if strange:
        raise BackupError(f"{archive.path} is damaged: its table {strange[0]} is not as its migrations make it.")
    return schema, tables


def _refuse_if_used() -> None:
    if found := added_by_users(Schema()):
        raise BackupError(
            f"The database holds what users added ({'; '.join(found)}). "
            "Restore into a new one, or back this one up and then add --replace."
        )


def _fill(archive: Reader, schema: Schema, tables: dict[str, Table], upgrade: bool) -> None:
    schema.create()
    with transaction.atomic(), connection.cursor() as cursor:
        for statement in connection.ops.sql_flush(no_style(), list(tables)):  # rows that migrations made
            cursor.execute(statement)
        _check_references("DEFERRED")
        for name, table in tables.items():
            entry = archive.manifest.tables[name]
            try:
                table.write(entry.columns, archive.rows(name))
            except DatabaseError as error:
                raise DatabaseError(f"{name} cannot be stored. {error}") from error
            table.continue_after(entry.last_id)
        _check_references("IMMEDIATE")
    ContentType.objects.clear_cache()
    if upgrade and is_behind():
        migrate()
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def _check_references(when: str) -> None:
    """PostgreSQL alters no table that has checks pending. SQLite checks at each commit."""
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"SET CONSTRAINTS ALL {when}")


@contextmanager
def _into_postgresql(replace: bool) -> Iterator[None]:
    """One transaction, from dropping the old tables to the last migration. Other programs' tables stay."""
    with transaction.atomic(durable=True), connection.cursor() as cursor:
        schema = Schema()
        own, newer = {*schema.tables(), "django_migrations"}, tuple(f"{app}_" for app, _ in schema.newer)
        names = [name for name in connection.introspection.table_names() if name in own or name.startswith(newer)]
        if listed := ", ".join(map(connection.ops.quote_name, names)):
            if not replace:
                # Check before locking too, so that a running site is not blocked by a restore that will be refused.
                _refuse_if_used()
                cursor.execute(f"LOCK TABLE {listed}")
                _refuse_if_used()
            cursor.execute(f"DROP TABLE {listed}")
        _check_references("IMMEDIATE")
        yield


@contextmanager
def _into_sqlite(replace: bool) -> Iterator[None]:
    """SQLite cannot migrate inside a transaction, so a draft is built beside the database and then copied in."""
    live = connections[DEFAULT_DB_ALIAS]
    path = Path(live.settings_dict["NAME"])
    draft = path.with_name(f"{path.name}.restoring")
    damaged = _is_damaged(path)
    if damaged and not replace:
        raise BackupError(f"{path} is damaged. Add --replace to set it aside and restore the backup.")
    if not replace:
        _refuse_if_used()
    _remove(draft)
    # The draft stands in for the default database, because a migration's queries go to that one.
    connections[DEFAULT_DB_ALIAS] = building = type(live)(live.settings_dict | {"NAME": draft}, DEFAULT_DB_ALIAS)
    try:
        try:
            draft.touch(0o600)
            yield
        finally:
            building.close()
            connections[DEFAULT_DB_ALIAS] = live
        if not replace:
            _refuse_if_used()
        live.close()
        if damaged:
            aside = f"{path}.damaged-{timezone.now():%Y%m%d-%H%M%S}"
            for suffix in _SQLITE_FILES:
                if (file := Path(f"{path}{suffix}")).exists():
                    file.rename(f"{aside}{suffix}")
            draft.rename(path)
        else:
            _copy(draft, path)
    finally:
        _remove(draft)


def _is_damaged(path: Path) -> bool:
    path.touch(0o600)
    try:
        with closing(sqlite3.connect(path, timeout=30)) as database:
            return database.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except sqlite3.OperationalError:  # locked or out of reach, which says nothing of its content
        raise
    except sqlite3.DatabaseError:
        return True


def _copy(draft: Path, path: Path) -> None:
    """In one transaction of SQLite's own, so that a process with the file open sees the old data or the new."""

    def give_up_if_locked(status: int, remaining: int, total: int) -> None:
        if status in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise sqlite3.OperationalError("another process is writing to it. Stop the site and its workers.")

    with closing(sqlite3.connect(draft)) as source, closing(sqlite3.connect(path, timeout=30)) as target:
        source.backup(target, progress=give_up_if_locked)


def _remove(path: Path) -> None:
    for suffix in _SQLITE_FILES:
        Path(f"{path}{suffix}").unlink(missing_ok=True)
