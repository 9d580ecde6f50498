"""The fitted correlations on whole papers left out, and their intervals. About five minutes.

    python -m benchmarks.correlations CORPUS

The compounds are split in two by a hash of their InChIKeys. One half gives the floors of the intervals, which the
models state as `molecular_floors` and `ionic_floors`. The coverage is that of the other half.
"""

import sys
import zlib
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .common import installation, table

FOLDS = 5  # a liquid with more papers has a fifth of them left out at a time
LEAST_PAPERS = 30  # a floor that would rest on fewer is pooled with the others of its kind
COVERAGE = 0.95
LARGEST_FLOOR = 60.0  # %: a symmetric interval much wider than this would reach zero


class LeftOut(NamedTuple):
    """The points of one paper that a set made without it calls `ok`. Errors and widths are in %."""

    model: str
    inchikey: str
    ionic: bool
    group: int  # of Floors
    deviation: np.ndarray
    miss: np.ndarray  # relative to the calculated value, as the half-width is
    half_width: np.ndarray
    needed_floor: np.ndarray  # the least that would put each point within the interval

    @property
    def calibrates(self):
        return calibrates(self.inchikey)


def calibrates(inchikey):
    return zlib.crc32(inchikey[:14].encode()) % 2 == 0


def model_of(liquid):
    """As the catalogue would assemble it from a set that is fitted as the shipped ones are."""
    from models_eos.parameters.correlations.fit import fitted_set, verdict_on
    from models_eos.physics.core.assembly import Stored

    record = fitted_set(liquid, verdict_on(liquid))
    stored = Stored(record.parameters, record.fit.free_parameters, record.fit.covariance)
    return liquid.model(liquid.model.assemble([liquid.component], lambda *_: stored))


def left_out(liquid):
    from models_eos.parameters.correlations.papers import pooled
    from models_eos.physics.pure.correlations.records import Floors

    name, folds = liquid.model.properties[0], min(len(liquid.papers), FOLDS)
    for fold in range(folds if folds > 1 else 0):
        model = model_of(replace(liquid, papers=[p for i, p in enumerate(liquid.papers) if i % folds != fold]))
        data = pooled(liquid.papers[fold::folds], liquid.component)
        result = model.evaluate_states([name], data.states(), "liquid")
        value = result.values[name]
        miss, width = 100 * np.abs(data.value / value - 1), 100 * result.uncertainty[name] / value
        needed = np.sqrt(np.maximum((miss**2 - width**2) / model.difficulty(value) ** 2 + model.floor**2, 0))
        needed /= model.support.floor_factor
        columns = 100 * (value / data.value - 1), miss, width, needed
        kind = liquid.model.id, liquid.compound.inchikey, model.support.ionic, Floors.group_of(model.support.papers)
        for paper in np.unique(data.source):
            if (rows := (data.source == paper) & np.isfinite(width)).any():
                yield LeftOut(*kind, *(column[rows] for column in columns))


def floor_of(papers):
    """Each paper counts once."""
    weights = np.concatenate([np.full(len(paper.miss), 1 / len(paper.miss)) for paper in papers])
    needed = np.concatenate([paper.needed_floor for paper in papers])
    return float(np.quantile(needed, COVERAGE, weights=weights, method="inverted_cdf"))


def floors(papers):
    """Fewer papers never give a narrower interval than more do."""
    cells, floor = [], 0.0
    for group in (2, 1, 0):
        own = [paper for paper in papers if paper.group == group]
        if chosen := own if len(own) >= LEAST_PAPERS else papers:
            floor = min(max(floor, floor_of(chosen)), LARGEST_FLOOR)
        cells.insert(0, f"{floor:.2g} ({len(own)})")
    return cells


def coverage(papers):
    if not papers:
        return ["-", "-"]
    inside = [paper.miss <= paper.half_width for paper in papers]
    return [f"{100 * np.mean([rows.mean() for rows in inside]):.1f}", f"{100 * np.concatenate(inside).mean():.1f}"]


def accuracy(papers):
    aad = [np.abs(paper.deviation).mean() for paper in papers]
    width = np.median([np.median(paper.half_width) for paper in papers])
    return [len(papers), *(f"{figure:.3g}" for figure in (np.median(aad), np.quantile(aad, 0.9), width))]


def report(found):
    errors, calibration = [], []
    for model in dict.fromkeys(paper.model for paper in found):
        for kind, wanted in (("molecular", {False}), ("ionic", {True}), ("all", {False, True})):
            papers = [paper for paper in found if paper.model == model and paper.ionic in wanted]
            tested = [paper for paper in papers if not paper.calibrates]
            if papers:
                errors.append([model, kind, *accuracy(papers), len(tested), *coverage(tested)])
            if papers and kind != "all":
                calibration.append([model, kind, *floors([paper for paper in papers if paper.calibrates])])
    header = ["papers", "median AAD / %", "90th percentile / %", "median half-width / %", "papers of the test half"]
    table("Papers left out", ["model", "liquids", *header, "coverage by paper / %", "by point / %"], errors)
    header = ["model", "liquids", "one paper", "two or three", "more"]
    table("Floors from the calibration half, in % (and papers left out)", header, calibration)


def enthalpies(liquids):
    """Against the CRC Handbook's enthalpies of vaporisation, as `chemicals` carries them. No set is fitted to those."""
    from chemicals import phase_change

    from models_eos.physics.pure.correlations.vapor_pressure import ENTHALPY_FLOOR

    name, handbook, cases = "enthalpy_of_vaporization", phase_change.Hvap_data_CRC, []
    for liquid in liquids:
        if name in liquid.model.properties and liquid.compound.cas in handbook.index:
            row, model = handbook.loc[liquid.compound.cas], model_of(liquid)
            for t, value in ((298.15, row.Hvap298), (row.Tb, row.HvapTb)):
                if np.isfinite([t, value]).all() and (result := model.evaluate([name], t)).status == "ok":
                    found = result.values[name]
                    first_half = calibrates(liquid.compound.inchikey)
                    cases.append((100 * abs(value / found - 1), 100 * result.uncertainty[name] / found, first_half))
    miss, width, first_half = np.array(cases).T
    needed = np.sqrt(np.maximum(miss**2 - width**2 + (100 * ENTHALPY_FLOOR) ** 2, 0))
    figures = {
        "values": len(miss),
        "median error / %": np.median(miss),
        "90th percentile / %": np.quantile(miss, 0.9),
        "median half-width / %": np.median(width),
        "floor from the calibration half / %": np.quantile(needed[first_half == 1], COVERAGE),
        "coverage in the test half / %": 100 * np.mean((miss <= width)[first_half == 0]),
    }
    table("Enthalpy of vaporisation", figures, [[f"{figure:.3g}" for figure in figures.values()]])


def main(corpus):
    with installation():
        from models_eos.parameters.correlations.gather import gather

        liquids = gather(corpus)
        report([paper for liquid in liquids for paper in left_out(liquid)])
        enthalpies(liquids)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
