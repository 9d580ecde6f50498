"""The routes of structure predictions, data quality and accuracy."""

from django.urls import URLPattern

pages: list[URLPattern] = []
api: list[URLPattern] = []
