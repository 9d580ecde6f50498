"""The records that the correlations share."""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.types import Floats, Spec

FEW_PAPERS = 3
PROTIC_FACTOR = 2.0  # a salt of an acid and a base is seldom dry or exactly neutral, so papers differ more
PROTONATED = re.compile(r"\[[Nn]H\d?\+\]|\[nH\]")


class Term(NamedTuple):
    """What a constant is for most liquids, and the standard deviation among them."""

    typical: float
    leeway: float


class Guess(NamedTuple):
    """The start of a fit. `frame` holds the numbers that are chosen and not fitted, such as a reference temperature."""

    frame: dict[str, float]
    terms: dict[str, Term]


class Sample(NamedTuple):
    """The points of a fit, all as values of the correlation's first property."""

    component: Spec
    temperature: Floats
    pressure: Floats
    value: Floats
    weight: Floats
    paper: np.ndarray

    @property
    def ionic(self) -> bool:
        return bool(self.component.get("ions"))

    @property
    def protic(self) -> bool:
        return any(ion["charge"] > 0 and PROTONATED.search(ion["smiles"]) for ion in self.component.get("ions") or ())

    @property
    def centre(self) -> float:
        """The reference temperature, in K."""
        return round(float(np.average(self.temperature, weights=self.weight)), 2)

    @property
    def level(self) -> float:
        """The logarithm of the value near the reference temperature, roughly."""
        distance = np.abs(self.temperature - self.centre)
        return float(np.median(np.log(self.value[distance <= np.median(distance)])))


class Floors(NamedTuple):
    """In %: the least 95 % half-width, by the number of papers that agree with a set."""

    one: float
    few: float
    many: float

    @staticmethod
    def group_of(papers: int) -> int:
        if papers <= 1:
            return 0
        return 1 if papers <= FEW_PAPERS else 2


@dataclass(frozen=True)
class Support:
    """What a set rests on. It is the entry `support` of the set."""

    papers: int  # those that agree with the curve
    spread: float  # in %: how far the papers lie from it
    ionic: bool = False
    protic: bool = False
    doubt: str = ""  # why none of its values can be relied on

    @classmethod
    def from_json(cls, entry: Spec) -> "Support":
        if not isinstance(entry, dict):
            raise InputError("support", "Must hold the number of `papers` and their `spread`.")
        papers = int(constant(entry, "papers", positive=True))
        ionic, protic = bool(entry.get("ionic")), bool(entry.get("protic"))
        return cls(papers, constant(entry, "spread"), ionic, protic, str(entry.get("doubt", "")))

    @property
    def floor_factor(self) -> float:
        return PROTIC_FACTOR if self.protic else 1.0
