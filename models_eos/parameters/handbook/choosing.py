"""Ordering a compound's tables by their agreement with the evidence, and the intervals that follow."""

import math
import zlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.validity import TEMPERATURE_MARGIN
from models_eos.physics.pure.handbook.choices import Span
from models_eos.physics.pure.handbook.quantities import GASEOUS, Quantity

from .cases import EXPECTED, Candidate, Case, Comparison
from .evidence import REFERENCE

REFERENCE_WEIGHT, PEER_WEIGHT, RECORD_WEIGHT = 3.0, 0.75, 1.5  # in papers
MEASURED_REACH = 20.0  # K beyond a compound's measurements in which they still set its interval
RANGE_PREFERENCE = 0.25  # a table with a sixteenth of the range must be twice as good to come first
LEAST_TESTED_ROWS, MOST_DISPUTED = 5, 0.05  # for a table to vouch for a row that nothing else confirms
LEAST_PAPERS = 20  # to calibrate one kind of interval
PAPERS_PER_COMPOUND = 5  # the most weight that a compound has in a calibration
FOLDS, COVERAGE = 5, 0.95
# These rest on a few dozen compounds, whose 95th percentile holds under 90 % of the points of other compounds.
SPARSE, SPARSE_COVERAGE = (*GASEOUS, Quantity.LIQUID_CONDUCTIVITY), 0.98


class Basis(StrEnum):
    MEASURED = "measured"
    PEERS = "other tables"
    ALONE = "table alone"


class Record(NamedTuple):
    """A table's performance over all compounds."""

    deviation: float  # the geometric mean
    tested: int
    disputed: int

    @property
    def vouches(self) -> bool:
        return self.tested >= LEAST_TESTED_ROWS and self.disputed <= MOST_DISPUTED * self.tested


class Judged(NamedTuple):
    """A row that may be used. Its scales, times a calibrated factor, are its half-widths."""

    candidate: Candidate
    trusted: bool
    opposed: bool
    basis: Basis  # away from its measurements
    scale: float
    measured_scale: float | None = None
    measured_range: tuple[float, float] = (math.inf, -math.inf)


class Trial(NamedTuple):
    """A paper that a choice did not see: its deviations over the scale that the choice gave them."""

    basis: Basis
    ratios: np.ndarray
    weight: float
    is_paper: bool = True


def fold_of(name: str, folds: int) -> int:
    return zlib.crc32(name.encode()) % folds


def _weight(paper: str) -> float:
    return REFERENCE_WEIGHT if paper == REFERENCE else 1.0


def _votes(case: Case, papers: dict[str, Comparison], peers: dict[str, Comparison]) -> tuple[float, float]:
    """The weight of the sources that agree with a row, and of those that contradict it."""
    gross = EXPECTED[case.quantity].gross
    sizes = [(found.size, _weight(name)) for name, found in papers.items()]
    sizes += [(found.size, PEER_WEIGHT) for found in peers.values()]
    return sum(w for size, w in sizes if size <= gross), sum(w for size, w in sizes if size > gross)


def drop_wrong_papers(case: Case) -> int:
    """Forget, and count, the papers that contradict every table although other sources confirm one of them."""
    confirmed: set[str] = set()
    fitting: set[str] = set()
    for candidate in case.candidates:
        support, opposition = _votes(case, candidate.papers, candidate.peers)
        fitting |= {name for name, found in candidate.papers.items() if found.size <= EXPECTED[case.quantity].gross}
        if support >= 2 and support > opposition:
            confirmed |= candidate.papers.keys()
    wrong = confirmed - fitting - {REFERENCE}
    for candidate in case.candidates:
        candidate.papers = {name: found for name, found in candidate.papers.items() if name not in wrong}
    return len(wrong)


def records_of(cases: Sequence[Case]) -> dict[str, Record]:
    """By table. One with few measured compounds is drawn towards twice the deviation of all the tables."""
    logs, verdicts = defaultdict(list), defaultdict(list)
    for case in cases:
        noise = EXPECTED[case.quantity].noise
        for candidate in case.candidates:
            support, opposition = _votes(case, candidate.papers, candidate.peers)
            if candidate.plausible and (support or opposition):
                verdicts[candidate.name].append(opposition > support)
            if candidate.papers:
                sizes = [math.hypot(found.size, noise) for found in candidate.papers.values()]
                logs[candidate.name].append(float(np.mean(np.log(sizes))))
    prior = math.log(2) + float(np.mean([value for values in logs.values() for value in values]))
    records: dict[str, Record] = defaultdict(lambda: Record(math.exp(prior), 0, 0))
    for name, disputed in verdicts.items():
        deviation = math.exp((sum(logs[name]) + 3 * prior) / (len(logs[name]) + 3))
        records[name] = Record(deviation, len(disputed), sum(disputed))
    return records


def _judge(case: Case, candidate: Candidate, record: Record, papers: dict[str, Comparison]) -> Judged | None:
    """None for a row that is plainly wrong, or that may be an estimate."""
    support, opposition = _votes(case, papers, candidate.peers)
    if not support and (candidate.curve.table.needs_support or opposition >= 2 * PEER_WEIGHT):
        return None
    if not candidate.plausible and not _votes(case, papers, {})[0]:
        return None
    trusted = support > opposition or (not opposition and record.vouches)
    basis, scale = Basis.ALONE, record.deviation
    if candidate.peers:
        disagreement = float(np.median([found.size for found in candidate.peers.values()]))
        basis, scale = Basis.PEERS, math.hypot(record.deviation, disagreement)
    if not papers:
        return Judged(candidate, trusted, opposition > 0, basis, scale)
    noise = EXPECTED[case.quantity].noise
    sizes = [record.deviation, *(math.hypot(found.size, noise) for found in papers.values())]
    measured = math.exp(np.average(np.log(sizes), weights=[RECORD_WEIGHT, *map(_weight, papers)]))
    low = min(found.temperature[0] for found in papers.values()) - MEASURED_REACH
    high = max(found.temperature[-1] for found in papers.values()) + MEASURED_REACH
    reach = (float(low), float(high))
    return Judged(candidate, trusted, opposition > 0, basis, max(scale, measured), measured, reach)


