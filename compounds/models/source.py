"""Where data come from."""

import re
from typing import Any
from urllib.parse import quote

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse

from compounds.journals import source_label
from compounds.visibility import VisibleManager, of_source, owner_field

from .tracked import Tracked


def normalize_doi(text: str) -> str:
    """The bare DOI, in lower case, from any of the ways that people paste one."""
    return re.sub(r"^(?:https?://)?(?:dx\.)?doi\.org/|^doi:\s*", "", text.strip().lower())


class Source(Tracked):
    """A paper, a report or a laboratory's own record."""

    doi = models.CharField("DOI", max_length=200, blank=True, db_index=True)
    title = models.CharField(max_length=500, blank=True)
    authors = models.CharField(max_length=1000, blank=True)
    journal = models.CharField(max_length=300, blank=True)
    year = models.PositiveSmallIntegerField(
        null=True, blank=True, validators=[MinValueValidator(1600), MaxValueValidator(2200)]
    )
    notes = models.TextField(blank=True)
    owner = owner_field()

    visible = of_source("pk")
    objects = VisibleManager()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["doi"], condition=~models.Q(doi=""), name="source_doi_once")]

    def __str__(self) -> str:
        return self.doi or self.title

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.doi = normalize_doi(self.doi)
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("source", args=[self.pk])

    @property
    def doi_url(self) -> str:
        return f"https://doi.org/{quote(self.doi)}" if self.doi else ""

    @property
    def label(self) -> str:
        """A short name for legends and tables. It ends in part of the DOI, so that two papers never look alike."""
        return source_label(self.doi, self.title, self.authors, self.journal, self.year)

    @property
    def citation(self) -> str:
        parts = (self.authors, self.title, self.journal, self.year, self.doi and f"doi:{self.doi}")
        return ". ".join(str(part).rstrip(".") for part in parts if part)

    def clean(self) -> None:
        self.doi = normalize_doi(self.doi)
        if not self.doi and not self.title:
            raise ValidationError({"title": "Give a DOI or a title."})
        if self.doi and not re.fullmatch(r"10\.\d{4,9}/\S+", self.doi):
            raise ValidationError({"doi": "Not a DOI such as 10.1016/j.jct.2008.01.006."})
        if self.doi and Source._base_manager.filter(doi=self.doi).exclude(pk=self.pk).exists():
            raise ValidationError({"doi": "A source with this DOI already exists."})
