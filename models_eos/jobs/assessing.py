"""The job that brings the accuracy and quality pages up to date."""

from collections.abc import Iterator
from typing import Any

from models_eos.models import Job
from models_eos.services.evaluation.survey import Subject, survey

from .attempt import Attempt
from .queue import submit


def submit_assessment(user: Any = None) -> Job:
    return submit("assess", "Accuracy of every model", {}, user)


def run_assessment(attempt: Attempt) -> None:
    """Each finding is stored as it is made, and is the same whoever makes it, so this is safe to repeat."""
    done = 0

    def follow(waiting: list[Subject]) -> Iterator[Subject]:
        nonlocal done
        for subject in waiting:
            attempt.report(f"{done:,} of {len(waiting):,} systems are assessed.", done / len(waiting))
            yield subject
            done += 1

    survey(progress=follow)
    with attempt.finishing() as job:
        job.result = {"systems": done}
