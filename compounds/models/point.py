"""Single values."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction

from compounds.units import UnitError, unit_of
from compounds.visibility import VisibleManager, of_dataset

from .dataset import Dataset
from .tracked import Tracked, record_in_bulk
from .validators import finite, not_negative, positive

FRACTION_SUM_TOLERANCE = 1e-3  # tables round each fraction on its own
_ENTRY = ("value", "entered_value", "entered_unit")


def _refuse_if_used(datasets: Iterable[Dataset]) -> None:
    for dataset in datasets:
        if users := dataset.protected_by():
            raise models.ProtectedError(
                f"A fit used dataset #{dataset.pk}, so its points cannot be deleted. "
                "Correct them, or grade the dataset as rejected.",
                set(users),
            )


class PointQuerySet(models.QuerySet["Point"]):
    """Bulk changes keep the same promises as single ones."""

    def _datasets(self) -> list[Dataset]:
        return list(Dataset.objects.filter(pk__in=self.values("dataset")))

    def delete(self) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            datasets = self._datasets()
            _refuse_if_used(datasets)
            deleted = super().delete()
            for dataset in datasets:
                dataset.refresh_derived()
        return deleted

    def update(self, **kwargs: Any) -> int:
        if "uncertainty" in kwargs:
            kwargs.setdefault("uncertainty_added", False)
        with transaction.atomic():
            datasets = self._datasets()
            count = super().update(**kwargs)
            for dataset in datasets:
                dataset.refresh_derived()
        return count

    def add(self, dataset: Dataset, points: Sequence["Point"]) -> list["Point"]:
        """Store validated points, all or none, with their history."""
        for point in points:
            point.dataset = dataset
            point.reconcile_entry()
        with transaction.atomic():
            stored = Point._base_manager.bulk_create(points)
            record_in_bulk(Point, stored, "+", "")
            dataset.refresh_derived()
        return stored


class Point(Tracked):
    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="points")
    temperature = models.FloatField(validators=[positive], help_text="K")
    pressure = models.FloatField(null=True, blank=True, validators=[not_negative], help_text="Pa")
    mole_fractions = models.JSONField(null=True, blank=True, help_text="One for each compound; empty if pure.")
    value = models.FloatField(validators=[finite], help_text="In the property's SI unit.")
    uncertainty = models.FloatField(
        null=True, blank=True, validators=[not_negative], help_text="95 % half-width, in the unit of the value."
    )
    entered_value = models.FloatField(null=True, blank=True, editable=False)
    entered_unit = models.CharField(max_length=40, blank=True, editable=False)
    entered_uncertainty = models.FloatField(null=True, editable=False, help_text="As an imported file stated it.")
    entered_uncertainty_unit = models.CharField(max_length=40, default="", db_default="", editable=False)
    entered_uncertainty_kind = models.CharField(
        max_length=40, default="", db_default="", editable=False, help_text="Such as: standard; expanded, 99 %."
    )
    uncertainty_added = models.BooleanField(
        default=False, db_default=False, editable=False, help_text="An import filled the uncertainty in later."
    )
    conditions = models.JSONField(
        null=True, editable=False, help_text="What else fixes the state, such as a density or a frequency."
    )

    visible = of_dataset()
    objects = VisibleManager.from_queryset(PointQuerySet)()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.CheckConstraint(condition=models.Q(temperature__gt=0), name="point_temperature_positive"),
            models.CheckConstraint(condition=models.Q(pressure__gte=0), name="point_pressure_not_negative"),
        ]

    def __str__(self) -> str:
        return f"Point {self.pk} of dataset #{self.dataset_id}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        stored = Point.objects.filter(pk=self.pk).first() if self.pk else None
        # An imported value may have been entered in a form that no unit converts, such as a molar volume.
        if not stored or any(getattr(stored, name) != getattr(self, name) for name in _ENTRY):
            self.reconcile_entry()
        if stored and stored.uncertainty != self.uncertainty and stored.entered_uncertainty == self.entered_uncertainty:
            self.entered_uncertainty, self.uncertainty_added = None, False
            self.entered_uncertainty_unit = self.entered_uncertainty_kind = ""
        self._check_not_moved()
        super().save(*args, **kwargs)

    def refresh_derived(self) -> None:
        self.dataset.refresh_derived()

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        with transaction.atomic():
            _refuse_if_used([self.dataset])
            deleted = super().delete(*args, **kwargs)
            self.refresh_derived()
        return deleted

    def enter(self, value: float, unit: str) -> None:
        """Set the value from a number in any unit, and remember both as they were entered."""
        found = unit_of(self.dataset.quantity, unit)
        self.value, self.entered_value, self.entered_unit = found.to_si(value), value, found.name

    def reconcile_entry(self) -> None:
        """A value that was set directly, in SI, replaces the record of what had been entered."""
        try:
            entered = unit_of(self.dataset.quantity, self.entered_unit).to_si(self.entered_value or 0.0)
        except UnitError:
            entered = math.nan
        if self.entered_value is None or not math.isclose(entered, self.value, rel_tol=1e-12):
            self.entered_value, self.entered_unit = self.value, self.dataset.quantity.unit

    def _check_not_moved(self) -> None:
        if self.pk and Point.objects.filter(pk=self.pk).exclude(dataset=self.dataset_id).exists():
            raise ValidationError({"dataset": "A point cannot move to another dataset."})

    def check_values(self) -> None:
        """`full_clean` for a new point of a known dataset, without its queries."""
        self.full_clean(exclude=["dataset"], validate_unique=False, validate_constraints=False)

    def clean(self) -> None:
        try:
            dataset = self.dataset
        except Dataset.DoesNotExist:
            return  # the field's own validation reports this
        self._check_not_moved()
        quantity = dataset.quantity
        errors = {}
        needs_pressure = quantity.needs_pressure and dataset.phase != Dataset.Phase.SATURATION
        # A point that was imported without a pressure can still be corrected.
        if self.pressure is None and needs_pressure and not (self.pk and dataset.imported_id):
            errors["pressure"] = f"{quantity.label} needs a pressure."
        if isinstance(self.value, int | float):
            if self.value <= 0 and not quantity.crosses_zero:
                errors["value"] = f"{quantity.label} must be greater than zero."
            elif quantity.name == "gas_solubility" and self.value > 1:
                errors["value"] = "A solubility is a mole fraction, so it cannot exceed 1."
        if problem := self._composition_problem(dataset):
            errors["mole_fractions"] = problem
        if errors:
            raise ValidationError(errors)

    def _composition_problem(self, dataset: Dataset) -> str:
        """Check the mole fractions, and complete them where only the last is left out."""
        size, fractions = dataset.component_count, self.mole_fractions
        if not dataset.has_composition:
            if fractions not in (None, [], [1]):
                return "This dataset takes no composition."
            self.mole_fractions = None
            return ""
        if not isinstance(fractions, list) or len(fractions) not in (size - 1, size):
            return f"Give a list of {size} mole fractions, in the order of the dataset's compounds."
        if not all(type(x) in (int, float) and 0 <= x <= 1 for x in fractions):
            return "Each must be a number between 0 and 1."
        fractions = [float(x) for x in fractions]
        if len(fractions) < size:
            fractions.append(max(0.0, round(1 - sum(fractions), 12)))
        if abs(sum(fractions) - 1) > FRACTION_SUM_TOLERANCE:
            return f"Must sum to 1, but sum to {sum(fractions):.6g}."
        self.mole_fractions = fractions
        return ""
