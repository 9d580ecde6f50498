"""A prediction taken apart: the volume of each group, and the training compounds that are most like the molecule."""

from collections import Counter, defaultdict
from typing import Protocol

import numpy as np

from models_eos.physics.core.learning import Contribution, Reasoning, SimilarCompound
from models_eos.physics.core.states import DENSITIES

from .kernel import OVERLAP_LEVELS
from .learned import Estimate, Learned
from .molecule import ATOMIC_VOLUMES, BOND_VOLUME, Atom, Fragment, Molecule, class_index

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_BONDS = {1: "−{}", 2: "−{}−", 3: ">{}−", 4: ">{}<"}


class Predicted(Protocol):
    """A molecule with its estimate, and what that was learned from. `Structure` is one."""

    @property
    def learned(self) -> Learned: ...

    @property
    def molecule(self) -> Molecule: ...

    @property
    def estimate(self) -> Estimate: ...


def reasoning(model: Predicted, limit: int) -> Reasoning:
    """The group volumes, and up to `limit` similar training compounds."""
    table, scales = model.learned.table, model.learned.learner.scales
    similar = []
    for inchikey, similarity in most_similar(model, limit):
        row = model.learned.rows[inchikey]
        measured = table.values[row, 0] * scales[row]
        predicted = np.exp(table.left_out.mean[row, 0])
        similar.append(SimilarCompound(inchikey, similarity, measured, 100 * (measured / predicted - 1)))
    return Reasoning(
        volume=float(np.exp(model.estimate.mean[0])),
        contributions=contributions(model),
        similar=similar,
        learned_from=DENSITIES,
    )


def contributions(model: Predicted) -> list[Contribution]:
    """They sum to the molar volume. A group's volume includes the effect of its neighbours."""
    learner, molecule = model.learned.learner, model.molecule
    values = 100 * learner.processes[0][1].group_values(molecule.ionic)
    columns, baseline = learner.vocabulary.columns, learner.centres[class_index(molecule.ionic), 0]
    volumes: dict[tuple[str, str], float] = defaultdict(float)
    counts: Counter[tuple[str, str]] = Counter()
    for fragment in molecule.fragments:
        by_atom = baseline * np.array([_scale(atom) for atom in fragment.atoms])
        for (level, name), atoms in fragment.shares:
            for feature in ((level, name), (f"sized {level}", name)):
                if atoms and feature in columns:
                    size = molecule.counts[feature] / molecule.counts[level, name]
                    by_atom[list(atoms)] += values[columns[feature]] * size / len(atoms)
        part = "cation" if fragment.charge > 0 else "anion" if fragment.charge else "molecule"
        for label, members in _groups(fragment):
            volumes[part, label] += by_atom[members].sum()
            counts[part, label] += 1
    found = [Contribution(part, label, counts[part, label], float(v)) for (part, label), v in volumes.items()]
    rest = float(np.exp(model.estimate.mean[0])) - sum(volumes.values())
    return [*found, Contribution("", "whole-molecule correction", 1, rest)]


def _scale(atom: Atom) -> float:
    hydrogens = atom.hydrogens * (ATOMIC_VOLUMES["H"] - BOND_VOLUME)
    return ATOMIC_VOLUMES[atom.element] + hydrogens - BOND_VOLUME * len(atom.neighbours) / 2


def _groups(fragment: Fragment) -> list[tuple[str, list[int]]]:
    """Each atom with the bare heteroatoms that hang from it, as in CF3, CO and SO2."""
    atoms = fragment.atoms
    hanging = {
        index
        for index, atom in enumerate(atoms)
        if atom.element != "C" and not atom.hydrogens and len(atom.neighbours) == 1
        and (atoms[atom.neighbours[0]].element == "C" or len(atoms[atom.neighbours[0]].neighbours) > 1)
    }  # fmt: skip
    found = []
    for index, atom in enumerate(atoms):
        if index not in hanging:
            own = [j for j in atom.neighbours if j in hanging]
            tail = {"H": atom.hydrogens} | Counter(sorted(atoms[j].element for j in own))
            formula = atom.element + "".join(f"{name}{n if n > 1 else ''}" for name, n in tail.items() if n)
            formula = formula.translate(_SUBSCRIPTS)
            if atom.ring == "aromatic":
                label = f"aromatic {formula}"
            else:
                label = _BONDS.get(len(atom.neighbours) - len(own), "{}").format(formula)
                if atom.element == "C" and not own and len(atom.neighbours) + atom.hydrogens < 4:
                    label = f"unsaturated {formula}"
                label = f"{label} in a ring" if atom.ring else label
            found.append((label, [index, *own]))
    return found


def most_similar(model: Predicted, limit: int) -> list[tuple[str, float]]:
    """The InChIKeys of the likest training compounds of its class, with their similarity from 0 to 1.

    It is the mean of the overlap in the counts of groups and in their kinds. By counts alone, a long chain would drown
    the functional group.
    """
    learner = model.learned.learner
    new = learner.vocabulary.encode([model.molecule])
    first = np.array([occurrence == 0 for _, occurrence in learner.vocabulary.tokens], dtype=float)
    known = learner.encoded.tokens
    common, own = known @ (first * new.tokens.toarray()[0]), sum(f[0] in OVERLAP_LEVELS for f in model.molecule.counts)
    kinds = common / (known @ first + own - common)
    same_class = learner.encoded.ionic == model.molecule.ionic
    similarity = np.where(same_class, (new.overlap(learner.encoded)[0] + kinds) / 2, 0.0)
    rows = np.argsort(-similarity, kind="stable")[:limit]
    return [(model.learned.table.inchikeys[row], float(similarity[row])) for row in rows if similarity[row] > 0]
