"""Uncertainties as files state them, and the one convention that is stored: a 95 % half-width."""

from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

COVERAGE = 2.0  # the usual factor for about 95 %


class Convention(NamedTuple):
    name: str
    factor: float  # turns the stated number into a 95 % half-width


STANDARD = Convention("standard", COVERAGE)
UNSTATED = Convention("not stated", 1.0)


@lru_cache(maxsize=256)
def expanded(level: float | None = None, coverage: float | None = None) -> Convention:
    """Without a usable confidence level, in per cent, or a coverage factor, it is taken to be for 95 %."""
    if level == 95:
        return Convention("expanded, 95 %", 1.0)
    if coverage and 0.5 <= coverage <= 20:
        return Convention(f"expanded, k = {coverage:g}", COVERAGE / coverage)
    if level and 0.5 <= level < 1:
        return expanded(round(100 * level, 6))
    if level and 50 <= level < 100:
        return Convention(f"expanded, {level:g} %", COVERAGE / NormalDist().inv_cdf(0.5 + level / 200))
    return Convention("expanded, level not stated", 1.0)
