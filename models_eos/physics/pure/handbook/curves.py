"""One compound's entry in one table, as a function of the temperature."""

from collections.abc import Callable
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.types import Floats

from . import files
from .equations import Equation
from .quantities import Quantity
from .tables import TABLES, Table

LARGEST_GAP = 1.0  # K between the pieces of one curve


class Curve(NamedTuple):
    table: Table
    low: float
    high: float
    function: Callable[[Floats], Floats]

    def at(self, temperature: Floats, molar_mass: float) -> Floats:
        """In SI, with a density per mass."""
        values = self.function(temperature)
        return values * molar_mass if self.table.molar else values


class Piece(NamedTuple):
    low: float
    high: float
    row: files.Row


@lru_cache(maxsize=512)
def curve_of(quantity: Quantity, table_name: str, cas: str) -> Curve | None:
    """None if the table lacks the compound, or gives it no range."""
    table = TABLES[quantity][table_name]
    if table.equation is None:
        return _interpolated(table, cas)
    pieces = [Piece(*table.limits(row, cas), row) for row in files.rows_of(table.file, cas) if table.takes(row)]
    joined: list[Piece] = []
    for piece in sorted((piece for piece in pieces if piece.low < piece.high), key=lambda piece: piece.low):
        if not joined or piece.low - LARGEST_GAP <= joined[-1].high < piece.high:
            joined.append(piece)
    if not joined:
        return None
    return Curve(table, joined[0].low, joined[-1].high, partial(_piecewise, table.equation, joined))


def _piecewise(equation: Equation, pieces: list[Piece], temperature: Floats) -> Floats:
    values = equation(pieces[0].row, temperature)
    for before, piece in pairwise(pieces):
        values = np.where(temperature > before.high, equation(piece.row, temperature), values)
    return values


def _interpolated(table: Table, cas: str) -> Curve | None:
    """A monotone cubic through the logarithms. Those of pressures and viscosities are nearly straight in 1/T."""
    from scipy.interpolate import PchipInterpolator

    entry = files.vdi_saturation().get(cas)
    if entry is None:
        return None
    points = {t: value for t, value in zip(entry["T"], entry[table.column], strict=False) if value and value > 0}
    if len(points) < 3:
        return None
    t, values = np.array(sorted(points.items())).T
    spline = PchipInterpolator(-1 / t, np.log(values))
    return Curve(table, t[0], t[-1], lambda temperature: np.exp(spline(-1 / temperature)))
