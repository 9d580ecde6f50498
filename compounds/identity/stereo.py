"""Which stereoisomers are the same fluid.

Mirror images have the same properties as pure fluids, and their racemate nearly so. Diastereomers, and cis and trans
isomers, do not.
"""

import re
from functools import lru_cache
from itertools import combinations
from typing import Any

from rdkit import Chem
from rdkit.Chem.rdEnumerateStereoisomers import StereoEnumerationOptions, StereoisomerEnumerator

from .structure import NO_STRUCTURE, molecule

MAX_FORMS = 16
MAX_RIGID_RING = 7
_SENSES = {Chem.ChiralType.CHI_TETRAHEDRAL_CW: 1, Chem.ChiralType.CHI_TETRAHEDRAL_CCW: -1}
_MIRROR = {"@": "@@", "@@": "@"}


def skeleton(inchikey: str) -> str:
    """The part of an InChIKey that stereoisomers share. Isotopic forms share it too."""
    return inchikey[:14]


@lru_cache(maxsize=4096)
def fluid_key(smiles: str) -> str:
    """Equal for two enantiomers and for the structure that leaves only the choice between them open.

    Empty if the structure leaves more open than that, as decalin and 2-butene do.
    """
    if smiles == NO_STRUCTURE:
        return ""
    forms = list(_forms(smiles))
    if len(forms) == MAX_FORMS:
        return ""
    if len(forms) > 1:
        forms = [form for form in forms if _can_exist(form)]
    pairs = {min(_inchi(form), _inchi(_mirrored(form))) for form in forms}
    return pairs.pop() if len(pairs) == 1 else ""


def is_chiral(smiles: str) -> bool:
    """Whether the structure is one enantiomer, and so differs from its mirror image."""
    return "@" in smiles and _inchi(smiles) != _inchi(_mirrored(smiles))


def has_handedness(smiles: str) -> bool:
    """Whether the structure is an enantiomer, or leaves open a centre that can make it one."""
    return smiles != NO_STRUCTURE and any(map(is_chiral, _forms(smiles)))


def is_form_of(definite: str, open_form: str) -> bool:
    """Whether two structures with one skeleton agree wherever the second states its stereochemistry."""
    mols = molecule(definite), molecule(open_form)
    isotopes = [sorted(atom.GetIsotope() for atom in mol.GetAtoms()) for mol in mols]
    return isotopes[0] == isotopes[1] and bool(mols[0].HasSubstructMatch(mols[1], useChirality=True))


def enantiomer(smiles: str, descriptor: str) -> str:
    """The R or the S form of a structure with one stereocentre. Empty for any other structure."""
    if not fluid_key(smiles):
        return ""
    for form in (*_forms(smiles), _mirrored(smiles)):
        centres = Chem.FindMolChiralCenters(Chem.MolFromSmiles(form), useLegacyImplementation=False)
        if [label for _, label in centres] == [descriptor]:
            return form
    return ""


@lru_cache(maxsize=4096)
def _forms(smiles: str) -> tuple[str, ...]:
    """The stereoisomers that a structure allows, up to MAX_FORMS."""
    options = StereoEnumerationOptions()
    options.maxIsomers = MAX_FORMS
    options.randomSeed = 1
    enumerator = StereoisomerEnumerator(molecule(smiles), options)
    return tuple(Chem.MolToSmiles(form) for form in iter(enumerator.next, None))


def _inchi(smiles: str) -> str:
    return str(Chem.MolToInchi(Chem.MolFromSmiles(smiles)))


def _mirrored(smiles: str) -> str:
    return re.sub("@@?", lambda mark: _MIRROR[mark[0]], smiles)


def _can_exist(smiles: str) -> bool:
    """False if a small bridged ring system, as in pinene or camphor, would have to be turned inside out.

    Seen from either bridgehead, the three bridges must run round in opposite senses.
    """
    mol = Chem.MolFromSmiles(smiles)
    rings = [set(ring) for ring in mol.GetRingInfo().AtomRings() if len(ring) <= MAX_RIGID_RING]
    for first, second in combinations(rings, 2):
        shared = first & second
        # Two rings that share one bond can be fused either way, unless one of them has three atoms.
        if len(shared) < 2 or (len(shared) == 2 and min(len(first), len(second)) > 3):
            continue
        bridges = [first - shared, second - shared, shared]
        heads = [mol.GetAtomWithIdx(index) for index in shared]
        senses = [sense for head in heads if (sense := _sense(head, bridges))]
        if len(senses) == 2 and senses[0] == senses[1]:
            return False
    return True


def _sense(atom: Any, bridges: list[set[int]]) -> int:
    """+1 or -1 for the way that the bridges run round a bridgehead. 0 for any other atom."""
    neighbours = [bond.GetOtherAtomIdx(atom.GetIdx()) for bond in atom.GetBonds()]
    places = [next((i for i, bridge in enumerate(bridges) if index in bridge), 3) for index in neighbours]
    if atom.GetChiralTag() not in _SENSES or sorted(places)[:3] != [0, 1, 2]:
        return 0
    swaps = sum(a > b for a, b in combinations(places, 2))
    return -_SENSES[atom.GetChiralTag()] if swaps % 2 else _SENSES[atom.GetChiralTag()]
