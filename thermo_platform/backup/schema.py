"""What a database looks like after some migrations, which need not be all that this release has."""

from collections.abc import Iterable

from django.core.management import call_command
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.state import ProjectState

from .tables import Table

Key = tuple[str, str]  # an app and one of its migrations


class Schema:
    """The tables come from the migrations, not from today's models, so no manager can hide a row."""

    def __init__(self, migrations: Iterable[Key] | None = None) -> None:
        """Of these migrations, or else of the database as it is."""
        self.loader = loader = MigrationLoader(connection if migrations is None else None)
        keys = set(loader.applied_migrations if migrations is None else migrations)
        replaced = {key: squash for squash, found in loader.replacements.items() for key in found.replaces}
        keys -= {key for key, squash in replaced.items() if squash in keys}
        if keys & (loader.disk_migrations.keys() - loader.graph.nodes.keys()):  # squashed since
            loader.replace_migrations = False  # type: ignore[attr-defined]
            loader.build_graph()
        self.known = sorted(keys & loader.graph.nodes.keys())
        self.unknown = sorted(keys - set(self.known))
        self.newer = [key for key in self.unknown if key[0] in loader.migrated_apps]

    def tables(self) -> dict[str, Table]:
        state = self.loader.project_state(self.known) if self.known else ProjectState()
        models = state.apps.get_models(include_auto_created=True)
        found = {
            model._meta.db_table: Table(model) for model in models if model._meta.managed and not model._meta.proxy
        }
        return dict(sorted(found.items()))

    def create(self) -> None:
        """Run the migrations on an empty database."""
        executor, graph = MigrationExecutor(connection), self.loader.graph
        executor.loader = self.loader
        order = dict.fromkeys(step for key in self.known for step in graph.forwards_plan(key))
        executor.migrate(self.known, plan=[(graph.nodes[key], False) for key in order])


def is_behind() -> bool:
    executor = MigrationExecutor(connection)
    return bool(executor.migration_plan(executor.loader.graph.leaf_nodes()))


def migrate() -> None:
    """SQLite forgets a table's last id when it rebuilds it, and a new row would inherit a deleted one's history."""
    last_ids = {name: table.last_id() for name, table in Schema().tables().items()}
    call_command("migrate", verbosity=0, interactive=False)
    if any(last_ids.values()):
        for name, table in Schema().tables().items():
            table.continue_after(last_ids.get(name))
