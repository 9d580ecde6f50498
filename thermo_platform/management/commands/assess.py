from functools import partial
from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from tqdm import tqdm

from compounds.formatting import significant
from models_eos.parallel import usual_processes
from models_eos.services.evaluation.accuracy import ALL, accuracy, doubts
from models_eos.services.evaluation.survey import SHIPPED, survey, write_findings
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Screen the data and compare every model with them, wherever either has changed, and print the result."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--again", metavar="MODEL", nargs="+", default=[], help="also redo these, or `quality`")
        parser.add_argument(
            "--ship", nargs="?", const=SHIPPED, type=Path, metavar="FILE", help="write the findings that ship"
        )
        parser.add_argument("--processes", type=int, default=usual_processes(), help="default: one for each core")

    def run(self, **options: Any) -> None:
        progress = partial(tqdm, desc="Systems", unit="", disable=options["verbosity"] == 0)
        keep = not options["ship"]  # what ships needs no copy in the database
        found = survey(progress=progress, again=options["again"], processes=options["processes"], keep=keep)
        if options["ship"]:
            write_findings(found.subjects, options["ship"])
        rows = [
            ["property", "model", "evidence", "systems", "median AAD", "90th percentile", "unit", "in interval / %"]
        ]
        for row in accuracy(family=ALL).rows:
            figures = (significant(value, 3) for value in (row.median_aad, row.ninth_decile_aad))
            covered = significant(row.interval_coverage, 3)
            rows.append(
                [row.property, row.model, row.kind.replace("_", " "), str(row.systems), *figures, row.unit, covered]
            )
        self.write_table(rows)
        self.stdout.write(
            "Datasets: " + ", ".join(f"{n:,} {name}" for name, n in doubts().verdicts.most_common()) + "."
        )
