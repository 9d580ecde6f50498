import json
from itertools import chain
from typing import Any

from django.core.management.base import CommandError, CommandParser

from compounds.formatting import significant
from compounds.properties import QUANTITIES
from compounds.units import UnitError, parse_quantity
from models_eos.api.serializers import FitSerializer
from models_eos.jobs.fitting import fit
from models_eos.physics import MODELS, InputError
from models_eos.physics.regression.least_squares import LOSSES
from models_eos.services.fitting.constants import constant_tables
from models_eos.services.fitting.fit import WEIGHTINGS, FitOptions
from models_eos.services.prediction.systems import select_datasets
from thermo_platform.management.base import PreparedCommand, pairs


class Command(PreparedCommand):
    help = "Fit a model to datasets, and store the result as a new parameter set."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument("compounds", nargs="*", metavar="COMPOUND", help="fit all measured data of this system")
        parser.add_argument("--model", required=True, choices=list(MODELS))
        parser.add_argument("--source", default="", metavar="DOI", help="only the data of this paper")
        parser.add_argument("--dataset", type=int, metavar="ID", help="in place of a compound; repeatable", **many)
        parser.add_argument("--property", metavar="P", help="only this property; repeatable (default: all)", **many)
        parser.add_argument("--property-weight", metavar="P=W", help="a factor on one property's weight", **many)
        parser.add_argument("--weighting", default=FitOptions.weighting, choices=WEIGHTINGS)
        parser.add_argument("--weight", metavar="ID=W", help="a factor on one dataset's weight", **many)
        parser.add_argument("--loss", default=FitOptions.loss, choices=list(LOSSES))
        parser.add_argument("--loss-scale", type=float, default=FitOptions.loss_scale, metavar="PERCENT")
        for name in ("temperature", "pressure"):
            parser.add_argument(f"--{name}-range", nargs=2, metavar=("FROM", "TO"), help="fit only these points")
        parser.add_argument("-x", "--mole-fraction", type=float, help="only this composition, of the first compound")
        parser.add_argument("--fix", metavar="NAME[=VALUE]", help="hold a constant, by its key; repeatable", **many)
        parser.add_argument("--unscreened", action="store_true", help="do not weigh doubtful points down")
        parser.add_argument("--name", default="")
        parser.add_argument("--make-default", action="store_true", help="use the new set when none is pinned")
        parser.add_argument("--json", action="store_true", help="print what the API would answer")

    def run(self, **options: Any) -> None:
        model = options["model"]
        choice = {"ids": options["dataset"], "components": options["compounds"], "source": options["source"]}
        found = (select_datasets(model, property=name, for_fit=True, **choice) for name in options["property"] or [""])
        datasets = list(dict.fromkeys(chain.from_iterable(found)))
        try:
            shares = pairs(options["property_weight"], "--property-weight", "vapor_pressure=4")
            property_weights = {name: float(weight) for name, weight in shares.items()}
        except ValueError:
            raise CommandError("--property-weight takes a property and a number, such as vapor_pressure=4.") from None
        try:
            weights = {int(pk): float(w) for pk, w in pairs(options["weight"], "--weight", "12=0.5").items()}
        except ValueError:
            raise CommandError("--weight takes a dataset id and a number, such as 12=0.5.") from None
        try:
            fixed = {
                name: float(text) if text else None for name, _, text in (f.partition("=") for f in options["fix"])
            }
        except ValueError:
            raise CommandError("--fix takes a name, or a name and a number, such as c=0.09.") from None
        chosen = FitOptions(
            fixed=fixed,
            screened=not options["unscreened"],
            dataset_weights=weights,
            mole_fraction_of="" if options["mole_fraction"] is None else next(iter(options["compounds"]), ""),
            property_weights=property_weights,
            temperature_range=_limits("temperature", options["temperature_range"]),
            pressure_range=_limits("pressure", options["pressure_range"]),
            **{name: options[name] for name in ("weighting", "loss", "loss_scale", "mole_fraction")},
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
        for name, s in stored.fit.statistics.items():
            unit = QUANTITIES[name].unit if QUANTITIES[name].crosses_zero else "%"
            figures = ", ".join(f"{key} {significant(s[key], 3)} {unit}" for key in ("aad", "bias", "rms", "maximum"))
            self.stdout.write(f"\nResiduals of {name}: {s['n']} points, {s['failed']} failed, {figures}")


def _limits(name: str, texts: list[str] | None) -> list[float] | None:
    try:
        return [parse_quantity(QUANTITIES[name], text) for text in texts] if texts else None
    except UnitError as error:
        raise InputError(f"{name}_range", str(error)) from error
