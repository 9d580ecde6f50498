from collections.abc import Iterable
from typing import Any

from django.core.exceptions import ValidationError as DjangoValidationError
from drf_spectacular.extensions import OpenApiSerializerFieldExtension
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from compounds.fields import find_compound
from compounds.filters import source_condition
from compounds.identity.resolve import UnresolvedError
from compounds.models import Alias, Compound, Dataset, Group, Point, Source
from compounds.units import UnitError, unit_of

from .base import CleanedSerializer, clean

MAX_POINTS = 100_000


class CompoundBriefSerializer(serializers.Serializer):
    id = serializers.IntegerField(allow_null=True, help_text="Null for a substance outside the catalogue.")
    name = serializers.CharField()
    inchikey = serializers.CharField()
    formula = serializers.CharField()
    smiles = serializers.CharField()


class AliasesField(serializers.ListField):
    child = serializers.CharField(max_length=300)

    def to_representation(self, aliases: Any) -> list[str]:
        return [alias.name for alias in aliases.all()]


class CompoundSerializer(CleanedSerializer):
    related = ("aliases",)
    aliases = AliasesField(required=False, max_length=200)
    groups = serializers.SerializerMethodField()

    class Meta:
        model = Compound
        exclude = ["key", "stem"]

    @extend_schema_field({"type": "object", "additionalProperties": {"type": "object"}})
    def get_groups(self, compound: Compound) -> dict[str, dict[str, int]]:
        """For each scheme, the count of each group."""
        schemes: dict[str, dict[str, int]] = {}
        for found in compound.group_counts.all():
            schemes.setdefault(found.group.scheme, {})[found.group.code] = found.count
        return schemes

    def save_related(self, instance: Compound, related: dict[str, Any]) -> None:
        if "aliases" in related:
            instance.aliases.exclude(name__in=related["aliases"]).delete()
            for name in related["aliases"]:
                if not instance.aliases.filter(name=name).exists():
                    alias = Alias(compound=instance, name=name)
                    clean(alias)
                    alias.save()


class GroupSerializer(CleanedSerializer):
    class Meta:
        model = Group
        fields = "__all__"


class SourceSerializer(CleanedSerializer):
    doi = serializers.CharField(max_length=200, required=False, allow_blank=True)
    citation = serializers.CharField(read_only=True)
    doi_url = serializers.CharField(read_only=True)

    class Meta:
        model = Source
        fields = "__all__"
        validators: list[Any] = []  # Source.clean checks the DOI, after normalising it


class PointSerializer(serializers.ModelSerializer):
    mole_fractions = serializers.ListField(child=serializers.FloatField(), required=False, allow_null=True)
    unit = serializers.CharField(
        write_only=True, required=False, help_text="Of the value and the uncertainty sent; SI if left out."
    )

    class Meta:
        model = Point
        exclude = ["dataset"]

    def to_representation(self, point: Point) -> dict[str, Any]:
        """Attributes are read directly, because a page may hold 10,000 points."""
        return {field.attname: getattr(point, field.attname) for field in Point._meta.fields if not field.is_relation}


def cleaned_point(point: Point, data: dict[str, Any]) -> Point:
    """The point with the validated `data` applied and checked against its dataset."""
    try:
        unit = unit_of(point.dataset.quantity, data.pop("unit", None))
    except UnitError as error:
        raise serializers.ValidationError({"unit": [str(error)]}) from error
    if "value" in data:
        point.enter(data.pop("value"), unit.name)
    if data.get("uncertainty"):
        data["uncertainty"] *= unit.scale
    for name, value in data.items():
        setattr(point, name, value)
    try:
        point.check_values()
    except DjangoValidationError as error:
        raise serializers.ValidationError(error.message_dict) from error
    return point


def add_points(dataset: Dataset, rows: Iterable[dict[str, Any]]) -> list[Point]:
    points = []
    for index, row in enumerate(rows):
        try:
            points.append(cleaned_point(Point(dataset=dataset), row))
        except serializers.ValidationError as error:
            raise serializers.ValidationError({"points": {str(index): error.detail}}) from error
    return Point.objects.add(dataset, points)


class ComponentField(serializers.CharField):
    """Written as a name, CAS number, InChIKey, structure or id; read as a short description."""

    def run_validation(self, data: Any = serializers.empty) -> Any:
        text = super().run_validation(data)
        try:
            compound = find_compound(text)
        except UnresolvedError as error:
            raise serializers.ValidationError(str(error)) from error
        if compound.pk is None:
            raise serializers.ValidationError(f"'{text}' is not in the catalogue. Add the compound first.")
        return compound

    def to_representation(self, compound: Any) -> Any:
        return {name: getattr(compound, name) for name in ("id", "name", "inchikey", "formula", "smiles")}


class ComponentFieldSchema(OpenApiSerializerFieldExtension):
    target_class = ComponentField

    def map_serializer_field(self, auto_schema: Any, direction: Any) -> dict[str, Any]:
        if direction == "request":
            return {"type": "string", "description": "A name, CAS number, InChIKey, structure or id."}
        return auto_schema.resolve_serializer(CompoundBriefSerializer, direction).ref


@extend_schema_field({"oneOf": [{"type": "integer"}, {"type": "string"}], "description": "An id, or a DOI."})
class SourceField(serializers.PrimaryKeyRelatedField):
    def to_internal_value(self, data: Any) -> Source:
        text = serializers.CharField().run_validation(data)
        source = Source.objects.filter(source_condition(text, through="")).first()
        if source is None:
            raise serializers.ValidationError(f"No source has the id or DOI '{text}'. Add the source first.")
        return source


class DatasetSerializer(CleanedSerializer):
    related = ("compounds", "points")
    source = SourceField(queryset=Source.objects.all())  # type: ignore[assignment]
    doi = serializers.CharField(source="source.doi", read_only=True)
    unit = serializers.CharField(source="quantity.unit", read_only=True)
    components = serializers.ListField(source="compounds", child=ComponentField(), min_length=1, max_length=20)
    points = serializers.ListField(
        child=PointSerializer(), write_only=True, required=False, max_length=MAX_POINTS,
        help_text="Only when the dataset is created. Afterwards, use its points route.",
    )  # fmt: skip

    class Meta:
        model = Dataset
        fields = "__all__"
        validators: list[Any] = []

    def validate_points(self, points: list[dict[str, Any]]) -> list[dict[str, Any]]:
        if self.instance:
            raise serializers.ValidationError("Add, change and delete points at datasets/{id}/points/.")
        return points

    def save_related(self, instance: Dataset, related: dict[str, Any]) -> None:
        try:
            instance.set_compounds(related.get("compounds", instance.compounds))
        except DjangoValidationError as error:
            raise serializers.ValidationError({"components": error.messages}) from error
        if "points" in related:
            add_points(instance, related["points"])
