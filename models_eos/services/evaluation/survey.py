"""The public catalogue screened and compared with every model, and kept up to date.

Each finding is filed under a digest of all that it was computed from, so a change to the data, a grade or a default set
outdates exactly the findings that it touches. Those for the starter ship as a file, and the database holds the rest.
"""

import gzip
import hashlib
import json
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations
from pathlib import Path
from typing import Any, NamedTuple

from django.db import OperationalError, transaction

from compounds.arrays import load_points
from compounds.models import Component, Compound, Dataset
from compounds.visibility import viewing
from models_eos.models import DefaultSet, Finding
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError
from models_eos.physics.core.model import Evidence
from models_eos.services.measurements.screening import Screening, screen
from models_eos.services.prediction.selection import Selector

from .assessment import ASSESSED, assess

METHOD = 1  # raise it when the screening, a model or its uncertainty gives other numbers from the same inputs
SHIPPED = Path(__file__).parents[2] / "parameters" / "findings.json.gz"
QUALITY = "quality"  # stands in for a model's id
PAGE_SECONDS = 2.0  # that one request may spend on outdated findings
CONSTANTS = ("critical_temperature", "critical_pressure", "critical_volume", "acentric_factor", "melting_temperature")


class Member(NamedTuple):
    inchikey: str
    name: str
    smiles: str


class _DatasetRow(NamedTuple):
    fingerprint: str
    doi: str
    title: str
    grade: str
    property: str
    points: int
    source: int
    pk: int


class _CompoundRow(NamedTuple):
    inchikey: str
    name: str
    smiles: str
    constants: tuple  # the CAS number, then CONSTANTS


@dataclass
class Subject:
    """The measured datasets of one system and property, in an order that every installation shares."""

    property: str
    members: list[Member]
    datasets: list[int]
    counted: int  # points that are not rejected
    digests: dict[str, str] = field(default_factory=dict)  # by model id, or QUALITY
    findings: dict[str, Any] = field(default_factory=dict)

    def slot(self, topic: str) -> str:
        return _digest(self.property, [member.inchikey for member in self.members], topic)

    def outdated(self, topics: Callable[[str], bool]) -> list[str]:
        return [topic for topic in self.digests if topic not in self.findings and topics(topic)]


@dataclass(frozen=True)
class Survey:
    subjects: list[Subject]
    pending: int  # subjects that the time did not reach


def _digest(*parts: Any) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


@cache
def shipped_findings() -> dict[str, Any]:
    return json.loads(gzip.decompress(SHIPPED.read_bytes())) if SHIPPED.exists() else {}


def write_findings(subjects: Sequence[Subject], path: Path = SHIPPED) -> None:
    content = {subject.digests[topic]: found for subject in subjects for topic, found in subject.findings.items()}
    draft = path.with_suffix(".tmp")
    draft.write_bytes(gzip.compress(json.dumps(content, sort_keys=True, separators=(",", ":")).encode(), mtime=0))
    draft.replace(path)


_latest: dict[int, list[Subject]] = {}


@viewing(None)
def subjects() -> list[Subject]:
    """With every finding that is still valid. The inputs are read each time, and grouped again only if they differ."""
    measured = Dataset.objects.filter(kind=Dataset.Kind.MEASURED, point_count__gt=0)
    columns = ("fingerprint", "source__doi", "source__title", "grade", "property", "point_count", "source", "id")
    inputs = (
        tuple(measured.values_list(*columns)),
        tuple(Compound.objects.order_by("id").values_list("id", "inchikey", "name", "smiles", "cas", *CONSTANTS)),
        tuple(DefaultSet.objects.order_by("id").values_list("model", "system", "parameter_set__key")),
    )
    if (found := _latest.get(stamp := hash(inputs))) is None:
        found = list(_group(*inputs))
        _latest.clear()
        _latest[stamp] = found
    if waiting := [subject for subject in found if len(subject.findings) < len(subject.digests)]:
        known = shipped_findings() | dict(Finding.objects.values_list("digest", "content"))
        for subject in waiting:
            subject.findings = subject.findings | {t: known[d] for t, d in subject.digests.items() if d in known}
    return found


def _group(datasets: Sequence[tuple], compounds: Sequence[tuple], defaults: Sequence[tuple]) -> Iterator[Subject]:
    described = {pk: _CompoundRow(key, name, smiles, tuple(rest)) for pk, key, name, smiles, *rest in compounds}
    system_of = defaultdict(set)
    for dataset, compound in Component.objects.values_list("dataset", "compound").order_by():
        system_of[dataset].add(compound)
    groups = defaultdict(list)
    for row in map(_DatasetRow._make, sorted(datasets)):
        # A row that another request added between the queries waits for the next survey.
        if system_of[row.pk] and system_of[row.pk] <= described.keys():
            groups[row.property, frozenset(system_of[row.pk])].append(row)
    sets_of_system = defaultdict(list)
    for model_id, system, key in defaults:
        sets_of_system[system].append((model_id, key))
    models_with_sets = {model_id for model_id, _, _ in defaults}

    for (name, system), rows in groups.items():
        members = sorted(described[pk] for pk in system)
        counted = sum(row.points for row in rows if row.grade != Dataset.Grade.REJECTED)
        listed = [Member(member.inchikey, member.name, member.smiles) for member in members]
        subject = Subject(name, listed, [row.pk for row in rows], counted)
        subject.digests[QUALITY] = _digest_of_data(rows, members)
        if counted:
            subject.digests |= _digests_of_models(subject, sets_of_system, models_with_sets)
        yield subject


