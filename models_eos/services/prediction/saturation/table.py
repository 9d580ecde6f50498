"""A finished saturation table, and the JSON that the API and the command line make of it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from compounds.models import Compound
from compounds.properties import Property
from compounds.units import Unit
from models_eos.models import ParameterSet
from models_eos.physics.core.result import EXTRAPOLATED, FAILED, OK, STATUSES
from models_eos.physics.core.types import Floats, Mask

from ..answer import nullable, summarize_compound, summarize_set
from ..choices import describe_states


@dataclass
class Column:
    """One quantity of one phase, with an entry for each row. `values` and `uncertainty` are in `unit`."""

    quantity: Property
    phase: str  # "liquid" or "vapor"; empty for what belongs to the line itself
    unit: Unit
    values: Floats
    uncertainty: Floats
    codes: np.ndarray
    models: np.ndarray
    given: bool = False  # whether the request states it
    reasons: dict[str, Mask] = field(default_factory=dict)

    @classmethod
    def blank(cls, quantity: Property, phase: str, unit: Unit, size: int) -> "Column":
        values, widths = np.full((2, size), np.nan)
        return cls(quantity, phase, unit, values, widths, np.full(size, FAILED), np.full(size, None, dtype=object))

    @property
    def key(self) -> str:
        return f"{self.phase}_{self.quantity.name}" if self.phase else self.quantity.name

    @property
    def phase_label(self) -> str:
        return "vapour" if self.phase == "vapor" else self.phase

    @property
    def title(self) -> str:
        return f"{self.phase_label} {self.quantity.label.lower()}".strip()

    def fail(self, where: Mask, reason: str) -> None:
        """Take these values away. The reason replaces any other for those rows."""
        self.values[where], self.uncertainty[where] = np.nan, np.nan
        self.codes[where], self.models[where] = FAILED, None
        self.reasons = {other: rows & ~where for other, rows in self.reasons.items()} | {reason: where}

    def flag(self, where: Mask, reason: str) -> None:
        """Withdraw the promise, and the interval, of those values that are still `ok`."""
        where = where & (self.codes == OK)
        self.codes[where], self.uncertainty[where] = EXTRAPOLATED, np.nan
        self.reasons[reason] = self.reasons.get(reason, False) | where


@dataclass
class SaturationTable:
    """The first column is the temperature or the pressure that was given, and the second is the other."""

    compound: Compound
    columns: list[Column] = field(default_factory=list)
    unavailable: list[Column] = field(default_factory=list)  # asked for, but given by no model
    parameter_sets: list[ParameterSet] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Column:
        return {column.key: column for column in self.columns}[key]

    @property
    def has_values(self) -> bool:
        return bool((self.columns[1].codes != FAILED).any())

    @property
    def doubts(self) -> list[str]:
        """Why values are flagged or missing. Columns that share a reason and its rows are named together."""
        titles = defaultdict(list)
        for column in self.columns:
            for reason, where in column.reasons.items():
                if where.any():
                    rows = "all rows" if where.all() else describe_states(where).replace("state", "row")
                    titles[reason, rows].append(column.title)
        return [f"{', '.join(names).capitalize()}, {rows}: {reason}" for (reason, rows), names in titles.items()]

    @property
    def warnings(self) -> list[str]:
        return [*self.doubts, *self.remarks]

    def titles_by_model(self) -> dict[str, list[str]]:
        """The columns that each model gave values for."""
        titles = defaultdict(list)
        for column in self.columns:
            for model in dict.fromkeys(filter(None, column.models)):
                titles[model].append(column.title)
        return dict(titles)

    def as_json(self) -> dict[str, Any]:
        calculated = self.columns[1:]
        return {
            "components": [summarize_compound(self.compound)],
            "values": {column.key: nullable(column.values) for column in self.columns},
            "units": {column.key: column.unit.name for column in self.columns},
            "uncertainty": {column.key: nullable(column.uncertainty) for column in calculated},
            "status": STATUSES[calculated[0].codes].tolist(),
            "property_status": {column.key: STATUSES[column.codes].tolist() for column in calculated},
            "models": {column.key: column.models.tolist() for column in calculated},
            "unavailable": [column.key for column in self.unavailable],
            "parameter_sets": [summarize_set(found) for found in self.parameter_sets],
            "warnings": self.warnings,
        }
