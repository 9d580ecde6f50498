import time
from typing import Any

from django.core.management.base import CommandError, CommandParser
from tqdm import tqdm

from models_eos.jobs.fitting import submit_refit
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Fit the default sets again to the public data as they are now. The job workers share the work."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--model", action="append", default=[], help="only this model's sets; repeatable")
        parser.add_argument("--stale", action="store_true", help="only the sets whose data were edited")
        parser.add_argument("--make-default", action="store_true", help="use the new sets when none is pinned")
        parser.add_argument("--no-wait", action="store_true", help="queue the job, and end")

    def run(self, **options: Any) -> None:
        job = submit_refit(options["model"], stale=options["stale"], as_default=options["make_default"])
        self.stdout.write(f"Queued job #{job.pk}. It needs a running `serve` or `worker`.")
        if options["no_wait"]:
            return
        with tqdm(total=100, unit="%", disable=options["verbosity"] == 0) as bar:
            while job.is_open:
                time.sleep(0.2)
                job.refresh_from_db()
                bar.update(round(100 * (job.progress or 0)) - bar.n)
        results = job.results()
        stored, skipped = (sum(len(result.get(key, ())) for result in results) for key in ("parameter_sets", "skipped"))
        self.stdout.write(f"Stored {stored:,} new sets, and skipped {skipped:,}. The job's page gives the reasons.")
        if job.status != job.Status.SUCCEEDED:
            raise CommandError(job.error or f"The job was {job.status}.")
