from typing import Any

from django.contrib.auth.management.commands import createsuperuser

from thermo_platform.prepare import prepare


class Command(createsuperuser.Command):
    """Django's command, which here also works before the first `serve`."""

    requires_migrations_checks = False

    def handle(self, *args: Any, **options: Any) -> str | None:
        prepare(progress=options["verbosity"] > 0)
        return super().handle(*args, **options)
