"""Imports in the admin. Adding one leads to the site's own upload and preview."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.html import format_html

from .importers.run import summarize
from .models import Import


@admin.register(Import)
class ImportAdmin(admin.ModelAdmin):
    list_display = ["__str__", "created", "created_by", "status", "points", "report"]
    list_filter = ["status"]
    list_select_related = ["created_by"]
    search_fields = ["name"]
    readonly_fields = ("name", "created", "created_by", "status", "result", "report")
    fields = readonly_fields

    def add_view(self, request: HttpRequest, form_url: str = "", extra_context: Any = None) -> HttpResponse:
        return redirect("imports")

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("compounds.add_dataset")

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_change_permission

    def points(self, record: Import) -> str:
        return f"{record.counts.get('stored', 0):,}"

    def result(self, record: Import) -> str:
        return summarize(record.counts)

    def report(self, record: Import) -> str:
        label = "Details" if record.status == Import.Status.UNDONE else "Details and undo"
        return format_html('<a href="{}">{}</a>', record.get_absolute_url(), label)
