"""The process that takes jobs from the queue: django-tasks' own on the database, or RQ's on Redis."""

import logging
import threading
import time
import uuid
from datetime import timedelta

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection
from django.utils import timezone
from django_tasks_db.management.commands.db_worker import Worker
from django_tasks_db.models import DBTaskResult
from redis import RedisError

from .attempt import running_here
from .queue import recover

POLL = 0.3  # s
RECONNECT = 2.0  # s
logger = logging.getLogger("django")


def _queue_is_empty() -> bool:
    if not settings.REDIS_URL:
        DBTaskResult.objects.filter(enqueued_at__lt=timezone.now() - timedelta(days=1)).exclude(status="READY").delete()
        return not DBTaskResult.objects.ready().exists()
    import django_rq

    try:
        return django_rq.get_queue().count == 0
    except RedisError:
        return False


def _watch() -> None:
    while True:
        try:
            recover(_queue_is_empty(), alive=running_here.copy())
        except (DatabaseError, InterfaceError) as error:
            logger.error("The jobs could not be checked: %s", error)
            connection.close()
        time.sleep(settings.JOB_TIMEOUT / 4)


def _on_database(burst: bool) -> None:
    worker = Worker(
        queue_names=["*"], excluded_queue_names=[], interval=POLL, batch=burst, backend_name="default",
        startup_delay=False, max_tasks=None, worker_id=uuid.uuid4().hex,
    )  # fmt: skip
    worker.configure_signals()
    worker.run()


def _on_redis(burst: bool) -> None:
    """Jobs run in this process, not in a fork of it, which would load the tables and the compiled code each time."""
    import django_rq
    from django_tasks_rq import Job

    from .redis_backend import RedisWorker

    queue = django_rq.get_queue(job_class=Job)
    worker = RedisWorker([queue], connection=queue.connection, job_class=Job)
    worker.max_connection_wait_time = RECONNECT
    worker.forget_failures()
    worker.work(burst=burst, logging_level="WARNING")
    if not (burst or worker._stop_requested or worker._shutdown_requested_date):
        raise RedisError("The connection was lost.")


def work(*, burst: bool = False) -> None:
    """Until it is told to stop, through any outage of the database or Redis. With `burst`, until the queue is empty."""
    if burst:
        recover(_queue_is_empty())
    else:
        threading.Thread(target=_watch, daemon=True).start()
    while True:
        try:
            return (_on_redis if settings.REDIS_URL else _on_database)(burst)
        except (DatabaseError, InterfaceError, RedisError) as error:
            if burst:
                raise
            logger.error("The worker will try again: %s", error)
            connection.close()
            time.sleep(RECONNECT)
