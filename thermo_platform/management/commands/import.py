import json
import os
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from tqdm import tqdm

from compounds.importers import limits
from compounds.importers.files import File, from_bytes, from_path
from compounds.importers.native import CHOICES
from compounds.importers.packed import chunks
from compounds.importers.records import Draft, Options, Reading, Refusal
from compounds.importers.run import Report
from compounds.models import Import
from thermo_platform.exchange.service import import_files, import_name, undo
from thermo_platform.management.base import PreparedCommand, pairs

MAX_LISTED = 20
REMEDIES = {
    "compounds": "Give --compound NAME, once for each compound in order.",
    "columns": "Or correct a header without editing the file: --column '3=density (kg/m3)'.",
    "names": "Give a structure with --name NAME=SMILES, or leave such rows out with --skip-bad-rows.",
    "confirm": "--confirm stores them as they are, and --skip-bad-rows leaves out a few such rows.",
    "skip_bad_rows": "--skip-bad-rows stores the other rows.",
    "decimal": "Use --decimal . or --decimal ,",
}


class Command(PreparedCommand):
    help = "Import tables, workbooks, ThermoML, ILThermo and FeOs files, or folders and archives of them."

    def add_arguments(self, parser: CommandParser) -> None:
        many: dict[str, Any] = {"action": "append", "default": []}
        add = parser.add_argument
        add("files", nargs="*", metavar="FILE", help="a file, folder or archive; - for standard input")
        add("--compound", dest="compounds", metavar="C", help="what a table is about; repeat for a mixture", **many)
        add("--property", default="", metavar="P", help="the one property to read from a table")
        add("--source", default="", metavar="DOI", help="a DOI or a title")
        add("-T", "--temperature", default="", help="for a table without one, such as 25degC")
        add("-p", "--pressure", default="", help="for a table or rows without one, such as 0.1MPa")
        add("--phase", default="", choices=CHOICES["phase"], help="of a table (default: from the states)")
        add("--kind", default="", choices=CHOICES["kind"], help="default: measured")
        add("--method", default="", help="such as 'vibrating tube'")
        add("--column", dest="columns", metavar="N=HEADER", help="such as '3=density (g/cm3)' or 'run=ignore'", **many)
        add("--name", dest="names", metavar="NAME=SMILES", help="the structure for a name in the file", **many)
        add("--sheet", default="", help="the one sheet to read")
        add("--decimal", default="", choices=[".", ","], metavar="MARK", help=". or , where 1,234 is ambiguous")
        add("--encoding", default="", help="such as cp1251, if the file is not Unicode")
        add("--confirm", action="store_true", help="store values that look implausible")
        add("--skip-bad-rows", action="store_true", help="leave out the rows that cannot be read")
        add("--dry-run", action="store_true", help="store nothing")
        add("--json", action="store_true", help="print the result as JSON")
        add("--list", action="store_true", help="list the imports")
        add("--undo", type=int, metavar="ID", help="take an import back")

    def run(self, **options: Any) -> None:
        if bool(options["files"]) + options["list"] + (options["undo"] is not None) != 1:
            raise CommandError("Give files to import, or --list, or --undo ID.")
        try:
            if options["list"]:
                self.list_imports()
            elif options["undo"] is not None:
                self.undo(options["undo"])
            else:
                self.import_files(options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal

    def list_imports(self) -> None:
        rows = [
            [str(r.pk), f"{r.created:%Y-%m-%d %H:%M}", f"{r.counts.get('stored', 0):,}", r.status, r.name[-60:]]
            for r in Import.objects.defer("skipped", "warnings", "changes")
        ]
        self.write_table([["id", "UTC", "points", "status", "name"], *rows])

    def undo(self, pk: int) -> None:
        record = Import.objects.filter(pk=pk).first() if 0 < pk < 2**63 else None
        if record is None:
            raise CommandError(f"There is no import {pk}. --list shows them.")
        for note in [*undo(record), f"{record} is undone."]:
            self.stdout.write(note)

    def import_files(self, options: dict[str, Any]) -> None:
        if missing := [name for name in options["files"] if name != "-" and not os.path.exists(name)]:
            raise CommandError(f"There is no file or folder {missing[0]}.")
        options["columns"] = pairs(options["columns"], "--column", "'3=density (kg/m3)'")
        options["names"] = pairs(options["names"], "--name", "DMF=CN(C)C=O")
        options["compounds"] = tuple(options["compounds"])
        self.as_json, self.listed = options["json"], 0
        quiet = options["verbosity"] == 0
        with tqdm(desc="Reading", unit=" files", delay=1, mininterval=0.5, disable=quiet) as bar:
            self.bar = bar
            report = import_files(
                _files(options["files"]),
                Options(**{field.name: options[field.name] for field in fields(Options)}),
                name=import_name([Path(name).resolve().name for name in options["files"]]),
                dry_run=options["dry_run"],
                on_file=lambda _: bar.update(),
                on_batch=self.write_batch,
            )
        if self.as_json:
            self.stdout.write(("" if self.listed else '{"datasets": [') + "],\n" + json.dumps(report.as_json())[1:])
        else:
            self.write_report(report)
        problems = [f"{reading.name}: {_explained(reading.refusal)}" for reading in report.refused[:MAX_LISTED]]
        if report.failed:
            raise CommandError("\n".join(problems) or "There are no files in there.")
        for problem in problems:
            self.stderr.write(f"Refused: {problem}")

    def write_batch(self, batch: Sequence[Reading], report: Report) -> None:
        """The JSON is written as it comes, so that a dry run of an archive needs little memory."""
        self.bar.set_postfix_str(f"{report.counts['values']:,} values", refresh=False)
        for draft in (draft for reading in batch if not reading.refusal for draft in reading.drafts):
            if self.as_json:
                start = ",\n" if self.listed else '{"datasets": ['
                self.stdout.write(start + json.dumps(draft.as_json(points=False))[:-1], ending="")
                if report.dry_run:
                    self.write_points(draft)
                self.stdout.write("}", ending="")
            elif self.listed < MAX_LISTED:
                system = " + ".join(compound.name for compound in draft.compounds)
                known = f", {draft.known:,} of them already stored" if draft.known else ""
                self.bar.clear()
                self.stdout.write(f"{draft.property} of {system} ({draft.phase}): {len(draft.rows):,} points{known}")
            self.listed += 1

    def write_points(self, draft: Draft) -> None:
        separator = ', "points": ['
        for points in chunks(draft.json_points()):
            self.stdout.write(separator + json.dumps(points)[1:-1], ending="")
            separator = ", "
        self.stdout.write("]", ending="")

    def write_report(self, report: Report) -> None:
        write, counts = self.stdout.write, report.counts
        if self.listed > MAX_LISTED:
            write(f"... and {self.listed - MAX_LISTED:,} more datasets")
        for warning in report.warnings[:MAX_LISTED]:
            write(f"Warning: {warning}")
        refused = {reading.name for reading in report.refused}
        reasons: Counter[str] = Counter()
        first: dict[str, str] = {}
        for skip in (skip for skip in report.skipped if skip.where not in refused):
            reasons[skip.reason] += skip.values
            first.setdefault(skip.reason, skip.where)
        for reason, count in reasons.most_common(MAX_LISTED):
            write(f"Skipped {count:,}: {reason} First in {first[reason]}.")
        if len(reasons) > MAX_LISTED or max(len(report.warnings), len(refused)) > MAX_LISTED:
            write("--json lists every warning, refusal and skipped value.")
        if counts["refused"] < counts["files"]:
            write(report.summary())
        if report.record:
            write(
                f"This is import {report.record.pk}. To take it back: thermo-platform import --undo {report.record.pk}"
            )


def _files(names: list[str]) -> Iterator[File]:
    for name in names:
        yield from (
            from_bytes("standard input", sys.stdin.buffer.read(limits.UPLOAD_BYTES))
            if name == "-"
            else from_path(Path(name))
        )


def _explained(refusal: Refusal | None) -> str:
    remedy = refusal.remedy if refusal else ""
    return f"{refusal} {REMEDIES.get(remedy, remedy and f'See --{remedy}.')}".strip()
