"""django-tasks' back end for RQ."""

from typing import Any

from django_tasks_rq import RQBackend


class RedisBackend(RQBackend):
    def check(self, **kwargs: Any) -> Any:
        """django-rq's app is only its dashboard. Without it, a database has the same tables with Redis or without."""
        return [message for message in super().check(**kwargs) if "app not installed" not in message.msg]
