"""The fit of a correlation: one linear regression of the logarithm, then its range and what it rests on."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import FitStart, Observations, Regression
from models_eos.physics.core.paths import with_values
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.regression.by_paper import Problem, Solution, fit_by_paper
from models_eos.physics.regression.least_squares import scatter_of
from models_eos.physics.regression.statistics import deviation

from .records import Guess, Sample

if TYPE_CHECKING:
    from .base import Correlation

NARROW_SPAN, NARROW_REACH = 10.0, 5.0  # K: data that span less than the first are trusted for the second on each side
DESCRIBED = 6.0  # a point further off than this many times the usual difference between papers extends no range
CONFLICT = 25.0  # papers whose spread is this many times that difference contradict each other
SPREAD_SHARE = 0.85  # the spread is the deviation that this share of the weight stays within
DIGITS = 8


def sample_of(model: type["Correlation"], data: Sequence[Observations]) -> Sample:
    """Points that name no source count as one paper for each part."""
    temperature, pressure, value = (np.concatenate(parts) for parts in zip(*map(model.points_of, data), strict=True))
    if not (value > 0).all():
        raise InputError("datasets", f"{model.id} can be fitted to positive values only.")
    labels = [np.full(len(part), -1 - i) if part.source is None else part.source for i, part in enumerate(data)]
    paper = np.unique(np.concatenate(labels), return_inverse=True)[1]
    weight = np.concatenate([part.weight for part in data])
    return Sample(data[0].components[0], temperature, pressure, value, weight, paper)


def start_from(model: type["Correlation"], sample: Sample, guess: Guess) -> FitStart:
    typical = {name: significant(term.typical, 4) for name, term in guess.terms.items()}
    component = {"molar_mass": sample.component["molar_mass"]} | guess.frame | typical
    leeway = {f"components.0.{name}": term.leeway for name, term in guess.terms.items()}
    return FitStart({"model": model.id, "components": [component]}, leeway)


def fit(
    model: type["Correlation"],
    data: Sequence[Observations],
    sample: Sample,
    start: FitStart,
    loss: str,
    loss_scale: float,
) -> Regression:
    between_papers = model.usual_difference(ionic=sample.ionic)
    names = [path.rpartition(".")[2] for path in start.free]
    problem = _problem(model(start.spec), sample, names, np.array(list(start.free.values())), between_papers)
    try:
        solution = fit_by_paper(problem, loss, loss_scale, always_free=2)
    except np.linalg.LinAlgError as error:
        raise InputError("datasets", f"These data cannot determine the constants of {model.id}.") from error
    spec = with_values(start.spec, list(start.free), np.array([significant(c, DIGITS) for c in solution.constants]))

    misses = np.abs(problem.columns @ solution.constants - problem.target)
    described = misses <= max(DESCRIBED * between_papers, 3 * _quantile(misses, sample.weight, 0.5))
    spec["range"] = model.range_for(sample, described, spec["components"][0])
    spec["support"] = _support(sample, misses, described, between_papers)

    fitted = model(spec)
    deviations = [
        deviation(fitted.evaluate_states([part.property], part.states()).values[part.property], part.value)
        for part in data
    ]
    if not np.isfinite(np.concatenate(deviations)).any():
        raise InputError("datasets", f"{model.id} has no physical solution at these points.")
    return Regression(
        spec=spec,
        free=[path for path, free in zip(start.free, solution.free, strict=True) if free],
        covariance=solution.covariance,
        deviations=deviations,
        scatter=scatter_of(np.concatenate(deviations), sample.weight),
        notes=_notes(model, names, solution, sample.temperature[described]),
    )


def _problem(
    typical: "Correlation", sample: Sample, names: list[str], leeway: Floats, between_papers: float
) -> Problem:
    with np.errstate(all="ignore"):
        functions = typical.columns(sample.temperature, sample.pressure)
    if not all(np.isfinite(functions[name]).all() for name in typical.names):
        raise InputError("datasets", f"Some of these points lie where the form of {typical.id} has no value.")
    held = sum(typical.component[name] * functions[name] for name in typical.names if name not in names)
    percent = 100 / typical.difficulty(sample.value)
    return Problem(
        columns=np.column_stack([percent * functions[name] for name in names]),
        target=percent * (np.log(sample.value) - typical.offset() - held),
        weight=sample.weight,
        paper=sample.paper,
        typical=np.array([typical.component[name] for name in names], dtype=float),
        leeway=leeway,
        between_papers=between_papers,
    )


def _support(sample: Sample, misses: Floats, described: Mask, between_papers: float) -> Spec:
    """A paper agrees if the curve describes most of it. The others are outvoted only by two that agree."""
    agrees = np.bincount(sample.paper, described) > np.bincount(sample.paper) / 2
    papers = max(int(agrees.sum()), 1)
    counted = described if papers > max(1, (~agrees).sum()) else np.ones_like(described)
    spread = _quantile(misses[counted], sample.weight[counted], SPREAD_SHARE)
    support: Spec = {"papers": papers, "spread": significant(spread, 3)}
    if sample.ionic:
        support["ionic"] = True
    if sample.protic:
        support["protic"] = True
    if spread > CONFLICT * between_papers:
        support["doubt"] = "The measurements that this set was fitted to contradict each other."
    return support


def _notes(model: type["Correlation"], names: list[str], solution: Solution, temperature: Floats) -> list[str]:
    notes = []
    if typical := [model.parameters[name].symbol for name in np.array(names)[~solution.informed]]:
        notes.append(f"Typical values stand in for what the data do not determine: {', '.join(typical)}.")
    if np.ptp(temperature) < NARROW_SPAN:
        notes.append(f"The data span under {NARROW_SPAN:g} K, and the range reaches {NARROW_REACH:g} K beyond them.")
    return notes


def limits_of(temperature: Floats) -> list[float]:
    reach = NARROW_REACH if np.ptp(temperature) < NARROW_SPAN else 0.0
    low, high = float(temperature.min()), float(temperature.max())
    return [round(max(low - reach, 0.9 * low), 2), round(min(high + reach, 1.1 * high), 2)]


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def _quantile(values: Floats, weight: Floats, share: float) -> float:
    return float(np.quantile(values, share, weights=weight, method="inverted_cdf"))
