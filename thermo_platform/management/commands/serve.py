import os
import shlex
import shutil
import socket
import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management.base import CommandError, CommandParser

from compounds.storage_faults import Fault
from thermo_platform.health import is_damaged
from thermo_platform.management.base import PreparedCommand
from thermo_platform.server import Server, listen, warm
from thermo_platform.supervisor import start_workers

EVERY_ADDRESS = ("0.0.0.0", "::")


class Command(PreparedCommand):
    help = "Migrate the database, load the starter catalogue once, and start the web server and a job worker."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
        parser.add_argument("--port", type=int, default=8000, help="0 takes a free one (default: %(default)s)")
        parser.add_argument("--workers", type=int, default=min(os.cpu_count() or 1, 4), help="web server processes")
        parser.add_argument("--job-workers", type=int, default=1, help="for background jobs (default: %(default)s)")

    def handle(self, *args: Any, **options: Any) -> None:
        if options["workers"] < 1:
            raise CommandError("--workers must be at least 1.")
        try:
            self.listener = listen(options["host"], options["port"])
        except (OSError, OverflowError) as error:
            raise CommandError(
                f"Cannot listen on {options['host']}, port {options['port']}: {error}. Choose another with --port."
            ) from error
        super().handle(*args, **options)

    def run(self, **options: Any) -> None:
        if is_damaged():
            raise CommandError(Fault.DAMAGED.value)
        host = options["host"]
        name = socket.gethostname() if host in EVERY_ADDRESS else f"[{host}]" if ":" in host else host
        settings.ALLOWED_HOSTS.append(name)
        lines = [
            f"Thermo Platform is running at http://{name}:{self.listener.getsockname()[1]}/ (Ctrl+C stops it).",
            f"Its data are in {settings.DATA_DIR}.",
        ]
        if host in EVERY_ADDRESS:
            lines.append("To reach it by another name or address, list that in THERMO_ALLOWED_HOSTS.")
        if not User.objects.filter(is_superuser=True).exists():
            lines += ["There is no administrator yet. To create one, run:", f"    {_invocation()} createsuperuser"]
        if options["verbosity"] > 0:
            print("Loading the models. The first start compiles them, which takes longer.", file=sys.stderr)
        warm()
        start_workers(max(options["job_workers"], 0), self.listener.fileno())
        Server(self.listener, options["workers"], lambda: print("\n".join(lines), flush=True)).run()


def _invocation() -> str:
    """How to run this installation, on this data folder, from another terminal."""
    script = Path(sys.executable).with_name("thermo-platform")
    command = "thermo-platform" if shutil.which("thermo-platform") == str(script) else shlex.quote(str(script))
    folder = f"THERMO_DATA_DIR={shlex.quote(str(settings.DATA_DIR))} " if os.environ.get("THERMO_DATA_DIR") else ""
    return folder + command
