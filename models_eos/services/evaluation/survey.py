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
from contextlib import closing, suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, combinations
from pathlib import Path
from typing import Any, NamedTuple

from django.db import OperationalError, transaction

from compounds.arrays import Points, load_points
from compounds.bulk import batches, collector_paused
from compounds.models import Component, Compound, Dataset, Source
from compounds.visibility import viewing
from models_eos.models import DefaultSet, Finding
from models_eos.models.parameter_set import system_key
from models_eos.parallel import spread
from models_eos.physics import InputError, Model
from models_eos.physics.core.model import Evidence
from models_eos.physics.regression.consensus import MIN_SERIES
from models_eos.services.measurements.screening import Screening, Verdict, screen
from models_eos.services.prediction.selection import Selector

from .assessment import ASSESSED, assess
from .stamp import stamp_of

METHOD = 2  # raise it when the screening, a model or its uncertainty gives other numbers from the same inputs
SHIPPED = Path(__file__).parents[2] / "parameters" / "findings.json.gz"
QUALITY = "quality"  # stands in for a model's id
BATCH = 40  # subjects that are read together when there is no deadline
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

    @property
    def may_have_critical_point(self) -> bool:
        """Its own, or one that the tables hold under its CAS number."""
        cas, critical_temperature, *_ = self.constants
        return bool(cas or critical_temperature)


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

    def matches(self, property: str, inchikey: str) -> bool:
        """An empty text matches all."""
        has_compound = not inchikey or any(member.inchikey == inchikey for member in self.members)
        return has_compound and property in ("", self.property)

    def outdated(self, topics: Callable[[str], bool]) -> list[str]:
        return [topic for topic in self.digests if topic not in self.findings and topics(topic)]


@dataclass(frozen=True)
class Survey:
    subjects: list[Subject]
    pending: int  # subjects that the time did not reach
    summaries: dict[Any, Any] = field(default_factory=dict)  # to keep results in for as long as the findings hold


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


class _Listing(NamedTuple):
    subjects: list[Subject]
    summaries: dict[Any, Any]  # what has been worked out from their findings; emptied when those change


_latest: dict[tuple[int, ...], _Listing] = {}


def subjects() -> list[Subject]:
    """With every finding that is still valid."""
    return _listing().subjects


@viewing(None)
def _listing() -> _Listing:
    """The inputs are checked each time, and read and grouped again only if they differ."""
    measured = Dataset.objects.filter(kind=Dataset.Kind.MEASURED, point_count__gt=0)
    compound_columns = ("id", "inchikey", "name", "smiles", "cas", *CONSTANTS)
    stamp = (
        stamp_of(measured, "id", "fingerprint", "grade", "source"),  # the fingerprint covers the other columns
        stamp_of(Source._base_manager.all(), "id", "doi", "title"),
        stamp_of(Compound.objects.all(), *compound_columns),
        stamp_of(DefaultSet.objects.all(), "parameter_set__key"),
    )
    if (listing := _latest.get(stamp)) is None:
        # After an edit of data alone, the other subjects' models have the digests that they had.
        same_sets = (earlier for key, earlier in list(_latest.items()) if key[-2:] == stamp[-2:])
        known = {_identity(subject): subject.digests for earlier in same_sets for subject in earlier.subjects}
        _latest.clear()
        columns = ("fingerprint", "source__doi", "source__title", "grade", "property", "point_count", "source", "id")
        with collector_paused():
            found = _group(
                list(measured.values_list(*columns)),
                list(Compound.objects.order_by("id").values_list(*compound_columns)),
                list(DefaultSet.objects.order_by("id").values_list("model", "system", "parameter_set__key")),
                known,
            )
            listing = _Listing(list(found), {})
            _fill_in(listing, shipped_findings())
        _latest[stamp] = listing
    if any(len(subject.findings) < len(subject.digests) for subject in listing.subjects):
        stored = stamp_of(Finding.objects.all(), "digest")
        if listing.summaries.get("stored") != stored:
            _fill_in(listing, dict(Finding.objects.values_list("digest", "content")))
            listing.summaries["stored"] = stored
    return listing


