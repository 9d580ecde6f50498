"""Tables of phases in equilibrium, in which one column is both a state and a measurement."""

import re
from dataclasses import replace

import numpy as np

from compounds.importers.records import OTHER_PHASE, Options

from .columns import Column
from .layout import Table
from .numbers import is_missing
from .states import stated_in_titles
from .vocabulary import SHARES, VAPOR_SHARE

_SATURATION = re.compile(
    r"(?i)(?<![-\w])saturat(?:ed|ion) (?:liquid|vapou?r|line|curve|table|states?|properties|densit)|\bat saturation\b"
)
_EQUILIBRIUM = re.compile(r"(?i)\bVLE\b|vapou?r\W+liquid\W+equilibri|(?:bubble|boiling)[ -](?:point|temp|press)")
BOILING = (*OTHER_PHASE, "vapor_pressure", "boiling_temperature")


def _copy(column: Column, meaning: str) -> Column:
    return replace(column, header=replace(column.header, meanings=(meaning,), phase=""), is_copy=True)


def _with(columns: list[Column], *meanings: str) -> list[Column]:
    return [column for column in columns if column.meaning in meanings]


def mark_saturation(columns: list[Column], table: Table, options: Options) -> None:
    """On the saturation line of a pure fluid, the pressure is the vapour pressure, and the other way round."""
    pressures, vapor_pressures = _with(columns, "pressure"), _with(columns, "vapor_pressure")
    values = [column for column in columns if column.is_value and column.meaning not in BOILING]
    has_pressure = bool(pressures or options.pressure or "pressure" in stated_in_titles(table, values))
    is_pure = len(options.compounds) < 2 and not _with(columns, *SHARES, VAPOR_SHARE)
    if vapor_pressures:
        everything = not has_pressure and bool(vapor_pressures[0].header.unit)
    else:
        everything = (
            _are_saturated(values)
            or _are_saturated(_with(columns, "temperature"))
            or _has_both_phases(columns)
            or (is_pure and not has_pressure and any(map(_SATURATION.search, table.above[-10:])))
        )
    for column in columns:
        if column.meaning and everything:
            column.header = replace(column.header, saturated=True)
    if any(column.header.saturated for column in values):
        copies = [_copy(column, "pressure") for column in vapor_pressures]
        for copy in copies:
            copy.header, copy.spread = replace(copy.header, saturated=True), None
        columns += copies
    if everything and is_pure and not vapor_pressures and len(pressures) == 1:
        columns.append(_copy(pressures[0], "vapor_pressure"))


def _are_saturated(columns: list[Column]) -> bool:
    return bool(columns) and all(column.header.saturated for column in columns)


def _has_both_phases(columns: list[Column]) -> bool:
    """Whether a row has the same property of a liquid and of a vapour at one state."""
    if len(_with(columns, "temperature")) > 1 or len(_with(columns, "pressure")) > 1:
        return False
    values = [column for column in columns if column.is_value]
    liquids = [column for column in values if column.header.phase == "liquid"]
    vapors = [column for column in values if column.header.phase == "vapor"]
    # Some tables give the liquid by its density and the vapour by its volume.
    return any(
        not (is_missing(first) or is_missing(second))
        for liquid in liquids
        for vapor in vapors
        if liquid.meaning == vapor.meaning or "volume" in vapor.meaning
        for first, second in zip(liquid.cells[:200], vapor.cells[:200], strict=True)
    )


def is_titled_equilibrium(table: Table) -> bool:
    return any(map(_EQUILIBRIUM.search, table.above[-10:]))


def add_boiling_points(columns: list[Column], options: Options, *, without_vapor: bool = False) -> None:
    """Make the temperature or the pressure of a vapour-liquid table its measurement, as bubble or dew points.

    Without the vapour's composition the table could be one of solubilities, so the user or the title must say so.
    """
    wanted = options.property
    has_vapor = len(options.compounds) != 1 and bool(_with(columns, VAPOR_SHARE))
    point = "bubble" if _with(columns, *SHARES) or not has_vapor else "dew"
    if has_vapor and not wanted:
        for column in _with(columns, "vapor_pressure", "boiling_temperature"):
            column.header = replace(column.header, meanings=(f"{point}_{column.meaning.partition('_')[2]}",))
    if _with(columns, *BOILING, "gas_solubility"):
        return
    if not wanted and (has_vapor or without_vapor):
        wanted = f"{point}_{_varied(columns)}"
    if wanted in BOILING:
        columns += [_copy(column, wanted) for column in _with(columns, wanted.partition("_")[2])]


def _varied(columns: list[Column]) -> str:
    """The temperature of isobars, or the pressure of isotherms. What is held constant still varies a little."""
    temperatures, pressures = _with(columns, "temperature"), _with(columns, "pressure")
    if not temperatures or not pressures or not (temperatures[0].header.unit and pressures[0].header.unit):
        return "temperature" if temperatures else "pressure"
    kelvins, pascals = (found[0].unit.to_si(found[0].values) for found in (temperatures, pressures))
    isotherms = _count_levels(kelvins[kelvins > 0], 0.1)
    isobars = _count_levels(np.log(pascals[pascals > 0]), 0.005)
    return "temperature" if isobars < isotherms else "pressure"


def _count_levels(values: np.ndarray, step: float) -> int:
    return int((np.diff(np.sort(values)) > step).sum()) + 1
