"""Telling a fault of the disk or the database from a bug, and saying in one message what to do about it."""

import errno
import shutil
import sqlite3
from enum import Enum
from pathlib import Path

import psycopg
from django.conf import settings

NEARLY_FULL = 2**20  # bytes


class Fault(Enum):
    DAMAGED = (
        "The database is damaged. Stop the site, and run `thermo-platform restore BACKUP --replace`, "
        "which keeps the damaged file. With no backup, move the database away to start again from the catalogue."
    )
    FULL = "The disk is full, so nothing was stored. Free some space, and try again."
    READ_ONLY = (
        "The data folder or the database cannot be written to. "
        "Give this user the right to write there, or set THERMO_DATA_DIR to a folder that it may write to."
    )
    BUSY = "The database is busy with a long write, such as an import. Try again when that has ended."
    UNREACHABLE = "The database server cannot be reached. Check that it is running, and check DATABASE_URL."


_SQLITE_CODES = {
    sqlite3.SQLITE_CORRUPT: Fault.DAMAGED,
    sqlite3.SQLITE_NOTADB: Fault.DAMAGED,
    sqlite3.SQLITE_FULL: Fault.FULL,
    sqlite3.SQLITE_READONLY: Fault.READ_ONLY,
    sqlite3.SQLITE_CANTOPEN: Fault.READ_ONLY,
    sqlite3.SQLITE_BUSY: Fault.BUSY,
}
_POSTGRESQL_STATES = {"XX001": Fault.DAMAGED, "XX002": Fault.DAMAGED, "53100": Fault.FULL, "25006": Fault.READ_ONLY}


def fault_of(error: BaseException | None) -> Fault | None:
    """Of this error or of any that led to it. None if the machine is not to blame."""
    while error is not None:
        if fault := _own_fault(error):
            return fault
        error = error.__cause__ or error.__context__
    return None


def _own_fault(error: BaseException) -> Fault | None:
    if isinstance(error, sqlite3.Error):
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF  # the higher bits only add detail
        if code in (sqlite3.SQLITE_IOERR, sqlite3.SQLITE_CANTOPEN) and disk_is_full():
            return Fault.FULL
        return _SQLITE_CODES.get(code)
    if isinstance(error, psycopg.Error):
        state = error.sqlstate or ""
        if isinstance(error, psycopg.OperationalError) and (not state or state.startswith(("08", "57P"))):
            return Fault.UNREACHABLE
        return _POSTGRESQL_STATES.get(state)
    if isinstance(error, OSError):
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            return Fault.FULL
        in_data_folder = isinstance(error.filename, str | Path) and Path(error.filename).is_relative_to(
            settings.DATA_DIR
        )
        if error.errno in (errno.EROFS, errno.EACCES, errno.EPERM) and in_data_folder:
            return Fault.READ_ONLY
    return None


def disk_is_full() -> bool:
    """That of the data folder."""
    return shutil.disk_usage(settings.DATA_DIR).free < NEARLY_FULL