def _fill_in(listing: _Listing, known: dict[str, Any]) -> None:
    for subject in listing.subjects:
        if len(subject.findings) < len(subject.digests):
            found = {topic: known[digest] for topic, digest in subject.digests.items() if digest in known}
            subject.findings = subject.findings | found
    listing.summaries.clear()


def _identity(subject: Subject) -> tuple[Any, ...]:
    return subject.digests[QUALITY], *subject.members


def _group(
    datasets: Sequence[tuple], compounds: Sequence[tuple], defaults: Sequence[tuple], known: dict[tuple, dict[str, str]]
) -> Iterator[Subject]:
    """`known` has the digests that need not be worked out again."""
    described = {pk: _CompoundRow(key, name, smiles, tuple(rest)) for pk, key, name, smiles, *rest in compounds}
    members_by_key = {row.inchikey: Member(row.inchikey, row.name, row.smiles) for row in described.values()}
    system_of = defaultdict(set)
    for dataset, compound in Component.objects.values_list("dataset", "compound").order_by():
        system_of[dataset].add(compound)
    groups = defaultdict(list)
    for row in map(_DatasetRow._make, sorted(datasets)):
        # A row that another request added between the queries waits for the next survey.
        if system_of[row.pk] and system_of[row.pk] <= described.keys():
            groups[row.property, frozenset(system_of[row.pk])].append(row)
    sets_of_system: dict[str, dict[str, str]] = defaultdict(dict)
    for model_id, system, key in defaults:
        sets_of_system[system][model_id] = key
    models_with_sets = {model_id for model_id, _, _ in defaults}

    for (name, system), rows in groups.items():
        members = sorted(described[pk] for pk in system)
        counted = sum(row.points for row in rows if row.grade != Dataset.Grade.REJECTED)
        listed = [members_by_key[member.inchikey] for member in members]
        subject = Subject(name, listed, [row.pk for row in rows], counted)
        subject.digests[QUALITY] = _digest_of_data(rows, members)
        if digests := known.get(_identity(subject)):
            subject.digests = digests
        elif counted:
            subject.digests |= _digests_of_models(subject, members, sets_of_system, models_with_sets)
        yield subject


def _digest_of_data(rows: Sequence[_DatasetRow], members: Sequence[_CompoundRow]) -> str:
    # Sources are numbered in order of appearance, because their ids differ between installations.
    numbers: dict[int, int] = {}
    sources = [(row.doi or row.title, numbers.setdefault(row.source, len(numbers))) for row in rows]
    contents = [(row.fingerprint, row.grade) for row in rows]
    return _digest(METHOD, contents, sources, [(member.smiles, *member.constants) for member in members])


def _suited_models(name: str, mixture: bool) -> Iterator[type[Model]]:
    for model in ASSESSED.values():
        if name in model.properties and (model.mixtures if mixture else model.evidence != Evidence.MIXING_RULE):
            yield model


def _digests_of_models(
    subject: Subject, members: Sequence[_CompoundRow], sets_of_system: dict[str, dict[str, str]], with_sets: set[str]
) -> dict[str, str]:
    """For each model that might describe the subject: a digest of the data and of the sets that it would use."""
    keys = [member.inchikey for member in members]
    parts = sorted({"", *(system_key(part) for size in {1, 2, len(keys)} for part in combinations(keys, size))})
    usable = [(part, sets_of_system[part]) for part in parts if part in sets_of_system]
    digests = {}
    for model in _suited_models(subject.property, len(keys) > 1):
        if model.evidence == Evidence.CORRESPONDING_STATES:
            might_apply = all(member.may_have_critical_point for member in members)
        elif model.id in with_sets:
            systems = [part for part, sets in usable if model.id in sets]
            might_apply = "" in systems or all(any(key in system for system in systems) for key in keys)
        else:
            might_apply = True
        if might_apply:
            owners = (model.id, *model.draws_on)
            used = [key for _, sets in usable for owner, key in sets.items() if model.pure_inputs or owner in owners]
            digests[model.id] = _digest(subject.digests[QUALITY], model.id, sorted(used))
    return digests


