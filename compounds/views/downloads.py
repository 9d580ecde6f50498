"""CSV downloads."""

import csv
import math
from collections.abc import Iterable, Sequence
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.text import slugify

from compounds.arrays import load_points
from compounds.formatting import divisor
from compounds.models import Dataset


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:.15g}" if math.isfinite(value) else ""
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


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


def titled(label: str, unit: str) -> str:
    return f"{label} / {divisor(unit)}"


def dataset_csv(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset.objects.with_details(), pk=pk)
    points, quantity = load_points([dataset])[pk], dataset.quantity
    fractions = zip(dataset.compounds, points.mole_fractions.T, strict=False) if dataset.has_composition else []
    return csv_response(
        f"dataset-{pk}-{dataset.system_name}",
        [
            ("T / K", points.temperature),
            ("p / Pa", points.pressure),
            *((f"x({compound.name})", column) for compound, column in fractions),
            (titled(quantity.label.lower(), quantity.unit), points.value),
            (titled("uncertainty (95 %)", quantity.unit), points.uncertainty),
            ("system", dataset.system_name),
            ("kind", dataset.kind),
            ("source", dataset.source.citation),
        ],
    )
