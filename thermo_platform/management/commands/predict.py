import json
from typing import Any

from django.core.management.base import CommandError, CommandParser

from compounds.formatting import significant
from compounds.properties import PROPERTIES, QUANTITIES
from compounds.units import display_unit
from models_eos.charts.predictions import stated_conditions
from models_eos.physics.core.model import PHASE_CHOICES
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.choices import describe_states
from models_eos.services.prediction.predict import predict
from thermo_platform.management.base import PreparedCommand, pairs


class Command(PreparedCommand):
    help = "Predict properties of a compound or a mixture. Numbers are SI unless they have a unit."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        parser.add_argument("compounds", nargs="+", metavar="COMPOUND", help="name, CAS, InChI, InChIKey or SMILES")
        parser.add_argument("--property", metavar="P", help="repeat for several (default: mass_density)", **many)
        parser.add_argument("-T", "--temperature", help="such as 25degC; repeat for several", **many)
        parser.add_argument("-p", "--pressure", help="such as 50MPa; repeat for several", **many)
        parser.add_argument("-x", "--mole-fractions", type=float, nargs="+", metavar="X", help="one for each compound")
        parser.add_argument("--model", default="auto", help="default: %(default)s")
        parser.add_argument("--phase", default="stable", choices=PHASE_CHOICES)
        parser.add_argument("--parameter-set", metavar="KEY", help="pin a parameter set, by its key or id", **many)
        parser.add_argument("--unit", metavar="P=UNIT", help="such as mass_density=g/cm3", **many)
        parser.add_argument("--json", action="store_true", help="print what the API would answer")

    def run(self, **options: Any) -> None:
        prediction = predict(
            options["compounds"],
            [name for text in options["property"] for name in text.split(",")] or ["mass_density"],
            options["temperature"] or None,
            options["pressure"] or None,
            options["mole_fractions"],
            model=options["model"],
            phase=options["phase"],
            parameter_sets=options["parameter_set"],
            units=pairs(options["unit"], "--unit", "mass_density=g/cm3"),
        )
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
        columns = []
        for name, values in stated_conditions(prediction).items():
            unit = display_unit(QUANTITIES[name])
            columns.append([f"{QUANTITIES[name].symbol} / {unit.name}", *map(significant, unit.from_si(values))])
        for name, values in prediction.values.items():
            title = f"{PROPERTIES[name].label.lower()} / {prediction.units[name].name}"
            columns.append([title, *map(significant, values)])
            if (prediction.uncertainty[name] > 0).any():
                columns.append(["+/- (95 %)", *(significant(width, 2) for width in prediction.uncertainty[name])])
            if len({*prediction.models_of(name)} - {None}) > 1:
                columns.append(["model", *(model or "" for model in prediction.models_of(name))])
        columns += [["phase", *(p or "" for p in prediction.result.phase)], ["status", *prediction.result.status]]
        self.stdout.write("")
        self.write_table([list(row) for row in zip(*columns, strict=True)])
        for warning in prediction.warnings:
            self.stdout.write(f"Warning: {warning}")
