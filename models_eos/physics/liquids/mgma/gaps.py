"""What a fit does between the measured compositions.

A, B and C cancel heavily, so a cubic through them can follow every measured composition and still swing by several per
cent in between. The molar volume itself is nearly linear in x. Interpolating it gives an independent estimate there,
which shows such a swing and can steer the fit away from it.
"""

from typing import NamedTuple

import numpy as np

from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import Validity, range_of
from models_eos.physics.regression.densities import isotherms

from .surface import Surface

SAME_COMPOSITION = 1e-3
NARROW, WIDE = 0.02, 0.31  # a narrower gap needs no check, and a wider one cannot be trusted
SAMPLES = 20  # states in each gap


def compositions(x: Floats) -> list[np.ndarray]:
    """The indices of each composition, in rising order."""
    return isotherms(x, SAME_COMPOSITION)


class Estimates(NamedTuple):
    temperature: Floats
    pressure: Floats
    x: Floats
    density: Floats
    gap: Floats  # the number of the composition below


def interpolate(surface: Surface, t: Floats, p: Floats, x: Floats) -> Estimates:
    """At a third and two thirds of each gap, for states that the data on both sides cover.

    The volume is taken as quadratic through the nearest third composition, or else as linear.
    """
    groups = compositions(x)
    levels, ranges = [x[rows].mean() for rows in groups], [Validity(range_of(t[rows], p[rows])) for rows in groups]
    columns = [np.empty((5, 0))]
    for gap, width in enumerate(np.diff(levels)):
        rows = np.concatenate(groups[gap : gap + 2])
        rows = rows[~ranges[gap].outside(t[rows], p[rows]) & ~ranges[gap + 1].outside(t[rows], p[rows])]
        if width < NARROW or not len(rows):
            continue
        rows = rows[np.lexsort((p[rows], t[rows]))][:: len(rows) // SAMPLES + 1]
        low, high = levels[gap : gap + 2]
        # A third composition that is much closer than the gap is wide would magnify noise.
        others = [n for n, level in enumerate(levels) if min(abs(level - low), abs(level - high)) > width / 3]
        third = min(others, key=lambda n: abs(levels[n] - (low + high) / 2), default=gap)
        v0, v1, v2 = (
            1 / surface.solve(t[rows], p[rows], np.full(len(rows), levels[n])).r for n in (gap, gap + 1, third)
        )
        slope = (v1 - v0) / width
        bend = ((v2 - v0) / (levels[third] - low) - slope) / (levels[third] - high)
        bend = np.where(np.isfinite(bend) & ~ranges[third].outside(t[rows], p[rows]), bend, 0.0)
        for at in (low + width / 3, high - width / 3):
            density = surface.rho0 / (v0 + (at - low) * (slope + (at - high) * bend))
            columns.append(np.array(np.broadcast_arrays(t[rows], p[rows], at, density, gap)))
    joined = np.concatenate(columns, axis=1)
    return Estimates(*joined[:, np.isfinite(joined[3])])


def swings(surface: Surface, t: Floats, p: Floats, x: Floats) -> Floats:
    """For each gap, the RMS distance in % of the fit from the interpolation. Infinite where that cannot be had."""
    found = interpolate(surface, t, p, x)
    misses = 100 * (surface.rho0 * surface.solve(found.temperature, found.pressure, found.x).r / found.density - 1)
    widths = np.diff([x[rows].mean() for rows in compositions(x)])
    squares = [np.nan_to_num(misses[found.gap == gap], nan=100.0) ** 2 for gap in range(len(widths))]
    return np.array(
        [
            np.sqrt(s.mean()) if len(s) else 0.0 if width < NARROW else np.inf
            for s, width in zip(squares, widths, strict=True)
        ]
    )
