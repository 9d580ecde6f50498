"""What all the routes share."""

from typing import IO, Any

from django.db import models, transaction
from rest_framework import serializers
from rest_framework.exceptions import ParseError
from rest_framework.pagination import PageNumberPagination
from rest_framework.parsers import JSONParser


class LenientJSONParser(JSONParser):
    """Lets NaN and Infinity through, so that the field which holds one can be named when it is refused."""

    strict = False

    def parse(self, stream: IO[Any], media_type: str | None = None, parser_context: Any = None) -> Any:
        try:
            return super().parse(stream, media_type, parser_context)
        except RecursionError:
            raise ParseError("The JSON is nested too deeply.") from None


class Pagination(PageNumberPagination):
    page_size = 100
    page_size_query_param = "page_size"
    max_page_size = 10_000


def clean(instance: models.Model) -> None:
    """The model's own validation, which the admin runs too. The exception handler makes a 400 of its error."""
    instance.full_clean(exclude=[field.name for field in instance._meta.fields if not field.editable])


class CleanedSerializer(serializers.ModelSerializer):
    # Stores an instance with its related rows, all or nothing. A docstring here would appear in the API's schema.

    related: tuple[str, ...] = ()

    def create(self, validated_data: dict[str, Any]) -> models.Model:
        return self.update(self.Meta.model(), validated_data)  # type: ignore[misc]

    @transaction.atomic
    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        related = {name: validated_data.pop(name) for name in self.related if name in validated_data}
        for name, value in validated_data.items():
            setattr(instance, name, value)
        clean(instance)
        instance.save()
        self.save_related(instance, related)
        return instance

    def save_related(self, instance: Any, related: dict[str, Any]) -> None:
        pass
