"""Group values for `mlir-gc` from many compounds at once, in place of one basis compound for each group.

The values are still stored as basis compounds, whose constants are now whatever suits all the data.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.learning import MIN_COMPOUNDS, Measured, Trained, TrainingTask
from models_eos.physics.core.types import Floats, Spec

from .mlir import CONSTANTS, MlirConstants
from .mlir_basis import GroupBasis, pooled_volumetric
from .mlir_groups import cut

# For each new group: a basis compound, its SMILES, and the published one that lends it a first guess.
FURTHER_BASIS = (
    ("2-methylpentane", "CCCC(C)C", "n-butane"),
    ("2,2-dimethylbutane", "CCC(C)(C)C", "n-butane"),
    ("tert-butylamine", "CC(C)(C)N", "2-aminobutane"),
    ("diethylamine", "CCNCC", "n-butane"),
    ("triethylamine", "CCN(CC)CC", "n-butane"),
)
TEMPERATURES = (278.0, 365.0)  # K
MAX_PRESSURE = 140e6  # Pa
POINTS = 40  # of each compound
LOSS_SCALE = 0.5  # %
# A compound's change with T and p counts this much more than its level. Otherwise the regression gives up the
# compressibility to gain a little in density.
SHAPE_WEIGHT = 8.0
# The pull of the first guess on the level and on the slope in T of each logarithm. It settles what data at
# ambient pressure leave open, and is too weak to matter otherwise.
PULLS = (1.0, 3.0)


class Sample(NamedTuple):
    """Points of several compounds. `counts` has a row of group counts for each point."""

    counts: Floats
    temperature: Floats
    pressure: Floats
    volume: Floats
    weight: Floats


def extended_basis(published: Sequence[Spec]) -> list[Spec]:
    by_name = {entry["name"]: entry for entry in published}
    further = [
        {"name": name, "groups": dict(cut(smiles)[0])} | {key: by_name[like][key] for key in CONSTANTS}
        for name, smiles, like in FURTHER_BASIS
    ]
    return [*({key: entry[key] for key in ("name", "groups", *CONSTANTS)} for entry in published), *further]


def in_range(data: Measured) -> np.ndarray:
    t = data.temperature
    return np.flatnonzero(
        data.trainable & (t >= TEMPERATURES[0]) & (t <= TEMPERATURES[1]) & (data.pressure <= MAX_PRESSURE)
    )


def sample(basis: GroupBasis, data: Measured, limit: int | None = None) -> Sample:
    """With a `limit`, trusted points spread over the pressures. A compound's weights sum to 1."""
    rows = in_range(data)
    if limit:
        rows = rows[data.weight[rows] >= data.weight[rows].max() / 2]
        rows = rows[np.lexsort((data.temperature[rows], data.pressure[rows] // 5e6))]
        rows = rows[np.unique(np.linspace(0, len(rows) - 1, limit).astype(int))]
    counts = np.tile(basis.counts({"groups": dict(cut(data.smiles)[0])}), (len(rows), 1))
    return Sample(
        counts, data.temperature[rows], data.pressure[rows], data.volume[rows], np.full(len(rows), 1 / len(rows))
    )


def deviations(basis: GroupBasis, points: Sample) -> Floats:
    """In %; NaN where there is no solution."""
    with np.errstate(all="ignore"):
        weights, sizes = points.counts @ basis.inverse, points.counts.sum(axis=1)
        density = pooled_volumetric(basis, weights, sizes, points.temperature, points.pressure).density
    return 100 * (density * points.volume - 1)


def _softened(residuals: Floats) -> Floats:
    """Their squares are the soft L1 loss."""
    return residuals * np.sqrt(2 / (1 + np.sqrt(1 + residuals**2)))


def regress_basis(start: Sequence[Spec], data: Sequence[Measured]) -> list[Spec]:
    """The unknowns are the changes in ln Bm and ln(-Am/Bm) of each basis compound, at the two ends of the range."""
    from scipy.optimize import least_squares  # slow to load, and predicting never needs it

    basis = GroupBasis(list(start))
    parts = [sample(basis, part, POINTS) for part in data]
    points = Sample(*map(np.concatenate, zip(*parts, strict=True)))
    owner = np.repeat(np.arange(len(parts)), [len(part.weight) for part in parts])
    ends = np.column_stack([1 / np.array(TEMPERATURES), np.ones(2)])
    first = np.array(basis.constants).reshape(-1, 2, 2) @ ends.T  # [compound, Am or Bm, end]

    def constants(unknowns: Floats) -> Floats:
        level, slope = unknowns.reshape(2, -1, 2, 1)
        change = level + slope * np.array([-0.5, 0.5])
        change[:, 0] = change[:, 0] / 10 + change[:, 1]  # -Am/Bm is the square of a density, and far the stiffer
        return np.linalg.solve(ends, (first * np.exp(change))[..., None]).reshape(-1, 4)

    def residuals(unknowns: Floats) -> Floats:
        basis.constants = [MlirConstants(*row) for row in constants(unknowns).tolist()]
        found = np.nan_to_num(deviations(basis, points), nan=30.0) / LOSS_SCALE
        levels = np.bincount(owner, points.weight * found).astype(float)
        shapes = np.sqrt(points.weight) * _softened(SHAPE_WEIGHT * (found - levels[owner]))
        return np.concatenate([_softened(levels), shapes, np.repeat(PULLS, len(unknowns) // 2) * unknowns])

    best = least_squares(residuals, np.zeros(4 * len(start)), ftol=1e-4, max_nfev=60).x
    return [
        entry | dict(zip(CONSTANTS, row, strict=True))
        for entry, row in zip(start, constants(best).tolist(), strict=True)
    ]


def left_out_errors(
    start: Sequence[Spec],
    data: Sequence[Measured],
    fold_of: Callable[[str], int],
    advance: Callable[[], object] = lambda: None,
) -> dict[str, float]:
    """By InChIKey, the AAD of each compound from group values that were regressed without its fold."""
    folds = {part.smiles: fold_of(part.smiles) for part in data}
    errors = {}
    for fold in sorted(set(folds.values())):
        held_out = [part for part in data if folds[part.smiles] == fold]
        rest = [part for part in data if folds[part.smiles] != fold]
        basis = GroupBasis(regress_basis(start, rest))
        for part in held_out:
            size = np.abs(deviations(basis, sample(basis, part)))
            if np.isfinite(size).any():
                errors[part.inchikey] = round(float(np.nanmean(size)), 3)
        advance()
    return errors


def trained_set(task: TrainingTask) -> Trained:
    """The regressed set, which starts from the published one and leaves that as the default."""
    data = task.liquids
    if len(data) < MIN_COMPOUNDS:
        raise InputError("datasets", f"The regression needs {MIN_COMPOUNDS} liquids with its groups; got {len(data)}.")
    if task.published is None:
        raise InputError("model", "mlir-gc is regressed from its published set, and none is loaded.")
    start = extended_basis(task.published["basis"])
    errors = left_out_errors(start, data, task.fold_of, task.advance)
    basis = regress_basis(start, data)
    task.advance()
    aad = list(errors.values())
    return Trained(
        parameters={
            "model": "mlir-gc",
            "basis": basis,
            "acyclic": True,
            "range": task.published["range"],
            "validation": {"folds": task.folds, "left_out_aad": errors},
        },
        name="MLIR group contributions, regressed",
        citation=f"Regressed on the densities of {len(data)} acyclic liquids.",
        notes="It adds >CH−, >C<, >CNH₂, >NH and >N−. The basis compounds only carry the group values: their constants "
        f"suit all the liquids, and are not fits to these ones. In {task.folds}-fold cross-validation on whole "
        f"compounds, the median AAD is {np.median(aad):.2f} % and the mean {np.mean(aad):.2f} %.",
        becomes_default=False,
    )
