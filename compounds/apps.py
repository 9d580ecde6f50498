from django.apps import AppConfig
from django.urls import register_converter
from django.urls.converters import IntConverter


class IdConverter(IntConverter):
    """`<id:pk>` in a URL. A longer number would overflow the database's integers."""

    regex = "[0-9]{1,18}"


class CompoundsConfig(AppConfig):
    name = "compounds"
    verbose_name = "Catalogue"

    def ready(self) -> None:
        register_converter(IdConverter, "id")
