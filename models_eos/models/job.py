"""The computations that users asked for: waiting, running or ended."""

from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from compounds.storage_faults import disk_is_full

from .fit import Fit


class JobQuerySet(models.QuerySet["Job"]):
    def visible_to(self, user: Any) -> "JobQuerySet":
        """A job names its data, so it is as private as they may be."""
        if user.has_perm("models_eos.view_job") and user.has_perm("compounds.change_dataset"):
            return self
        return self.filter(created_by=user) if user.is_authenticated else self.none()

    def open(self) -> "JobQuerySet":
        return self.filter(status__in=[Job.Status.QUEUED, Job.Status.RUNNING])


class Job(models.Model):
    """One request with its outcome, kept also when it fails. This row, not the queue, is what counts."""

    class Status(models.TextChoices):
        QUEUED = "queued"
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"
        CANCELLED = "cancelled"

    kind = models.CharField(max_length=30)
    title = models.CharField(max_length=300, blank=True)
    status = models.CharField(max_length=20, choices=Status, default=Status.RUNNING, db_index=True)
    request = models.JSONField()
    progress = models.FloatField(null=True, blank=True, help_text="From 0 to 1; null where it cannot be known.")
    message = models.CharField(max_length=300, blank=True, help_text="What it is doing.")
    result = models.JSONField(null=True, blank=True)
    error = models.TextField(blank=True)
    fit = models.OneToOneField(Fit, models.PROTECT, null=True, blank=True, related_name="job")
    parent = models.ForeignKey("self", models.CASCADE, null=True, blank=True, related_name="parts")
    attempts = models.PositiveSmallIntegerField(default=0)
    created = models.DateTimeField(auto_now_add=True)
    heartbeat = models.DateTimeField(null=True, blank=True, help_text="When its worker was last heard from.")
    finished = models.DateTimeField(null=True, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Job #{self.pk}: {self.kind}, {self.status}"

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    def results(self) -> list[dict[str, Any]]:
        """Its own, and those of its parts."""
        return [result or {} for result in (self.result, *self.parts.values_list("result", flat=True))]

    @property
    def is_open(self) -> bool:
        return self.status in (self.Status.QUEUED, self.Status.RUNNING)

    @property
    def stall(self) -> str:
        """Why an open job is not moving. Its worker cannot record that on a full disk, so the reader works it out."""
        if self.is_open and disk_is_full():
            return "The server's disk is full, so this job cannot go on. Free some space, and it will run again."
        return ""

    @property
    def latest_message(self) -> str:
        return self.stall or self.message
