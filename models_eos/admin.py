from typing import Any

from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from .models import Job, ParameterSet
from .physics import InputError
from .services.fitting.records import make_default


class ReadOnlyAdmin(admin.ModelAdmin):
    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission


class StaleFilter(admin.SimpleListFilter):
    title = "state of the fitted data"
    parameter_name = "stale"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("yes", "Edited since the fit")]

    def queryset(self, request: HttpRequest, queryset: QuerySet) -> QuerySet:
        return queryset.filter(stale=True) if self.value() else queryset


@admin.register(ParameterSet)
class ParameterSetAdmin(ReadOnlyAdmin):
    list_display = ["name", "version", "origin", "is_the_default", "data_unchanged"]
    list_filter = ["model", "origin", StaleFilter]
    search_fields = ["name", "key"]
    actions = ["use_as_default"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return ParameterSet.objects.with_state()

    @admin.display(boolean=True, description="Default")
    def is_the_default(self, found: ParameterSet) -> bool:
        return found.is_default

    @admin.display(boolean=True)
    def data_unchanged(self, found: ParameterSet) -> bool | None:
        return not found.stale if found.fit else None

    def has_choose_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm("models_eos.change_defaultset")

    @admin.action(description="Make the selected sets the defaults", permissions=["choose"])
    def use_as_default(self, request: HttpRequest, queryset: QuerySet) -> None:
        for found in queryset.order_by("version"):
            try:
                make_default(found)
            except InputError as error:
                return self.message_user(request, f"{found}: {error.message}", messages.ERROR)
        self.message_user(request, "The defaults are changed. Of several sets for one system, the latest was taken.")


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["id", "kind", "status", "created_by", "created", "error"]
    list_filter = ["status"]
    list_select_related = ["created_by"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return Job.objects.visible_to(request.user)
