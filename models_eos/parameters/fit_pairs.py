"""The redlich-kister sets that ship: one for each measured pair, with a series for each property that has data."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from django.template.defaultfilters import pluralize
from tqdm import tqdm

from compounds.identity.groups import count_matches
from compounds.models import Compound, Dataset
from models_eos.physics import InputError
from models_eos.physics.core.observations import Observations
from models_eos.physics.liquids.ideal_mixing import WATER
from models_eos.physics.liquids.redlich_kister import RedlichKister, covering
from models_eos.physics.liquids.redlich_kister_excess import molar_masses_of
from models_eos.physics.liquids.redlich_kister_series import EXCESSES, PURE_INPUTS
from models_eos.services.fitting.fit import FitOptions, fit_observations, observations
from models_eos.services.fitting.pure_ends import Measured, PureEnds
from models_eos.services.fitting.records import SetRecord
from models_eos.services.prediction.systems import describe_component

from .corpus_mixtures import by_system, liquid_blocks
from .files import FOLDER, read_sets
from .shipping import Report, as_shipped, starter_datasets

OPTIONS = FitOptions(weighting="balanced", loss="cauchy", loss_scale=0.5, screened=False)
FROM_CATALOGUE = ("mass_density", "excess_enthalpy", "surface_tension")
LEAST_POINTS = 4
LEAST_VISCOSITY_COMPOSITIONS = 4
# A series is not shipped if 5 % of its weight lies further off than this: in % of the property, or for the excess
# enthalpy in % of its largest value.
WORST_SCATTER = {"mass_density": 1.0, "surface_tension": 10.0, "viscosity": 20.0, "excess_enthalpy": 30.0}
LARGEST_EXCESS, COOL = 0.035, 0.7  # of the volume, below this share of both critical temperatures
ACID = "[OX2H][C,S,P]=O"
DIGITS, ERROR_DIGITS = 6, 2
ERRORS = ("scatter", "doubt", "size", "aad", "bias", "rms", "maximum")
Pair = tuple[Compound, ...]


class Fitted(NamedTuple):
    """The fit of one property of a pair."""

    record: SetRecord
    datasets: Sequence[Dataset] = ()
    papers: Sequence[str] = ()  # of the data that are not in the catalogue


def fit_property(pair: Pair, taken: tuple[list[Observations], list[Dataset], int]) -> SetRecord:
    """A set with one series, or an InputError if the series does not describe the data well enough to ship."""
    data = taken[0]
    name = data[0].property
    if sum((part.mole_fractions > 0).all(axis=1).sum() for part in data) < LEAST_POINTS:
        raise InputError("datasets", f"Fewer than {LEAST_POINTS} values of {name} are of the liquid mixture.")
    record = fit_observations(RedlichKister, pair, taken, OPTIONS, current={"model": RedlichKister.id})
    assert record.fit is not None
    [series] = record.parameters["series"].values()
    scatter = record.fit.scatter
    if name not in PURE_INPUTS:
        scatter = 100 * series["scatter"] / max(series["size"], 4 * EXCESSES[name].scale)
    if scatter > WORST_SCATTER[name]:
        raise InputError("datasets", f"The values of {name} scatter by {scatter:.1f} % about the series.")
    return record


def catalogue_data(
    pair: Pair, datasets: Sequence[Dataset], pure_ends: PureEnds
) -> tuple[list[Observations], list[Dataset], int]:
    """The datasets of one property, as a fit takes them."""
    liquid = [dataset for dataset in datasets if dataset.phase in (Dataset.Phase.LIQUID, Dataset.Phase.SATURATION)]
    if not liquid:
        raise InputError("datasets", f"No {datasets[0].property} is of a liquid.")
    data, used, excluded = observations(RedlichKister, liquid, OPTIONS, pair, pure_ends)
    if data[0].property == "mass_density" and (wrong := _implausible_papers(pair, Observations.join(data))):
        others = [dataset for dataset in used if dataset.source_id not in wrong]
        if not others:
            raise InputError(
                "datasets", f"The excess volume is over {LARGEST_EXCESS:.1%}, which such liquids never show."
            )
        return observations(RedlichKister, others, OPTIONS, pair, pure_ends)
    return data, used, excluded


def _implausible_papers(pair: Pair, data: Observations) -> list[float]:
    """Those whose excess volume is too large for two cool molecular liquids that do not react.

    Most have mass fractions or the other compound's fractions in place of the mole fractions.
    """
    has_acid, has_nitrogen = (any(count_matches(c.smiles, smarts) for c in pair) for smarts in (ACID, "[#7]"))
    if (has_acid and has_nitrogen) or any(compound.ions or compound.inchikey == WATER for compound in pair):
        return []
    pure = np.where(np.isnan(data.extra["own"]), data.extra["best"], data.extra["own"])
    excess = np.abs(1 - (data.mole_fractions * pure).sum(axis=1) * data.value / molar_masses_of(data))
    cool = data.temperature < COOL * min(compound.critical_temperature or np.inf for compound in pair)
    papers = data.extra["paper"]
    judged = cool & np.isfinite(excess)
    return [
        paper
        for paper in np.unique(papers[judged]).tolist()
        if np.quantile(excess[judged & (papers == paper)], 0.8) > LARGEST_EXCESS
    ]


def corpus_viscosities(corpus: Path, pure_ends: PureEnds) -> Iterator[tuple[Pair, dict[str, Observations]]]:
    """For each pair of the catalogue's compounds, each paper's viscosities with their pure liquids."""
    systems = by_system(liquid_blocks(corpus, ("viscosity",)), "viscosity")
    for pair, papers in systems.items():
        if len(pair) != 2:
            continue
        components, completed = [describe_component(compound, RedlichKister) for compound in pair], {}
        for number, (paper, data) in enumerate(papers.items()):
            own = []
            for place, compound in enumerate(pair):
                parts = [data.select(data.mole_fractions[:, place] == 1), systems.get((compound,), {}).get(paper)]
                columns = [(part.temperature, part.pressure, part.value) for part in parts if part]
                own.append(Measured.join([Measured.of("viscosity", compound, *each) for each in columns]))
            described = replace(data, components=components)
            if (inside := RedlichKister.fit_domain(described)).any():
                completed[paper] = pure_ends.complete(described.select(inside), pair, own, number)
        if completed:
            yield pair, completed


def fit_viscosities(pair: Pair, papers: Sequence[Observations]) -> SetRecord:
    data = Observations.join(papers)
    x = data.mole_fractions[:, 0]
    if len(np.unique(x[(x > 0) & (x < 1)].round(3))) < LEAST_VISCOSITY_COMPOSITIONS:
        raise InputError("datasets", f"The viscosities have fewer than {LEAST_VISCOSITY_COMPOSITIONS} compositions.")
    return fit_property(pair, ([data], [], 0))


def _rounded(value: Any, digits: int = DIGITS) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(each, ERROR_DIGITS if key in ERRORS else digits) for key, each in value.items()}
    if isinstance(value, list):
        return [_rounded(each, digits) for each in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def _joined(parts: Sequence[Fitted]) -> SetRecord:
    """One compact set. Each series has its own interval, so the covariance, which would be most of it, is left out."""
    records = [part.record for part in parts]
    fits = [record.fit for record in records if record.fit]
    series = {name: entry for record in records for name, entry in record.parameters["series"].items()}
    ranges = [entry["range"] for entry in series.values()]
    parameters = _rounded(records[0].parameters | {"series": series, "range": covering(ranges)})
    fit = replace(
        fits[0],
        datasets={pk: fingerprint for each in fits for pk, fingerprint in each.datasets.items()},
        free_parameters=[],
        covariance=[],
        statistics=_rounded({name: found for each in fits for name, found in each.statistics.items()}),
        scatter=_rounded(fits[0].scatter, ERROR_DIGITS),
        excluded=sum(each.excluded for each in fits),
    )
    datasets = [dataset for part in parts for dataset in part.datasets]
    notes = " ".join(record.notes for record in records if record.notes)
    citation = _citation(datasets, [paper for part in parts for paper in part.papers])
    return as_shipped(replace(records[0], parameters=parameters, fit=fit, citation=citation, notes=notes), datasets)


def _citation(datasets: Sequence[Dataset], papers: Sequence[str]) -> str:
    sentences = []
    if datasets:
        count, sources = len(datasets), len({dataset.source_id for dataset in datasets})
        sentences.append(f"Fitted to {count} dataset{pluralize(count)} from {sources} source{pluralize(sources)}.")
    if papers:
        sentences.append(f"The viscosities are those of {', '.join(papers)} in the ThermoML Archive (NIST TRC).")
        sentences.append("They are not in the catalogue.")
    return " ".join(sentences)


def fit_pairs(report: Report, corpus: Path, *, progress: bool = False) -> None:
    """Where a paper lacks a pure liquid, the excess rests on the sets that are in the database."""
    pure_ends = PureEnds()
    fitted: dict[Pair, list[Fitted]] = defaultdict(list)

    def skip(pair: Pair, error: InputError) -> None:
        report.skipped.append((RedlichKister.id, " + ".join(compound.name for compound in pair), error.message))

    for name in FROM_CATALOGUE:
        systems = starter_datasets(2, name)
        pure_ends.read_ahead([dataset for datasets in systems.values() for dataset in datasets])
        for pair, datasets in tqdm(systems.items(), f"Pairs, {name}", unit="", disable=not progress):
            try:
                taken = catalogue_data(pair, datasets, pure_ends)
                fitted[pair].append(Fitted(fit_property(pair, taken), taken[1]))
            except InputError as error:
                skip(pair, error)
    for pair, papers in corpus_viscosities(corpus, pure_ends):
        try:
            fitted[pair].append(Fitted(fit_viscosities(pair, list(papers.values())), papers=sorted(papers)))
        except InputError as error:
            skip(pair, error)
    for pair in sorted(fitted, key=lambda pair: [compound.inchikey for compound in pair]):
        if fitted[pair]:
            report.fitted[RedlichKister.id].append(_joined(fitted[pair]))
    report.fitted[RedlichKister.id] += _without_successor(report.fitted[RedlichKister.id])


def _without_successor(records: Sequence[SetRecord]) -> list[SetRecord]:
    """Shipped enthalpies whose data the catalogue lacks. They stay the defaults of their pairs."""
    pairs = {frozenset(record.inchikeys) for record in records}
    return [
        record
        for record in read_sets(FOLDER / "fitted" / f"{RedlichKister.id}.json")
        if frozenset(record.inchikeys) not in pairs
        and "excess_enthalpy" in record.parameters["series"]
        and not (record.fit and record.fit.datasets)
    ]
