"""How alike two liquids are, as the covariance of a Gaussian process.

It has three parts: additive groups at each level of detail, a smooth function of the whole molecule's descriptors, and
the overlap of the two sets of groups. Each has one amplitude for molecular liquids and one for ionic liquids, and the
groups have a third that the two classes share.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from models_eos.physics.core.types import Floats, Mask

from .molecule import DESCRIPTORS, LEVELS, Feature, Molecule

OVERLAP_LEVELS = ("atom", "carbon", "group", "shell")
COMMON = 40  # a feature of more compounds than this is multiplied as a dense column


class Vocabulary:
    """The columns of the features that the training compounds have."""

    def __init__(self, molecules: Sequence[Molecule]) -> None:
        features = dict.fromkeys(feature for molecule in molecules for feature in molecule.counts)
        self.columns = {feature: column for column, feature in enumerate(features)}
        self.levels = np.array([list(LEVELS).index(level) for level, _ in features])
        tokens = dict.fromkeys(token for molecule in molecules for token in _tokens(molecule))
        self.tokens = {token: column for column, token in enumerate(tokens)}

    def encode(self, molecules: Sequence[Molecule]) -> "Encoded":
        """Counts are per 100 cm3/mol of the molecule's scale, so that an additive volume is linear in them."""
        counts = [{f: 100 * count / m.scale for f, count in m.counts.items()} for m in molecules]
        tokens = [dict.fromkeys(_tokens(molecule), 1.0) for molecule in molecules]
        squares = np.zeros((len(molecules), len(LEVELS)))
        for row, found in zip(squares, counts, strict=True):
            totals = dict.fromkeys(LEVELS, 0.0)
            for (level, _), value in found.items():
                totals[level] += value * value
            row[:] = list(totals.values())
        return Encoded(
            _matrix(counts, self.columns),
            self.levels,
            squares,
            _matrix(tokens, self.tokens),
            np.array([len(found) for found in tokens], dtype=float),
            np.array([molecule.descriptors for molecule in molecules]),
            np.array([molecule.ionic for molecule in molecules]),
        )


def _tokens(molecule: Molecule) -> list[tuple[Feature, int]]:
    """One for each occurrence, so that the common tokens of two molecules are the smaller of each count."""
    return [(f, i) for f, count in molecule.counts.items() if f[0] in OVERLAP_LEVELS for i in range(int(count))]


def _matrix(rows: Sequence[dict], columns: dict) -> sparse.csr_array:
    known = [{columns[key]: value for key, value in row.items() if key in columns} for row in rows]
    values, indices = [v for row in known for v in row.values()], [column for row in known for column in row]
    return sparse.csr_array((values, indices, np.cumsum([0, *map(len, known)])), shape=(len(rows), len(columns)))


@dataclass(frozen=True)
class Encoded:
    counts: sparse.csr_array
    levels: np.ndarray  # of each column of `counts`
    squares: Floats  # the sum of squared counts at each level, with the features that have no column
    tokens: sparse.csr_array
    sizes: Floats  # the number of tokens, likewise
    descriptors: Floats
    ionic: Mask

    def __len__(self) -> int:
        return len(self.ionic)

    def __getitem__(self, rows: np.ndarray) -> "Encoded":
        return Encoded(
            counts=self.counts[rows],
            levels=self.levels,
            squares=self.squares[rows],
            tokens=self.tokens[rows],
            sizes=self.sizes[rows],
            descriptors=self.descriptors[rows],
            ionic=self.ionic[rows],
        )

    def overlap(self, other: "Encoded") -> Floats:
        """Tanimoto's similarity, from 0 to 1."""
        common = products(self.tokens, other.tokens)
        return common / (self.sizes[:, None] + other.sizes - common)


def products(first: sparse.csr_array, second: sparse.csr_array) -> Floats:
    """first @ second.T, as a dense array."""
    if first.shape[0] == 1:
        return (second @ first.toarray()[0])[None]
    common = np.bincount(second.indices, minlength=second.shape[1]) > COMMON
    found = first[:, common].toarray() @ second[:, common].toarray().T
    return found + (first[:, ~common] @ second[:, ~common].T).toarray()


def smooth(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Matern's 3/2 function of the distance between scaled descriptors, and -2 times its slope in the squared one."""
    squared = (first**2).sum(axis=1)[:, None] + (second**2).sum(axis=1) - 2 * first @ second.T
    distance = np.sqrt(3 * np.maximum(squared, 0))
    decay = np.exp(-distance)
    return (1 + distance) * decay, 3 * decay


@dataclass(frozen=True)
class Amplitudes:
    """All but `relevance` are variances. The first axis is molecular, ionic and, for `groups`, shared."""

    groups: Floats  # [3, level]
    relevance: Floats  # [2, descriptor]: the inverse square of a length scale
    smooth: Floats  # [2]
    overlap: Floats  # [2]
    noise: Floats  # [2, term]: see search.Targets

    SHAPES = ((3, len(LEVELS)), (2, DESCRIPTORS), (2,), (2,), (2, 5))

    @classmethod
    def from_vector(cls, values: Floats) -> "Amplitudes":
        cuts = np.cumsum([np.prod(shape) for shape in cls.SHAPES])[:-1]
        return cls(*(part.reshape(shape) for part, shape in zip(np.split(values, cuts), cls.SHAPES, strict=True)))

    @cached_property
    def vector(self) -> Floats:
        return np.concatenate([self.groups, self.relevance, self.smooth, self.overlap, self.noise], axis=None)

    def between(self, first: Encoded, second: Encoded, overlap: Floats) -> Floats:
        """The covariance of each of the first with each of the second."""
        found = np.empty((len(first), len(second)))
        for ionic in np.unique(first.ionic).astype(int).tolist():
            rows, alike = np.flatnonzero(first.ionic == ionic), second.ionic == ionic
            counts = first.counts[rows]
            shared, own = (_scaled(counts, self.groups[part][first.levels]) for part in (2, ionic))
            block = products(shared, second.counts)
            lengths = np.sqrt(self.relevance[ionic])
            near = smooth(first.descriptors[rows] * lengths, second.descriptors[alike] * lengths)[0]
            block[:, alike] += products(own, second.counts)[:, alike] + self.smooth[ionic] * near
            block[:, alike] += self.overlap[ionic] * overlap[rows][:, alike]
            found[rows] = block
        return found

    def variance(self, encoded: Encoded) -> Floats:
        kind = encoded.ionic.astype(int)
        groups = ((self.groups[kind] + self.groups[2]) * encoded.squares).sum(axis=1)
        return groups + self.smooth[kind] + self.overlap[kind]


def _scaled(counts: sparse.csr_array, factors: Floats) -> sparse.csr_array:
    return sparse.csr_array((counts.data * factors[counts.indices], counts.indices, counts.indptr), shape=counts.shape)
