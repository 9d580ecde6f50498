"""The measured densities of a binary mixture, and the excess volumes that follow from them with no model."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from django.db.models import Value
from scipy.interpolate import PchipInterpolator

from compounds.arrays import Points, load_points
from compounds.models import Compound, Dataset, Point, Source
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.mgma.gaps import compositions
from models_eos.physics.regression.densities import isotherms

SAME_TEMPERATURE = 0.35  # K: for showing points together
EXACT_TEMPERATURE = 0.06  # K: for taking a difference of volumes, where 0.1 K is already 0.01 cm3/mol
EXACT_PRESSURE = 6e4  # Pa


def near_pressure(pressure: Floats, target: float) -> Mask:
    return np.abs(pressure - target) <= 1e5 + 0.03 * target


@dataclass(frozen=True)
class Values:
    """The points of some datasets, with x the mole fraction of the first compound asked for."""

    temperature: Floats
    pressure: Floats
    x: Floats
    value: Floats
    source: np.ndarray

    @classmethod
    def of(cls, datasets: Sequence[Dataset], points: dict[int, Points], first: Compound) -> "Values":
        columns = [np.empty((5, 0))]
        for dataset in datasets:
            part = points[dataset.pk]
            x = part.mole_fractions[:, dataset.compounds.index(first)] if first in dataset.compounds else 0 * part.value
            pressure = part.pressure
            if dataset.phase == Dataset.Phase.SATURATION or not dataset.quantity.needs_pressure:
                pressure = np.nan_to_num(pressure, nan=ATMOSPHERE)
            columns.append(np.array([part.temperature, pressure, x, part.value, np.full(len(x), dataset.source_id)]))
        joined = np.concatenate(columns, axis=1)
        return cls(*joined[:, np.isfinite(joined).all(axis=0)])

    def at(self, temperature: float | None = None, pressure: float | None = None, x: float | None = None) -> Mask:
        keep = np.ones(len(self.x), dtype=bool)
        if temperature is not None:
            keep &= np.abs(self.temperature - temperature) < SAME_TEMPERATURE
        if pressure is not None:
            keep &= near_pressure(self.pressure, pressure)
        return keep if x is None else keep & (np.abs(self.x - x) < 2e-3)

    def isotherms(self, where: Mask) -> list[float]:
        """The temperatures at which these points cover most of their compositions."""
        t, x = self.temperature[where], self.x[where]
        counts = {
            round(float(np.median(t[rows])), 2): len(compositions(x[rows])) for rows in isotherms(t, SAME_TEMPERATURE)
        }
        return [level for level, count in counts.items() if count >= 0.8 * max(counts.values())]

    def typical_state(self) -> tuple[float, float, float]:
        """A T and p with nearly the most compositions, closest to ambient; and the composition nearest the middle."""
        if not len(self.x):
            return 298.15, 1e5, 0.5
        cells = Counter(
            cell[:2]
            for cell in set(zip(self.temperature.round(), (self.pressure / 5e5).round(), self.x.round(3), strict=True))
        )
        full = [cell for cell, count in cells.items() if count >= 0.9 * max(cells.values())]
        t, p = min(full, key=lambda cell: abs(cell[0] - 298) + cell[1])
        rows = (self.temperature.round() == t) & ((self.pressure / 5e5).round() == p)
        middle = self.x[rows][np.abs(self.x[rows] - 0.5).argmin()]
        return (
            round(float(np.median(self.temperature[rows])), 2),
            float(f"{np.median(self.pressure[rows]):.3g}"),
            round(float(middle), 4),
        )


@dataclass(frozen=True)
class MeasuredExcess:
    x: Floats
    volume: Floats
    borrowed: list[tuple[Compound, Source]]  # pure liquids that the mixture's paper lacks, and whose were taken
    unavailable: int  # points for which nobody measured a pure liquid at that state


class MixtureData:
    def __init__(self, compounds: Sequence[Compound]) -> None:
        self.compounds = list(compounds)
        everything = Dataset.objects.with_details().filter(point_count__gt=0)
        self.datasets = list(everything.of_system(compounds).order_by("property", "-point_count", "id"))
        self.points = load_points(self.datasets)
        self.densities = self.values("mass_density")

    def measured(self, name: str) -> list[Dataset]:
        return [dataset for dataset in self.datasets if dataset.property == name and dataset.is_experimental]

    def values(self, name: str) -> Values:
        return Values.of(self.measured(name), self.points, self.compounds[0])

    def _with_pure_liquids(self, temperature: float) -> Values:
        """The mixture's densities, and those of its compounds near one temperature: water has too many to read all."""
        reach, data = SAME_TEMPERATURE + EXACT_TEMPERATURE, self.densities
        liquids = Dataset.objects.experimental().filter(property="mass_density", phase="liquid", component_count=1)
        columns = [np.array([data.temperature, data.pressure, data.x, data.value, data.source])]
        for compound, end in zip(self.compounds, (1.0, 0.0), strict=False):
            points = Point.objects.filter(
                dataset__in=liquids.filter(components__compound=compound.pk or 0),
                temperature__range=(temperature - reach, temperature + reach),
                pressure__isnull=False,
            )
            rows = points.order_by().values_list("temperature", "pressure", Value(end), "value", "dataset__source")
            columns.append(np.array(rows, dtype=float).reshape(-1, 5).T)
        return Values(*np.concatenate(columns, axis=1))

    @staticmethod
    def _pure_densities(data: Values, end: float, t: float, p: float) -> Iterator[tuple[int, float]]:
        """From each source that has this isotherm, interpolated along it."""
        on_isotherm = np.flatnonzero((data.x == end) & (np.abs(data.temperature - t) < EXACT_TEMPERATURE))
        sources = data.source[on_isotherm]
        for source in np.unique(sources):
            rows = on_isotherm[sources == source]
            if len(rows) == 1:
                if abs(data.pressure[rows[0]] - p) <= EXACT_PRESSURE:
                    yield int(source), float(data.value[rows[0]])
                continue
            levels, which = np.unique(data.pressure[rows], return_inverse=True)
            density = np.bincount(which, data.value[rows]) / np.bincount(which)
            if levels[0] - EXACT_PRESSURE <= p <= levels[-1] + EXACT_PRESSURE:
                yield int(source), float(PchipInterpolator(levels, density)(p) if len(levels) > 1 else density[0])

    def excess_volumes(self, temperature: float, pressure: float) -> MeasuredExcess:
        """Each pure density is that of the point's own paper, or else the median source's."""
        data, masses = self.densities, [compound.molar_mass for compound in self.compounds]
        rows = np.flatnonzero(data.at(temperature, pressure) & (data.x > 0) & (data.x < 1))
        # Of a paper's points at one composition, the one nearest the pressure.
        nearest = [
            min(own, key=lambda row: abs(data.pressure[row] - pressure))
            for group in compositions(data.x[rows])
            for source in np.unique(data.source[rows[group]])
            for own in [rows[group][data.source[rows[group]] == source]]
        ]
        everything = self._with_pure_liquids(temperature) if nearest else data
        offers_at = cache(lambda end, t, p: dict(self._pure_densities(everything, end, t, p)))
        found: list[float] = []
        borrowed: dict[tuple[Compound, int], None] = {}
        for row in nearest:
            shares = (data.x[row], 1 - data.x[row])
            volume = np.dot(shares, masses) / data.value[row]
            for compound, end, share in zip(self.compounds, (1.0, 0.0), shares, strict=True):
                offers = offers_at(end, data.temperature[row], data.pressure[row])
                source = int(data.source[row])
                if offers and source not in offers:
                    source = sorted(offers, key=offers.__getitem__)[len(offers) // 2]
                    borrowed[compound, source] = None
                volume -= share * compound.molar_mass / offers.get(source, np.nan)
            found.append(volume)
        known = np.isfinite(found)
        sources = Source.objects.in_bulk([pk for _, pk in borrowed])
        lenders = [(compound, sources[pk]) for compound, pk in borrowed]
        return MeasuredExcess(data.x[nearest][known], np.array(found)[known], lenders, int((~known).sum()))
