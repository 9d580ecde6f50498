"""From the points of each column to datasets: joining isotherms, dropping repeats, and doubting odd values."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import chain, compress

import numpy as np

from compounds.importers.blocks import FORMS
from compounds.importers.packed import compact
from compounds.importers.records import Draft, Reading, Refusal, Row
from compounds.properties import PROPERTIES

from .columns import Column
from .plausibility import Points, find_doubt, phase_of
from .problems import Problems
from .states import State
from .vocabulary import SHARES

SAME_VALUE = 2e-3  # relative: what rounding leaves between two columns that are converted from each other


@dataclass(eq=False)
class Part:
    """The points that one column gives for one system, or several such columns joined."""

    column: Column
    states: list[State]
    draft: Draft
    places: np.ndarray  # the table's row of each point
    points: Points


def join(parts: list[Part], reading: Reading) -> list[Part]:
    """Columns of one property at different states, such as isotherms, become one dataset."""
    kept: list[Part] = []
    twins: dict[Part, int] = {}
    # Of a density and a volume that repeats it, the density is kept.
    for part in sorted(parts, key=lambda part: part.column.meaning in FORMS):
        rivals = [other for other in kept if _claim(other) == _claim(part) and other.states == part.states]
        rivals = [other for other in rivals if np.isin(part.places, other.places).any()]
        if repeated := next((other for other in rivals if _repeats(part, other)), None):
            how = "" if _same_unit(part, repeated) else " in other units"
            reading.skip(part.column.label, f"It repeats another column{how}.", len(part.places))
            continue
        if rivals:
            label = PROPERTIES[part.draft.property].label.lower()
            reading.warn(
                f"Both {rivals[0].column.label} and {part.column.label} give the {label} at the same states, and they "
                "differ. Each is stored as a dataset of its own. If one is not a measurement, mark it to be ignored."
            )
        kept.append(part)
        twins[part] = len(rivals)
    datasets = defaultdict(list)
    for part in (part for part in parts if part in twins):
        datasets[_claim(part), part.draft.property, twins[part]].append(part)
    return [_joined(alike) for alike in datasets.values()]


def _claim(part: Part) -> tuple:
    quantity = "mass_density" if part.draft.property == "molar_density" else part.draft.property
    header = part.column.header
    return quantity, header.phase, header.saturated, tuple(compound.inchikey for compound in part.draft.compounds)


def _same_unit(part: Part, other: Part) -> bool:
    return part.draft.rows[0].entered_unit == other.draft.rows[0].entered_unit


def _comparable(part: Part) -> np.ndarray:
    if part.draft.property != "molar_density":
        return part.points.value
    return part.points.value * (part.points.fractions @ [compound.molar_mass for compound in part.draft.compounds])


def _repeats(part: Part, other: Part) -> bool:
    if not np.isin(part.places, other.places).all():
        return False
    theirs = _comparable(other)[np.isin(other.places, part.places)]
    return np.allclose(_comparable(part), theirs, rtol=0 if _same_unit(part, other) else SAME_VALUE, atol=0)


def _joined(parts: list[Part]) -> Part:
    first = parts[0]
    if len(parts) == 1:
        return first
    draft = replace(first.draft, rows=compact(chain.from_iterable(part.draft.rows for part in parts), Row._make))
    return Part(first.column, first.states, draft, np.concatenate([part.places for part in parts]), Points.of(draft))


def check_values(part: Part, problems: Problems, reading: Reading) -> None:
    """Settle the phase, and doubt the values that do not fit it. A few are bad rows; more are a bad unit."""
    draft, column, options = part.draft, part.column, problems.options
    unit = None if column.meaning in (*FORMS, *SHARES) else column.unit
    stated_phase = draft.phase
    while True:
        draft.phase = stated_phase or phase_of(draft, part.points)
        with np.errstate(all="ignore"):
            doubt = find_doubt(draft, part.points, unit, saturated=column.header.saturated)
        if not doubt:
            return
        rows = part.places[doubt.odd].tolist()
        if options.confirm:
            reading.warn(f"Confirmed in spite of this: {doubt.message}")
            return
        if 2 * len(rows) > len(part.places):
            raise Refusal(f"{doubt.message} Correct the header, or confirm that the values are right.", "confirm")
        if not options.skip_bad_rows:
            sentence = problems.sentence(rows[0], f": {doubt.message}")
            raise Refusal(
                f"{sentence} Correct the row, leave such rows out, or confirm that they are right.", "confirm"
            )
        problems.add_values(rows, f": {doubt.message}")
        draft.rows = compact(compress(draft.rows, ~doubt.odd), Row._make)
        part.places, part.points = part.places[~doubt.odd], Points.of(draft)
