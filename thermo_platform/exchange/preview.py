"""What the preview shows of a dry run. It keeps only the first datasets, so an archive needs little memory."""

from base64 import b64encode
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from compounds.arrays import Points
from compounds.identity.drawing import structure_svg
from compounds.importers.records import ColumnReport, Draft, Reading, RowColumns
from compounds.importers.run import Report
from compounds.models import Compound, Dataset
from models_eos.charts.data import dataset_charts

MAX_LISTED = 30
MAX_CHARTS = 12
MAX_CHARTED = 50_000


@dataclass
class Preview:
    drafts: list[Draft] = field(default_factory=list)
    draft_count: int = 0
    columns: list[ColumnReport] = field(default_factory=list)
    unknown_names: list[str] = field(default_factory=list)
    formats: set[str] = field(default_factory=set)

    def add(self, batch: Sequence[Reading], report: Report) -> None:
        for reading in batch:
            # The chart of a table that awaits confirmation helps to decide.
            if not reading.refusal or (reading.refusal.remedy == "confirm" and not reading.packed):
                self.drafts += reading.drafts[: MAX_LISTED - len(self.drafts)]
                self.draft_count += len(reading.drafts)
            self.columns = self.columns or reading.columns
            self.unknown_names += reading.unknown_names
            self.formats |= {reading.format} - {""}

    def context(self) -> dict[str, Any]:
        shown = [(draft, *_stand_in(draft)) for draft in self.drafts]
        charts = []
        for place, (_, dataset, points) in enumerate(shown[:MAX_CHARTS], 1):
            title = f"{place}. {dataset.quantity.label} of {dataset.system_name}"[:100]
            found = dataset_charts([dataset], {dataset.pk: points})[: 16 if len(shown) == 1 else 3]
            charts += [(f"{title}, {label}" if label else title, chart) for label, chart in found]
        compounds = {c.inchikey: c for draft in self.drafts for c in draft.compounds}
        return {
            "datasets": [(draft, dataset) for draft, dataset, _ in shown],
            "more_datasets": self.draft_count - len(shown),
            "charts": charts,
            "compounds": [(compound, _drawing(compound)) for compound in list(compounds.values())[:8]],
            "formats": ", ".join(sorted(self.formats)),
            "has_tables": bool(self.formats & {"table", "Excel", "OpenDocument"}),
        }


def _drawing(compound: Compound) -> str:
    return f"data:image/svg+xml;base64,{b64encode(structure_svg(compound.smiles).encode()).decode()}"


def _stand_in(draft: Draft) -> tuple[Dataset, Points]:
    """An unsaved dataset, with ids that no row has, for the charts and tables that stored ones use."""
    dataset = Dataset(pk=-1, property=draft.property, phase=draft.phase, kind=draft.kind, grade=draft.grade)
    compounds = [copy(compound) for compound in draft.compounds]
    for place, compound in enumerate(compounds, 1):
        compound.pk = -place
    dataset.assume_compounds(compounds)
    dataset.summarize([compound.inchikey for compound in compounds], draft.rows)
    # A chart of a very long table is drawn from an even sample.
    columns = RowColumns.of(list(islice(draft.rows, 0, None, 1 + len(draft.rows) // MAX_CHARTED)))
    count = len(columns.value)
    if columns.mole_fractions[0]:
        fractions = np.array(columns.mole_fractions)
    else:
        fractions = np.full((count, len(compounds)), 1.0 if len(compounds) == 1 else np.nan)
    points = Points(
        ids=np.arange(count),
        temperature=np.array(columns.temperature, dtype=float),
        pressure=np.array(columns.pressure, dtype=float),
        value=np.array(columns.value, dtype=float),
        uncertainty=np.array(columns.uncertainty, dtype=float),
        mole_fractions=fractions,
    )
    return dataset, points


def by_reason(skipped: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The skipped values under each reason, the most first, with the first places."""
    groups: dict[str, dict[str, Any]] = {}
    for skip in skipped:
        group = groups.setdefault(skip["reason"], {"reason": skip["reason"], "values": 0, "places": []})
        group["values"] += skip["values"]
        group["places"].append(skip["where"])
    return sorted(groups.values(), key=lambda group: -group["values"])
