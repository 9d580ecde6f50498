from pathlib import Path
from statistics import median
from typing import Any

from django.core.management.base import CommandError, CommandParser

from models_eos.parallel import usual_processes
from models_eos.parameters.files import FOLDER
from models_eos.parameters.regenerate import FAMILIES, regenerate
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Refit the parameter sets that ship, where their data have changed, and rewrite their files."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--output", type=Path, default=FOLDER, help="write here instead of into the package")
        parser.add_argument("--corpus", type=Path, help="the folder of further data that some families are fitted to")
        parser.add_argument("--only", action="append", default=[], choices=FAMILIES, help="one family; repeatable")
        parser.add_argument("--force", action="store_true", help="also refit the sets whose inputs are unchanged")
        parser.add_argument("--processes", type=int, default=usual_processes(), help="default: one for each core")

    def run(self, **options: Any) -> None:
        corpus = options["corpus"]
        if corpus and not (corpus / "tables").is_dir():
            raise CommandError(f"{corpus} has no folder 'tables'. docs/fitting.md says what the corpus holds.")
        chosen = {name: options[name] for name in ("only", "force", "processes")}
        report = regenerate(options["output"], progress=options["verbosity"] > 0, corpus=corpus, **chosen)
        for model, compound, reason in report.skipped:
            self.stdout.write(f"No {model} set for {compound}: {reason}")
        rows = [["model", "sets", "median residual AAD in density / %"]]
        for model, records in report.fitted.items():
            statistics = [record.fit.statistics for record in records if record.fit]
            residuals = [found["mass_density"]["aad"] for found in statistics if "mass_density" in found]
            rows.append([model, str(len(records)), f"{median(residuals):.3f}" if residuals else "-"])
        self.write_table(rows)
        times = ", ".join(f"{family} {part.seconds:.0f} s" for family, part in report.families.items())
        self.stdout.write(f"Processor time: {times or 'none'}.")
