"""What every request gets: the viewer for its queries, and a content security policy."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse
from django.utils.cache import patch_cache_control

from compounds.visibility import viewing_lazily

Handler = Callable[[HttpRequest], HttpResponse]

# Plotly and Swagger UI set styles from script. Images as data or blobs are how a chart is saved.
POLICY = (
    "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def act_for_user(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        # The API replaces `request.user` once it has read the token.
        with viewing_lazily(lambda: request.user):
            response = get_response(request)
        if request.user.is_authenticated:
            patch_cache_control(response, private=True)
        return response

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.setdefault("Content-Security-Policy", POLICY)
        return response

    return middleware
