"""Judging the datasets of one system and property against each other. Nothing is changed or deleted."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from compounds.arrays import Points
from compounds.formatting import number
from compounds.models import Dataset
from models_eos.physics.core.checkpoint import check_time
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.regression.consensus import consensus, strays

IONIC_FACTOR = 2.0  # water and halide in the samples make laboratories differ more
LOW_VAPOR_PRESSURE = 300.0  # Pa: below about this, errors are of a fixed size, up to five times the tolerance
# How far a point's vote reaches.
TEMPERATURE_REACH = 10.5  # K
LIQUID_PRESSURE_SCALE = 50e6  # Pa
LOG_PRESSURE_REACH = 0.25  # in ln(p + that scale) for a liquid, and in ln p for a gas
FRACTION_REACH = 0.1
NEAR_CRITICAL = 0.9  # of Tc: above it a property is too steep for a vote to be carried to another state
FLUID = (Dataset.Phase.VAPOR, Dataset.Phase.SUPERCRITICAL)


class Verdict(StrEnum):
    DEVIANT = "deviant"  # most of it lies outside the consensus
    OUTLIERS = "outliers"  # some of its points are flagged
    DISPUTED = "disputed"  # it disagrees with the only other source, or the sources are split
    AGREES = "agrees"
    UNCHECKED = "unchecked"  # no other source is near

    @property
    def doubtful(self) -> bool:
        return self not in (Verdict.AGREES, Verdict.UNCHECKED)


@dataclass(frozen=True)
class Screening:
    """One dataset beside the other sources. Deviations are in %, or in SI for a quantity that crosses zero."""

    dataset: Dataset
    points: Points
    deviation: Floats  # from the consensus; NaN where no other source is near
    tolerance: Floats
    voters: np.ndarray
    backed: Mask  # by a third or more of the other sources
    stray: Floats  # from the dataset's own trend, or 0

    @property
    def unit(self) -> str:
        return self.dataset.quantity.unit if self.dataset.quantity.crosses_zero else "%"

    @property
    def compared(self) -> Mask:
        return self.voters > 0

    @property
    def outvoted(self) -> Mask:
        return (self.voters > 1) & ~self.backed & (np.abs(self.deviation) > self.tolerance)

    @property
    def flagged(self) -> Mask:
        return self.outvoted | (self.stray != 0)

    @property
    def bias(self) -> float | None:
        return float(np.median(self.deviation[self.compared])) if self.compared.any() else None

    @property
    def verdict(self) -> Verdict:
        outvoted, judged = self.outvoted.sum(), (self.voters > 1).sum()
        if 2 * outvoted > judged and outvoted >= min(3, len(self.points) / 2):
            return Verdict.DEVIANT
        if self.flagged.any():
            return Verdict.OUTLIERS
        if 2 * (np.abs(self.deviation) > self.tolerance).sum() > self.compared.sum():
            return Verdict.DISPUTED
        return Verdict.AGREES if self.compared.any() else Verdict.UNCHECKED

    @property
    def reason(self) -> str:
        verdict, sources = self.verdict, int(self.voters.max(initial=0))
        others = "the one other source" if sources == 1 else f"the consensus of up to {sources} other sources"
        if verdict == Verdict.UNCHECKED:
            return "No other source has measurements near these states."
        if verdict == Verdict.OUTLIERS:
            counts = {others: self.outvoted.sum(), "the dataset's own trend": (self.flagged & ~self.outvoted).sum()}
            parts = [f"{n} {'lies' if n == 1 else 'lie'} off {what}" for what, n in counts.items() if n]
            return f"Of its {len(self.points)} points, {' and '.join(parts)}."
        rows = self.outvoted if verdict == Verdict.DEVIANT else self.compared
        offset = self._offset(float(np.median(self.deviation[rows])))
        text = f"{'It lies' if rows.all() else f'{rows.sum()} of its {len(rows)} points lie'} {offset} {others}"
        if verdict == Verdict.DISPUTED:
            return f"{text}. " + (
                "Either may be wrong." if sources == 1 else "The sources are too few or too split to tell."
            )
        return f"{text}; the tolerance is {number(float(np.median(self.tolerance[rows])), 2)} {self.unit}."

    def point_reason(self, row: int) -> str:
        """Why this point is flagged. Empty if it is not."""
        if self.outvoted[row]:
            return f"{self._offset(self.deviation[row])} the consensus of {self.voters[row]} other sources"
        return f"{self._offset(self.stray[row])} the dataset's own trend" if self.stray[row] else ""

    def _offset(self, deviation: float) -> str:
        return f"{number(abs(deviation), 2)} {self.unit} {'above' if deviation > 0 else 'below'}"


def screen(datasets: Sequence[Dataset], points: dict[int, Points]) -> list[Screening]:
    """For the measured datasets of one system and property. Rejected ones are judged too, but have no vote."""
    order, groups = datasets[0].compounds, dict[tuple, list[Dataset]]()
    for dataset in datasets:
        # A solubility is that of its first compound.
        gas = dataset.compounds[0] if not dataset.quantity.needs_composition else None
        groups.setdefault((dataset.phase in FLUID, dataset.phase == Dataset.Phase.SOLID, gas), []).append(dataset)
    found: dict[int, Screening] = {}
    for members in groups.values():
        check_time()
        parts = [points[dataset.pk] for dataset in members]
        sizes = [len(part) for part in parts]
        states = np.concatenate([_states(d, part, order) for d, part in zip(members, parts, strict=True)])
        values = np.concatenate([part.value for part in parts])
        floor, absolute = _floor(members[0], values), members[0].quantity.crosses_zero
        with np.errstate(all="ignore"):
            values = values if absolute else np.log(values)
        usable = np.isfinite(states).all(axis=1) & np.isfinite(values)
        source = np.repeat([dataset.source_id for dataset in members], sizes)[usable]
        votes = np.repeat([dataset.is_experimental for dataset in members], sizes)[usable]
        agreed = consensus(states[usable], values[usable], source, votes, floor[usable])
        table, tallies = np.full((3, len(values)), np.nan), np.zeros((2, len(values)), dtype=np.int64)
        table[:2, usable], table[2] = (agreed.deviation, agreed.tolerance), 0
        tallies[:, usable] = agreed.voters, agreed.backed
        cuts = np.cumsum(sizes)[:-1]
        for rows in np.split(np.arange(len(values)), cuts):
            rows = rows[usable[rows]]
            table[2, rows] = strays(states[rows], values[rows], floor[rows])
        table[2, np.abs(table[0]) < floor / 2] = 0  # other sources bear the point out
        if not absolute:
            with np.errstate(over="ignore"):
                table = 100 * np.expm1(np.minimum(table, 300))
            # The test is symmetric in the logarithm, so a low value's tolerance is a little smaller in per cent.
            table[1] = np.where(table[0] < 0, table[1] / (1 + table[1] / 100), table[1])
        split = zip(members, parts, np.split(table, cuts, axis=1), np.split(tallies, cuts, axis=1), strict=True)
        found |= {d.pk: Screening(d, part, t[0], t[1], n[0], n[1] > 0, t[2]) for d, part, t, n in split}
    return [found[dataset.pk] for dataset in datasets]


def _states(dataset: Dataset, points: Points, order: Sequence) -> Floats:
    """In units of a vote's reach. A state that cannot be judged has a NaN."""
    t, p = points.temperature, np.nan_to_num(points.pressure, nan=ATMOSPHERE)
    if dataset.quantity.ignores_pressure:
        # The logarithm of a vapour pressure is nearly straight in 1/T. The factor keeps the reach at 350 K.
        return -(350**2) / t[:, None] / TEMPERATURE_REACH
    proportional = dataset.property == "gas_solubility" or (dataset.phase in FLUID and dataset.property != "viscosity")
    columns = [t / TEMPERATURE_REACH, np.log(p + (1 if proportional else LIQUID_PRESSURE_SCALE)) / LOG_PRESSURE_REACH]
    if dataset.has_composition:
        columns += [points.mole_fractions[:, dataset.compounds.index(c)] / FRACTION_REACH for c in order[1:]]
    if dataset.quantity.needs_composition:
        critical = np.array([compound.critical_temperature or 1e3 for compound in dataset.compounds])
        reduced = t / (points.mole_fractions @ critical)
        steep = (reduced > NEAR_CRITICAL) & ((reduced < 1.3) & (p > 1e6) if dataset.phase in FLUID else True)
        columns[0] = np.where(steep, np.nan, columns[0])
    return np.column_stack(columns)


def _floor(dataset: Dataset, values: Floats) -> Floats:
    floor = np.full(len(values), dataset.quantity.tolerance / 100)
    if dataset.quantity.crosses_zero:
        return floor * (float(np.quantile(np.abs(values), 0.9)) or 1.0) if len(values) else floor
    if dataset.property == "vapor_pressure":
        return floor * (1 + 4 * LOW_VAPOR_PRESSURE / (LOW_VAPOR_PRESSURE + values))
    return floor * (IONIC_FACTOR if any(compound.ions for compound in dataset.compounds) else 1)
