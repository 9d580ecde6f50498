import json
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from compounds.exporters.formats import TABLE_FORMATS
from models_eos.physics.core.result import EXTRAPOLATED
from models_eos.services.prediction.saturation import (
    USUAL_POINTS,
    USUAL_PROPERTIES,
    Column,
    SaturationTable,
    saturation_table,
)
from thermo_platform.exchange.predictions import export_saturation
from thermo_platform.management import predicting
from thermo_platform.management.base import PreparedCommand

COLUMNS_PER_BLOCK = 3  # besides the one that was given, so that a block fits a terminal


class Command(PreparedCommand):
    help = "Tabulate a pure fluid's saturated liquid and vapour. With neither -T nor -p, the whole line is covered."

    def add_arguments(self, parser: CommandParser) -> None:
        add = parser.add_argument
        add("compound", metavar="COMPOUND", help="name, CAS, InChI, InChIKey or SMILES")
        add("--property", metavar="P", action="append", default=[], help="repeat for several (default: the usual ones)")
        predicting.add_common_options(parser)
        add(
            "--points", type=int, metavar="N", help=f"at most so many rows for the whole line (default: {USUAL_POINTS})"
        )
        add("--json", action="store_true", help="print what the API would answer")
        add("-o", "--output", metavar="FILE", help="write a .csv, .xlsx or .json file")

    def run(self, **options: Any) -> None:
        properties = predicting.properties_from(options)
        shown = ["temperature", "pressure", *(properties or USUAL_PROPERTIES)]
        arguments = predicting.common_arguments(options, shown)
        table = saturation_table(options["compound"], properties=properties, points=options["points"], **arguments)
        if options["output"]:
            self.write_file(table, Path(options["output"]))
        elif options["json"]:
            self.stdout.write(json.dumps(table.as_json(), indent=2))
            return
        else:
            self.write_saturation(table)
        if not table.has_values:
            raise CommandError("None of these states is on the saturation line.")

    def write_file(self, table: SaturationTable, path: Path) -> None:
        extension = path.suffix[1:].lower()
        if extension not in TABLE_FORMATS:
            raise CommandError(f"The file's extension must be one of {', '.join(TABLE_FORMATS)}.")
        try:
            path.write_bytes(export_saturation(table, extension).content)
        except OSError as error:
            raise CommandError(f"{path} cannot be written: {error.strerror}.") from error
        self.stdout.write(f"Wrote {path}.")

    def write_saturation(self, table: SaturationTable) -> None:
        self.stdout.write(f"{table.compound.name}, calculated along its saturation line")
        for model, titles in table.titles_by_model().items():
            self.stdout.write(f"From {model}: {', '.join(titles)}")
        for found in table.parameter_sets:
            self.stdout.write(f"Parameters: {found} ({found.key})")
        given, *calculated = table.columns
        for first in range(0, len(calculated), COLUMNS_PER_BLOCK):
            block = [_values(given)]
            for column in calculated[first : first + COLUMNS_PER_BLOCK]:
                block += [
                    _values(column),
                    ["", "+/-", "95 %", *predicting.half_widths(column.uncertainty, column.codes)],
                ]
            self.stdout.write("")
            self.write_table([list(row) for row in zip(*block, strict=True)])
        self.stdout.write("")
        if any((column.codes == EXTRAPOLATED).any() for column in calculated):
            self.stdout.write(predicting.FLAG_LEGEND)
        for doubt in table.doubts:
            self.stdout.write(f"Warning: {doubt}")
        for remark in table.remarks:
            self.stdout.write(f"Note: {remark}")


def _values(column: Column) -> list[str]:
    heading = [column.phase_label, column.quantity.label.lower(), column.unit.name]
    return [*heading, *predicting.marked_values(column.values, column.codes)]
