"""The admin of a tracked model: its history, reverting, and restoring what was deleted."""

from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst
from simple_history.admin import SimpleHistoryAdmin

from .fields import as_id
from .models.tracked import DELETED_WITH_PARENT, Tracked
from .views.lists import paginate


class TrackedAdmin(SimpleHistoryAdmin):
    change_list_template = "admin/tracked_change_list.html"
    list_per_page = 50
    show_full_result_count = False

    def route(self, name: str, *args: Any) -> str:
        return reverse(f"admin:{self.opts.app_label}_{self.opts.model_name}_{name}", args=args)

    def get_urls(self) -> list[URLPattern]:
        name = f"{self.opts.app_label}_{self.opts.model_name}_deleted"
        return [path("deleted/", self.admin_site.admin_view(self.deleted_view), name=name), *super().get_urls()]

    def get_history_queryset(self, *args: Any, **kwargs: Any) -> QuerySet:
        return super().get_history_queryset(*args, **kwargs).order_by("-history_id")

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet) -> None:
        with transaction.atomic():
            for row in queryset:
                row.delete()

    def blockers(self, row: Any) -> list[Any]:
        return row.protected_by()

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[list[str], dict[str, int], set, list[str]]:
        """Counts instead of Django's list of every child, which for a dataset is 10,000 lines."""
        rows = list(objs)
        counts = {self.opts.verbose_name_plural: len(rows)}
        for child, link in self.model.child_relations():
            counts[child._meta.verbose_name_plural] = child.objects.filter(
                **{f"{link}__in": [r.pk for r in rows]}
            ).count()
        protected = [f"{capfirst(user._meta.verbose_name)}: {user}" for row in rows for user in self.blockers(row)]
        return [str(row) for row in rows[:100]], counts, set(), list(dict.fromkeys(protected))

    def deleted_view(self, request: HttpRequest) -> HttpResponse:
        if not self.has_add_permission(request):
            raise PermissionDenied
        records = self.model.deleted_records().exclude(history_change_reason=DELETED_WITH_PARENT)
        if request.method == "POST":
            row: Tracked = get_object_or_404(records, pk=as_id(request.POST.get("record"))).instance
            try:
                row.restore()
            except (ValidationError, IntegrityError) as error:
                reason = " ".join(error.messages) if isinstance(error, ValidationError) else "It clashes with another."
                self.message_user(request, f"This cannot be restored. {reason}", messages.ERROR)
                return redirect(self.route("deleted"))
            self.message_user(request, f"Restored {row}.")
            return redirect(self.route("change", row.pk))
        context = {
            "title": f"Deleted {self.opts.verbose_name_plural}",
            "opts": self.opts,
            "page": paginate(request, records.select_related("history_user").order_by("-history_id")),
        }
        return render(request, "admin/tracked_deleted.html", self.admin_site.each_context(request) | context)
