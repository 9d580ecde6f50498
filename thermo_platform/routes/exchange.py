"""The routes of import and export."""

from django.urls import URLPattern

pages: list[URLPattern] = []
api: list[URLPattern] = []
