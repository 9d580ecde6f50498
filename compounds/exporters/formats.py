"""The files that datasets, compounds and sources are exported as."""

import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from django.http import HttpResponse
from django.utils.text import slugify

from compounds.models import Compound, Dataset, Source

from .bibtex import as_bibtex
from .documents import ExportError, as_json, entries
from .sheets import Rows, as_csv, as_workbook
from .tables import COMPOUND_COLUMNS, compound_rows, dataset_rows
from .thermoml import as_thermoml

TYPES = {
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "xml": "application/xml",
    "bib": "application/x-bibtex; charset=utf-8",
    "zip": "application/zip",
}
TABLE_FORMATS = ("csv", "xlsx", "json")
DATASET_FORMATS = (*TABLE_FORMATS, "xml", "bib")


class Export(NamedTuple):
    stem: str
    extension: str
    content: bytes

    @property
    def name(self) -> str:
        return f"{slugify(self.stem)[:100] or 'export'}.{self.extension}"

    def response(self) -> HttpResponse:
        headers = {"Content-Disposition": f'attachment; filename="{self.name}"'}
        return HttpResponse(self.content, TYPES[self.extension], headers=headers)


def export_table(stem: str, rows: Rows, extension: str, title: str) -> Export:
    return Export(stem, extension, as_csv(rows) if extension == "csv" else as_workbook(rows, title))


def export_datasets(datasets: Sequence[Dataset], extension: str) -> Export:
    """A ThermoML file cites one source, so datasets of several come as a zip archive."""
    stem = f"dataset-{datasets[0].pk}-{datasets[0].system_name}" if len(datasets) == 1 else "datasets"
    if extension == "json":
        return Export(stem, extension, as_json(entries(datasets)).encode())
    if extension == "bib":
        return export_sources(dict.fromkeys(dataset.source for dataset in datasets))
    if extension != "xml":
        return export_table(stem, dataset_rows(datasets), extension, "Points")
    by_source = defaultdict(list)
    for dataset in datasets:
        by_source[dataset.source].append(dataset)
    if not by_source:
        raise ExportError("There is no dataset to write as ThermoML.")
    if len(by_source) == 1:
        return Export(stem, extension, as_thermoml(list(entries(datasets))))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for source, members in by_source.items():
            name = slugify(str(source).replace("/", "-").replace(".", "-"))[:60]
            archive.writestr(f"source-{source.pk}-{name}.xml", as_thermoml(list(entries(members))))
    return Export("datasets-thermoml", "zip", content.getvalue())


def export_sources(sources: Iterable[Source]) -> Export:
    return Export("sources", "bib", as_bibtex(sources).encode())


def export_compounds(compounds: Iterable[Compound], extension: str) -> Export:
    if extension != "json":
        return export_table("compounds", compound_rows(compounds), extension, "Compounds")
    units = {name: title.partition(" / ")[2].strip("()") for name, title in COMPOUND_COLUMNS.items() if " / " in title}
    listed = [{name: getattr(compound, name) for name in COMPOUND_COLUMNS} for compound in compounds]
    return Export("compounds", extension, json.dumps({"units": units, "compounds": listed}, indent=1).encode())
