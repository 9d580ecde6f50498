"""Which table serves each compound over which temperatures, and how well. `parameters/handbook` writes the file."""

import json
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from models_eos.physics.core.types import Spec

from .quantities import Quantity
from .tables import TABLES

FILE = Path(__file__).parents[3] / "parameters" / "handbook-choices.tsv"
BOILING = "boiling point"


class Span(NamedTuple):
    """A table's turn in a curve. An earlier span has the temperatures that it shares with a later one."""

    table: str
    low: float
    high: float
    error: float | None  # the 95 % half-width in %, before `error_growth`; None if nothing vouches for the row


class Choices(NamedTuple):
    cas: str
    spans: dict[Quantity, list[Span]]
    boiling_error: float | None  # in %, of the tabulated normal boiling point; None if there is none to use


@cache
def _index() -> dict[str, str]:
    """Each compound's unparsed line, under its CAS number and its InChIKey."""
    index: dict[str, str] = {}
    for line in FILE.read_text(encoding="utf-8").splitlines():
        if not line.startswith("#"):
            cas, inchikey, _ = line.split("\t")
            index[cas] = line
            index.setdefault(inchikey, line)
    return index


@lru_cache(maxsize=512)
def _parsed(line: str) -> Choices:
    cas, _, text = line.split("\t")
    entry = json.loads(text)
    boiling_error = entry.pop(BOILING, None)
    spans = {Quantity(name): [Span(*span) for span in listed] for name, listed in entry.items()}
    known = {q: [span for span in listed if span.table in TABLES[q]] for q, listed in spans.items()}
    return Choices(cas, {quantity: listed for quantity, listed in known.items() if listed}, boiling_error)


def choices_for(component: Spec) -> Choices | None:
    for key in (component.get("cas"), component.get("inchikey")):
        if isinstance(key, str) and key and key in _index():
            return _parsed(_index()[key])
    return None
