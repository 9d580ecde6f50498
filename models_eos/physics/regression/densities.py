"""Measured densities, pooled and sorted into isotherms for a first guess."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.states import DENSITIES
from models_eos.physics.core.types import Floats

ISOTHERM_GAP = 3.0  # K: readings closer than this count as one temperature
MIN_PRESSURE_SPAN = 1e6  # Pa


def molar_density(data: Observations) -> Floats:
    if data.property == "molar_density":
        return data.value
    return data.value / (data.mole_fractions @ np.array([c["molar_mass"] for c in data.components]))


class PooledDensities(NamedTuple):
    temperature: Floats
    pressure: Floats
    molar_density: Floats
    weight: Floats


def pooled_densities(data: Sequence[Observations]) -> PooledDensities:
    """The points of all the parts that hold densities."""
    densities = [part for part in data if part.property in DENSITIES]
    if not densities:
        raise InputError("datasets", "The fit needs at least one dataset of densities.")
    columns = [(part.temperature, part.pressure, molar_density(part), part.weight) for part in densities]
    return PooledDensities(*np.concatenate(columns, axis=1))


def isotherms(temperature: Floats, width: float = ISOTHERM_GAP) -> list[np.ndarray]:
    """The indices of each isotherm, coldest first. No isotherm is wider than `width`."""
    order = np.argsort(temperature, kind="stable")
    ordered = temperature[order]
    groups, start = [], 0
    while start < len(order):
        stop = int(np.searchsorted(ordered, ordered[start] + width, side="right"))
        groups.append(order[start:stop])
        start = stop
    return groups


def compressed_isotherms(temperature: Floats, pressure: Floats) -> list[np.ndarray]:
    """The isotherms that span enough pressure to show a compressibility. A fit needs two."""
    found = [rows for rows in isotherms(temperature) if np.ptp(pressure[rows]) >= MIN_PRESSURE_SPAN]
    if len(found) < 2:
        raise InputError(
            "datasets",
            f"The fit needs densities at two or more temperatures that each span {MIN_PRESSURE_SPAN / 1e6:g} MPa "
            f"or more; these data have {len(found)}.",
        )
    return found
