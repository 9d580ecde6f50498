"""The log of computations that users asked for."""

from django.conf import settings
from django.db import models

from .fit import Fit


class Job(models.Model):
    """One request with its outcome, kept also when it fails."""

    class Status(models.TextChoices):
        RUNNING = "running"
        SUCCEEDED = "succeeded"
        FAILED = "failed"

    kind = models.CharField(max_length=30)
    status = models.CharField(max_length=20, choices=Status, default=Status.RUNNING)
    request = models.JSONField()
    error = models.TextField(blank=True)
    fit = models.OneToOneField(Fit, models.PROTECT, null=True, blank=True, related_name="job")
    created = models.DateTimeField(auto_now_add=True)
    finished = models.DateTimeField(null=True, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Job #{self.pk}: {self.kind}, {self.status}"
