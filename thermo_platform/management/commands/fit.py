import json
from typing import Any

from django.core.management.base import CommandError, CommandParser

from compounds.formatting import significant
from compounds.properties import QUANTITIES
from compounds.units import UnitError, parse_quantity
from models_eos.api.serializers import FitSerializer
from models_eos.physics import MODELS, InputError
from models_eos.physics.regression import LOSSES
from models_eos.services.constants import constant_tables
from models_eos.services.fit import WEIGHTINGS, FitOptions, fit
from models_eos.services.systems import select_datasets
from thermo_platform.management.base import PreparedCommand, pairs


class Command(PreparedCommand):
    help = "Fit a model to datasets, and store the result as a new parameter set."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument("compounds", nargs="*", metavar="COMPOUND", help="fit all measured data of this system")
        parser.add_argument("--model", required=True, choices=list(MODELS))
        parser.add_argument("--source", default="", metavar="DOI", help="only the data of this paper")
        parser.add_argument("--dataset", type=int, metavar="ID", help="in place of a compound; repeatable", **many)
        parser.add_argument("--weighting", default=FitOptions.weighting, choices=WEIGHTINGS)
        parser.add_argument("--weight", metavar="ID=W", help="a factor on one dataset's weight", **many)
        parser.add_argument("--loss", default=FitOptions.loss, choices=list(LOSSES))
        parser.add_argument("--loss-scale", type=float, default=FitOptions.loss_scale, metavar="PERCENT")
        for name in ("temperature", "pressure"):
            parser.add_argument(f"--{name}-range", nargs=2, metavar=("FROM", "TO"), help="fit only these points")
        parser.add_argument("--name", default="")
        parser.add_argument("--make-default", action="store_true", help="use the new set when none is pinned")
        parser.add_argument("--json", action="store_true", help="print what the API would answer")

    def run(self, **options: Any) -> None:
        model = options["model"]
        datasets = select_datasets(
            model, ids=options["dataset"], components=options["compounds"], source=options["source"], for_fit=True
        )
        try:
            weights = {int(pk): float(w) for pk, w in pairs(options["weight"], "--weight", "12=0.5").items()}
        except ValueError:
            raise CommandError("--weight takes a dataset id and a number, such as 12=0.5.") from None
        chosen = FitOptions(
            dataset_weights=weights,
            temperature_range=_limits("temperature", options["temperature_range"]),
            pressure_range=_limits("pressure", options["pressure_range"]),
            **{name: options[name] for name in ("weighting", "loss", "loss_scale")},
        )
        stored = fit(model, datasets, chosen, name=options["name"], as_default=options["make_default"])
        assert stored.fit is not None
        if options["json"]:
            self.stdout.write(json.dumps(FitSerializer(stored.fit).data, indent=2))
            return

        self.stdout.write(f"Stored {stored} as {stored.key}{', the default' if stored.is_default else ''}.")
        self.stdout.write(f"{stored.citation} {stored.fit.excluded} points were left out. {stored.notes}".strip())
        rows = [["constant", "value", "standard error", "unit"]]
        for table in constant_tables(stored):
            rows += [[c.symbol, significant(c.value), significant(c.error, 2), c.unit] for c in table.rows if c.error]
        self.stdout.write("")
        self.write_table(rows)
        for name, found in stored.fit.statistics.items():
            figures = ", ".join(f"{key} {significant(found[key], 3)} %" for key in ("aad", "bias", "rms", "maximum"))
            self.stdout.write(f"\nResiduals of {name}: {found['n']} points, {found['failed']} failed, {figures}")


def _limits(name: str, texts: list[str] | None) -> list[float] | None:
    try:
        return [parse_quantity(QUANTITIES[name], text) for text in texts] if texts else None
    except UnitError as error:
        raise InputError(f"{name}_range", str(error)) from error
