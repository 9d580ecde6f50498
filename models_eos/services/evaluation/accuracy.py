"""The survey summed up: every model by property and family, and the datasets that the screening doubts."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple
from urllib.parse import urlencode

import numpy as np
from django.urls import reverse

from compounds.properties import PROPERTIES
from models_eos.physics import MODELS, InputError
from models_eos.services.measurements.families import FAMILIES, family_of
from models_eos.services.measurements.screening import Verdict

from .assessment import ASSESSED, LEFT_OUT, RESIDUAL
from .survey import PAGE_SECONDS, QUALITY, Subject, survey

ALL = "all"
KINDS = (LEFT_OUT, RESIDUAL)
WORST = 5
MOST_KEPT = 100  # answers, of all the combinations of filters


class Case(NamedTuple):
    """One model on one system."""

    subject: Subject
    model: str
    points: int
    in_range: int
    aad: float | None
    bias: float | None
    covered: float | None

    @property
    def name(self) -> str:
        return " + ".join(member.name for member in self.subject.members)

    @property
    def data(self) -> str:
        """How far its measurements can be trusted: `flagged`, `unchecked`, `confirmed`, or empty if not yet known."""
        verdicts = [Verdict(brief[0]) for brief in self.subject.findings.get(QUALITY, ())]
        if verdicts and 2 * sum(verdict.doubtful for verdict in verdicts) >= len(verdicts):
            return "flagged"
        return "confirmed" if Verdict.AGREES in verdicts else "unchecked" if verdicts else ""

    @property
    def comparison(self) -> str:
        """The path of its page."""
        keys = [member.inchikey for member in self.subject.members]
        query = {"model": self.model if self.model in MODELS else "auto", "property": self.subject.property}
        query |= dict(zip(("compound", "compound2"), keys, strict=False))
        if len(keys) > 2:
            query = {"model": query["model"], "dataset": ",".join(map(str, self.subject.datasets[:200]))}
        return f"{reverse('compare')}?{urlencode(query)}"


@dataclass(frozen=True)
class Row:
    """One model on one family. Each system counts once, however many points it has."""

    property: str
    family: str
    model: str
    kind: str
    unit: str
    systems: int  # that have such evidence, at a state within the model's range
    systems_measured: int
    coverage: float  # %: of the measured systems, those with a state within the model's range
    points: int  # within range
    points_beyond: int  # extrapolated or failed
    median_aad: float
    mean_aad: float
    ninth_decile_aad: float
    bias: float
    interval_coverage: float | None  # %: of the measurements that have an interval, those within it
    worst: list[Case]


@dataclass(frozen=True)
class Accuracy:
    rows: list[Row]
    measured: dict[str, Counter[str]]  # by property, the number of systems in each family
    pending: int


class _Heading(NamedTuple):
    property: str
    family: str
    model: str
    kind: str


def _check(field: str, value: str, choices: Sequence[str]) -> None:
    if value and value not in choices:
        raise InputError(field, f"Unknown {field} {value[:80]!r}. Choose from {', '.join(choices)}.")


def accuracy(
    property: str = "", family: str = "", model: str = "", kind: str = "", seconds: float = PAGE_SECONDS
) -> Accuracy:
    """The rows that match, each group of them best first. `family` may be `all`."""
    _check("property", property, list(PROPERTIES))
    _check("family", family, [ALL, *FAMILIES])
    _check("model", model, list(ASSESSED))
    _check("kind", kind, KINDS)
    found = survey(lambda topic: not model or topic in (model, QUALITY), property, seconds)
    question = ("accuracy", property, family, model, kind)
    if (answer := found.summaries.get(question)) is None:
        answer = _accuracy(found.subjects, property, family, model, kind)
        if len(found.summaries) < MOST_KEPT:
            found.summaries[question] = answer
    return replace(answer, rows=list(answer.rows), pending=found.pending)


def _accuracy(subjects: Sequence[Subject], property: str, family: str, model: str, kind: str) -> Accuracy:
    measured: dict[str, Counter[str]] = defaultdict(Counter)
    cases: dict[_Heading, list[Case]] = defaultdict(list)
    reached: dict[tuple[str, str, str], set[int]] = defaultdict(set)  # by property, family and model
    for subject in (subject for subject in subjects if subject.counted):
        families = (ALL, family_of([member.smiles for member in subject.members]))
        measured[subject.property].update(families)
        if property not in ("", subject.property):
            continue
        for evidence, case in _cases(subject, model):
            for name in families:
                if case.in_range:
                    reached[subject.property, name, case.model].add(id(subject))
                if family in ("", name) and kind in ("", evidence):
                    cases[_Heading(subject.property, name, case.model, evidence)].append(case)
    rows = []
    for heading, group in cases.items():
        if any(case.in_range for case in group):
            systems_reached = len(reached[heading.property, heading.family, heading.model])
            rows.append(_row(*heading, group, systems_reached, measured[heading.property][heading.family]))
    order = {name: index for index, name in enumerate([*PROPERTIES, ALL, *FAMILIES, *KINDS])}
    rows.sort(key=lambda row: (order[row.property], order[row.family], order[row.kind], row.median_aad))
    return Accuracy(rows, {name: measured[name] for name in PROPERTIES if name in measured}, pending=0)


def _cases(subject: Subject, model: str) -> Iterator[tuple[str, Case]]:
    """Those of one model or of all, each with its kind of evidence."""
    for topic, finding in subject.findings.items():
        if topic != QUALITY and model in ("", topic):
            for evidence, figures in finding.items():
                yield evidence, Case(subject, topic, *figures)


def _row(name: str, family: str, model: str, kind: str, cases: list[Case], reached: int, measured: int) -> Row:
    answered = sorted((case for case in cases if case.in_range), key=lambda case: -(case.aad or 0))
    aad, bias = np.array([(case.aad, case.bias) for case in answered], dtype=float).T
    covered = [case.covered for case in answered if case.covered is not None]
    points = sum(case.in_range for case in cases)
    return Row(
        name, family, model, kind, PROPERTIES[name].unit if PROPERTIES[name].crosses_zero else "%",
        systems=len(answered),
        systems_measured=measured,
        coverage=100 * reached / measured,
        points=points,
        points_beyond=sum(case.points for case in cases) - points,
        median_aad=float(np.median(aad)),
        mean_aad=float(aad.mean()),
        ninth_decile_aad=float(np.quantile(aad, 0.9)),
        bias=float(np.median(bias)),
        interval_coverage=100 * float(np.mean(covered)) if covered else None,
        worst=answered[:WORST],
    )  # fmt: skip


class Doubt(NamedTuple):
    dataset: int
    verdict: str
    flagged_points: int
    bias: float | None
    reason: str


@dataclass(frozen=True)
class Doubts:
    listed: list[Doubt]
    verdicts: Counter[str]  # of all the datasets that match the property and the compound
    pending: int


def doubts(property: str = "", verdict: str = "", inchikey: str = "", seconds: float = PAGE_SECONDS) -> Doubts:
    """The datasets that the screening doubts: the deviant first, and of those the farthest from the consensus."""
    _check("property", property, list(PROPERTIES))
    _check("verdict", verdict, [name for name in Verdict if name.doubtful])
    found = survey(lambda topic: topic == QUALITY, property, seconds, inchikey=inchikey)
    listed, verdicts = [], Counter[str]()
    wanted = {verdict} if verdict else {name.value for name in Verdict if name.doubtful}
    for subject in found.subjects:
        if subject.matches(property, inchikey):
            for dataset, brief in zip(subject.datasets, subject.findings.get(QUALITY, ()), strict=False):
                verdicts[brief[0]] += 1
                if brief[0] in wanted:
                    listed.append(Doubt(dataset, *brief))
    listed.sort(key=lambda doubt: (list(Verdict).index(Verdict(doubt.verdict)), -abs(doubt.bias or 0), doubt.dataset))
    return Doubts(listed, verdicts, found.pending)
