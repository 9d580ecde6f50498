from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import URLPattern, path, reverse
from django.utils.html import format_html, format_html_join

from . import admin_imports  # noqa: F401 - registers its model
from .admin_forms import ComponentForm, ComponentFormSet, PastePointsForm, PointForm
from .admin_history import TrackedAdmin
from .fields import as_id
from .formatting import number, shown, shown_unit, span
from .identity.search import search
from .models import Alias, Component, Compound, Dataset, Group, Point, Source
from .models.source import normalize_doi


class AliasInline(admin.TabularInline):
    model = Alias
    extra = 1


@admin.register(Compound)
class CompoundAdmin(TrackedAdmin):
    list_display = ["name", "formula", "cas", "inchikey"]
    search_fields = ["name"]
    search_help_text = "A name or part of one, a CAS number, a formula or a structure."
    inlines = [AliasInline]
    readonly_fields = ["drawing", "inchikey", "formula", "grams_per_mole"]
    fieldsets = [
        (None, {"fields": ["name", "smiles", "cas", "notes"]}),
        ("From the structure", {"fields": readonly_fields}),
        (
            "Constants, for flagging states that are not liquid",
            {
                "classes": ["collapse"],
                "fields": [
                    *("critical_temperature", "critical_pressure", "critical_volume"),
                    *("acentric_factor", "melting_temperature"),
                ],
            },
        ),
    ]

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, search_term: str) -> tuple[QuerySet, bool]:
        return (search(search_term, queryset).matches if search_term else queryset), False

    @admin.display(description="Structure")
    def drawing(self, compound: Compound) -> str:
        if not compound.inchikey or not compound.pk:
            return "-"
        source = reverse("structure", args=[compound.inchikey])
        return format_html('<img src="{}" alt="" style="background: white; max-width: 100%">', source)

    @admin.display(description="Molar mass")
    def grams_per_mole(self, compound: Compound) -> str:
        return f"{1000 * compound.molar_mass:.3f} g/mol" if compound.molar_mass else "-"


@admin.register(Alias)
class AliasAdmin(TrackedAdmin):
    list_display = ["name", "compound"]
    search_fields = ["name", "compound__name"]
    autocomplete_fields = ["compound"]


@admin.register(Group)
class GroupAdmin(TrackedAdmin):
    list_display = ["label", "name", "scheme", "code"]
    list_filter = ["scheme"]
    search_fields = ["code", "label", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Group | None = None) -> list[str]:
        return ["scheme", "code", "smarts"] if obj and obj.built_in else []

    def has_delete_permission(self, request: HttpRequest, obj: Group | None = None) -> bool:
        return super().has_delete_permission(request, obj) and not (obj and obj.built_in)

    def blockers(self, row: Group) -> list[Any]:
        return [row] if row.built_in else []


@admin.register(Source)
class SourceAdmin(TrackedAdmin):
    list_display = ["__str__", "title", "authors", "year"]
    search_fields = ["doi", "title", "authors"]


class ComponentInline(admin.TabularInline):
    model = Component
    formset = ComponentFormSet
    fields = ["compound"]
    autocomplete_fields = ["compound"]
    verbose_name = "compound"
    extra = 0
    min_num = 1

    # The compounds are part of the dataset, so they need no permissions of their own.
    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(f"compounds.{'change' if obj else 'add'}_dataset")

    has_add_permission = has_delete_permission = has_change_permission

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return True


@admin.register(Component)
class ComponentAdmin(TrackedAdmin):
    """Reached from a dataset's page, for the history of its compounds."""

    form = ComponentForm
    fields = ["dataset", "compound"]
    readonly_fields = ["dataset"]
    autocomplete_fields = ["compound"]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return False

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_delete_permission = has_add_permission


def _dataset_search(text: str) -> Q:
    """Matches a dataset by its number, a compound, or its source's DOI or title."""
    if pk := as_id(text.lstrip("#")):
        return Q(pk=pk)
    about = Component.objects.filter(compound__in=search(text).matches.order_by()).values("dataset")
    return Q(pk__in=about) | Q(source__doi__contains=normalize_doi(text)) | Q(source__title__icontains=text)


