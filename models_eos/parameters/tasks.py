"""The fits for one system as a task, which can run in another process and is skipped while its inputs stay the same."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from tqdm import tqdm

from compounds.identity.constants import CONSTANTS
from compounds.models import Compound, Dataset, LoadedFile
from models_eos.parallel import spread

from .shipping import Report


@dataclass(frozen=True)
class Task:
    """`fit` is called with an empty report and the arguments, which must hold all that the result depends on."""

    fit: Callable[..., None]
    arguments: tuple[Any, ...]

    def digest(self) -> str:
        return hashlib.sha256(repr((self.fit.__name__, _content(self.arguments))).encode()).hexdigest()[:16]


def _content(argument: Any) -> Any:
    """What a fit reads from an argument, in a form that is the same in every installation."""
    if isinstance(argument, tuple | list):
        return [_content(item) for item in argument]
    if isinstance(argument, Dataset):
        return argument.origin, argument.fingerprint, argument.grade, _content(argument.compounds)
    if isinstance(argument, Compound):
        return argument.inchikey, argument.smiles, argument.cas, [getattr(argument, name) for name in CONSTANTS]
    return _corpus_digest(argument) if isinstance(argument, Path) else argument


@cache
def _corpus_digest(corpus: Path) -> str:
    return LoadedFile.digest_of(path for path in (corpus / "tables").iterdir() if path.is_file())


def _run(task: Task) -> Report:
    outcome = Report()
    task.fit(outcome, *task.arguments)
    return outcome


def run_tasks(report: Report, tasks: Sequence[Task], title: str, *, progress: bool = False) -> None:
    """Add to the report what each task gives, or gave when it last had these inputs."""
    by_digest = {task.digest(): task for task in tasks}
    waiting = [digest for digest in by_digest if digest not in report.earlier]
    answers = spread(_run, [by_digest[digest] for digest in waiting], report.processes)
    computed = dict(zip(waiting, tqdm(answers, title, len(waiting), unit="", disable=not progress), strict=True))
    for digest in by_digest:
        report.outcomes[digest] = outcome = computed.get(digest) or report.earlier[digest]
        report.add(outcome)
