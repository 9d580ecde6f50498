"""Training on measured densities, and cross-validation on whole compounds."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.learning import FOLDS, MIN_COMPOUNDS, Measured, Trained, TrainingTask
from models_eos.physics.core.types import Floats, Spec

from .intervals import MOLECULAR, TERMS, Case, calibrate, density_width, kind_of, volume_error
from .kernel import Amplitudes, Vocabulary
from .learned import FORMAT, TARGETS, Estimate, Learner, Table, class_centres
from .molecule import Molecule, class_index, from_parts
from .process import Process
from .reduction import SPREAD, TYPICAL, Reduced, reduce
from .search import Targets, first_guess, learn


class Search(NamedTuple):
    """Where the search for one target's amplitudes starts, and how long it runs."""

    variation: float  # between compounds
    scatter: float  # between laboratories
    rounds: tuple[int, ...]  # the number of steps in each


# In the order of TARGETS.
SEARCHES = (
    Search(0.1, 0.003, (10, 10, 14)),  # volume
    Search(0.2, 0.03, (6, 8)),  # expansivity
    Search(0.7, 0.4, (8, 12)),  # curvature
    Search(0.4, 0.04, (8, 12)),  # stiffness
    Search(0.5, 0.4, (8, 12)),  # softening
    Search(0.2, 0.01, (8, 12)),  # critical temperature
    Search(0.2, 0.01, (8, 12)),  # boiling temperature
)
HEADINGS = {
    "compounds": "compounds",
    "median_aad": "median AAD / %",
    "ninth_decile_aad": "90th percentile / %",
    "within_2_percent": "within 2 % / %",
    "coverage": "in the 95 % interval / %",
}
MIN_EXAMPLES = 5  # with fewer compounds that tell a constant, it is not learned
RANGE = {"temperature": [253.0, 423.0], "pressure": [0.0, 200e6]}


@dataclass(frozen=True)
class Example:
    data: Measured
    molecule: Molecule
    reduced: Reduced
    slopes: Floats  # [2, 4]: the constants after the volume from these data alone, and their variances; or NaN

    @classmethod
    def of(cls, data: Measured) -> "Example":
        molecule = from_parts(data.smiles)
        kind = class_index(molecule.ionic)
        reduced = reduce(data.for_training(), molecule.ionic)
        slopes = np.array([reduced.estimate(index, TYPICAL[kind], SPREAD[kind]) for index in range(1, TERMS)]).T
        return cls(data, molecule, reduced, np.where(slopes[1] < (SPREAD[kind, 1:] / 2) ** 2, slopes, np.nan))


def fold_of(molecule: Molecule, folds: int) -> int:
    """By a digest of the skeleton, so that near-duplicates share a fold and new data move no compound."""
    return int(hashlib.sha256(molecule.skeleton.encode()).hexdigest(), 16) % folds


def fit(examples: Sequence[Example]) -> tuple[Floats, Floats, dict[str, Amplitudes]]:
    """The values and the noise of TARGETS, and the amplitudes. Molecular liquids must come first."""
    molecules = [example.molecule for example in examples]
    encoded = Vocabulary(molecules).encode(molecules)
    overlap, kinds = encoded.overlap(encoded), encoded.ionic.astype(int)
    share = np.array([1 / example.reduced.sources for example in examples])
    terms = np.array([(0, 1, s, s * m.protic, s * m.hygroscopic) for m, s in zip(molecules, share, strict=True)])
    values, variances, noise = np.full((3, len(examples), len(TARGETS)), np.nan)
    values[:, 1:TERMS], variances[:, 1:TERMS] = np.array([example.slopes for example in examples]).transpose(1, 0, 2)
    limits = [(example.data.critical_temperature, example.data.boiling_temperature) for example in examples]
    values[:, TERMS:] = np.where(encoded.ionic[:, None], np.nan, np.log(np.array(limits, dtype=float)))
    variances[:, TERMS:] = 0.0
    prior, spread, amplitudes = TYPICAL[kinds], SPREAD[kinds], {}

    # The volume comes last, because the learned slopes carry each compound's data to the reference state.
    for index in (*range(1, len(TARGETS)), 0):
        if index == 0:
            logs, relative = np.array([e.reduced.estimate(0, prior[i], spread[i]) for i, e in enumerate(examples)]).T
            values[:, 0] = np.exp(logs) / [molecule.scale for molecule in molecules]
            variances[:, 0] = relative * values[:, 0] ** 2
        rows = np.flatnonzero(np.isfinite(values[:, index]))
        if len(rows) < MIN_EXAMPLES:
            continue
        centres = class_centres(values[:, index], encoded)[kinds]
        terms[:, 0] = variances[:, index]
        targets = Targets(encoded[rows], (values[:, index] - centres)[rows], terms[rows], overlap[np.ix_(rows, rows)])
        variation, scatter, rounds = SEARCHES[index]
        found, variance = learn(targets, first_guess(variation, scatter), rounds)
        amplitudes[TARGETS[index]], noise[rows, index] = found, np.sqrt(variance)
        if 0 < index < TERMS:
            process = Process(found, targets.encoded, targets.overlap, targets.values, variance)
            shift, variance = process.predict(encoded, overlap[:, rows])
            told = np.isfinite(centres)
            prior[told, index], spread[told, index] = (centres + shift)[told], np.sqrt(variance + scatter**2)[told]
    return values, noise, amplitudes


