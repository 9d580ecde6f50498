"""Fitting each liquid's papers, through the common fitting service."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from tqdm import tqdm

from compounds.wording import counted
from models_eos.parameters.shipping import Report, as_shipped
from models_eos.physics import InputError
from models_eos.physics.pure.correlations import VaporPressure
from models_eos.physics.pure.correlations.fitting import significant
from models_eos.services.fitting.fit import FitOptions, fit_observations
from models_eos.services.fitting.records import FitRecord, SetRecord

from .gather import Liquid, gather
from .papers import pooled
from .witnesses import Verdict, cross_examine

LOSS_SCALE = 2.0  # times the usual difference between papers


def fit_correlations(report: Report, corpus: Path, *, progress: bool = False) -> None:
    for liquid in tqdm(gather(corpus), "Correlations", unit="", disable=not progress):
        try:
            report.fitted[liquid.model.id].append(shipped_set(liquid))
        except InputError as error:
            report.skipped.append((liquid.model.id, liquid.compound.name, error.message))


def options_for(liquid: Liquid) -> FitOptions:
    scale = LOSS_SCALE * liquid.model.usual_difference(ionic=bool(liquid.compound.ions))
    return FitOptions(weighting="sources", loss="cauchy", loss_scale=round(scale, 3), screened=False)


def verdict_on(liquid: Liquid) -> Verdict:
    values = np.concatenate([block.value for paper in liquid.papers for block in paper])
    return cross_examine(liquid.compound, liquid.component, liquid.papers, liquid.model.difficulty(values))


def fitted_set(liquid: Liquid, verdict: Verdict) -> SetRecord:
    """With no datasets in it yet. Papers that agree with each other outweigh a witness; a lone one does not."""
    data = pooled(verdict.papers, liquid.component)
    # A correlation starts from no earlier set, so none is looked up.
    record = fit_observations(
        liquid.model, [liquid.compound], ([data], [], liquid.excluded), options_for(liquid), current={"components": []}
    )
    support = record.parameters["support"]
    if verdict.contradicted_by and support["papers"] == 1:
        support["doubt"] = f"The one paper behind this set contradicts {verdict.contradicted_by}."
    return record


def shipped_set(liquid: Liquid) -> SetRecord:
    verdict = verdict_on(liquid)
    record = fitted_set(liquid, verdict)
    assert record.fit is not None
    blocks = [block for paper in verdict.papers for block in paper]
    datasets = [block.dataset for block in blocks if block.dataset]
    record.fit.datasets = {str(dataset.pk): dataset.fingerprint for dataset in datasets}
    # Wagner's constants cancel each other, and so do their covariances.
    record.fit = _rounded(record.fit, 9 if liquid.model is VaporPressure else 5)

    sentences = []
    if datasets:
        sources = counted(len({dataset.source_id for dataset in datasets}), "source")
        sentences.append(f"Fitted to {counted(len(datasets), 'dataset')} from {sources}.")
    if credits := sorted({block.credit for block in blocks if block.credit}):
        start = "Also fitted to" if datasets else "Fitted to"
        sentences.append(f"{start} {'; '.join(credits)}. Those are not in the catalogue.")
    # A refit to the catalogue alone would lose the outcome of a check, and it skips a set that says this.
    dropped = len(liquid.papers) - len(verdict.papers)
    if dropped or verdict.contradicted_by:
        sentences.append("Checked against independent values, which are not in the catalogue.")
    record.citation = " ".join(sentences)
    notes = [record.notes, record.parameters["support"].get("doubt", "")]
    if dropped:
        notes.append(f"Left out as far from independent values: {counted(dropped, 'paper')}.")
    record.notes = " ".join(filter(None, notes))
    return as_shipped(record, datasets)


def _rounded(fit: FitRecord, digits: int) -> FitRecord:
    statistics = {
        name: {key: significant(value, 3) if isinstance(value, float) else value for key, value in found.items()}
        for name, found in fit.statistics.items()
    }
    covariance = [[significant(value, digits) for value in row] for row in fit.covariance]
    return replace(fit, covariance=covariance, statistics=statistics, scatter=significant(fit.scatter, 3))
