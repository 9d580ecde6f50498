"""How far each source's values lie from the reference equations, by region."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats
from models_eos.physics.pure.reference import intervals
from models_eos.physics.pure.reference.fluids import CORRELATED, Fluid

from .reference_evidence import HANDBOOK, MEASURED, Sample, calculate

# The least span and number of points from which a paper's slope is taken.
TEMPERATURE_SPAN, PRESSURE_SPAN, LOG_PRESSURE_SPAN, LEAST_POINTS = 20.0, 20e6, 1.5, 5  # K, Pa
SLOPES = ("isobaric_expansivity", "isothermal_compressibility", "internal_pressure")


class Deviations(NamedTuple):
    """Those of one source for one fluid, property and region, as magnitudes in %."""

    fluid: str
    property: str
    region: str
    kind: str
    source: str
    percent: Floats


class Compared(NamedTuple):
    """The states of a sample that the equation calls `ok`."""

    temperature: Floats
    pressure: Floats
    calculated: Floats
    percent: Floats  # signed
    regions: intervals.Regions

    def in_region(self, region: int) -> "Compared":
        return Compared._make(column[self.regions == region] for column in self)


def deviations(fluids: Mapping[str, Fluid], samples: Iterable[Sample]) -> list[Deviations]:
    found: list[Deviations] = []
    for sample, compared in _compare(fluids, _nearest_tables(fluids, samples)):
        fluid = fluids[sample.fluid]
        for region in np.unique(compared.regions).tolist():
            part = compared.in_region(region)
            by_property = {sample.property: np.abs(part.percent)}
            if sample.kind == MEASURED and sample.property == "mass_density":
                by_property |= _density_slopes(fluid, part, region)
            elif sample.kind == MEASURED and sample.property == "vapor_pressure":
                by_property |= _vaporization(part, region)
            for name, percent in by_property.items():
                found.append(
                    Deviations(fluid.name, name, intervals.REGIONS[region], sample.kind, sample.source, percent)
                )
    return found


def _compare(fluids: Mapping[str, Fluid], samples: Iterable[Sample]) -> Iterator[tuple[Sample, Compared]]:
    """With one calculation for all the sources of a fluid, property and phase."""
    groups = defaultdict(list)
    for sample in samples:
        if sample.property not in CORRELATED or sample.property in fluids[sample.fluid].correlations:
            groups[sample.fluid, sample.property, sample.phase].append(sample)
    for (fluid, name, phase), group in groups.items():
        temperature = np.concatenate([sample.temperature for sample in group])
        pressure = np.concatenate([sample.pressure for sample in group])
        measured = np.concatenate([sample.value for sample in group])
        owner = np.repeat(np.arange(len(group)), [len(sample.value) for sample in group])
        calculation = calculate(fluids[fluid], name, temperature, pressure, phase)
        values, regions = calculation.result.values[name], calculation.regions[name]
        percent = 100 * (values - measured) / intervals.size_of(fluids[fluid], name, values, regions)
        usable = (calculation.result.codes == OK) & np.isfinite(percent)
        for place, sample in enumerate(group):
            rows = usable & (owner == place)
            yield sample, Compared(temperature[rows], pressure[rows], values[rows], percent[rows], regions[rows])


def _nearest_tables(fluids: Mapping[str, Fluid], samples: Iterable[Sample]) -> Iterator[Sample]:
    """Handbooks disagree among themselves, so at each temperature the table nearer to the equation stands for both."""
    groups = defaultdict(list)
    for sample in samples:
        if sample.kind == HANDBOOK:
            groups[sample.fluid, sample.property, sample.phase].append(sample)
        else:
            yield sample
    for (fluid, name, phase), group in groups.items():
        temperature = np.concatenate([sample.temperature for sample in group])
        value = np.concatenate([sample.value for sample in group])
        calculated = calculate(fluids[fluid], name, temperature, temperature * np.nan, phase).result.values[name]
        order = np.argsort(np.abs(value - calculated))
        distinct, first = np.unique(temperature[order], return_index=True)
        yield Sample(fluid, name, HANDBOOK, "", phase, distinct, distinct * np.nan, value[order][first])


def _slopes(percent: Floats, variables: Sequence[Floats]) -> Floats:
    """Of the deviations against each variable, from one linear regression."""
    design = np.column_stack([np.ones(len(percent)), *(variable - variable.mean() for variable in variables)])
    return np.linalg.lstsq(design, percent, rcond=None)[0][1:].astype(float)


def _density_slopes(fluid: Fluid, part: Compared, region: int) -> dict[str, Floats]:
    """A drift of the deviations with T is an error in the expansivity, and one with p in the compressibility."""
    t, p = part.temperature, part.pressure
    if region not in (intervals.LIQUID_REGION, intervals.COMPRESSED_REGION) or len(t) < LEAST_POINTS:
        return {}
    if np.isnan(p).any() or np.ptp(t) < TEMPERATURE_SPAN:
        return {}
    compressed = np.ptp(p) >= PRESSURE_SPAN and abs(np.corrcoef(t, p)[0, 1]) < 0.8
    drifts = _slopes(part.percent, [t, p / 1e6] if compressed else [t])
    rows = np.linspace(0, len(t) - 1, LEAST_POINTS).astype(int)
    typical = {
        name: np.nanmedian(calculate(fluid, name, t[rows], p[rows], "liquid").result.values[name], keepdims=True)
        for name in (SLOPES if compressed else SLOPES[:1])
    }
    sizes = {name: intervals.size_of(fluid, name, value, np.array([region])) for name, value in typical.items()}
    expansivity, compressibility, internal = SLOPES
    errors = {expansivity: -drifts[0]}
    if compressed:
        errors[compressibility] = drifts[1] / 1e6
        # The internal pressure is Tα/κ - p.
        ratio = typical[expansivity] / typical[compressibility]
        errors[internal] = t.mean() * (errors[expansivity] - ratio * errors[compressibility]) / typical[compressibility]
    return {name: np.abs(error / sizes[name]) for name, error in errors.items()}


def _vaporization(part: Compared, region: int) -> dict[str, Floats]:
    """By the Clapeyron equation, a drift of the deviations with ln p is the relative error of this enthalpy."""
    log_pressure = np.log(part.calculated)
    if (
        region != intervals.LIQUID_REGION
        or len(log_pressure) < LEAST_POINTS
        or np.ptp(log_pressure) < LOG_PRESSURE_SPAN
    ):
        return {}
    return {"enthalpy_of_vaporization": np.abs(_slopes(part.percent, [log_pressure]))}


def is_reference_correlation(fluid: Fluid, name: str) -> bool:
    """By its title. Such a correlation rests on a critical survey of the data, which a handbook cannot overrule."""
    correlation = fluid.correlations[name]
    titles = " ".join(re.findall(r'"(.*?)"', correlation.citation))
    return not correlation.estimate and bool(re.search("reference|formulation", titles, re.IGNORECASE))
