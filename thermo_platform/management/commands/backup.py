import signal
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from thermo_platform.backup.save import back_up
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Write the whole database to one file, which restores on SQLite or PostgreSQL. The site can keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "file", nargs="?", default=".", metavar="FILE", help="a new file, or a folder (default: the current one)"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        """Without preparing: a backup changes nothing, least of all before an upgrade."""
        path = Path(options["file"]).expanduser()
        if path.is_dir() or str(options["file"]).endswith("/"):
            path /= f"thermo-backup-{timezone.now():%Y%m%d-%H%M%S}.zip"
        earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the draft is removed
        try:
            manifest, foreign = back_up(path)
        finally:
            signal.signal(signal.SIGTERM, earlier)
        if foreign:
            self.stderr.write(f"Left out, because they belong to no installed app: {', '.join(foreign)}.")
        self.stdout.write(f"Wrote {path}: {manifest.summary}, {path.stat().st_size / 1e6:.1f} MB.")
