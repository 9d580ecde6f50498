"""Rate limits, for guessing passwords and for computing without an account.

With Redis the counts are shared by every server. Without it, or while it is down, each web process keeps its own.
"""

import hashlib
import ipaddress
import time
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.core.cache import caches
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from redis import RedisError
from rest_framework.authtoken.models import Token

LOGIN_ROUTES = {"login", "admin:login"}
# These routes calculate. All others only read the catalogue.
COMPUTING_ROUTES = {
    "calculator", "calculator-export", "compare", "mixture", "gases", "potential", "structure-prediction", "accuracy",
    "quality", "dataset-quality", "dataset-check", "study-amines", "study-ionic-liquids", "study-mixtures",
    "study-syngas", "api:predict", "api:excess", "api:deviations", "api:structure", "api:accuracy", "api:quality",
    "api:dataset-quality", "api:export-prediction", "api:export-datasets", "api:export-compounds", "api:export-feos",
    "api:saturation",
}  # fmt: skip
# Each second of CPU time that a request takes counts as this many further requests. `budget` charges them.
SECOND_COSTS = 10
MAX_NAME = 1000  # characters: no account has a longer name, and normalising a huge one is slow
REDIS_PAUSE = 10.0  # seconds for which a Redis that failed is left alone

_redis_fails_until = 0.0


def _count(key: str, amount: int, lifetime: int) -> int:
    global _redis_fails_until
    if "shared" in settings.CACHES and time.monotonic() > _redis_fails_until:
        try:
            return _add(caches["shared"], key, amount, lifetime)
        except RedisError:
            _redis_fails_until = time.monotonic() + REDIS_PAUSE
    return _add(caches["default"], key, amount, lifetime)


def _add(cache: Any, key: str, amount: int, lifetime: int) -> int:
    with suppress(ValueError):  # no such key
        return cache.incr(key, amount)
    return amount if cache.add(key, amount, lifetime) else cache.incr(key, amount)


@dataclass(frozen=True)
class Limit:
    name: str
    most: int
    seconds: int
    message: str

    def charge(self, who: str, amount: int = 1) -> bool:
        """Count it in the present window, and say whether the limit is now exceeded."""
        key = (
            f"{self.name}:{int(time.time() // self.seconds)}:{hashlib.sha256(who.encode(errors='replace')).hexdigest()}"
        )
        return _count(key, amount, 2 * self.seconds) > self.most

    def refusal(self, request: HttpRequest) -> HttpResponse:
        wait = self.seconds - int(time.time() % self.seconds)
        return refusal(request, "Too many requests", f"{self.message} Try again in {wait} seconds.", 429, wait)


def refusal(request: HttpRequest, title: str, reason: str, status: int, wait: int = 0) -> HttpResponse:
    """JSON for the API, and otherwise a page."""
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"detail": reason}, status=status)
    else:
        response = render(
            request, "thermo_platform/access/refused.html", {"title": title, "reason": reason}, status=status
        )
    if wait:
        response["Retry-After"] = str(wait)
    return response


COMPUTING = Limit("computing", 300, 60, "This address has computed too much without signing in.")
LOGINS_FROM_ADDRESS = Limit("address", 10, 300, "Too many sign-ins from this address have failed.")
LOGINS_FOR_ACCOUNT = Limit("account", 30, 300, "Too many sign-ins to this account have failed.")


def client_address(request: HttpRequest) -> str:
    """Only the entries that our own proxies appended to X-Forwarded-For are believed. An IPv6 client is its /64."""
    address = request.META.get("REMOTE_ADDR", "")
    forwarded = [entry.strip() for entry in request.headers.get("X-Forwarded-For", "").split(",") if entry.strip()]
    if settings.PROXIES and len(forwarded) >= settings.PROXIES:
        address = _without_port(forwarded[-settings.PROXIES])
    with suppress(ValueError):
        parsed = ipaddress.IPv6Address(address.partition("%")[0])
        return str(parsed.ipv4_mapped or ipaddress.IPv6Network((parsed, 64), strict=False))
    return address


def _without_port(address: str) -> str:
    """Some proxies write 192.0.2.1:51234 or [2001:db8::1]:51234, with another port for each connection."""
    if address.startswith("["):
        return address[1:].partition("]")[0]
    return address.partition(":")[0] if address.count(":") == 1 else address


def account_name(typed: str) -> str:
    """One name for every spelling that the sign-in form takes as the same user."""
    return unicodedata.normalize("NFKC", typed.strip()[:MAX_NAME]).strip().casefold()


def signed_in(request: HttpRequest) -> bool:
    scheme, _, key = request.headers.get("Authorization", "").partition(" ")
    if scheme.lower() == "token" and key.isalnum():
        return Token.objects.filter(key=key, user__is_active=True).exists()
    return request.user.is_authenticated


class RateLimits:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        response = self.get_response(request)
        if response.status_code == 302:
            # The sign-in succeeded, so its charge is refunded. Every attempt is charged in advance, so that
            # parallel guesses cannot pass the limit.
            for limit, who in getattr(request, "sign_in_charges", ()):
                limit.charge(who, -1)
        return response

    def process_view(self, request: HttpRequest, *_: Any) -> HttpResponse | None:
        route = request.resolver_match.view_name if request.resolver_match and settings.RATE_LIMITS else ""
        if route in LOGIN_ROUTES and request.method == "POST":
            account = account_name(request.POST.get("username", ""))
            charges = [(LOGINS_FROM_ADDRESS, client_address(request)), (LOGINS_FOR_ACCOUNT, account)]
        elif route in COMPUTING_ROUTES and not signed_in(request):
            charges = [(COMPUTING, client_address(request))]
        else:
            return None
        for limit, who in charges:
            if limit.charge(who):
                return limit.refusal(request)
        if route in LOGIN_ROUTES:
            request.sign_in_charges = charges  # type: ignore[attr-defined]
        else:
            request.computes_anonymously = True  # type: ignore[attr-defined]
        return None
