"""Telling a liquid's values from its crystal's, in tables that do not say which they hold."""

from collections.abc import Sequence

import numpy as np

from .papers import Block

# Its tetrabutylammonium salts are filed as liquids, but their densities are far above those of any such melt.
ON_SOLIDS = frozenset({"j.tca.2013.01.003"})
STEEPER = 1.12  # the enthalpy of fusion makes a sublimation curve at least this much steeper
OVERLAP = 0.5  # of the colder table's span: a supercooled liquid may reach that far into it
COLDEST_SALT = 260.0  # K: colder heat capacities are mostly of glasses and crystals
BELOW_KNOWN_LIQUID = 15.0  # K
# In 1/K. A crystal's heat capacity is nearly proportional to T, and a liquid's rises a third as fast.
STEEPEST_LIQUID = 2.3e-3
JUMP = 0.04  # between neighbouring values, beyond that slope, it marks a transition


def without_sublimation(blocks: Sequence[Block]) -> list[Block]:
    """Of two tables of one paper, the colder is the crystal's if it is clearly steeper."""
    slopes = [_clapeyron_slope(block) for block in blocks]

    def is_crystal(block: Block, slope: float) -> bool:
        reach = block.temperature.max() - OVERLAP * np.ptp(block.temperature)
        return any(
            other.paper == block.paper and other.temperature.min() > reach and slope > STEEPER * other_slope
            for other, other_slope in zip(blocks, slopes, strict=True)
        )

    return [block for block, slope in zip(blocks, slopes, strict=True) if not is_crystal(block, slope)]


def _clapeyron_slope(block: Block) -> float:
    """ΔH/R in K, carried to 1 Pa as for a usual liquid, so that tables at different pressures can be compared."""
    if np.ptp(block.temperature) < 3:
        return np.nan
    log = np.log(block.value)
    x = 1 / block.temperature - np.mean(1 / block.temperature)
    return float(-(x @ log) / (x @ x) * (1 + 0.02 * log.mean()))


def molten_part(block: Block, coldest_liquid: float) -> Block:
    """A salt's heat capacities above its last transition. `coldest_liquid` is the coldest that other data show."""
    block = block.select(block.temperature >= max(COLDEST_SALT, coldest_liquid - BELOW_KNOWN_LIQUID))
    log = np.log(block.value)
    jumps = np.flatnonzero(np.abs(np.diff(log)) > JUMP + STEEPEST_LIQUID * np.diff(block.temperature))
    if len(jumps):
        block = block.select(np.arange(len(block)) > jumps[-1])
    if len(block) > 1 and np.ptp(block.temperature) > 3:
        slope = np.polyfit(block.temperature, np.log(block.value), 1)[0]
        return block.select(np.full(len(block), abs(slope) < STEEPEST_LIQUID))
    return block
