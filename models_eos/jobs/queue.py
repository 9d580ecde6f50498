"""Submitting, cancelling and recovering jobs."""

import logging
from collections.abc import Collection, Iterable
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Count, Exists, OuterRef, Q
from django.db.models.functions import Now
from django_tasks import task
from redis import RedisError

from models_eos.models import Job
from models_eos.physics import InputError

from .attempt import Attempt

MAX_ATTEMPTS = 3
MAX_OPEN_PER_USER = 20
logger = logging.getLogger("django")


@task()
def run_job(pk: int) -> None:
    if attempt := Attempt.claim(pk):
        attempt.run()
        if attempt.job.parent_id:
            sum_up(attempt.job.parent_id)


def ring(pks: Iterable[int]) -> None:
    """If Redis is down the jobs stay queued, and `recover` rings again."""
    try:
        for pk in pks:
            run_job.enqueue(pk)
    except RedisError as error:
        logger.error("The job queue cannot be reached, so jobs wait: %s", error)


def _new(kind: str, title: str, request: dict[str, Any], user: Any) -> Job:
    # `by_user` outlives the account, so that a closed account's job never runs as the operator's.
    marked = request | {"by_user": True} if user else request
    return Job.objects.create(kind=kind, title=title[:300], request=marked, created_by=user, status=Job.Status.QUEUED)


def submit(kind: str, title: str, request: dict[str, Any], user: Any = None) -> Job:
    if user and Job.objects.open().filter(created_by=user, parent=None).count() >= MAX_OPEN_PER_USER:
        raise InputError("jobs", f"You have {MAX_OPEN_PER_USER} jobs under way. Wait for one, or cancel one.")
    job = _new(kind, title, request, user)
    transaction.on_commit(lambda: ring([job.pk]))
    return job


def run_now(kind: str, title: str, request: dict[str, Any], user: Any = None) -> Job:
    """In this process, for a caller that waits. What the job raises is raised here."""
    with transaction.atomic():
        attempt = Attempt.claim(_new(kind, title, request, user).pk)
    assert attempt is not None
    error = attempt.run()
    attempt.job.refresh_from_db()
    if isinstance(error, Exception | KeyboardInterrupt | SystemExit):
        raise error
    if error:
        raise InputError("job", "It was cancelled.")
    return attempt.job


def fan_out(attempt: Attempt, kind: str, parts: list[tuple[str, dict[str, Any]]]) -> None:
    """End the attempt by queueing these titles and requests. The job runs on until the last of them has ended."""
    with attempt.finishing(Job.Status.RUNNING if parts else Job.Status.SUCCEEDED) as job:
        shared = {"kind": kind, "parent": job, "created_by": job.created_by, "status": Job.Status.QUEUED}
        marks = {"by_user": True} if job.created_by else {}
        created = Job.objects.bulk_create(Job(title=title, request=asked | marks, **shared) for title, asked in parts)
        transaction.on_commit(lambda: ring([part.pk for part in created]))


@transaction.atomic
def sum_up(pk: int) -> None:
    parent = Job.objects.filter(pk=pk, status=Job.Status.RUNNING)
    if not list(parent.select_for_update().values_list("pk")):
        return
    counts = dict(Job.objects.filter(parent=pk).values_list("status").annotate(Count("pk")).order_by())
    total, left = sum(counts.values()), counts.get(Job.Status.QUEUED, 0) + counts.get(Job.Status.RUNNING, 0)
    if left:
        parent.update(progress=1 - left / total, message=f"{total - left} of {total} parts are done.")
    elif unfinished := total - counts.get(Job.Status.SUCCEEDED, 0):
        error = f"{unfinished} of its {total} parts did not finish."
        parent.update(status=Job.Status.FAILED, finished=Now(), message="", error=error)
    else:
        parent.update(status=Job.Status.SUCCEEDED, finished=Now(), message="", progress=1.0)


def cancel(job: Job) -> bool:
    """From now on it can store no result, and its worker stops within seconds. False if it had ended."""
    ended = {"status": Job.Status.CANCELLED, "finished": Now(), "message": ""}
    with transaction.atomic():
        changed = Job.objects.open().filter(pk=job.pk).update(**ended)
        Job.objects.open().filter(parent=job).update(**ended)
    job.refresh_from_db()
    return bool(changed)


def recover(queue_is_empty: bool, alive: Collection[int] = ()) -> None:
    """Queue again what a dead worker left, and ring again for what the queue has lost. Every worker does this.

    `alive` are jobs that the caller knows to be running. On SQLite a job's long write holds up its own heartbeat.
    """
    running = Job.objects.filter(status=Job.Status.RUNNING)
    has_parts = Exists(Job.objects.filter(parent=OuterRef("pk")))
    silent = running.exclude(pk__in=alive).filter(
        ~has_parts, Q(heartbeat__lt=Now() - timedelta(seconds=settings.JOB_TIMEOUT)) | Q(heartbeat=None)
    )
    for pk, attempts in silent.values_list("pk", "attempts"):
        # A job that was started by a release without workers has no attempts, and is not run again.
        if not 0 < attempts < MAX_ATTEMPTS:
            error = f"Its worker stopped {attempts} times before it was done." if attempts else "Interrupted."
            silent.filter(pk=pk).update(status=Job.Status.FAILED, finished=Now(), message="", error=error)
        elif silent.filter(pk=pk).update(status=Job.Status.QUEUED, message="Its worker stopped. It will run again."):
            ring([pk])
    for pk in running.filter(has_parts).values_list("pk", flat=True):
        sum_up(pk)
    if queue_is_empty:
        ring(Job.objects.filter(status=Job.Status.QUEUED).order_by("pk").values_list("pk", flat=True))
