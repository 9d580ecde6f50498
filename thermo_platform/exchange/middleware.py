"""Refusing a request that is too large before any of it is read."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render

from compounds.importers import limits


def limit_uploads(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def middleware(request: HttpRequest) -> HttpResponse:
        length = str(request.META.get("CONTENT_LENGTH") or "")
        if not (length.isdecimal() and float(length) > limits.UPLOAD_BYTES):
            return get_response(request)
        reason = f"The upload is larger than {limits.size(limits.UPLOAD_BYTES)}. Split it, or use the command line."
        if request.path.startswith("/api/"):
            return JsonResponse({"detail": reason}, status=413)
        return render(request, "thermo_platform/exchange/no_upload.html", {"reason": reason}, status=413)

    return middleware