@admin.register(Dataset)
class DatasetAdmin(TrackedAdmin):
    """The points are not inlines: a form for each of 10,000 would be too slow to open."""

    change_list_template = "admin/compounds/dataset/change_list.html"
    list_display = ["id", "system_name", "property", "point_count", "temperatures", "source", "kind", "grade"]
    list_display_links = ["id", "system_name"]
    list_filter = ["property", "kind", "grade", "component_count"]
    search_fields = ["source__doi"]
    search_help_text = "A compound, a DOI or the dataset's number."
    autocomplete_fields = ["source"]
    inlines = [ComponentInline]
    fields = ["source", "block", "property", "phase", "method", "kind", "grade", "notes", "points", "changes"]
    readonly_fields = ["points", "changes"]
    ordering = ["-id"]

    def get_queryset(self, request: HttpRequest) -> QuerySet:
        return Dataset.objects.with_details().order_by("-id")

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, search_term: str) -> tuple[QuerySet, bool]:
        return (queryset.filter(_dataset_search(search_term)) if search_term else queryset), False

    @admin.display(description="T / K")
    def temperatures(self, dataset: Dataset) -> str:
        return span(dataset.min_temperature, dataset.max_temperature, "temperature")

    def points(self, dataset: Dataset) -> str:
        if not dataset.pk:
            return "Save the dataset, and you are asked for its points."
        return format_html(
            '<a href="{}?dataset={}">Edit the {} points</a> · <a href="{}">Add points</a>{}',
            reverse("admin:compounds_point_changelist"),
            dataset.pk,
            f"{dataset.point_count:,}",
            self.route("paste", dataset.pk),
            ". A fit used these data: they cannot be deleted, and an edit marks the fit as stale."
            if dataset.protected_by()
            else "",
        )

    @admin.display(description="History of its compounds")
    def changes(self, dataset: Dataset) -> str:
        parts = dataset.components.all() if dataset.pk else []
        links = ((reverse("admin:compounds_component_history", args=[part.pk]), part.compound) for part in parts)
        return format_html_join(" · ", '<a href="{}">{}</a>', links) or "-"

    def response_add(self, request: HttpRequest, obj: Dataset, post_url_continue: str | None = None) -> HttpResponse:
        response = super().response_add(request, obj, post_url_continue)
        then_points = "_save" in request.POST and "_popup" not in request.POST
        allowed = request.user.has_perm("compounds.add_point")
        return redirect(self.route("paste", obj.pk)) if then_points and allowed else response

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.paste_view)
        return [path("<int:pk>/paste/", view, name="compounds_dataset_paste"), *super().get_urls()]

    def paste_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        if not request.user.has_perm("compounds.add_point"):
            raise PermissionDenied
        dataset = get_object_or_404(Dataset.objects.with_details(), pk=pk)
        form = PastePointsForm(dataset, request.POST or None)
        if form.is_valid():
            Point.objects.add(dataset, form.points)
            self.message_user(request, f"Added {len(form.points):,} points.")
            return redirect(self.route("change", pk))
        context = {"title": "Add points", "opts": self.opts, "dataset": dataset, "form": form}
        return render(request, "admin/compounds/dataset/paste.html", self.admin_site.each_context(request) | context)


@admin.register(Point)
class PointAdmin(TrackedAdmin):
    form = PointForm
    list_display = ["id", "of_dataset", "temperature_k", "pressure_mpa", "mole_fractions", "shown_value", "uncertainty"]
    list_display_links = ["id", "shown_value"]
    list_select_related = ["dataset"]
    list_per_page = 100
    search_fields = ["dataset__id"]
    search_help_text = "A dataset's number, a compound or a DOI."
    autocomplete_fields = ["dataset"]

    def get_search_results(self, request: HttpRequest, queryset: QuerySet, search_term: str) -> tuple[QuerySet, bool]:
        if search_term:
            queryset = queryset.filter(dataset__in=Dataset.objects.filter(_dataset_search(search_term)))
        return queryset, False

    def get_readonly_fields(self, request: HttpRequest, obj: Point | None = None) -> list[str]:
        return ["dataset"] if obj else []

    def get_fields(self, request: HttpRequest, obj: Point | None = None) -> list[str]:
        return PointForm.Meta.fields

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> tuple[list[str], dict[str, int], set, list[str]]:
        rows = list(objs)
        # A fit protects all the points of a dataset or none, so checking one point of each is enough.
        _, _, needed, protected = super().get_deleted_objects({row.dataset_id: row for row in rows}.values(), request)
        return [str(row) for row in rows[:100]], {"points": len(rows)}, needed, protected

    def blockers(self, row: Point) -> list[Any]:
        return row.dataset.protected_by()

    def delete_queryset(self, request: HttpRequest, queryset: QuerySet) -> None:
        queryset.delete()

    @admin.display(description="Dataset", ordering="dataset")
    def of_dataset(self, point: Point) -> str:
        link = reverse("admin:compounds_dataset_change", args=[point.dataset_id])
        return format_html('<a href="{}">{} #{}</a>', link, point.dataset.quantity.label, point.dataset_id)

    @admin.display(description="Temperature / K", ordering="temperature")
    def temperature_k(self, point: Point) -> str:
        return number(point.temperature, 8)

    @admin.display(description="Pressure / MPa", ordering="pressure")
    def pressure_mpa(self, point: Point) -> str:
        return number(shown(point.pressure, "pressure"), 8)

    @admin.display(description="Value", ordering="value")
    def shown_value(self, point: Point) -> str:
        return f"{number(shown(point.value, point.dataset.property), 8)} {shown_unit(point.dataset.property)}"
