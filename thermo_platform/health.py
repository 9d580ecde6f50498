"""Whether the database is sound, and what a visitor is told when the machine fails a request."""

import sys
import time
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, connection
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from compounds.models import Compound, Dataset, Point, Source
from compounds.storage_faults import Fault, fault_of
from models_eos.models import ParameterSet

CHECK_AGAIN = 30.0  # s after a check that found damage; reading the whole file takes a second or two


def _damage_mark() -> Path:
    """A file, so that every worker learns of the damage that one of them has met."""
    return settings.DATA_DIR / "database-damaged"


def note(fault: Fault | None) -> None:
    if fault == Fault.DAMAGED:
        with suppress(OSError):
            _damage_mark().touch()


def is_damaged() -> bool:
    """By reading all of an SQLite file. PostgreSQL has no such check, and reports damage as it meets it."""
    try:
        with connection.cursor() as cursor:
            damaged = connection.vendor == "sqlite" and cursor.execute("PRAGMA quick_check(1)").fetchone() != ("ok",)
    except DatabaseError as error:
        if fault_of(error) != Fault.DAMAGED:
            raise
        damaged = True
    if damaged:
        note(Fault.DAMAGED)
    else:
        _damage_mark().unlink(missing_ok=True)
    return damaged


def present_fault() -> Fault | None:
    """Quick, unless a request has met damage: then the whole file is checked now and again, until it is sound."""
    try:
        with suppress(FileNotFoundError):
            if time.time() - _damage_mark().stat().st_mtime < CHECK_AGAIN or is_damaged():
                return Fault.DAMAGED
        for model in (Compound, Source, Dataset, Point, ParameterSet):
            for end in ("pk", "-pk"):
                model._base_manager.order_by(end).values_list("pk").first()
    except DatabaseError as error:
        fault = fault_of(error)  # None if the tables do not exist yet
        note(fault)
        return fault
    return None


def server_error(request: HttpRequest) -> HttpResponse:
    """In place of Django's own. It reads nothing from the database, which may be the cause."""
    fault = fault_of(sys.exception())
    note(fault)
    status = {None: 500, Fault.FULL: 507}.get(fault, 503)
    reason = fault.value if fault else "The cause is in the server’s log."
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": reason if fault else f"The server failed. {reason}"}, status=status)
    return HttpResponse(render_to_string("500.html", {"reason": reason}), status=status)
