from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from redis import RedisError

from models_eos.jobs.worker import work
from thermo_platform.management.base import PreparedCommand
from thermo_platform.server import warm


class Command(PreparedCommand):
    help = "Run background jobs, from Redis if REDIS_URL is set and else from the database. Start one for each core."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--burst", action="store_true", help="stop when the queue is empty")

    def run(self, **options: Any) -> None:
        warm()
        print(f"Taking jobs from {'Redis' if settings.REDIS_URL else 'the database'} (Ctrl+C stops it).", flush=True)
        try:
            work(burst=options["burst"])
        except RedisError as error:
            raise CommandError(f"Redis cannot be used: {error}") from error
