"""Imports, which can be undone, and the files that wait in a preview."""

import uuid

from django.conf import settings
from django.db import models
from django.urls import reverse


class Import(models.Model):
    """One run over one or many files. Each of their values is counted once: stored, known or skipped."""

    class Status(models.TextChoices):
        UNFINISHED = "unfinished"  # running or interrupted; each file is stored whole or not at all
        FINISHED = "finished"
        UNDONE = "undone"

    name = models.CharField(max_length=300)
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="imports")
    status = models.CharField(max_length=20, choices=Status, default=Status.UNFINISHED)
    counts = models.JSONField(default=dict)
    skipped = models.JSONField(default=list, help_text="What was left out: where, why and how many values.")
    warnings = models.JSONField(default=list)
    changes = models.JSONField(default=dict, help_text="What it added or filled in besides its datasets.")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Import #{self.pk} of {self.name}"

    def get_absolute_url(self) -> str:
        return reverse("import", args=[self.pk])


class Upload(models.Model):
    """Kept in the database, so that any web or job worker can read it."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4)
    name = models.CharField(max_length=300)
    content = models.BinaryField()
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="uploads")

    class Meta:
        default_permissions = ()

    def __str__(self) -> str:
        return self.name
