"""Parameter sets, and which of them is the default."""

from collections.abc import Iterable
from functools import cached_property

from django.db import models
from django.urls import reverse

from compounds.models import Compound
from compounds.visibility import VisibleManager, own_row, owner_field
from models_eos.physics import MODELS, Model

from .fit import Fit, with_staleness
from .immutable import Immutable, ImmutableQuerySet


def system_key(inchikeys: Iterable[str]) -> str:
    """The same for any order of the components. Empty for a set that serves all compounds."""
    return "+".join(sorted(inchikeys))


class ParameterSetQuerySet(ImmutableQuerySet):
    def with_state(self) -> "ParameterSetQuerySet":
        """With the fit, and with `stale` and `is_default` known, in one query."""
        default = models.Exists(DefaultSet.objects.filter(parameter_set=models.OuterRef("pk")))
        return with_staleness(self.select_related("fit").annotate(is_default=default), "fit")

    def with_details(self) -> "ParameterSetQuerySet":
        components = models.Prefetch("components", SetComponent.objects.select_related("compound"))
        return self.with_state().prefetch_related(components)


class ParameterSet(Immutable):
    class Origin(models.TextChoices):
        PUBLISHED = "published"
        SHIPPED = "shipped_fit", "Fitted by Thermo Platform"
        USER = "user_fit", "Fitted on this site"
        IMPORTED = "imported"

    key = models.SlugField(max_length=120, unique=True, help_text="The same in every installation that has the set.")
    model = models.CharField(max_length=40)
    system = models.TextField(blank=True)
    version = models.PositiveIntegerField()
    name = models.CharField(max_length=700)
    origin = models.CharField(max_length=20, choices=Origin)
    parameters = models.JSONField(help_text="What models_eos.physics.load takes, with the range.")
    citation = models.TextField(blank=True)
    notes = models.TextField(blank=True)
    fit = models.OneToOneField(Fit, models.PROTECT, null=True, blank=True, related_name="parameter_set")
    created = models.DateTimeField(auto_now_add=True)
    owner = owner_field()

    visible = own_row()
    objects = VisibleManager.from_queryset(ParameterSetQuerySet)()  # type: ignore[misc]

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["system", "model", "version"], name="set_version_once")]

    def __str__(self) -> str:
        return f"{self.name}, version {self.version}"

    def get_absolute_url(self) -> str:
        return reverse("parameter-set", args=[self.key])

    @property
    def model_class(self) -> type[Model]:
        return MODELS[self.model]

    @property
    def compounds(self) -> list[Compound]:
        return [component.compound for component in self.components.all()]

    @property
    def inchikeys(self) -> frozenset[str]:
        """Those of its compounds, with no query. Empty for a set that serves all compounds."""
        return frozenset(self.system.split("+") if self.system else ())

    @property
    def range(self) -> dict[str, list[float]] | None:
        """The least and greatest temperature and pressure."""
        stored = self.parameters.get("range")
        return {name: stored[name] for name in ("temperature", "pressure")} if stored else None

    @cached_property
    def stale(self) -> bool:
        return bool(self.fit and self.fit.stale)

    @cached_property
    def is_default(self) -> bool:
        return DefaultSet.objects.filter(parameter_set=self).exists()


class SetComponent(Immutable):
    parameter_set = models.ForeignKey(ParameterSet, models.CASCADE, related_name="components")
    compound = models.ForeignKey(Compound, models.PROTECT, related_name="set_components")
    position = models.PositiveSmallIntegerField()

    class Meta:
        ordering = ["position"]
        verbose_name = "place in a parameter set"
        verbose_name_plural = "places in parameter sets"
        constraints = [models.UniqueConstraint(fields=["parameter_set", "position"], name="set_position_once")]

    def __str__(self) -> str:
        return str(self.parameter_set)


class DefaultSet(models.Model):
    """The set that a model uses for a system when none is pinned."""

    model = models.CharField(max_length=40, editable=False)
    system = models.TextField(blank=True, editable=False)
    parameter_set = models.OneToOneField(ParameterSet, models.PROTECT, related_name="default")
    chosen = models.BooleanField(default=False, editable=False, help_text="A user's choice, which upgrades keep.")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["system", "model"], name="one_default_set")]

    def __str__(self) -> str:
        return str(self.parameter_set)
