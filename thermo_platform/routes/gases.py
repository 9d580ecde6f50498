"""The routes of the dilute-gas pages."""

from django.urls import URLPattern

pages: list[URLPattern] = []
api: list[URLPattern] = []
