"""Datasets: the values of one property of one system from one source."""

import builtins
import hashlib
import json
from collections.abc import Sequence
from itertools import islice
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse

from compounds.properties import PROPERTIES, Property, property_choices
from compounds.visibility import VisibleManager, of_dataset, own_row, owner_field
from compounds.wording import counted

from .compound import Compound
from .imports import Import
from .source import Source
from .tracked import Tracked

POINT_COLUMNS = ("temperature", "pressure", "mole_fractions", "value", "uncertainty")
SUMMARY_FIELDS = (
    "component_count", "point_count", "min_temperature", "max_temperature", "min_pressure", "max_pressure",
    "fingerprint",
)  # fmt: skip


class DatasetQuerySet(models.QuerySet["Dataset"]):
    def with_details(self) -> "DatasetQuerySet":
        """With the source and the compounds, in a fixed number of queries."""
        # The components are prefetched into a plain list, because a queryset for each dataset is slow to build.
        components = models.Prefetch("components", Component.objects.select_related("compound"), "_components")
        return self.select_related("source").prefetch_related(components)

    def of_compound(self, compound: Compound) -> list["Dataset"]:
        """Its datasets, pure ones first. The pure ones give their `compounds` without a further query."""
        found = self.select_related("source").filter(components__compound=compound)
        datasets: list[Any] = list(found.order_by("component_count", "property", "-point_count", "id"))
        alone = [Component(compound=compound)]
        for dataset in datasets:
            if dataset.component_count == 1:
                dataset._components = alone
        return datasets

    def of_system(self, compounds: Sequence[Compound]) -> "DatasetQuerySet":
        """The datasets of exactly these compounds, in any order."""
        found = self.filter(component_count=len(compounds))
        for compound in compounds:
            found = found.filter(components__compound=compound.pk) if compound.pk else found.none()
        return found

    def publish_references(self) -> None:
        """A public dataset never refers to a private source or compound."""
        public = self.filter(owner=None)
        Source._base_manager.filter(owner__isnull=False, datasets__in=public).update(owner=None)
        Compound._base_manager.filter(owner__isnull=False, components__dataset__in=public).update(owner=None)

    def publish(self) -> int:
        """Make the private ones public, and return how many. Each one's history records who did it."""
        with transaction.atomic():
            private = list(self.filter(owner__isnull=False))
            for dataset in private:
                dataset.owner, dataset._change_reason = None, "Published"
                dataset.save(update_fields=["owner"])
        return len(private)

    def experimental(self) -> "DatasetQuerySet":
        return self.filter(kind=Dataset.Kind.MEASURED).exclude(grade=Dataset.Grade.REJECTED)


