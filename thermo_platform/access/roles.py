"""The two roles beyond that of a visitor, as groups of Django's permissions."""

from django.contrib.auth.models import Group, Permission

_CATALOGUE = ("compound", "alias", "source", "dataset", "component", "point", "group")
_CONTRIBUTOR = ("add_compound", "add_alias", "add_source", "add_dataset", "add_component", "add_fit")
ROLES = {
    "contributor": _CONTRIBUTOR,
    "curator": (
        *(f"{action}_{model}" for action in ("add", "change", "delete", "view") for model in _CATALOGUE),
        *("add_fit", "change_defaultset", "view_parameterset", "view_job", "view_import"),
    ),
}


def group_name(role: str) -> str:
    return f"{role.capitalize()}s"


def ensure_roles() -> None:
    """Create the groups that are missing. One that exists stays as its administrator left it."""
    existing = set(Group.objects.values_list("name", flat=True))
    for role, codenames in ROLES.items():
        if group_name(role) not in existing:
            ours = Permission.objects.filter(content_type__app_label__in=["compounds", "models_eos"])
            Group.objects.create(name=group_name(role)).permissions.set(ours.filter(codename__in=codenames))
