"""The pure liquids at the states of a mixture's points, for a model that is fitted to the excess over them."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from compounds.arrays import Points, load_points
from compounds.models import Compound, Dataset
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.result import LIQUID, OK
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.redlich_kister_series import PURE_INPUTS, to_additive, unit_change
from models_eos.services.measurements.mixture_data import EXACT_PRESSURE, EXACT_TEMPERATURE
from models_eos.services.prediction.choosing import PureLiquid
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_compound

# The widest relative interval of a pure liquid that an excess may rest on. An estimate from structure is wider.
GOOD_ENOUGH = {"molar_density": 0.012, "surface_tension": 0.08, "viscosity": 0.25}
# Within these, the best model carries a paper's own pure liquid from one state to another.
CARRY_TEMPERATURE, CARRY_PRESSURE = 10.5, 1e7


class Measured(NamedTuple):
    """A paper's values for one pure liquid, as the additive quantity."""

    temperature: Floats
    pressure: Floats
    value: Floats

    @classmethod
    def of(cls, name: str, compound: Compound, temperature: Floats, pressure: Floats, value: Floats) -> "Measured":
        return cls(temperature, _pressures(name, pressure), to_additive(name, value, compound.molar_mass))

    @classmethod
    def join(cls, parts: Sequence["Measured"]) -> "Measured":
        return cls(*np.concatenate([np.empty((3, 0)), *map(np.array, parts)], axis=1))


def _pressures(name: str, pressure: Floats) -> Floats:
    if name == "surface_tension":
        return np.full(len(pressure), ATMOSPHERE)
    return np.nan_to_num(pressure, nan=ATMOSPHERE)


def at_bubble_pressure(dataset: Dataset, points: Points) -> Points:
    """Points on the saturation line that state no pressure get Raoult's, or 1 atm if that is more."""
    if dataset.phase != Dataset.Phase.SATURATION or not np.isnan(points.pressure).any():
        return points
    bubble = np.zeros(len(points))
    for compound, fraction in zip(dataset.compounds, points.mole_fractions.T, strict=True):
        component = describe_compound(compound)
        if all(component.get(name) is not None for name in CONSTANTS):
            bubble += fraction * estimated_vapor_pressure(component, points.temperature)
    estimate = np.maximum(bubble.round(-3), ATMOSPHERE)
    return replace(points, pressure=np.where(np.isnan(points.pressure), estimate, points.pressure))


