"""A compound's critical constants and melting point, from the tables in `chemicals`."""

from collections.abc import Sequence
from math import log
from statistics import median_high
from typing import NamedTuple

import chemicals
from chemicals.acentric import LK_omega

# Compilations only. The package's other methods estimate from the structure, or are crowd-sourced.
# CAS Common Chemistry is left out too: it often gives the melting point of a derivative.
CRITICAL_SOURCES = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PSRK", "PD", "WEBBOOK")
MELTING_SOURCES = ("CRC_INORG", "CRC_ORG", "WEBBOOK", "OPEN_NTBKM")
BOILING_SOURCES = ("HEOS", "CRC_INORG", "CRC_ORG", "WEBBOOK")
CONSTANTS = {
    "critical_temperature": ("Tc", CRITICAL_SOURCES),
    "critical_pressure": ("Pc", CRITICAL_SOURCES),
    "critical_volume": ("Vc", CRITICAL_SOURCES),
    "acentric_factor": ("omega", ("HEOS", "PSRK", "PD")),
    "melting_temperature": ("Tm", MELTING_SOURCES),
}
GAS_CONSTANT = 8.314462618  # J/(mol K)
ATMOSPHERE = 101325.0  # Pa
SAME_TEMPERATURE = 3.0  # K; two tables this close confirm each other
BOILING_TOLERANCE = 0.03  # in ln p; a source's own acentric factor is kept if it gives 1 atm this closely
ACENTRIC_CONTRADICTION = 0.15  # a source whose own acentric factor is this far off has a wrong Tc or pc
ACENTRIC_OUTLIER = 0.6  # and so has one that implies a factor this far from that of every other table
ACENTRIC_RANGE = (-0.25, 2.0)
MELTING_CONTRADICTION = 20.0  # K
MAX_MELTING_TO_BOILING = 0.9  # one table's melting point above this may be a boiling point in the wrong column
COMPRESSIBILITY_RANGE = (0.1, 0.36)  # at the critical point; hydrogen fluoride has 0.12


class CriticalSet(NamedTuple):
    """The names are those of a compound's fields."""

    critical_temperature: float | None = None
    critical_pressure: float | None = None
    critical_volume: float | None = None
    acentric_factor: float | None = None


class Measured(NamedTuple):
    """Temperatures from other data, in K, to check the tables with."""

    boiling: float | None = None  # at 1 atm
    coldest_liquid: float | None = None


NOTHING_MEASURED = Measured()


def tabulated_constant(cas: str, function: str, sources: tuple[str, ...]) -> str:
    """One constant alone, from the first source that has it. `tabulated_constants` gives a consistent set."""
    values = list(_by_source(cas, function, sources).values())
    return f"{values[0]:.6g}" if values else ""


def tabulated_constants(cas: str, measured: Measured = NOTHING_MEASURED) -> dict[str, float]:
    """Those of CONSTANTS that are known."""
    boiling = boiling_point(cas, measured.boiling)
    found = critical_set(cas, boiling)._asdict()
    found["melting_temperature"] = melting_point(cas, boiling, measured.coldest_liquid)
    return {name: float(f"{value:.6g}") for name, value in found.items() if value is not None}


def boiling_point(cas: str, measured: float | None = None) -> float | None:
    """The tables list a few boiling points at reduced pressure as normal ones, so a confirmed value is preferred."""
    values = list(_by_source(cas, "Tb", BOILING_SOURCES).values())
    if measured:
        values.append(measured)
    # Yaws's table includes estimates, so it comes last.
    values += _by_source(cas, "Tb", ("YAWS",)).values()
    return _confirmed(values) or measured or (median_high(values) if values else None)


def melting_point(cas: str, boiling: float | None, coldest_liquid: float | None) -> float | None:
    """The first table's value that the other tables and the measured liquid do not speak against."""
    tables = _by_source(cas, "Tm", MELTING_SOURCES)
    for source, value in tables.items():
        others = [other for name, other in tables.items() if name != source]
        far_lower = [other for other in others if other < value - MELTING_CONTRADICTION]
        supercooling = value - coldest_liquid if coldest_liquid else 0.0
        if _confirmed(far_lower) or (far_lower and supercooling > SAME_TEMPERATURE):
            continue
        if boiling and abs(value - boiling) < 1:  # the boiling point, entered in the wrong column
            continue
        # Tables that agree outweigh the liquid: papers do measure supercooled liquids, and mislabel solids.
        if any(abs(value - other) <= 2 * SAME_TEMPERATURE for other in others):
            return value
        if supercooling > MELTING_CONTRADICTION:
            continue
        if source.startswith("CRC") or not (far_lower or (boiling and value > MAX_MELTING_TO_BOILING * boiling)):
            return value
    return None


def critical_set(cas: str, boiling: float | None) -> CriticalSet:
    """Tc and pc from one source, with an acentric factor that gives 1 atm at the normal boiling point."""
    temperatures, pressures, volumes, factors = (_by_source(cas, *CONSTANTS[name]) for name in CriticalSet._fields)
    all_factors = [*factors.values(), *_by_source(cas, "omega", ("YAWS",)).values()]
    complete = [source for source in temperatures if source in pressures]
    for source in complete:
        tc, pc, factor = temperatures[source], pressures[source], factors.get(source)
        # A reference equation's acentric factor follows from its own vapour pressure, and needs no check.
        if boiling and source != "HEOS":
            factor = _consistent_factor(tc, pc, factor, boiling)
            if factor is None or min((abs(factor - other) for other in all_factors), default=0) > ACENTRIC_OUTLIER:
                continue
        offered = [volumes[source]] if source in volumes else []
        return CriticalSet(tc, pc, _consistent_volume(tc, pc, [*offered, *volumes.values()]), factor)
    # A critical temperature alone still says where the liquid ends.
    alone = [tc for source, tc in temperatures.items() if source not in complete and tc > (boiling or 0)]
    return CriticalSet(next(iter(alone), None))


def _consistent_factor(tc: float, pc: float, tabulated: float | None, boiling: float) -> float | None:
    """None if no credible acentric factor joins this critical point to the boiling point."""
    if boiling >= tc or pc <= ATMOSPHERE:
        return None
    derived = float(LK_omega(boiling, tc, pc))
    if not ACENTRIC_RANGE[0] < derived < ACENTRIC_RANGE[1]:
        return None
    if tabulated is None:
        return round(derived, 4)
    if abs(tabulated - derived) > ACENTRIC_CONTRADICTION:
        return None
    miss = log(chemicals.Lee_Kesler(boiling, tc, pc, tabulated) / ATMOSPHERE)
    return tabulated if abs(miss) < BOILING_TOLERANCE else round(derived, 4)


def _consistent_volume(tc: float, pc: float, volumes: Sequence[float]) -> float | None:
    low, high = COMPRESSIBILITY_RANGE
    return next((volume for volume in volumes if low < pc * volume / (GAS_CONSTANT * tc) < high), None)


def _confirmed(values: Sequence[float]) -> float | None:
    """The first temperature that another agrees with."""
    for value in values:
        if sum(abs(value - other) <= SAME_TEMPERATURE for other in values) > 1:
            return value
    return None


def _by_source(cas: str, function: str, sources: tuple[str, ...]) -> dict[str, float]:
    available = getattr(chemicals, f"{function}_methods")(cas) if cas else []
    look_up = getattr(chemicals, function)
    return {source: float(look_up(cas, method=source)) for source in sources if source in available}