class Dataset(Tracked):
    class Grade(models.TextChoices):
        PRIMARY = "primary"
        SECONDARY = "secondary"
        UNRATED = "unrated"
        REJECTED = "rejected"

    class Kind(models.TextChoices):
        MEASURED = "measured"
        CALCULATED = "calculated"
        REFERENCE = "reference_correlation", "Reference correlation"

    class Phase(models.TextChoices):
        LIQUID = "liquid"
        VAPOR = "vapor", "Vapour or gas"
        SUPERCRITICAL = "supercritical"
        SATURATION = "saturation", "Liquid with vapour"
        SOLID = "solid"
        UNKNOWN = "unknown", "Not stated"

    source = models.ForeignKey(Source, models.PROTECT, related_name="datasets")
    block = models.PositiveIntegerField(null=True, blank=True, help_text="The table's number within the source.")
    property = models.CharField(max_length=60, choices=property_choices, db_index=True)
    phase = models.CharField(max_length=20, choices=Phase, default=Phase.LIQUID)
    method = models.CharField(max_length=200, blank=True, help_text="Such as: vibrating-tube densimeter.")
    kind = models.CharField(max_length=30, choices=Kind, default=Kind.MEASURED)
    grade = models.CharField(max_length=20, choices=Grade, default=Grade.UNRATED)
    notes = models.TextField(blank=True)
    origin = models.CharField(
        max_length=250, blank=True, db_index=True, editable=False, help_text="Names a dataset that shipped."
    )
    imported = models.ForeignKey(
        Import,
        models.SET_NULL,
        null=True,
        editable=False,
        related_name="datasets",
        help_text="The import that made it.",
    )

    component_count = models.PositiveSmallIntegerField(default=0, editable=False)
    point_count = models.PositiveIntegerField("points", default=0, editable=False)
    min_temperature = models.FloatField(null=True, editable=False)
    max_temperature = models.FloatField(null=True, editable=False)
    min_pressure = models.FloatField(null=True, editable=False)
    max_pressure = models.FloatField(null=True, editable=False)
    fingerprint = models.CharField(
        max_length=16, editable=False, help_text="A digest of everything that a fit reads from the dataset."
    )

    owner = owner_field()

    # The components, if they are already in memory. It has no default, because Django would then skip the prefetch.
    _components: list["Component"]

    visible = own_row()
    objects = VisibleManager.from_queryset(DatasetQuerySet)()

    class Meta:
        ordering = ["id"]
        constraints = [
            models.UniqueConstraint(fields=["origin"], condition=~models.Q(origin=""), name="dataset_origin_once")
        ]

    def __str__(self) -> str:
        return f"{self.quantity.label if self.property else 'Dataset'} of {self.system_name} (#{self.pk})"

    def get_absolute_url(self) -> str:
        return reverse("dataset", args=[self.pk])

    @builtins.property
    def quantity(self) -> Property:
        return PROPERTIES[self.property]

    @builtins.property
    def compounds(self) -> list[Compound]:
        components = getattr(self, "_components", None)
        if components is None:
            components = self.components.select_related("compound") if self.pk else []
        return [component.compound for component in components]

    def assume_compounds(self, compounds: Sequence[Compound]) -> None:
        """Make `compounds` return these without a query. Nothing is stored."""
        self._components = [Component(compound=compound) for compound in compounds]

    @builtins.property
    def system_name(self) -> str:
        return " + ".join(compound.name for compound in self.compounds) or "no compound"

    @builtins.property
    def has_composition(self) -> bool:
        """Whether the points state mole fractions. A solubility is itself the composition."""
        return self.component_count > 1 and self.quantity.needs_composition

    @builtins.property
    def is_experimental(self) -> bool:
        """Whether the dataset counts as experiment in statistics."""
        return self.kind == self.Kind.MEASURED and self.grade != self.Grade.REJECTED

    def clean(self) -> None:
        stored = Dataset.objects.filter(pk=self.pk).first() if self.pk else None
        if stored and stored.point_count and stored.property != self.property:
            raise ValidationError({"property": "The points are values of the present property. Add a new dataset."})

    def check_compounds(self, compounds: Sequence[Compound]) -> None:
        """Raise a ValidationError unless the dataset can be about these compounds."""
        needed = self.quantity.min_components if self.property in PROPERTIES else 1
        if len(compounds) < needed:
            raise ValidationError(f"This property needs at least {counted(needed, 'compound')}.")
        if len(set(compounds)) < len(compounds):
            raise ValidationError("A compound is listed twice.")
        if self.point_count and len(compounds) != self.component_count:
            raise ValidationError(f"The points are for {self.component_count} compound(s), so that number is fixed.")

    def set_compounds(self, compounds: Sequence[Compound]) -> None:
        self.check_compounds(compounds)
        with transaction.atomic():
            for position, compound in enumerate(compounds):
                if not self.components.filter(position=position, compound=compound).exists():
                    self.components.update_or_create(position=position, defaults={"compound": compound})
            self.components.filter(position__gte=len(compounds)).delete()
            if hasattr(self, "_components"):
                del self._components
            self.refresh_derived()

    def summarize(self, inchikeys: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        """Set the summary fields from the points, given as tuples that start with POINT_COLUMNS.

        The fingerprint is stored with every fit, so what goes into it must never change.
        """
        head = [self.property, self.phase, self.kind, self.grade == self.Grade.REJECTED, inchikeys]
        # This is the digest of the JSON of [*head, rows], made a few rows at a time to save memory.
        digest = hashlib.sha256(f"{json.dumps(head)[:-1]}, [".encode())
        temperatures: list[float] = []
        pressures: list[float] = []
        remaining, separator = iter(rows), ""
        while chunk := [row[: len(POINT_COLUMNS)] for row in islice(remaining, 5000)]:
            digest.update(f"{separator}{json.dumps(chunk)[1:-1]}".encode())
            separator = ", "
            for column, extremes in enumerate((temperatures, pressures)):
                if stated := [row[column] for row in chunk if row[column] is not None]:
                    extremes += min(stated), max(stated)
        digest.update(b"]]")
        self.fingerprint = digest.hexdigest()[:16]
        self.component_count, self.point_count = len(inchikeys), len(rows)
        self.min_temperature, self.max_temperature = min(temperatures, default=None), max(temperatures, default=None)
        self.min_pressure, self.max_pressure = min(pressures, default=None), max(pressures, default=None)

    def refresh_derived(self) -> None:
        with transaction.atomic():
            # Locking the row keeps two writers from each summarising without the other's points.
            stored = Dataset.objects.select_for_update().get(pk=self.pk)
            # An uncertainty that an import filled in changes nothing that an earlier fit read: only a fit
            # weighted by uncertainties reads them, and it refuses a dataset that lacks any.
            rows = stored.points.values_list(*POINT_COLUMNS, "uncertainty_added")
            stored.summarize(
                list(stored.components.values_list("compound__inchikey", flat=True)),
                [(*state, None if added else uncertainty) for *state, uncertainty, added in rows],
            )
            summary = {name: getattr(stored, name) for name in SUMMARY_FIELDS}
            Dataset.objects.filter(pk=self.pk).update(**summary)
            Dataset.objects.filter(pk=self.pk).publish_references()
        for name, value in summary.items():
            setattr(self, name, value)


class Component(Tracked):
    """A compound of a dataset. `position` is its place in each point's mole fractions."""

    dataset = models.ForeignKey(Dataset, models.CASCADE, related_name="components")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="components")
    position = models.PositiveSmallIntegerField(default=0)

    visible = of_dataset()
    objects = VisibleManager()

    class Meta:
        ordering = ["position"]
        constraints = [models.UniqueConstraint(fields=["dataset", "position"], name="component_position_once")]

    def __str__(self) -> str:
        return f"{self.compound} in dataset #{self.dataset_id}"

    def refresh_derived(self) -> None:
        self.dataset.refresh_derived()
