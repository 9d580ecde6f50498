"""django-tasks' back end for RQ, and RQ's worker."""

from typing import Any

from django_tasks_rq import RQBackend
from rq import SimpleWorker
from rq.exceptions import StopRequested
from rq.worker import WorkerStatus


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

    def heartbeat(self, *args: Any, **kwargs: Any) -> None:
        if self._shutdown_requested_date and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested
        super().heartbeat(*args, **kwargs)
