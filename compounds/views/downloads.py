"""CSV downloads."""

import csv
import math
from collections.abc import Iterable, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.text import slugify

from compounds.exporters.formats import export_datasets
from compounds.exporters.sheets import guarded
from compounds.exporters.tables import titled
from compounds.models import Dataset

__all__ = ["csv_response", "dataset_csv", "titled"]


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else ""
    return guarded(value)


def csv_response(name: str, columns: Sequence[tuple[str, Iterable[Any] | str]]) -> HttpResponse:
    """A table from (title, values) pairs. Text in place of the values is repeated on every row."""
    response = HttpResponse(content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = f'attachment; filename="{slugify(name)[:100]}.csv"'
    lists = [values if isinstance(values, str) else list(values) for _, values in columns]
    size = max(len(values) for values in lists if not isinstance(values, str))
    rows = [
        [title for title, _ in columns],
        *zip(*([v] * size if isinstance(v, str) else v for v in lists), strict=True),
    ]
    if any(isinstance(cell, str) and not cell.isascii() for row in rows[:2] for cell in row):
        response.write("\ufeff")  # without it, Excel takes the file for a legacy code page
    csv.writer(response).writerows([_cell(value) for value in row] for row in rows)
    return response


def dataset_csv(request: HttpRequest, pk: int) -> HttpResponse:
    return export_datasets([get_object_or_404(Dataset.objects.with_details(), pk=pk)], "csv").response()
