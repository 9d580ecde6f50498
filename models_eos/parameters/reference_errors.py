"""The 95 % half-widths of the reference equations, and how well they hold on what was left out.

docs/reference-equations.md gives the method in words.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.states import CALORIC
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.pure.reference.fluids import CORRELATED, Fluid

from .reference_deviations import Deviations, is_reference_correlation
from .reference_evidence import EARLIER_EQUATION, HANDBOOK, MEASURED, calculate

LEAST_PAPERS, LEAST_FLUIDS = 15, 4  # for a pool to rest on measurements alone
LEAST_SOURCES = 5  # for a pool to exist
POOL_WEIGHT = 10.0  # beside a fluid's own papers, the pool counts as this many
SETTLED_BY = 3  # with so many papers of its own, a fluid is not judged by handbooks, nor by one stray paper
STRAY = 4.0  # times the pool's half-width
# In %. Beyond these, a value has the wrong unit or phase. It sets no interval, but counts as a miss.
GROSS = {MEASURED: 60.0, HANDBOOK: 200.0, EARLIER_EQUATION: np.inf}
# No equation misses these by so many per cent throughout a paper. Such a paper is of another phase, or of two.
WELL_KNOWN, MISLABELLED = ("mass_density", *CALORIC), 10.0
FOLDS = 5
TRANSPORT = ("viscosity", "thermal_conductivity")
LIQUIDS = ("liquid", "hot or compressed liquid")
# Their earlier equations, by Colonna et al., are much poorer than any other. D6 has no later one.
SILOXANE_WITH_EARLY_EQUATION = "D6"
SILOXANES = ("MM", "MDM", "MD2M", "MD3M", "MD4M", "D4", "D5", "D6")
# The only uncertainties that CoolProp's fluid files state, in %, for the liquid and the gas.
PUBLISHED = {("R1132a", "viscosity"): (2.0, 2.0), ("R1132a", "thermal_conductivity"): (1.0, 6.0)}
PUBLISHED_SURFACE_TENSION = {"R1132a": 0.3e-3}  # N/m


class Spread(NamedTuple):
    """Deviations in %, with weights that add up to 1 for each source."""

    percent: Floats
    weight: Floats
    sources: int

    @classmethod
    def of(cls, sources: Sequence[Deviations]) -> "Spread":
        weights = [np.full(len(source.percent), 1 / len(source.percent)) for source in sources]
        return cls(np.concatenate([source.percent for source in sources]), np.concatenate(weights), len(sources))

    def with_pool(self, pool: "Spread") -> "Spread":
        share = POOL_WEIGHT / pool.weight.sum()
        weight = np.append(self.weight, share * pool.weight)
        return Spread(np.append(self.percent, pool.percent), weight, pool.sources)

    def half_width(self) -> float:
        """The 95th percentile of a few sources holds less than 95 % of the next, so it is taken a little higher."""
        level = min(0.95 + 0.5 / self.sources, 0.98)
        order = np.argsort(self.percent)
        reached = np.cumsum(self.weight[order]) >= level * self.weight.sum()
        return float(self.percent[order][reached.argmax()])


class Estimator:
    """The half-width of any fluid for one property and region, from the deviations that it is given."""

    def __init__(self, fluids: Mapping[str, Fluid], name: str, region: str, sources: Sequence[Deviations]) -> None:
        self.fluids, self.name, self.region = fluids, name, region
        if name in WELL_KNOWN:
            sources = [each for each in sources if each.kind != MEASURED or np.median(each.percent) < MISLABELLED]
        kept = (source._replace(percent=source.percent[source.percent < GROSS[source.kind]]) for source in sources)
        self.sources = [source for source in kept if len(source.percent)]
        ordinary = [source for source in self.sources if not self._is_estimate(source.fluid)]
        papers = [source for source in ordinary if source.kind == MEASURED]
        self.measured = len(papers) >= LEAST_PAPERS and len({paper.fluid for paper in papers}) >= LEAST_FLUIDS
        pooled = papers if self.measured else [source for source in ordinary if not self._is_siloxane_equation(source)]
        self.basis = sorted({source.kind for source in pooled})
        self.pool = Spread.of(pooled) if len(pooled) >= LEAST_SOURCES else None
        self.pooled = self.pool.half_width() if self.pool else np.nan

    def _is_estimate(self, fluid: str) -> bool:
        correlation = self.fluids[fluid].correlations.get(self.name)
        return bool(correlation and correlation.estimate)

    @staticmethod
    def _is_siloxane_equation(source: Deviations) -> bool:
        return source.kind == EARLIER_EQUATION and source.fluid in SILOXANES

    def is_checked_by(self, source: Deviations) -> bool:
        return source.kind in self.basis and not self._is_siloxane_equation(source)

    def half_width(self, fluid: Fluid) -> float:
        """In %; NaN if nothing is known."""
        if self.pool is None:
            return np.nan
        if published := PUBLISHED.get((fluid.name, self.name)):
            return float(np.hypot(published[self.region == "gas"], self.pooled))
        own = [source for source in self.sources if source.fluid == fluid.name]
        papers = self._without_strays([source for source in own if source.kind == MEASURED])
        width = Spread.of(papers).with_pool(self.pool).half_width() if papers else self.pooled
        if len(papers) >= SETTLED_BY:
            return width
        if self.name in TRANSPORT and not is_reference_correlation(fluid, self.name):
            if tables := [source for source in own if source.kind == HANDBOOK]:
                return max(width, float(np.hypot(self.pooled, Spread.of(tables).half_width())))
            if self._is_estimate(fluid.name):
                return self._at_least(width, lambda source: self._is_estimate(source.fluid))
        if fluid.name == SILOXANE_WITH_EARLY_EQUATION and not papers:
            return self._at_least(width, self._is_siloxane_equation)
        return width

    def _at_least(self, width: float, is_alike: Callable[[Deviations], bool]) -> float:
        alike = [source for source in self.sources if is_alike(source)]
        return max(width, Spread.of(alike).half_width()) if alike else width

    def _without_strays(self, papers: list[Deviations]) -> list[Deviations]:
        """A paper that is far off is itself wrong if most of the others agree with the equation."""
        medians = np.array([np.median(paper.percent) for paper in papers])
        if len(papers) < SETTLED_BY or np.median(medians) > self.pooled:
            return papers
        return [paper for paper, median in zip(papers, medians, strict=True) if median < STRAY * self.pooled]


def _cells(found: Sequence[Deviations]) -> dict[tuple[str, str], list[Deviations]]:
    cells = defaultdict(list)
    for source in found:
        cells[source.property, source.region].append(source)
    return dict(sorted(cells.items()))


def errors(fluids: Mapping[str, Fluid], found: Sequence[Deviations]) -> dict[str, dict[str, dict[str, float]]]:
    """In %, by fluid, property and region."""
    table: dict[str, dict[str, dict[str, float]]] = {fluid: defaultdict(dict) for fluid in fluids}
    for (name, region), sources in _cells(found).items():
        estimator = Estimator(fluids, name, region, sources)
        for fluid in fluids.values():
            has_property = name not in CORRELATED or name in fluid.correlations
            if has_property and np.isfinite(width := estimator.half_width(fluid)):
                table[fluid.name][name][region] = width
    for fluid in fluids.values():
        _complete(fluid, table[fluid.name])
    return {
        fluid: {name: {region: float(f"{width:.2g}") for region, width in own[name].items()} for name in sorted(own)}
        for fluid, own in table.items()
    }


def _saturated(fluid: Fluid, name: str, temperature: Floats) -> Floats:
    return calculate(fluid, name, temperature, temperature * np.nan, "liquid").result.values[name]


def _complete(fluid: Fluid, own: dict[str, dict[str, float]]) -> None:
    """Add what follows from the other half-widths."""
    for name in TRANSPORT:
        if widths := own.get(name):
            # The few data under pressure must not hide a fault that the ordinary liquid shows.
            widths[LIQUIDS[1]] = max(widths.get(region, 0.0) for region in LIQUIDS)
    if stated := PUBLISHED_SURFACE_TENSION.get(fluid.name):
        hottest = fluid.critical_temperature * np.array([0.9, 0.99])
        least = _saturated(fluid, "surface_tension", hottest)
        own["surface_tension"] = dict(zip(("liquid", "near-critical"), 100 * stated / least, strict=True))
    for region, reduced in {"low pressure": 0.5, "liquid": 0.7, "near-critical": 0.95}.items():
        t = max(reduced * fluid.critical_temperature, fluid.lowest_temperature + 1) * np.array([1, 1.001])
        pressure = _saturated(fluid, "vapor_pressure", t)
        steepness = np.log(pressure[1] / pressure[0]) / np.log(1.001)
        own["boiling_temperature"][region] = own["vapor_pressure"][region] / steepness


def validation(fluids: Mapping[str, Fluid], found: Sequence[Deviations]) -> list[Spec]:
    """For each property and region: its pool, and the share of deviations inside intervals made without them."""
    rows = []
    for (name, region), sources in _cells(found).items():
        estimator = Estimator(fluids, name, region, sources)
        if estimator.pool is None:
            continue
        checked = [source for source in sources if estimator.is_checked_by(source)]
        row = {"property": name, "region": region, "basis": estimator.basis, "pooled": float(f"{estimator.pooled:.2g}")}
        row |= {"sources": len(checked), "fluids": len({source.fluid for source in checked})}
        row["fluids_left_out"] = _coverage(estimator, sources, lambda source: source.fluid)
        if estimator.measured:
            row["papers_left_out"] = _coverage(estimator, sources, lambda source: source.source)
        rows.append(row)
    return rows


def _coverage(whole: Estimator, sources: Sequence[Deviations], unit: Callable[[Deviations], str]) -> float | None:
    """In %, with each source weighing the same."""
    shares = []
    folds = [zlib.crc32(unit(source).encode()) % FOLDS for source in sources]
    for fold in range(FOLDS):
        training = [source for source, its in zip(sources, folds, strict=True) if its != fold]
        held = [
            source for source, its in zip(sources, folds, strict=True) if its == fold and whole.is_checked_by(source)
        ]
        estimator = Estimator(whole.fluids, whole.name, whole.region, training)
        widths = {fluid: estimator.half_width(whole.fluids[fluid]) for fluid in {source.fluid for source in held}}
        shares += [np.mean(each.percent <= widths[each.fluid]) for each in held if np.isfinite(widths[each.fluid])]
    return round(100 * float(np.mean(shares)), 1) if shares else None