def ranked(case: Case, records: dict[str, Record], hidden: frozenset[str] = frozenset()) -> list[Judged]:
    """Best first, as if the `hidden` papers did not exist. A disputed row is kept only if none is trusted."""
    judged = []
    for candidate in case.candidates:
        papers = {name: found for name, found in candidate.papers.items() if name not in hidden}
        if found := _judge(case, candidate, records[candidate.name], papers):
            judged.append(found)

    def score(row: Judged) -> float:
        curve = row.candidate.curve
        return (row.measured_scale or row.scale) / (curve.high - curve.low) ** RANGE_PREFERENCE

    if any(row.trusted for row in judged):
        judged = [row for row in judged if row.trusted or not row.opposed]
    return sorted(judged, key=lambda row: (not row.trusted, score(row)))


def trials(case: Case, records: dict[str, Record]) -> Iterator[Trial]:
    """Choose again without each fifth of the papers, without all of them, and with each table on its own."""
    names = sorted({name for candidate in case.candidates for name in candidate.papers})
    weight = min(1.0, PAPERS_PER_COMPOUND / max(len(names), 1))
    folds = {frozenset(name for name in names if fold_of(name, FOLDS) == fold) for fold in range(FOLDS)}
    for hidden in sorted((folds | {frozenset(names)}) - {frozenset()}, key=sorted):
        rows = [row for row in ranked(case, records, hidden) if row.trusted]
        for name in sorted(hidden):
            yield from _paper_trials(rows, name, weight)
    for candidate in case.candidates:
        record = records[candidate.name]
        if candidate.plausible and record.vouches and not candidate.curve.table.needs_support:
            # The rows that nobody has measured are the ones that will stand alone, so other tables test those.
            others = candidate.papers or candidate.peers
            for found in others.values():
                ratios = np.abs(found.deviation) / record.deviation
                yield Trial(Basis.ALONE, ratios, 1 / len(others), is_paper=bool(candidate.papers))


def _paper_trials(rows: Sequence[Judged], name: str, weight: float) -> Iterator[Trial]:
    """Each point goes to the first row that covers it, as it would in a prediction."""
    ratios = defaultdict(list)
    for place, row in enumerate(rows):
        if found := row.candidate.papers.get(name):
            for t, deviation in zip(found.temperature.tolist(), found.deviation.tolist(), strict=True):
                earlier = (each.candidate.curve for each in rows[:place])
                if any(curve.low - TEMPERATURE_MARGIN <= t <= curve.high + TEMPERATURE_MARGIN for curve in earlier):
                    continue
                if row.measured_scale and row.measured_range[0] <= t <= row.measured_range[1]:
                    ratios[Basis.MEASURED].append(abs(deviation) / row.measured_scale)
                else:
                    ratios[row.basis].append(abs(deviation) / row.scale)
    for basis, found_ratios in ratios.items():
        yield Trial(basis, np.array(found_ratios), weight)


def factors_of(cases: Sequence[Case], records: dict[str, Record]) -> dict[Basis, float]:
    """What a scale must be multiplied by to hold 95 % of the points that were left out."""
    found = [trial for case in cases for trial in trials(case, records)]
    coverage = SPARSE_COVERAGE if cases[0].quantity in SPARSE else COVERAGE
    factors = {}
    for basis in Basis:
        own = [trial for trial in found if trial.basis == basis]
        pool = own if len(own) >= LEAST_PAPERS else found
        ratios = np.concatenate([trial.ratios for trial in pool])
        weights = np.concatenate([np.full(len(trial.ratios), trial.weight / len(trial.ratios)) for trial in pool])
        factors[basis] = float(np.quantile(ratios, coverage, weights=weights, method="inverted_cdf"))
    return factors


def spans_of(rows: Sequence[Judged], factors: dict[Basis, float]) -> list[Span]:
    """A later table is listed only if it reaches temperatures that the earlier ones do not."""
    spans: list[Span] = []
    for row in rows:
        curve = row.candidate.curve
        probes = np.linspace(curve.low, curve.high, 100)
        if spans and np.any([(probes > span.low - 1) & (probes < span.high + 1) for span in spans], axis=0).all():
            continue
        if not row.trusted:
            spans.append(Span(curve.table.name, curve.low, curve.high, None))
            continue
        error = row.scale * factors[row.basis]
        if row.measured_scale:
            measured = row.measured_scale * factors[Basis.MEASURED]
            low, high = max(curve.low, row.measured_range[0]), min(curve.high, row.measured_range[1])
            spans.append(Span(curve.table.name, round(low, 2), round(high, 2), _percent(measured, row)))
            if (low, high) == (curve.low, curve.high):
                continue
            error = max(error, measured)
        spans.append(Span(curve.table.name, curve.low, curve.high, _percent(error, row)))
    return spans


def _percent(error: float, row: Judged) -> float:
    return float(f"{100 * math.hypot(error, row.candidate.curve.table.least_error):.2g}")
