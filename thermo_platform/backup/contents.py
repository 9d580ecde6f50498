"""Whether a database holds more than a new installation would."""

from django.db.models import Q

from compounds.identity.groups import SCHEMES
from compounds.starter.edits import BY_USERS

from .schema import Schema

# Tables that an installation fills by itself. What users do to them shows in a history, an import or an account.
SHIPPED = {
    "auth_group", "auth_group_permissions", "auth_permission", "django_content_type", "django_session",
    "compounds_alias", "compounds_component", "compounds_compound", "compounds_compoundgroup", "compounds_group",
    "compounds_loadedfile", "compounds_point", "compounds_source",
    "models_eos_finding", "models_eos_fitdataset", "models_eos_setcomponent",
}  # fmt: skip
# Tables that hold both kinds of row. Every row of any other table is taken for a user's.
USERS_ROWS = {
    "compounds_dataset": Q(origin=""),
    "compounds_historicalgroup": ~Q(scheme__in=list(SCHEMES), history_type="+"),
    "models_eos_defaultset": Q(chosen=True),
    "models_eos_fit": Q(parameter_set=None),
    "models_eos_parameterset": Q(origin="user_fit"),
}


def added_by_users(schema: Schema) -> list[str]:
    """Such as ["users: 2", "datasets: 14"]."""
    found = [f"the tables of {app} from another release" for app in sorted({app for app, _ in schema.newer})]
    for name, table in schema.tables().items():
        condition = USERS_ROWS.get(name, BY_USERS if "history_change_reason" in table.fields else Q())
        if name not in SHIPPED and (count := table.all_rows.filter(condition).count()):
            found.append(f"{table.model._meta.verbose_name_plural}: {count:,}")
    return found