def _digest_of_data(rows: Sequence[_DatasetRow], members: Sequence[_CompoundRow]) -> str:
    # Sources are numbered in order of appearance, because their ids differ between installations.
    numbers: dict[int, int] = {}
    sources = [(row.doi or row.title, numbers.setdefault(row.source, len(numbers))) for row in rows]
    contents = [(row.fingerprint, row.grade) for row in rows]
    return _digest(METHOD, contents, sources, [(member.smiles, *member.constants) for member in members])


def _digests_of_models(
    subject: Subject, sets_of_system: dict[str, list[tuple[str, str]]], models_with_sets: set[str]
) -> dict[str, str]:
    """For each model that might describe the subject: a digest of the data and of the sets that it would use."""
    keys = [member.inchikey for member in subject.members]
    parts = {"", *(system_key(part) for size in {1, 2, len(keys)} for part in combinations(keys, size))}
    usable = sorted(entry for part in parts for entry in sets_of_system.get(part, ()))
    digests = {}
    for model in ASSESSED.values():
        is_rule = model.evidence == Evidence.MIXING_RULE
        suits_size = model.mixtures if len(keys) > 1 else not is_rule
        if subject.property not in model.properties or not suits_size:
            continue
        own = [key for owner, key in usable if model.pure_inputs or owner in (model.id, *model.draws_on)]
        has_own_set = any(owner in (model.id, *model.draws_on) for owner, _ in usable)
        if has_own_set or model.id not in models_with_sets:
            digests[model.id] = _digest(subject.digests[QUALITY], model.id, own)
    return digests


def survey(
    topics: Callable[[str], bool] = lambda topic: True,
    property: str = "",
    seconds: float = math.inf,
    progress: Callable[[list[Subject]], Any] = iter,
    again: Sequence[str] = (),
) -> Survey:
    """Bring the findings on these topics up to date, for as long as `seconds` allow. At least one subject is done.

    The topics in `again` are computed afresh, valid or not.
    """
    if unknown := set(again) - {QUALITY, *ASSESSED}:
        raise InputError("again", f"Unknown model {unknown.pop()!r}. Choose from {', '.join([QUALITY, *ASSESSED])}.")
    found = subjects()
    if again:
        for subject in found:
            subject.findings = {topic: finding for topic, finding in subject.findings.items() if topic not in again}
    waiting = [subject for subject in found if property in ("", subject.property) and subject.outdated(topics)]
    deadline, pending = time.monotonic() + seconds, len(waiting)
    for subject in progress(waiting):
        computed = compute(subject, subject.outdated(topics))
        subject.findings = subject.findings | computed
        _keep(subject, computed)
        pending -= 1
        if time.monotonic() > deadline:
            break
    return Survey(found, pending)


@viewing(None)
def compute(subject: Subject, topics: Sequence[str]) -> dict[str, Any]:
    """Nothing, if a dataset has gone since the subject was listed."""
    stored = Dataset.objects.with_details().in_bulk(subject.datasets)
    if len(stored) < len(subject.datasets):
        return {}
    datasets = [stored[pk] for pk in subject.datasets]
    points, selector = load_points(datasets), Selector([datasets[0].compounds])
    counted = [dataset for dataset in datasets if dataset.is_experimental]
    return {
        topic: [_brief(found) for found in screen(datasets, points)]
        if topic == QUALITY
        else assess(ASSESSED[topic], selector, counted, points)
        for topic in topics
    }


def _brief(found: Screening) -> list[Any]:
    """The verdict and the number of flagged points; then the bias and the reason, if there is anything to report."""
    brief: list[Any] = [found.verdict.value, int(found.flagged.sum())]
    return [*brief, found.bias and float(f"{found.bias:.3g}"), found.reason] if found.verdict.doubtful else brief


def _keep(subject: Subject, computed: dict[str, Any]) -> None:
    """A page must not fail because a long import holds the database: what is not kept is computed again."""
    rows = [Finding(slot=subject.slot(t), digest=subject.digests[t], content=found) for t, found in computed.items()]
    with suppress(OperationalError), transaction.atomic():
        Finding.objects.bulk_create(
            rows, update_conflicts=True, unique_fields=["slot"], update_fields=["digest", "content"]
        )