def train(data: Sequence[Measured], folds: int = FOLDS, advance: Callable[[], object] = lambda: None) -> Spec:
    """The parameters. Each fold repeats the whole of the training, with the search for the amplitudes.

    `advance` is called after each fold, and after the last fit.
    """
    examples = sorted(map(Example.of, data), key=lambda example: (example.molecule.ionic, example.data.inchikey))
    membership = np.array([fold_of(example.molecule, folds) for example in examples], dtype=int)
    if len(examples) < MIN_COMPOUNDS or len(set(membership)) < 2:
        raise InputError("datasets", f"Training needs the densities of {MIN_COMPOUNDS} liquids; got {len(examples)}.")
    mean, error = np.full((2, len(examples), len(TARGETS)), np.nan)
    for fold in range(folds):
        if (held := membership == fold).any():
            rest = [examples[row] for row in np.flatnonzero(~held)]
            learner = Learner([example.molecule for example in rest], *fit(rest))
            found = learner.estimate([examples[row].molecule for row in np.flatnonzero(held)])
            mean[held], error[held] = found.mean, found.error
        advance()
    values, noise, amplitudes = fit(examples)
    advance()

    cases = [_case(e, Estimate(mean[row], error[row]), membership[row]) for row, e in enumerate(examples)]
    cases = [case for case in cases if len(case.deviation)]
    inchikeys = [example.data.inchikey for example in examples]
    smiles = [example.data.smiles for example in examples]
    learned = {
        "format": FORMAT,
        "amplitudes": {name: [float(f"{x:.4g}") for x in found.vector] for name, found in amplitudes.items()},
        "compounds": Table(inchikeys, smiles, values, noise, Estimate(mean, error)).to_csv(),
    }
    return {
        "model": "structure",
        "range": RANGE,
        "calibration": calibrate(cases),
        "validation": {"folds": folds, **_validation(cases)},
        "learned": learned,
    }


def trained_set(task: TrainingTask) -> Trained:
    """The parameters, with what they were made from and how they fared in the cross-validation."""
    parameters = train(task.liquids, task.folds, task.advance)
    validation = {kind: found for kind, found in parameters["validation"].items() if kind != "folds"}
    medians = [
        f"{found['median_aad']:.2f} % for {found['compounds']} {kind} liquids"
        for kind, found in validation.items()
        if kind != "all"
    ]
    rows = [[kind, *(f"{found[name]:.4g}" for name in HEADINGS)] for kind, found in validation.items()]
    sources = {source for liquid in task.liquids for source in liquid.source.tolist()}
    return Trained(
        parameters=parameters,
        name="Structure model",
        citation=f"Trained on the densities of {len(task.liquids):,} liquids from {len(sources):,} sources.",
        notes=f"In {task.folds}-fold cross-validation on whole compounds, the median AAD is {' and '.join(medians)}. "
        f"The 95 % interval covers {validation['all']['coverage']:.1f} % of their measurements.",
        validation_table=[["left out", *HEADINGS.values()], *rows],
    )


def _case(example: Example, estimate: Estimate, fold: int) -> Case:
    """Every measurement counts here, also those that the screening doubts."""
    data, estimate = example.data, estimate.completed(example.molecule.ionic)
    with np.errstate(all="ignore"):
        logs, error = volume_error(estimate, data.temperature, data.pressure)
    answered = np.isfinite(logs + error)
    deviation = data.volume / np.exp(logs) - 1
    misses = estimate.mean[1:TERMS] - example.slopes[0]
    return Case(kind_of(example.molecule), fold, deviation[answered], error[answered], misses, estimate.error[1:TERMS])


def _validation(cases: Sequence[Case]) -> Spec:
    """Each fold's intervals are calibrated on the other folds, so that the coverage is a test and not a fit."""
    calibrations = {fold: calibrate([c for c in cases if c.fold != fold]) for fold in {case.fold for case in cases}}
    rows = []
    for case in cases:
        size, width = np.abs(case.deviation), density_width(calibrations[case.fold][case.kind], case.error)
        rows.append((100 * size.mean(), 100 * (size <= width).mean(), len(size), 100 * np.median(width)))
    ionic = np.array([case.kind != MOLECULAR for case in cases])
    found = {}
    for name, chosen in (("molecular", ~ionic), ("ionic", ionic), ("all", np.ones_like(ionic))):
        if chosen.any():
            aad, covered, points, width = np.array(rows)[chosen].T
            figures = {
                "median_aad": np.median(aad),
                "mean_aad": aad.mean(),
                "ninth_decile_aad": np.quantile(aad, 0.9),
                "within_2_percent": 100 * (aad <= 2).mean(),
                "coverage": covered.mean(),
                "coverage_by_point": np.average(covered, weights=points),
                "median_half_width": np.median(width),
            }
            found[name] = {"compounds": len(aad)} | {key: round(float(x), 3) for key, x in figures.items()}
    return found
