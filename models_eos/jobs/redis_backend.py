"""django-tasks' back end for RQ, and RQ's worker."""

from contextlib import suppress
from typing import Any

from django.db import close_old_connections
from django_tasks_rq import RQBackend
from rq import SimpleWorker
from rq.exceptions import NoSuchJobError, StopRequested
from rq.worker import WorkerStatus

FAILURES_KEPT = 60  # s


class RedisBackend(RQBackend):
    def check(self, **kwargs: Any) -> Any:
        """django-rq's app is only its dashboard. Without it, a database has the same tables with Redis or without."""
        return [message for message in super().check(**kwargs) if "app not installed" not in message.msg]


class RedisWorker(SimpleWorker):
    """RQ stops an idle worker by raising from the signal handler, which any `except Exception` may swallow.

    So this one also looks for the request each time that it has waited for a job.
    """

    @property
    def dequeue_timeout(self) -> int:
        return 2

    def execute_job(self, *args: Any, **kwargs: Any) -> None:
        """As Django does around a request. Otherwise a connection that a restart has broken would serve every job."""
        close_old_connections()
        try:
            super().execute_job(*args, **kwargs)
        finally:
            close_old_connections()

    def handle_job_failure(self, job: Any, *args: Any, **kwargs: Any) -> None:
        """The job's row in the database is the record, and it is queued again from there."""
        job.failure_ttl = FAILURES_KEPT
        super().handle_job_failure(job, *args, **kwargs)

    def forget_failures(self) -> None:
        """Earlier releases kept them for a year."""
        for queue in self.queues:
            for job_id in queue.failed_job_registry.get_job_ids():
                with suppress(NoSuchJobError):
                    queue.failed_job_registry.remove(job_id, delete_job=True)

    def heartbeat(self, *args: Any, **kwargs: Any) -> None:
        if self._shutdown_requested_date and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested
        super().heartbeat(*args, **kwargs)
