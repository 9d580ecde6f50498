from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser
from django.db import transaction

from models_eos.models import ParameterSet
from models_eos.parameters.files import FOLDER, OPTIONAL
from models_eos.parameters.succession import replace_sets
from models_eos.physics.core.learning import FOLDS
from models_eos.services.fitting.records import make_default, store
from models_eos.services.fitting.training import (
    liquid_datasets,
    measured_liquids,
    set_record,
    train_model,
    trainable_models,
)
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Train a model on all the measurements in the database, with cross-validation on whole compounds."

    def add_arguments(self, parser: CommandParser) -> None:
        models = list(trainable_models())
        parser.add_argument("--model", default=models[0], choices=models, help="to train (default: %(default)s)")
        parser.add_argument("--folds", type=int, default=FOLDS, help="of the cross-validation (default: %(default)s)")
        parser.add_argument("--keep-default", action="store_true", help="store the set, but use it only when pinned")
        parser.add_argument(
            "--ship", nargs="?", const=FOLDER, type=Path, metavar="FOLDER", help="write the file that ships instead"
        )

    def run(self, **options: Any) -> None:
        liquids = list(measured_liquids(liquid_datasets()))
        model = trainable_models()[options["model"]]
        trained = train_model(model, liquids, options["folds"], progress=options["verbosity"] > 0)
        if trained.validation_table:
            self.write_table(trained.validation_table)
        record = set_record(trained)
        self.stdout.write(f"{record.citation} {record.notes}")

        if options["ship"]:
            record.origin = ParameterSet.Origin.SHIPPED
            record.key = record.make_key(from_content=True)
            folder = "fitted" if trained.becomes_default else OPTIONAL
            path = options["ship"] / folder / f"{model.id}.json"
            replace_sets(path, [record], options["ship"])
            self.stdout.write(f"Wrote {record.key} to {path}.")
            return
        as_default = trained.becomes_default and not options["keep_default"]
        with transaction.atomic():
            [stored] = store([record], {})
            if as_default:
                make_default(stored)
        self.stdout.write(
            f"Stored {stored} as {stored.key}. {'It is the default now.' if as_default else 'Pin it to use it.'}"
        )
