from pathlib import Path
from statistics import median
from typing import Any

from django.core.management.base import CommandParser

from models_eos.parameters.files import FOLDER
from models_eos.parameters.regenerate import regenerate
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Refit all the parameter sets that ship, from the starter's datasets, and rewrite their files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--output", type=Path, default=FOLDER, help="write here instead of into the package")

    def run(self, **options: Any) -> None:
        report = regenerate(options["output"], progress=options["verbosity"] > 0)
        for model, compound, reason in report.skipped:
            self.stdout.write(f"No {model} set for {compound}: {reason}")
        rows = [["model", "sets", "median residual AAD / %"]]
        for model, records in report.fitted.items():
            residuals = [record.fit.statistics["mass_density"]["aad"] for record in records if record.fit]
            rows.append([model, str(len(records)), f"{median(residuals):.3f}" if residuals else "-"])
        self.write_table(rows)
