"""Each source paper's results, recomputed from the database."""

from typing import NamedTuple


class Study(NamedTuple):
    route: str
    title: str
    summary: str


STUDIES = (
    Study(
        "study-amines",
        "Primary alkylamines under pressure",
        "Whether the modified linear isotherm regularity holds for five amines up to 140 MPa, and how well "
        "group contributions predict three of them from other compounds' data.",
    ),
)
