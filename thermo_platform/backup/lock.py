"""One process at a time migrates, loads or restores a database."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection
from filelock import FileLock

_ADVISORY_LOCK = int.from_bytes(b"thermo")


@contextmanager
def setup_lock() -> Iterator[None]:
    """Machines that share PostgreSQL share no folder, so the database holds a lock too. Both end with the process."""
    with FileLock(settings.DATA_DIR / "prepare.lock"):
        if connection.vendor != "postgresql":
            yield
            return
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_lock(%s)", [_ADVISORY_LOCK])
        try:
            yield
        finally:
            # An error is ignored, because a lost connection has already released the lock.
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_ADVISORY_LOCK])
