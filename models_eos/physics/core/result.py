"""What a model returns: values, and for each state a status, a phase and the reasons."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .types import Floats, Mask

OK, EXTRAPOLATED, FAILED = 0, 1, 2
STATUSES = np.array(["ok", "extrapolated", "failed"], dtype=object)
NO_PHASE, LIQUID, VAPOR, SUPERCRITICAL = 0, 1, 2, 3
PHASES = np.array([None, "liquid", "vapor", "supercritical"], dtype=object)


class Result:
    """Arrays in the broadcast shape of the inputs. A failed state holds NaN."""

    def __init__(self, properties: Sequence[str], size: int) -> None:
        self.values: dict[str, Floats] = {name: np.full(size, np.nan) for name in properties}
        self.uncertainty: dict[str, Floats] = {}  # 95 % half-widths, where the model itself knows them
        self.codes: NDArray[np.int8] = np.zeros(size, dtype=np.int8)
        self.phase_codes: NDArray[np.int8] = np.zeros(size, dtype=np.int8)
        self.reasons: dict[str, Mask] = {}
        self.remarks: list[str] = []

    @classmethod
    def joined(cls, parts: Sequence["Result"], shape: tuple[int, ...]) -> "Result":
        """Finished results for consecutive slices of some states, as one."""
        whole = cls(list(parts[0].values), sum(part.codes.size for part in parts))
        size, start = whole.codes.size, 0
        for part in parts:
            rows = slice(start, start + part.codes.size)
            whole.codes[rows], whole.phase_codes[rows] = part.codes, part.phase_codes
            for name, values in part.values.items():
                whole.values[name][rows] = values
            for name, widths in part.uncertainty.items():
                if name not in whole.uncertainty:
                    whole.uncertainty[name] = np.full(size, np.nan)
                whole.uncertainty[name][rows] = widths
            for reason, where in part.reasons.items():
                whole.reasons.setdefault(reason, np.zeros(size, dtype=bool))[rows] = where
            whole.remarks += [remark for remark in part.remarks if remark not in whole.remarks]
            start = rows.stop
        whole.finish(shape)
        return whole

    def fail(self, where: Mask, reason: str) -> None:
        """Give these states no value. The first reason given for a state is the one kept."""
        self._mark(where, FAILED, reason)

    def flag(self, where: Mask, reason: str) -> None:
        """Mark these states as extrapolated, unless they have failed."""
        self._mark(where, EXTRAPOLATED, reason)

    def _mark(self, where: Mask, code: int, reason: str) -> None:
        where = where & (self.codes != FAILED)
        if where.any():
            self.codes[where] = code
            self.reasons[reason] = self.reasons.get(reason, False) | where

    def finish(self, shape: tuple[int, ...]) -> None:
        """Blank the failed states and restore the caller's shape."""
        for values in self.values.values():
            self.fail(~np.isfinite(values), "The model gives no finite value.")
        failed = self.failed
        for arrays in (self.values, self.uncertainty):
            for name, values in arrays.items():
                values[failed] = np.nan
                arrays[name] = values.reshape(shape)
        self.phase_codes[failed] = NO_PHASE
        self.codes = self.codes.reshape(shape)
        self.phase_codes = self.phase_codes.reshape(shape)

    @property
    def failed(self) -> Mask:
        return self.codes == FAILED

    @property
    def status(self) -> NDArray[np.object_]:
        """`ok`, `extrapolated` or `failed` for each state."""
        return STATUSES[self.codes]

    @property
    def phase(self) -> NDArray[np.object_]:
        """`liquid`, `vapor` or `supercritical`; None for a failed state."""
        return PHASES[self.phase_codes]

    @property
    def warnings(self) -> list[str]:
        """Each reason once, with the states that it concerns."""
        return [self._describe(reason, where) for reason, where in self.reasons.items()] + self.remarks

    def _describe(self, reason: str, where: Mask) -> str:
        if where.size == 1:
            return reason
        if where.all():
            return f"All {where.size} states: {reason}"
        return f"{where.sum()} of {where.size} states: {reason}"
