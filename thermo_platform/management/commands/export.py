import os
import shutil
import sys
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.http import QueryDict

from compounds.exporters.formats import DATASET_FORMATS, TABLE_FORMATS, Export
from thermo_platform.exchange.predictions import export_prediction
from thermo_platform.exchange.selection import export_feos, export_search
from thermo_platform.management.base import PreparedCommand, pairs
from thermo_platform.management.predicting import add_prediction_options, predict_from

FORMATS = {
    "datasets": DATASET_FORMATS,
    "compounds": TABLE_FORMATS,
    "sources": ("bib",),
    "prediction": TABLE_FORMATS,
    "parameters": ("json",),
}
ALIASES = {"excel": "xlsx", "thermoml": "xml", "zip": "xml", "bibtex": "bib", "feos": "json"}


class Command(PreparedCommand):
    help = "Write datasets, compounds, sources, a prediction or PC-SAFT parameters to a file."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        add = parser.add_argument
        add("subject", choices=FORMATS, help="what to export")
        add("items", nargs="*", metavar="ITEM", help="ids; for a prediction, compounds; for parameters, keys of sets")
        add("-o", "--output", metavar="FILE", help="default: standard output")
        add("--format", choices=[*DATASET_FORMATS, *ALIASES], help="default: the file's extension, or csv")
        add("--compound", metavar="C", help="only data, sources or parameters of this compound", **many)
        add("--property", metavar="P", help="only this property; for a prediction, repeat for several", **many)
        add("--source", metavar="DOI", help="only datasets of this source")
        add("--filter", metavar="NAME=VALUE", help="any filter of the API's list, such as grade=primary", **many)
        add("--binary", action="store_true", help="of parameters: FeOs's file of pairs, not of pure substances")
        add_prediction_options(parser.add_argument_group("a prediction, as in predict"))

    def run(self, **options: Any) -> None:
        subject, output = options["subject"], options["output"]
        asked = options["format"] or Path(output or "").suffix[1:].lower() or FORMATS[subject][0]
        extension = ALIASES.get(asked, asked)
        if extension not in FORMATS[subject]:
            raise CommandError(f"The format of {subject} is one of {', '.join(FORMATS[subject])}, not '{asked}'.")
        export = self.export(subject, extension, options)
        if not output:
            if export.extension in ("xlsx", "zip") and sys.stdout.isatty():
                raise CommandError(f"This is a binary file. Give --output {export.name}.")
            sys.stdout.buffer.write(export.content)
            return
        path = Path(output)
        if path.suffix.lower() in (".xml", ".zip"):  # ThermoML is an archive if the datasets have several sources
            path = path.with_suffix(f".{export.extension}")
        try:
            _write_whole(path, export.content)
        except OSError as error:
            raise CommandError(f"{path} cannot be written: {error.strerror}. Nothing was changed.") from error
        self.stdout.write(f"Wrote {path}.")

    def export(self, subject: str, extension: str, options: dict[str, Any]) -> Export:
        if subject == "parameters":
            return export_feos("binary" if options["binary"] else "pure", options["items"], options["compound"])
        if subject == "prediction":
            return export_prediction(predict_from(options["items"] + options["compound"], options), extension)
        query = QueryDict(mutable=True)
        query.update(pairs(options["filter"], "--filter", "grade=primary"))
        for name in ("compound", "property"):
            if len(options[name]) > 1:
                raise CommandError(f"A search takes one --{name}.")
        given = {
            "id": options["items"],
            "source": [options["source"]],
            **{n: options[n] for n in ("compound", "property")},
        }
        for name, values in given.items():
            if any(values):
                query.setlist(name, values)
        return export_search(subject, query, extension)


def _write_whole(path: Path, content: bytes) -> None:
    """The file gets its name when it is complete, so a failure leaves no part of one and spoils no earlier one."""
    if path.exists() and not path.is_file():  # a device or a pipe
        path.write_bytes(content)
        return
    path = path.resolve()
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