def survey(
    topics: Callable[[str], bool] = lambda topic: True,
    property: str = "",
    seconds: float = math.inf,
    progress: Callable[[list[Subject]], Any] = iter,
    again: Sequence[str] = (),
    *,
    inchikey: str = "",
    processes: int = 1,
    keep: bool = True,
) -> Survey:
    """Bring the findings on these topics up to date, for as long as `seconds` allow. At least one subject is done.

    The topics in `again` are computed afresh, valid or not. With `inchikey`, only that compound's systems are done.
    Unless `keep` is false, the findings are stored in the database.
    """
    if unknown := set(again) - {QUALITY, *ASSESSED}:
        raise InputError("again", f"Unknown model {unknown.pop()!r}. Choose from {', '.join([QUALITY, *ASSESSED])}.")
    found, summaries = _listing()
    if again:
        for subject in found:
            subject.findings = {topic: finding for topic, finding in subject.findings.items() if topic not in again}
    incomplete = (subject for subject in found if len(subject.findings) < len(subject.digests))
    waiting = [subject for subject in incomplete if subject.matches(property, inchikey) and subject.outdated(topics)]
    # The systems of one compound go together, so that its sets are read once.
    waiting.sort(key=lambda subject: subject.members)
    size = BATCH if seconds == math.inf else 1
    work = list(batches((_Work(subject, subject.outdated(topics)) for subject in waiting), size))
    deadline, pending = time.monotonic() + seconds, len(waiting)
    with closing(spread(_compute_batch, work, processes)) as answers:
        for subject, computed in zip(progress(waiting), chain.from_iterable(answers), strict=True):
            subject.findings = subject.findings | computed
            summaries.clear()
            if keep:
                _keep(subject, computed)
            pending -= 1
            if time.monotonic() > deadline:
                break
    return Survey(found, pending, summaries)


class _Work(NamedTuple):
    subject: Subject
    topics: Sequence[str]


def compute(subject: Subject, topics: Sequence[str]) -> dict[str, Any]:
    """Nothing, if a dataset has gone since the subject was listed."""
    return _compute_batch([_Work(subject, topics)])[0]


@viewing(None)
def _compute_batch(batch: list[_Work]) -> list[dict[str, Any]]:
    """Several subjects share the queries, which take longer than most of the arithmetic."""
    stored = Dataset.objects.with_details().in_bulk([pk for work in batch for pk in work.subject.datasets])
    points = load_points(list(stored.values()))
    has_models = any(topic != QUALITY for work in batch for topic in work.topics)
    selector = Selector({tuple(dataset.compounds) for dataset in stored.values()} if has_models else [])
    answers = []
    for subject, topics in batch:
        computed: dict[str, Any] = {}
        if all(pk in stored for pk in subject.datasets):
            datasets = [stored[pk] for pk in subject.datasets]
            counted = [dataset for dataset in datasets if dataset.is_experimental]
            for topic in topics:
                if topic == QUALITY:
                    computed[topic] = _screened(datasets, points)
                else:
                    computed[topic] = assess(ASSESSED[topic], selector, counted, points)
        answers.append(computed)
    return answers


def _screened(datasets: Sequence[Dataset], points: dict[int, Points]) -> list[list[Any]]:
    has_one_source = len({dataset.source_id for dataset in datasets}) == 1
    if has_one_source and all(len(points[dataset.pk]) < MIN_SERIES for dataset in datasets):
        return [[Verdict.UNCHECKED.value, 0] for _ in datasets]  # no rival, and too few points for a trend
    return [_brief(found) for found in screen(datasets, points)]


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
