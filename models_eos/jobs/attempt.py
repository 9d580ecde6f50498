"""One worker's try at one job."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from django.conf import settings
from django.db import DatabaseError, InterfaceError, connection, transaction
from django.db.models import F
from django.db.models.functions import Now
from django.utils.module_loading import import_string

from compounds.storage_faults import Fault, fault_of
from compounds.visibility import viewing
from models_eos.models import Job
from models_eos.physics import InputError
from models_eos.physics.core.checkpoint import OutOfTimeError, at_checkpoints

BEATS_PER_TIMEOUT = 10
LONGEST_BEAT = 1.0  # s: which is also how fresh the progress is
LASTING_FAULTS = (Fault.FULL, Fault.DAMAGED, Fault.READ_ONLY)  # trying again would not help
running_here: set[int] = set()  # the jobs that this process is doing
logger = logging.getLogger("django")


class Stopped(BaseException):
    """The job was cancelled, or given to another worker. No `except Exception` on the way out may swallow that."""


class Attempt:
    """What a job's function is given. Its database writes go inside `finishing`, or must be safe to repeat."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._state: dict[str, Any] = {}
        self._lost, self._over = threading.Event(), threading.Event()

    @classmethod
    def claim(cls, pk: int) -> "Attempt | None":
        """None if the job is not waiting: somebody else has it, or it was cancelled."""
        with transaction.atomic():
            waiting = Job.objects.filter(pk=pk, status=Job.Status.QUEUED)
            if not waiting.update(status=Job.Status.RUNNING, attempts=F("attempts") + 1, heartbeat=Now(), message=""):
                return None
            return cls(Job.objects.select_related("created_by").get(pk=pk))

    @property
    def _mine(self) -> Any:
        return Job.objects.filter(pk=self.job.pk, status=Job.Status.RUNNING, attempts=self.job.attempts)

    def report(self, message: str | None = None, progress: float | None = None) -> None:
        """Costs no query. It raises if the job is to stop."""
        if self._lost.is_set():
            raise Stopped
        if message is not None:
            self._state = {"message": message[:300], "progress": progress}

    @contextmanager
    def finishing(self, status: str = Job.Status.SUCCEEDED) -> Iterator[Job]:
        """A transaction that commits only while the job is still this attempt's. Set the outcome on the job."""
        with transaction.atomic():
            if not list(self._mine.select_for_update().values_list("pk")):
                raise Stopped
            yield (job := self.job)
            done = status != Job.Status.RUNNING
            outcome = {name: getattr(job, name) for name in ("result", "error", "fit")}
            progress = 1.0 if status == Job.Status.SUCCEEDED else None
            self._mine.update(status=status, finished=Now() if done else None, progress=progress, message="", **outcome)
            self._over.set()

    def _beat(self) -> None:
        while not self._over.wait(min(settings.JOB_TIMEOUT / BEATS_PER_TIMEOUT, LONGEST_BEAT)):
            try:
                if (
                    not self._mine.update(heartbeat=Now(), **self._state)
                    and Job.objects.filter(pk=self.job.pk).exists()
                ):
                    self._lost.set()
            except (DatabaseError, InterfaceError):
                # The database is busy or out of reach. The next heartbeat may get through.
                connection.close()
        connection.close()

    def run(self) -> BaseException | None:
        """Do the job as its owner, and record how it ended. Returns what it raised, if anything."""
        running_here.add(self.job.pk)
        threading.Thread(target=self._beat, daemon=True).start()
        try:
            if self.job.request.get("by_user") and not (self.job.created_by and self.job.created_by.is_active):
                raise InputError("user", "The account that asked for this job is closed.")
            with viewing(self.job.created_by), at_checkpoints(self.report):
                import_string(settings.JOB_KINDS[self.job.kind])(self)
        except Stopped as stop:
            return stop
        except (DatabaseError, InterfaceError) as error:
            if fault_of(error) in LASTING_FAULTS:
                self._fail(error)
            else:  # it stays as it is, and is tried again once its heartbeat is missed
                logger.exception("%s lost its database.", self.job)
            return error
        except BaseException as error:
            self._fail(error)
            return error
        finally:
            self._over.set()
            running_here.discard(self.job.pk)
        return None

    def _fail(self, error: BaseException) -> None:
        if isinstance(error, InputError | OutOfTimeError):
            reason = str(error)
        elif fault := fault_of(error):
            reason = fault.value
            logger.exception("%s failed.", self.job)
        elif isinstance(error, Exception):
            reason = f"An internal error ({type(error).__name__}). The server's log has the details."
            logger.exception("%s failed.", self.job)
        else:
            reason = "Interrupted."
        # If even this cannot be stored, `Job.stall` gives the reason.
        with suppress(Stopped, DatabaseError), self.finishing(Job.Status.FAILED) as job:
            job.error, job.fit = reason, None
