"""The region of T and p that a parameter set is known to describe.

A fitted set's region is the convex hull of its data, not their bounding box. The liquid side of a
vapour-pressure curve is convex, so the hull of liquid states holds no vapour; the box usually does.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from .types import Floats, Mask, Spec

# 293 K is not an extrapolation from 293.15 K, nor 1 bar from 1 atm.
TEMPERATURE_MARGIN = 0.25  # K
PRESSURE_MARGIN = 0.02  # relative
ATMOSPHERE = 101325.0  # Pa


def range_of(temperature: Floats, pressure: Floats) -> Spec:
    """The `range` entry of a parameter set that was fitted to these states."""
    corners = {*_chain(temperature, pressure, 1), *_chain(temperature, pressure, -1)}
    return {
        "temperature": [float(temperature.min()), float(temperature.max())],
        "pressure": [float(pressure.min()), float(pressure.max())],
        "hull": [list(corner) for corner in sorted(corners)],
    }


def box_of(temperature: Floats, pressure: Floats) -> Spec:
    """The `range` of a model that holds down to zero pressure. Absent pressures count as 1 atm."""
    return {
        "temperature": [float(temperature.min()), float(temperature.max())],
        "pressure": [0.0, float(np.nan_to_num(pressure, nan=ATMOSPHERE).max(initial=ATMOSPHERE))],
    }


def beyond(temperature: Floats, limits: Sequence[float]) -> Mask:
    return (temperature < limits[0] - TEMPERATURE_MARGIN) | (temperature > limits[1] + TEMPERATURE_MARGIN)


class Validity:
    """Tests states against a `range` entry: its hull if it has one, else its box."""

    def __init__(self, entry: Spec) -> None:
        t_min, t_max = entry["temperature"]
        p_min, p_max = entry["pressure"]
        self.from_data = "hull" in entry
        self.description = f"{t_min:g} to {t_max:g} K, {p_min / 1e6:g} to {p_max / 1e6:g} MPa"
        self._corners = entry.get("hull") or [(t, p) for t in (t_min, t_max) for p in (p_min, p_max)]

    # The edges are found on first use, because a request prepares many models and evaluates few.
    @cached_property
    def _floor(self) -> Floats:
        return self._edge(1)

    @cached_property
    def _ceiling(self) -> Floats:
        return self._edge(-1)

    def _edge(self, side: int) -> Floats:
        """A row of temperatures and a row of pressures, with the margins."""
        t, p = np.array(self._corners, dtype=float).T
        t = np.concatenate([t - TEMPERATURE_MARGIN, t + TEMPERATURE_MARGIN])
        return np.array(_chain(t, np.tile(p, 2) * (1 - side * PRESSURE_MARGIN), side)).T.copy()

    def outside(self, temperature: Floats, pressure: Floats) -> Mask:
        """A state that lacks a temperature or a pressure is tested on the other alone."""
        floor = np.interp(temperature, self._floor[0], self._floor[1], left=np.inf, right=np.inf)
        ceiling = np.interp(temperature, self._ceiling[0], self._ceiling[1])
        if (unknown := np.isnan(temperature)).any():
            floor = np.where(unknown, self._floor[1].min(), floor)
            ceiling = np.where(unknown, self._ceiling[1].max(), ceiling)
        return np.isinf(floor) | (pressure < floor) | (pressure > ceiling)

    def lowest_pressure(self, temperature: Floats) -> Floats:
        return np.interp(temperature, self._floor[0], self._floor[1]) / (1 - PRESSURE_MARGIN)

    def highest_pressure(self, temperature: Floats) -> Floats:
        return np.interp(temperature, self._ceiling[0], self._ceiling[1]) / (1 + PRESSURE_MARGIN)

    @property
    def reason(self) -> str:
        if self.from_data:
            return f"Outside the region that the fitted data cover (which lies within {self.description})."
        return f"Outside the range of the parameters ({self.description})."


def _chain(temperature: Floats, pressure: Floats, side: int) -> list[tuple[float, float]]:
    """The lower (side 1) or upper (side -1) edge of the hull, by Andrew's monotone chain.

    Qhull is no help here: it rejects a single isotherm or isobar, which are ordinary data.
    """
    order = np.lexsort((side * pressure, temperature))
    _, first = np.unique(temperature[order], return_index=True)
    edge: list[tuple[float, float]] = []
    for t, p in zip(temperature[order[first]].tolist(), pressure[order[first]].tolist(), strict=True):
        while len(edge) > 1:
            (t0, p0), (t1, p1) = edge[-2:]
            if side * ((t1 - t0) * (p - p0) - (p1 - p0) * (t - t0)) > 0:
                break
            edge.pop()
        edge.append((t, p))
    return edge
