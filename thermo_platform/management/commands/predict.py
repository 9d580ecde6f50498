import json
from typing import Any

from django.core.management.base import CommandError, CommandParser

from compounds.formatting import significant
from compounds.properties import QUANTITIES
from compounds.units import display_unit
from models_eos.charts.predictions import stated_conditions
from models_eos.physics.core.result import EXTRAPOLATED
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import describe_states
from thermo_platform.management.base import PreparedCommand
from thermo_platform.management.predicting import (
    FLAG_LEGEND,
    add_prediction_options,
    half_widths,
    marked_values,
    predict_from,
)


class Command(PreparedCommand):
    help = "Predict properties of a compound or a mixture. Numbers are SI unless they have a unit."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument("compounds", nargs="+", metavar="COMPOUND", help="name, CAS, InChI, InChIKey or SMILES")
        parser.add_argument("--property", metavar="P", help="repeat for several (default: mass_density)", **many)
        add_prediction_options(parser)
        parser.add_argument("--json", action="store_true", help="print what the API would answer")

    def run(self, **options: Any) -> None:
        prediction = predict_from(options["compounds"], options)
        if options["json"]:
            self.stdout.write(json.dumps(prediction.as_json(), indent=2))
            return
        self.write_prediction(prediction)
        if not prediction.has_values:
            raise CommandError("The model has no value at any of these states.")

    def write_prediction(self, prediction: Prediction) -> None:
        models = " and ".join(dict.fromkeys(choice.model for choice in prediction.choices)) or prediction.model
        self.stdout.write(f"{' + '.join(c.name for c in prediction.compounds)}, calculated with {models}")
        for choice in prediction.choices:
            scope = "" if choice.where.all() else f" at {describe_states(choice.where)}"
            self.stdout.write(f"Chose {choice.model} for {', '.join(choice.properties)}{scope}. {choice.reason}")
        for found in prediction.parameter_sets:
            self.stdout.write(f"Parameters: {found} ({found.key})")
        self.stdout.write("")
        self.write_table([list(row) for row in zip(*_columns(prediction), strict=True)])
        if any((prediction.codes_of(name) == EXTRAPOLATED).any() for name in prediction.values):
            self.stdout.write(FLAG_LEGEND)
        for warning in prediction.warnings:
            self.stdout.write(f"{'Note' if warning in prediction.result.remarks else 'Warning'}: {warning}")


def _columns(prediction: Prediction) -> list[list[str]]:
    """Each starts with its title."""
    columns = []
    for name, values in stated_conditions(prediction).items():
        unit = display_unit(QUANTITIES[name])
        columns.append([f"{QUANTITIES[name].symbol} / {unit.name}", *map(significant, unit.from_si(values))])
    for name, values in prediction.values.items():
        label, unit, codes = prediction.quantity(name).label.lower(), prediction.units[name], prediction.codes_of(name)
        title = label if unit.name == "1" else f"{label} / {unit.name}"
        columns.append([title, *marked_values(values, codes)])
        columns.append(["+/- (95 %)", *half_widths(prediction.uncertainty[name], codes)])
        if len({*prediction.models_of(name)} - {None}) > 1:
            columns.append(["model", *(model or "" for model in prediction.models_of(name))])
    phases = [phase or "" for phase in prediction.result.phase]
    return [*columns, ["phase", *phases], ["status", *prediction.result.status]]
