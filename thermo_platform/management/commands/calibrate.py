from collections import defaultdict
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from django.core.management.base import CommandParser
from tqdm import tqdm

from models_eos.services.evaluation.calibration import calibrate, write_errors
from models_eos.services.prediction.uncertainty import TYPICAL_ERRORS
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Measure each model's error by property and kind of fluid, and print how well the intervals hold."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--ship", nargs="?", const=TYPICAL_ERRORS, type=Path, metavar="FILE", help="write the table that ships"
        )

    def run(self, **options: Any) -> None:
        entries = calibrate(partial(tqdm, desc="Compounds", unit="", disable=options["verbosity"] == 0))
        if options["ship"]:
            write_errors(entries, options["ship"])
        by_model = defaultdict(list)
        for entry in entries:
            by_model[entry.cell.model].append(entry)
        rows = [["model", "kinds of case", "systems left out, within the interval / %"]]
        for model, own in by_model.items():
            rows.append([model, str(len(own)), f"{100 * mean(entry.coverage for entry in own):.1f}"])
        self.write_table(rows)
