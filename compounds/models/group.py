"""Structural groups, and how many of each a compound has."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.urls import reverse

from compounds.identity.groups import SCHEMES, count_matches, pattern
from compounds.identity.structure import StructureError
from compounds.visibility import VisibleManager, of_compound

from .compound import Compound
from .tracked import Tracked


class Group(Tracked):
    """A substructure that is counted in every compound. A group of a model's scheme keeps its pattern."""

    scheme = models.SlugField(default="custom", help_text="The family of groups that this one belongs to.")
    code = models.SlugField(help_text="A short identifier, such as CH2OH.")
    label = models.CharField(max_length=50, help_text="As printed, such as CH₂OH.")
    name = models.CharField(max_length=200)
    smarts = models.CharField("SMARTS", max_length=500, help_text="The pattern that finds the group in a structure.")
    notes = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["scheme", "code"], name="group_code_once_per_scheme")]

    def __str__(self) -> str:
        return f"{self.label} ({self.name})"

    def refresh_derived(self) -> None:
        CompoundGroup._base_manager.filter(group=self).delete()
        CompoundGroup.objects.bulk_create(CompoundGroup.find(Compound._base_manager.only("smiles"), [self]))

    def get_absolute_url(self) -> str:
        return reverse("group", args=[self.pk])

    def delete(self, *args: Any, **kwargs: Any) -> tuple[int, dict[str, int]]:
        if self.built_in:
            raise models.ProtectedError(f"{self} belongs to a model, so it cannot be deleted.", {self})
        return super().delete(*args, **kwargs)

    @property
    def built_in(self) -> bool:
        return self.scheme in SCHEMES

    def clean(self) -> None:
        try:
            pattern(self.smarts)
        except StructureError as error:
            raise ValidationError({"smarts": str(error)}) from error
        stored = Group.objects.filter(pk=self.pk).first() if self.pk else None
        if self.built_in or (stored and stored.built_in):
            for field in ("scheme", "code", "smarts"):
                if not stored or getattr(stored, field) != getattr(self, field):
                    raise ValidationError(
                        {field: "A model's parameters define the groups of this scheme. Use a scheme of your own."}
                    )


class CompoundGroup(models.Model):
    """Derived from the structure whenever a compound or a group is saved."""

    compound = models.ForeignKey(Compound, models.CASCADE, related_name="group_counts")
    group = models.ForeignKey(Group, models.CASCADE, related_name="compound_counts")
    count = models.PositiveSmallIntegerField()

    visible = of_compound()
    objects = VisibleManager()

    class Meta:
        ordering = ["group_id"]
        constraints = [models.UniqueConstraint(fields=["compound", "group"], name="group_once_per_compound")]

    def __str__(self) -> str:
        return f"{self.count} × {self.group.label}"

    @classmethod
    def find(cls, compounds: Iterable[Compound], groups: Iterable[Group]) -> list["CompoundGroup"]:
        """Unsaved rows for each group that occurs in each compound."""
        groups = list(groups)
        return [
            cls(compound=compound, group=group, count=count)
            for compound in compounds
            for group in groups
            if (count := count_matches(compound.smiles, group.smarts))
        ]