class PureEnds:
    """Adds the columns that `redlich_kister_excess` describes. Several fits can share one, and what it has read."""

    def __init__(self) -> None:
        self._liquids: dict[str, PureLiquid] = {}
        self._best: dict[tuple[str, str], dict[tuple[float, float], tuple[float, float]]] = defaultdict(dict)
        self._papers: dict[tuple[int, int | None], dict[tuple[str, str], list[Measured]]] = {}

    def add(
        self, chosen: Sequence[tuple[Dataset, Observations]], points: dict[int, Points], compounds: Sequence[Compound]
    ) -> list[tuple[Dataset, Observations]]:
        """`points` are all those of the datasets, with the pure ends that the limits of a fit may have cut off."""
        completed = []
        for dataset, data in chosen:
            if data.property in PURE_INPUTS:
                same = [other for other, _ in chosen if other.source_id == dataset.source_id]
                same = [other for other in same if PURE_INPUTS.get(other.property) == PURE_INPUTS[data.property]]
                own = [self._measured(compound, dataset, same, points) for compound in compounds]
                completed.append((dataset, self.complete(data, compounds, own, dataset.source_id)))
            else:
                completed.append((dataset, data))
        return completed

    def complete(
        self, data: Observations, compounds: Sequence[Compound], own: Sequence[Measured], paper: int
    ) -> Observations:
        """One paper's points, with the pure liquids at their states. `own` is what that paper has of each compound."""
        name, t, p = PURE_INPUTS[data.property], data.temperature, _pressures(data.property, data.pressure)
        columns: dict[str, list[Floats]] = {"own": [], "best": [], "best_width": []}
        for compound, measured in zip(compounds, own, strict=True):
            nearest, exact = _nearest(measured, t, p)
            carried = (nearest >= 0) & ~exact
            sources = nearest[carried]
            best, width = self.best(
                compound, name, np.r_[t, measured.temperature[sources]], np.r_[p, measured.pressure[sources]]
            )
            values = np.full(len(t), np.nan)
            values[exact] = measured.value[nearest[exact]]
            values[carried] = measured.value[sources] + best[: len(t)][carried] - best[len(t) :]
            for key, column in zip(columns, (values, best[: len(t)], width[: len(t)]), strict=True):
                columns[key].append(column)
        extra = {key: np.column_stack(parts) for key, parts in columns.items()}
        return replace(data, extra=extra | {"paper": np.full(len(t), float(paper))})

    def liquid(self, compound: Compound) -> PureLiquid:
        if compound.inchikey not in self._liquids:
            self._liquids[compound.inchikey] = Selector([[compound]]).pure_liquid(compound)
        return self._liquids[compound.inchikey]

    def best(self, compound: Compound, name: str, t: Floats, p: Floats) -> tuple[Floats, Floats]:
        """The additive quantity from the best model, and its half-width. Both are NaN unless it is good enough."""
        known = self._best[compound.inchikey, name]
        states = list(zip(t.tolist(), p.tolist(), strict=True))
        if new := list(set(states) - known.keys()):
            known.update(zip(new, self._evaluate(compound, name, *np.array(new).T), strict=True))
        values, widths = np.array([known[state] for state in states]).reshape(-1, 2).T
        return values, widths

    def _evaluate(self, compound: Compound, name: str, t: Floats, p: Floats) -> list[tuple[float, float]]:
        liquid = self.liquid(compound)
        if liquid.lacks([name]):
            return [(np.nan, np.nan)] * len(t)
        result = liquid([name], States(t.copy(), p.copy(), np.ones((len(t), 1)), t.shape))
        with np.errstate(all="ignore"):
            relative = result.uncertainty[name] / result.values[name]
            good = (result.codes == OK) & (result.phase_codes == LIQUID) & (relative <= GOOD_ENOUGH[name])
            values = np.where(good, to_additive(name, result.values[name], 1.0), np.nan)
        widths = np.where(good, relative * unit_change(name, values), np.nan)
        return list(zip(values.tolist(), widths.tolist(), strict=True))

    def _measured(
        self, compound: Compound, dataset: Dataset, mixtures: Sequence[Dataset], points: dict[int, Points]
    ) -> Measured:
        """The ends of the paper's mixtures, and then its datasets of the pure compound."""
        parts = []
        for mixture in mixtures:
            part = points[mixture.pk]
            alone = part.mole_fractions[:, mixture.compounds.index(compound)] == 1
            columns = (part.temperature[alone], part.pressure[alone], part.value[alone])
            parts.append(Measured.of(mixture.property, compound, *columns))
        return Measured.join([*parts, *self._pure_data(dataset)[compound.inchikey, PURE_INPUTS[dataset.property]]])

    def _pure_data(self, mixture: Dataset) -> dict[tuple[str, str], list[Measured]]:
        """Those of a mixture's paper, by compound and property."""
        if (mixture.source_id, mixture.owner_id) not in self._papers:
            self._read_papers({mixture.source_id}, mixture.owner_id)
        return self._papers[mixture.source_id, mixture.owner_id]

    def _read_papers(self, sources: set[int], owner: int | None) -> None:
        """Private data serve only the same owner's private mixtures, or they would show in a public fit."""
        found = Dataset.objects.with_details().experimental().filter(Q(owner=None) | Q(owner=owner))
        found = found.filter(source__in=sources, component_count=1, property__in=list(PURE_INPUTS))
        datasets = list(found.filter(phase__in=[Dataset.Phase.LIQUID, Dataset.Phase.SATURATION]))
        points = load_points(datasets)
        self._papers |= {(source, owner): defaultdict(list) for source in sources}
        for dataset in datasets:
            [compound], part = dataset.compounds, points[dataset.pk]
            measured = Measured.of(dataset.property, compound, part.temperature, part.pressure, part.value)
            self._papers[dataset.source_id, owner][compound.inchikey, PURE_INPUTS[dataset.property]].append(measured)

    def read_ahead(self, datasets: Sequence[Dataset]) -> None:
        """For many fits to public data. One call for each compound is much quicker than one for each dataset."""
        datasets = [dataset for dataset in datasets if dataset.property in PURE_INPUTS]
        self._read_papers({dataset.source_id for dataset in datasets}, None)
        points, states = load_points(datasets), defaultdict(list)
        for dataset in datasets:
            part = points[dataset.pk]
            for compound in dataset.compounds:
                pressure = _pressures(dataset.property, part.pressure)
                states[compound, PURE_INPUTS[dataset.property]].append((part.temperature, pressure))
        for (compound, name), parts in states.items():
            t, p = np.concatenate(parts, axis=1)
            liquid = t < (compound.critical_temperature or np.inf)
            self.best(compound, name, t[liquid], p[liquid])


def _nearest(measured: Measured, t: Floats, p: Floats) -> tuple[np.ndarray, np.ndarray]:
    """For each state, the nearest measured one, or -1 if none is within reach; and whether it is that very state."""
    nearest, exact = np.full(len(t), -1), np.zeros(len(t), dtype=bool)
    if not len(measured.value):
        return nearest, exact
    for rows in np.array_split(np.arange(len(t)), len(t) * len(measured.value) // 1_000_000 + 1):
        warmer = np.abs(t[rows, None] - measured.temperature)
        higher = np.abs(p[rows, None] - measured.pressure)
        best = (warmer / EXACT_TEMPERATURE + higher / EXACT_PRESSURE).argmin(axis=1)
        warmer, higher = np.abs(t[rows] - measured.temperature[best]), np.abs(p[rows] - measured.pressure[best])
        nearest[rows] = np.where((warmer <= CARRY_TEMPERATURE) & (higher <= CARRY_PRESSURE), best, -1)
        exact[rows] = (warmer <= EXACT_TEMPERATURE) & (higher <= EXACT_PRESSURE)
    return nearest, exact
