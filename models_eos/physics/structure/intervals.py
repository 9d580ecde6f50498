"""The 95 % intervals, and their calibration on compounds left out.

A density's interval is for a new measurement. It adds in quadrature the learner's own error, carried to the state, and
the scatter between laboratories. The errors have long tails, so the factors on the two are taken from the quantiles of
the cross-validation and not from a normal distribution.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec

from .learned import Estimate
from .molecule import Molecule
from .surface import CONSTANTS, unexplained, with_slopes

COVERAGE = 0.95
MOLECULAR, IONIC, HYGROSCOPIC_OR_PROTIC = KINDS = ("molecular", "ionic", "hygroscopic or protic")
RATIOS = np.geomspace(1e-4, 3e-2, 26)  # the laboratories' part, over the factor on the learner's
MIN_COMPOUNDS = 20  # with fewer, a 95 % quantile means nothing, and all kinds are pooled
TERMS = len(CONSTANTS)


def kind_of(molecule: Molecule) -> str:
    if not molecule.ionic:
        return MOLECULAR
    return HYGROSCOPIC_OR_PROTIC if molecule.protic or molecule.hygroscopic else IONIC


def volume_error(estimate: Estimate, temperature: Floats, pressure: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the molar volume, and the learner's standard error in it."""
    constants = estimate.mean[:TERMS]
    logs, slopes = with_slopes(constants, temperature, pressure)
    variance = estimate.error[:TERMS] ** 2 @ slopes[0] ** 2 + unexplained(constants, temperature, pressure) ** 2
    return logs[0], np.sqrt(variance)


@dataclass(frozen=True)
class Calibration:
    """What turns the learner's standard errors into 95 % half-widths, for one kind of liquid."""

    learner: float  # the factor on the learner's error in the volume
    laboratories: float  # the relative scatter between laboratories
    factors: tuple[float, ...]  # on the errors of the constants after the volume
    floors: tuple[float, ...]  # the least half-widths of those constants

    @classmethod
    def from_json(cls, entry: Spec) -> "Calibration":
        for name in ("factors", "floors"):
            if np.shape(entry.get(name, ())) != (TERMS - 1,):
                raise InputError(name, f"The calibration needs a list of {TERMS - 1} numbers here.")
        return cls(
            learner=constant(entry, "learner"),
            laboratories=constant(entry, "laboratories"),
            factors=tuple(entry["factors"]),
            floors=tuple(entry["floors"]),
        )

    def density_width(self, error: Floats) -> Floats:
        """The relative half-width of a density, from the learner's standard error."""
        return np.hypot(self.learner * error, self.laboratories)

    def slope_widths(self, estimate: Estimate, temperature: Floats, pressure: Floats) -> Floats:
        """The relative half-widths of the compressibility, the expansivity and their ratio."""
        constants = estimate.mean[:TERMS]
        widths = np.hypot(np.multiply(self.factors, estimate.error[1:TERMS]), self.floors)
        _, compressibility, expansivity = with_slopes(constants, temperature, pressure)[1][:, 1:]
        sensitivities = np.array([compressibility, expansivity, expansivity - compressibility])
        # Where the equation misses the volume most, it also misses the slopes most.
        form = 30 * unexplained(constants, temperature, pressure)
        return np.sqrt(widths**2 @ sensitivities**2 + form**2)


def density_width(calibration: Spec, error: Floats) -> Floats:
    """`Calibration.density_width`, for a calibration as it is stored."""
    return Calibration.from_json(calibration).density_width(error)


def slope_widths(calibration: Spec, estimate: Estimate, temperature: Floats, pressure: Floats) -> Floats:
    """`Calibration.slope_widths`, for a calibration as it is stored."""
    return Calibration.from_json(calibration).slope_widths(estimate, temperature, pressure)


@dataclass(frozen=True)
class Case:
    """A compound that was left out: its measurements' relative deviations, and the learner's error at each."""

    kind: str
    fold: int
    deviation: Floats
    error: Floats
    misses: Floats  # of the four constants after the volume; NaN where the data do not tell one
    constant_errors: Floats


def calibrate(cases: Sequence[Case]) -> Spec:
    """For each kind, the factors that cover 95 % with the best interval score.

    A compound counts as the root of its number of points. Well-studied liquids are the easy ones, so weighting by point
    would cover too few compounds, and weighting by compound too many points.
    """
    found = {}
    for kind in KINDS:
        alike = [case for case in cases if case.kind == kind]
        same_class = [case for case in cases if (case.kind == MOLECULAR) == (kind == MOLECULAR)]
        chosen = alike if len(alike) >= MIN_COMPOUNDS else cases
        size, error = np.concatenate([(np.abs(case.deviation), case.error) for case in chosen], axis=1)
        weight = np.concatenate([np.full(len(case.error), len(case.error) ** -0.5) for case in chosen])
        learner, laboratories = _best(size, error, weight, RATIOS)
        slopes = [_constant(same_class, index) or _constant(cases, index) or (4.0, 0.0) for index in range(TERMS - 1)]
        factors, floors = map(list, zip(*slopes, strict=True))
        found[kind] = {"learner": learner, "laboratories": laboratories, "factors": factors, "floors": floors}
    return found


def _constant(cases: Sequence[Case], index: int) -> tuple[float, float] | None:
    size, error = np.array([(abs(case.misses[index]), case.constant_errors[index]) for case in cases]).reshape(-1, 2).T
    known = np.isfinite(size + error)
    if known.sum() < MIN_COMPOUNDS:
        return None
    return _best(size[known], error[known], np.ones(known.sum()), np.median(error[known]) * np.geomspace(0.3, 3, 7))


def _best(size: Floats, error: Floats, weight: Floats, ratios: Floats) -> tuple[float, float]:
    trials = []
    for ratio in ratios.tolist():
        shape = np.hypot(error, ratio)
        factor = float(np.quantile(size / shape, COVERAGE, weights=weight, method="inverted_cdf"))
        score = weight @ (factor * shape + np.maximum(size - factor * shape, 0) / (1 - COVERAGE))
        trials.append((score, float(f"{factor:.4g}"), float(f"{factor * ratio:.4g}")))
    return min(trials)[1:]
