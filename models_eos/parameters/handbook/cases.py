"""Each table's row for a compound, screened for nonsense and set beside the papers and the other tables."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE, TEMPERATURE_MARGIN
from models_eos.physics.pure.handbook import files
from models_eos.physics.pure.handbook.curves import Curve, curve_of
from models_eos.physics.pure.handbook.quantities import GASEOUS, NEAR_CRITICAL, Quantity, error_growth
from models_eos.physics.pure.handbook.tables import METALS, ROOM, TABLES

from .evidence import Paper, Substance


class Expectation(NamedTuple):
    least: float  # in SI
    most: float
    trend: int  # the sign of the slope in T, or 0 if it may have either
    noise: float  # a relative deviation too small to tell tables apart
    gross: float  # a relative deviation that means that one side is wrong


EXPECTED = {
    Quantity.DENSITY: Expectation(25, 25e3, 0, 2e-4, 0.025),
    Quantity.VAPOR_PRESSURE: Expectation(1e-4, 3e7, 1, 2e-3, 0.15),
    Quantity.ENTHALPY: Expectation(10, 3e5, 0, 3e-3, 0.08),
    Quantity.SURFACE_TENSION: Expectation(1e-6, 0.1, -1, 3e-3, 0.12),
    Quantity.LIQUID_CP: Expectation(5, 3e3, 0, 3e-3, 0.10),
    Quantity.LIQUID_VISCOSITY: Expectation(1e-6, 1e3, -1, 5e-3, 0.25),
    Quantity.LIQUID_CONDUCTIVITY: Expectation(0.01, 0.75, 0, 5e-3, 0.20),
    Quantity.GAS_CP: Expectation(20, 3e3, 0, 2e-3, 0.10),
    Quantity.GAS_VISCOSITY: Expectation(5e-7, 2e-4, 1, 5e-3, 0.20),
    Quantity.GAS_CONDUCTIVITY: Expectation(1e-3, 1.0, 1, 5e-3, 0.25),
}
METAL_CONDUCTIVITY = EXPECTED[Quantity.LIQUID_CONDUCTIVITY]._replace(least=5, most=500)
HIGHEST_LIQUID_CP = 0.9  # T/Tc; above it Cp parts from the saturation heat capacity that many rows describe
ADDITIVE = (Quantity.DENSITY, Quantity.LIQUID_CP, Quantity.GAS_CP)
ELEMENTS = ("C", "H", "N", "O", "F", "Cl", "Br", "I", "S", "Si")
ADDITIVE_TOLERANCE = 1.4  # a factor
BOILING_POINT = "CRC boiling point"


class Comparison(NamedTuple):
    """Logarithms of a row over another source, each divided by `error_growth`."""

    temperature: Floats
    deviation: Floats
    size: float  # their root mean square


@dataclass
class Candidate:
    curve: Curve  # cut down to the range in which it behaves
    papers: dict[str, Comparison] = field(default_factory=dict)
    peers: dict[str, Comparison] = field(default_factory=dict)  # the closest table of each other source
    plausible: bool = True

    @property
    def name(self) -> str:
        return self.curve.table.name


class Case(NamedTuple):
    substance: Substance
    quantity: Quantity
    candidates: list[Candidate]


def case_of(substance: Substance, quantity: Quantity, papers: Sequence[Paper]) -> Case:
    curves = (curve_of(quantity, name, substance.cas) for name in TABLES[quantity])
    sound = [trimmed for curve in curves if curve and (trimmed := _sound_part(curve, substance))]
    case = Case(substance, quantity, [Candidate(curve) for curve in sound])
    for candidate in case.candidates:
        for paper in papers:
            if found := _compare(candidate.curve, substance, paper.temperature, paper.value):
                candidate.papers[paper.name] = found
    return case


def _sound_part(curve: Curve, substance: Substance) -> Curve | None:
    """The longest stretch with possible values and the right slope. None unless that is a third of the range."""
    quantity, high = curve.table.quantity, curve.high
    expected = EXPECTED[quantity]
    if quantity == Quantity.LIQUID_CONDUCTIVITY and files.rows_of(METALS, substance.cas):
        expected = METAL_CONDUCTIVITY
    if quantity not in GASEOUS:
        fraction = HIGHEST_LIQUID_CP if quantity == Quantity.LIQUID_CP else 1.0
        high = float(np.fmin(high, fraction * files.critical_temperature(substance.cas)))
    if high <= curve.low:
        return None
    t = np.linspace(curve.low, high, 120)
    values = curve.at(t, substance.molar_mass)
    good = (values > expected.least) & (values < expected.most)
    good[1:] &= ~(expected.trend * np.diff(values) < 0)
    edges = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    start, stop = max(edges, key=lambda run: run[1] - run[0], default=(0, 0))
    if stop - start < len(t) / 3:
        return None
    return curve._replace(low=round(float(t[start]), 2), high=round(float(t[stop - 1]), 2))


def _compare(curve: Curve, substance: Substance, t: Floats, values: Floats) -> Comparison | None:
    quantity, critical = curve.table.quantity, files.critical_temperature(substance.cas)
    inside = (t >= curve.low - TEMPERATURE_MARGIN) & (t <= curve.high + TEMPERATURE_MARGIN)
    if quantity not in (*GASEOUS, Quantity.VAPOR_PRESSURE):
        inside &= ~(t > NEAR_CRITICAL * critical)
    if not inside.any():
        return None
    own = curve.at(t[inside], substance.molar_mass)
    deviation = np.log(own / values[inside]) / error_growth(quantity, t[inside], own, critical)
    size = math.sqrt(np.mean(deviation**2))
    return Comparison(t[inside], deviation, size) if math.isfinite(size) else None


def screen_by_formula(cases: Sequence[Case]) -> None:
    """Molar volumes and heat capacities at 25 °C are nearly sums over the atoms, so a row far off is suspect."""
    rows, counts, values = [], [], []
    for case in cases:
        substance = case.substance
        if case.quantity in ADDITIVE and substance.atoms["C"] > 1 and set(substance.atoms) <= set(ELEMENTS):
            for candidate in case.candidates:
                if (
                    candidate.curve.low <= ROOM <= candidate.curve.high
                    and not files.boiling_point(substance.cas) < ROOM
                ):
                    [value] = candidate.curve.at(np.array([ROOM]), substance.molar_mass)
                    rows.append(candidate)
                    counts.append([1, *(substance.atoms[element] for element in ELEMENTS)])
                    values.append(substance.molar_mass / value if case.quantity == Quantity.DENSITY else value)
    if not rows:
        return
    design = np.array(counts) / np.array(values)[:, None]
    kept = np.ones(len(rows), dtype=bool)
    for _ in range(3):
        ratio = design @ np.linalg.lstsq(design[kept], np.ones(kept.sum()))[0]
        kept = (ratio < ADDITIVE_TOLERANCE) & (ratio > 1 / ADDITIVE_TOLERANCE)
    for candidate, plausible in zip(rows, kept.tolist(), strict=True):
        candidate.plausible = plausible


def compare_with_peers(case: Case) -> None:
    substance = case.substance
    for candidate in case.candidates:
        curve = candidate.curve
        for other in (each.curve for each in case.candidates if each.plausible):
            low, high, source = max(curve.low, other.low), min(curve.high, other.high), other.table.source
            if source == curve.table.source or low > high:
                continue
            t = np.linspace(low, high, 10)[1:-1]
            found = _compare(curve, substance, t, other.at(t, substance.molar_mass))
            if found and (source not in candidate.peers or found.size < candidate.peers[source].size):
                candidate.peers[source] = found
        if case.quantity == Quantity.VAPOR_PRESSURE:
            # An Antoine equation stays good for some way beyond its range, which lets the boiling point test more rows.
            wider = curve._replace(high=curve.high + 25)
            boiling = np.array([files.boiling_point(substance.cas)])
            if found := _compare(wider, substance, boiling, np.array([ATMOSPHERE])):
                candidate.peers[BOILING_POINT] = found
