from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from models_eos.models import ParameterSet
from models_eos.parameters.files import FOLDER, OPTIONAL, write_sets
from models_eos.physics.structure.training import FOLDS
from models_eos.services.fitting.records import make_default, store
from models_eos.services.fitting.training import liquid_datasets, measured_liquids, train_groups, train_structure
from thermo_platform.management.base import PreparedCommand

FILES = {"structure": "fitted/structure.json", "mlir-gc": f"{OPTIONAL}/mlir-gc.json"}
FIGURES = {
    "compounds": "compounds",
    "median_aad": "median AAD / %",
    "ninth_decile_aad": "90th percentile / %",
    "within_2_percent": "within 2 % / %",
    "coverage": "in the 95 % interval / %",
}


class Command(PreparedCommand):
    help = "Train the structure model on the densities in the database, with cross-validation on whole compounds."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--model", default="structure", choices=FILES, help="mlir-gc regresses its group values")
        parser.add_argument("--folds", type=int, default=FOLDS, help="of the cross-validation (default: %(default)s)")
        parser.add_argument("--keep-default", action="store_true", help="store the set, but use it only when pinned")
        parser.add_argument(
            "--ship", nargs="?", const=FOLDER, type=Path, metavar="FOLDER", help="write the file that ships instead"
        )

    def run(self, **options: Any) -> None:
        liquids = list(measured_liquids(liquid_datasets()))
        if options["model"] == "structure":
            record = train_structure(liquids, options["folds"], progress=options["verbosity"] > 0)
            kinds = {kind: found for kind, found in record.parameters["validation"].items() if kind != "folds"}
            rows = [[kind, *(f"{found[name]:.4g}" for name in FIGURES)] for kind, found in kinds.items()]
            self.write_table([["left out", *FIGURES.values()], *rows])
        else:
            record = train_groups(liquids, options["folds"])
        self.stdout.write(f"{record.citation} {record.notes}")

        if options["ship"]:
            record.origin = ParameterSet.Origin.SHIPPED
            record.key = record.make_key(from_content=True)
            path = options["ship"] / FILES[record.model]
            path.parent.mkdir(parents=True, exist_ok=True)
            write_sets(path, [record])
            self.stdout.write(f"Wrote {record.key} to {path}.")
            return
        as_default = record.model == "structure" and not options["keep_default"]
        with transaction.atomic():
            [stored] = store([record], {})
            if as_default:
                make_default(stored)
        self.stdout.write(
            f"Stored {stored} as {stored.key}. {'It is the default now.' if as_default else 'Pin it to use it.'}"
        )
