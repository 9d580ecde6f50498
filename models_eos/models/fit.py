"""The record of a regression."""

from functools import cached_property
from typing import Any

import numpy as np
from django.conf import settings
from django.db import models

from compounds.models import Dataset
from compounds.visibility import VisibleManager, own_row, owner_field
from models_eos.physics.regression.propagation import Propagator

from .immutable import Immutable, ImmutableQuerySet


class Fit(Immutable):
    model = models.CharField(max_length=40)
    datasets = models.ManyToManyField(Dataset, through="FitDataset", related_name="fits")
    options = models.JSONField()
    free_parameters = models.JSONField(help_text="The fitted constants, as paths into the parameter dictionary.")
    covariance = models.JSONField(help_text="In the order of the free parameters.")
    statistics = models.JSONField(help_text="Residuals for each property. They are not prediction errors.")
    scatter = models.FloatField(help_text="The deviation, in %, that 95 % of the weighted points stay within.")
    excluded = models.PositiveIntegerField(default=0, help_text="Points outside the model's domain or the limits.")
    created = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+")
    owner = owner_field()

    visible = own_row()
    objects = VisibleManager.from_queryset(ImmutableQuerySet)()  # type: ignore[misc]

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"Fit #{self.pk} of {self.model}"

    @cached_property
    def matrix(self) -> np.ndarray:
        """The covariance, as floats: PostgreSQL returns a JSON number of 1e16 or more as an integer."""
        return np.array(self.covariance, dtype=float)

    @cached_property
    def propagator(self) -> Propagator:
        """Carries the covariance over to the properties. It is slow to build, so a fit keeps it."""
        return Propagator(self.parameter_set.parameters, self.free_parameters, self.matrix)

    @cached_property
    def stale(self) -> bool:
        """Whether its data differ now from what was fitted. Reverting an edit makes the fit fresh again."""
        return self.links.filter(CHANGED).exists()


CHANGED = ~models.Q(fingerprint=models.F("dataset__fingerprint"))


def with_staleness(rows: Any, fit: str) -> Any:
    """A queryset with `stale` worked out for every row at once. Its field `fit` holds the fit's id."""
    return rows.annotate(stale=models.Exists(FitDataset.objects.filter(CHANGED, fit=models.OuterRef(fit))))


class FitDataset(Immutable):
    fit = models.ForeignKey(Fit, models.CASCADE, related_name="links")
    dataset = models.ForeignKey(Dataset, models.PROTECT, related_name="fit_links")
    fingerprint = models.CharField(max_length=16, help_text="The dataset's, at the time of the fit.")

    class Meta:
        ordering = ["id"]
        verbose_name = "use in a fit"
        verbose_name_plural = "uses in fits"
        constraints = [models.UniqueConstraint(fields=["fit", "dataset"], name="dataset_once_per_fit")]

    def __str__(self) -> str:
        return f"Fit #{self.fit_id} used dataset #{self.dataset_id}"
