from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from thermo_platform.backup.restore import check, restore
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Make the database what a backup holds, and migrate it to this release. If that fails, nothing changes."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE", help="made by `backup`, in this release or an earlier one")
        choice = parser.add_mutually_exclusive_group()
        choice.add_argument("--replace", action="store_true", help="discard what users have added to the database")
        choice.add_argument("--check", action="store_true", help="only verify the file")
        parser.add_argument("--no-upgrade", action="store_true", help="leave it for an earlier release to open")

    def handle(self, *args: Any, **options: Any) -> None:
        """Without preparing: the database may be new, or damaged."""
        path = Path(options["file"]).expanduser()
        if options["check"]:
            manifest = check(path)
        else:
            manifest = restore(path, replace=options["replace"], upgrade=not options["no_upgrade"])
        self.stdout.write(
            f"{'Verified' if options['check'] else 'Restored'} {manifest.summary}, "
            f"as release {manifest.release} held them at {manifest.created}."
        )
        if options["no_upgrade"] and not options["check"]:
            self.stdout.write("Now install the earlier release. Any other command of this one upgrades the data again.")
