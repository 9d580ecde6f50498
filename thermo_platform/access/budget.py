"""The time that one request may compute for, and how many heavy requests a web worker takes at once.

Every model checks the time as it computes, so this holds for any route without that route's doing.
"""

import socket
import threading
import time
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from models_eos.physics.core.checkpoint import OutOfTimeError, timed_by

from .limits import COMPUTING, SECOND_COSTS, client_address, refusal, signed_in

LIGHT_SECONDS = 0.25  # of processor time; a request that takes more must have the worker's turn for heavy work
MAX_WAITING = 3  # heavy requests that may queue for that turn; the worker's other threads stay free for pages
WAIT_SECONDS = 20.0
# The checks come many times a second. A longer gap is a library or a kernel loading, which happens only once.
LONGEST_STEP = 2.0  # s
ACCOUNT_FACTOR = 6  # a user who is signed in has this many times the budget
AS_A_JOB = "send it to the API with the header `Prefer: respond-async`, and it runs as a job"

_turn = threading.Semaphore(1)
_places = threading.Semaphore(1 + MAX_WAITING)


class StoppedError(OutOfTimeError):
    def __init__(self, response: HttpResponse) -> None:
        super().__init__("The request was stopped before it was done. Run it in the background.")
        self.response = response


class Budget:
    """Call it with the seconds that the work is sure to need still. It raises if the request must stop."""

    def __init__(self, request: HttpRequest) -> None:
        self.request = request
        self.spent = 0.0
        self.charged = 0  # to the rate limit, in requests
        self.is_heavy = self.anonymous = False
        self._last_check = time.thread_time()

    def __call__(self, still_needed: float) -> None:
        self._count()
        if self.spent + still_needed <= LIGHT_SECONDS:
            return
        if not self.is_heavy:
            self.anonymous = not signed_in(self.request)
        allowed = settings.REQUEST_SECONDS * (1 if self.anonymous else ACCOUNT_FACTOR)
        if self.spent + still_needed > allowed:
            raise StoppedError(self._too_long(allowed, still_needed))
        if not self.is_heavy:
            self._take_turn()
        if _has_left(self.request):
            raise StoppedError(HttpResponse(status=499))  # the number that nginx logs for this
        if self._charge():
            raise StoppedError(COMPUTING.refusal(self.request))

    def _count(self) -> None:
        now = time.thread_time()
        self.spent += min(now - self._last_check, LONGEST_STEP)
        self._last_check = now

    def _take_turn(self) -> None:
        if _places.acquire(blocking=False):
            self.is_heavy = _turn.acquire(timeout=WAIT_SECONDS)
            if self.is_heavy:
                return
            _places.release()
        reason = "The server is busy with other large calculations. Try again shortly, or ask for fewer states."
        raise StoppedError(refusal(self.request, "The server is busy", reason, 503, wait=int(settings.REQUEST_SECONDS)))

    def _charge(self) -> bool:
        """Count the time so far against the address, and say whether that exceeds its limit."""
        due = int(SECOND_COSTS * self.spent) - self.charged
        if not (due and self.anonymous and settings.RATE_LIMITS):
            return False
        self.charged += due
        return COMPUTING.charge(client_address(self.request), due)

    def _too_long(self, allowed: float, still_needed: float) -> HttpResponse:
        needs = f"about {self.spent + still_needed:.0f} s" if still_needed else "more"
        way_out = f"sign in and {AS_A_JOB}" if self.anonymous else AS_A_JOB
        reason = (
            f"A request may compute for {allowed:g} s, and this one needs {needs}. "
            f"Ask for fewer states, components or datasets; or {way_out}."
        )
        return refusal(self.request, "Too much for one request", reason, 400)

    def close(self) -> None:
        if self.is_heavy:
            _turn.release()
            _places.release()
        # What came after the last check counts too, such as writing a long answer.
        self.spent += time.thread_time() - self._last_check
        self.anonymous = self.anonymous or getattr(self.request, "computes_anonymously", False)
        self._charge()


def _has_left(request: HttpRequest) -> bool:
    """Whether the client has closed its connection. Only our own server lets us see that."""
    connection = request.META.get("gunicorn.socket")
    try:
        return connection is not None and connection.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT) == b""
    except (BlockingIOError, ValueError):  # nothing to read; or TLS, which cannot be peeked at
        return False
    except OSError:
        return True


class TimeBudget:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        budget = Budget(request)
        try:
            with timed_by(budget):
                return self.get_response(request)
        finally:
            budget.close()

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        return error.response if isinstance(error, StoppedError) else None
