from pathlib import Path
from statistics import median
from typing import Any

from django.core.management.base import CommandError, CommandParser

from models_eos.parameters.files import FOLDER
from models_eos.parameters.regenerate import FAMILIES, regenerate
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Refit all the parameter sets that ship and rewrite their files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--output", type=Path, default=FOLDER, help="write here instead of into the package")
        parser.add_argument("--corpus", type=Path, help="the folder of further data that some families are fitted to")
        parser.add_argument("--only", action="append", default=[], choices=FAMILIES, help="one family; repeatable")

    def run(self, **options: Any) -> None:
        corpus = options["corpus"]
        if corpus and not (corpus / "tables").is_dir():
            raise CommandError(f"{corpus} has no folder 'tables'. docs/fitting.md says what the corpus holds.")
        report = regenerate(options["output"], progress=options["verbosity"] > 0, corpus=corpus, only=options["only"])
        for model, compound, reason in report.skipped:
            self.stdout.write(f"No {model} set for {compound}: {reason}")
        rows = [["model", "sets", "median residual AAD in density / %"]]
        for model, records in report.fitted.items():
            statistics = [record.fit.statistics for record in records if record.fit]
            residuals = [found["mass_density"]["aad"] for found in statistics if "mass_density" in found]
            rows.append([model, str(len(records)), f"{median(residuals):.3f}" if residuals else "-"])
        self.write_table(rows)
