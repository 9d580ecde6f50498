"""One paper's values of one property of one liquid, wherever they come from."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from compounds.models import Dataset
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Floats, Mask, Spec

LEAST_REPEATED = 3  # fewer equal values than this may be a coincidence of rounding
REPEATED_SHARE = 0.8


@dataclass(frozen=True)
class Block:
    """A table of one paper, in SI units. It is either a dataset of the catalogue or has a `credit`."""

    inchikey: str
    property: str
    paper: str
    temperature: Floats
    pressure: Floats
    value: Floats
    dataset: Dataset | None = None
    credit: str = ""

    def __len__(self) -> int:
        return len(self.value)

    def select(self, where: Mask) -> "Block":
        return replace(
            self, temperature=self.temperature[where], pressure=self.pressure[where], value=self.value[where]
        )

    def observations(self, component: Spec) -> Observations:
        ones = np.ones(len(self))
        return Observations(
            self.property, [component], self.temperature, self.pressure, ones[:, None], self.value, ones
        )


Paper = list[Block]


def paper_of(doi: str) -> str:
    """The end of the DOI, which is all that some tables give."""
    return doi.lower().rpartition("/")[2]


def by_paper(blocks: Iterable[Block], rounding: float) -> list[Paper]:
    """Largest first. A paper that only repeats the values of a larger one is left out: it is no second opinion.

    Values are equal if they differ by less than the fraction `rounding`.
    """
    grouped = defaultdict(list)
    for block in blocks:
        grouped[block.paper].append(block)
    kept: list[Paper] = []
    seen: dict[float, list[tuple[int, float]]] = defaultdict(list)  # by temperature: the paper's place, and the value
    for paper in sorted(grouped.values(), key=lambda paper: (-sum(map(len, paper)), paper[0].paper)):
        points = {point for block in paper for point in _points(block)}
        repeats: Counter[int] = Counter()
        for temperature, value in points:
            repeats.update({place for place, earlier in seen[temperature] if abs(value / earlier - 1) < rounding})
        if max(repeats.values(), default=0) < max(LEAST_REPEATED, REPEATED_SHARE * len(points)):
            for temperature, value in points:
                seen[temperature].append((len(kept), value))
            kept.append(paper)
    return kept


def _points(block: Block) -> Iterable[tuple[float, float]]:
    """One table gives 298.15 K where another gives 298.2 K."""
    return zip((block.temperature + 0.01).round(1).tolist(), block.value.tolist(), strict=True)


def pooled(papers: Sequence[Paper], component: Spec) -> Observations:
    """Each paper counts once, as under the weighting `sources`."""
    blocks = [block for paper in papers for block in paper]
    sizes = np.array([sum(map(len, paper)) for paper in papers])
    source = np.repeat(np.arange(len(papers)), sizes)
    return Observations(
        blocks[0].property,
        [component],
        temperature=np.concatenate([block.temperature for block in blocks]),
        pressure=np.concatenate([block.pressure for block in blocks]),
        mole_fractions=np.ones((len(source), 1)),
        value=np.concatenate([block.value for block in blocks]),
        weight=1 / sizes[source],
        source=source,
    )
