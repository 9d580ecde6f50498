"""The compiled loops: classical scattering, and interpolation. Import this late, because Numba is slow to load.

Distances enter as u = 1/r*. The potential is a cubic in each of the equal cells of w = u/(1 + u), from 0 to 1.

A cross-section is integrated over the turning point rather than the impact parameter b. Then b^2 = (1 - U/E)/u^2
needs no root, and the turning points that orbiting skips are simply left out of the integral.
"""

import math

import numpy as np

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import Floats

FARTHEST = 50.0  # r*: no deflection beyond it matters
ORDERS = 4


@compiled
def _potential(cells: Floats, u: float) -> tuple[float, float]:
    """U* and its slope with u."""
    size, w = len(cells), 1 / (1 + u)
    place = size * u * w
    k = min(int(place), size - 1)
    t = place - k
    a, b, c, d = cells[k, 0], cells[k, 1], cells[k, 2], cells[k, 3]
    return a + t * (b + t * (c + t * d)), (b + t * (2 * c + 3 * t * d)) * size * w * w


@compiled
def _impact(cells: Floats, energy: float, u: float) -> tuple[float, float]:
    """b^2 of the path that turns at u, and the rate at which it falls with u."""
    value, slope = _potential(cells, u)
    kinetic = 1 - value / energy
    return kinetic / (u * u), (2 * kinetic / u + slope / energy) / (u * u)


@compiled
def _bisect(cells: Floats, energy: float, which: int, level: float, low: float, high: float) -> float:
    """Where b^2 (`which` = 0) or its rate (1) falls through `level`."""
    for _ in range(44):
        middle = (low + high) / 2
        if _impact(cells, energy, middle)[which] > level:
            low = middle
        else:
            high = middle
    return (low + high) / 2


@compiled
def _deflection(cells: Floats, energy: float, turn: float, b2: float, barrier: float, rule: Floats) -> float:
    """With u = turn (1 - t^2), which removes the singularity. The path is cut at the barrier, where it lingers."""
    cut = math.sqrt(1 - barrier / turn) if barrier < turn else 0.3
    total = 0.0
    for start, width in ((0.0, cut), (cut, 1 - cut)):
        for i in range(len(rule)):
            t = start + width * rule[i, 0]
            u = turn * (1 - t * t)
            radial = 1 - b2 * u * u - _potential(cells, u)[0] / energy
            if radial > 0:
                total += width * rule[i, 1] * t / math.sqrt(radial)
    return math.pi - 4 * math.sqrt(b2) * turn * total


@compiled
def _add_paths(
    cells: Floats, energy: float, low: float, high: float, barrier: float, paths: Floats, rule: Floats, sums: Floats
) -> None:
    """Add the integrals of (1 - cos^l chi) d(b^2) over the paths that turn between two values of u."""
    cut = barrier if low < barrier < high else low
    # Nodes are even in u/(1 + u), because a soft wall lets u grow without limit.
    for first, last in ((low / (1 + low), cut / (1 + cut)), (cut / (1 + cut), high / (1 + high))):
        for i in range(len(paths) if last > first else 0):
            w = first + (last - first) * paths[i, 0]
            turn = w / (1 - w)
            b2, rate = _impact(cells, energy, turn)
            cosine = math.cos(_deflection(cells, energy, turn, max(b2, 0.0), barrier, rule))
            weight, power = (last - first) * paths[i, 1] * rate / (1 - w) ** 2, 1.0
            for order in range(ORDERS):
                power *= cosine
                sums[order] += weight * (1 - power)


@compiled
def cross_sections(cells: Floats, energies: Floats, paths: Floats, rule: Floats) -> Floats:
    """Q(l)* for l = 1 to ORDERS at each energy. `paths` and `rule` are rows of (node, weight) on 0 to 1."""
    size = len(cells)
    edges = np.arange(size) / (size - np.arange(size))
    first = int(size / (1 + FARTHEST))
    # The energy of a circular orbit at each edge. Orbiting needs a collision with less than the greatest of them.
    circular = np.zeros(size)
    for k in range(first, size):
        value, slope = _potential(cells, edges[k])
        circular[k] = value - edges[k] * slope / 2
    critical, highest = 0.7, 0.0
    for k in range(first, size):
        if cells[k, 0] < 0 and circular[k] > highest:
            critical, highest = edges[k], circular[k]

    sums = np.zeros((len(energies), ORDERS))
    for row, energy in enumerate(energies):
        low, barrier, floor, reachable = edges[first], critical, 0.0, True
        for k in range(first + 1, size):
            b2 = (1 - cells[k, 0] / energy) / edges[k] ** 2
            if not reachable:
                if b2 >= floor:
                    continue
                low, reachable = _bisect(cells, energy, 0, floor, edges[k - 1], edges[k]), True
            if b2 <= 0 or k == size - 1:  # head-on, or straight through a wall of finite height
                high = _bisect(cells, energy, 0, 0.0, edges[k - 1], edges[k])
                _add_paths(cells, energy, low, high, barrier, paths, rule, sums[row])
                break
            if circular[k] > energy:  # an orbit: nothing turns further in until b^2 falls below its value here
                barrier = _bisect(cells, energy, 1, 0.0, max(low, edges[k - 1]), edges[k])
                _add_paths(cells, energy, low, barrier, barrier, paths, rule, sums[row])
                floor, reachable = _impact(cells, energy, barrier)[0], False
    for order in range(1, ORDERS + 1):
        sums[:, order - 1] /= 1 - (1 + (-1) ** order) / (2 * (1 + order))
    return sums


@compiled
def interpolate(table: Floats, places: Floats) -> Floats:
    """Each row of `table` at these fractional column numbers, by the cubic through four neighbours. NaN beyond it."""
    rows, size = table.shape
    found = np.full((rows, len(places)), np.nan)
    for i, place in enumerate(places):
        if -1e-9 <= place <= size - 1 + 1e-9:
            k = min(max(int(place), 1), size - 3)
            t = place - k
            inner, outer = t * (t - 1) / 6, (t + 1) * (t - 2) / 2
            for row in range(rows):
                near = outer * ((t - 1) * table[row, k] - t * table[row, k + 1])
                found[row, i] = near + inner * ((t + 1) * table[row, k + 2] - (t - 2) * table[row, k - 1])
    return found
