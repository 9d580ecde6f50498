"""Which shipped data a database already holds."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from django.db import models


class LoadedFile(models.Model):
    """Written in the same transaction as the data, so it exists only if they are whole."""

    name = models.CharField(max_length=100, unique=True)
    digest = models.CharField(max_length=64)
    loaded = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return self.name

    @staticmethod
    def digest_of(paths: Iterable[Path]) -> str:
        digest = hashlib.sha256()
        for path in sorted(paths):
            digest.update(path.read_bytes())
        return digest.hexdigest()
