"""A request to one of the API's computing routes, as a job: for work that is too large to wait for."""

import io
import json
import time
from typing import Any

from django.core.handlers.wsgi import WSGIRequest
from django.http import HttpRequest
from django.urls import resolve

from models_eos.models import Job
from models_eos.physics import InputError
from models_eos.physics.core.checkpoint import OutOfTimeError, timed_by

from .attempt import Attempt
from .queue import submit

KIND = "compute"
MAX_SECONDS = 3600.0  # of processor time


def submit_request(request: HttpRequest, body: Any, user: Any) -> Job:
    asked = {
        "method": request.method,
        "path": request.path_info,
        "query": request.META.get("QUERY_STRING", ""),
        "body": json.dumps(body),  # as text, because a JSON column cannot hold a NaN
        "scheme": request.scheme,
        "host": request.get_host(),
    }
    return submit(KIND, f"Request to {request.path_info}", asked, user)


def run_request(attempt: Attempt) -> None:
    """The route's answer becomes the job's result, under `answer`."""
    started = time.thread_time()

    def keep_time(still_needed: float) -> None:
        attempt.report(f"Computing: about {still_needed:.0f} s to go." if still_needed >= 1 else None)
        if time.thread_time() - started + still_needed > MAX_SECONDS:
            raise OutOfTimeError(f"A job may compute for {MAX_SECONDS / 60:g} minutes, and this needs more. Split it.")

    route = resolve(attempt.job.request["path"])
    with timed_by(keep_time):
        response = route.func(_rebuilt(attempt.job), *route.args, **route.kwargs)
    answer = json.loads(response.render().content)
    if response.status_code != 200:
        field, problem = next(iter(answer.items()))
        raise InputError(field, str(problem[0] if isinstance(problem, list) else problem))
    with attempt.finishing() as job:
        job.result = {"answer": answer}


def _rebuilt(job: Job) -> HttpRequest:
    asked = job.request
    body = asked["body"].encode()
    request = WSGIRequest(
        {
            "REQUEST_METHOD": asked["method"],
            "PATH_INFO": asked["path"],
            "QUERY_STRING": asked["query"],
            "HTTP_HOST": asked["host"],
            "CONTENT_TYPE": "application/json",
            "CONTENT_LENGTH": str(len(body)),
            "wsgi.input": io.BytesIO(body),
            "wsgi.url_scheme": asked["scheme"],
        }
    )
    assert job.created_by is not None  # the attempt has checked that the account is still open
    request.user = job.created_by
    return request
