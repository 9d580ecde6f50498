"""The tautomer that a chemist would draw.

An InChI does not say where a mobile hydrogen sits, and RDKit puts it on oxygen: formamide comes back as N=CO.
"""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from rdkit import Chem

MAX_SHIFTS = 60


def _move_hydrogen(giver: Any, taker: Any) -> None:
    for atom, change in ((giver, -1), (taker, 1)):
        atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
        atom.SetNoImplicit(True)


def _move_charge(giver: Any, taker: Any) -> None:
    giver.SetFormalCharge(0)
    taker.SetFormalCharge(-1)


class Shift(NamedTuple):
    pattern: Any  # the atom that gives, the atom between, and the atom that takes
    move: Callable[[Any, Any], None]


_SHIFTS = (
    # Amides, ureas, carbamates, thioamides and sulfonamides.
    Shift(Chem.MolFromSmarts("[O,S;H1;X2]-[C,S,P]=[NX2;+0]"), _move_hydrogen),
    # Pyridones and uracils.
    Shift(Chem.MolFromSmarts("[O,S;H1;X2]-c:[nX2;+0]"), _move_hydrogen),
    # Aminopyridines and aminopyrimidines.
    Shift(Chem.MolFromSmarts("[nH;+0]:c=[NX2;+0]"), _move_hydrogen),
    # The anions of amides, such as saccharinate.
    Shift(Chem.MolFromSmarts("[O-]-C=[NX2;+0]"), _move_charge),
)
_AMIDE_ANION = Chem.MolFromSmarts("[N-;$(NC=O);!$(NS)]")
_ACID = Chem.MolFromSmarts("[OH;$(O[C,S]=O)]")


def usual_tautomer(mol: Any) -> Any:
    """The molecule with its amides and the like in their usual form, or itself if there is nothing to move."""
    usual = mol
    for _ in range(MAX_SHIFTS):
        shifted = _next_shift(usual)
        if shifted is None:
            break
        usual = shifted
    if usual is mol:
        return mol
    usual = Chem.MolFromSmiles(Chem.MolToSmiles(_ionise_the_acid(usual)))
    # A form with another InChI would be another compound.
    return usual if usual and Chem.MolToInchi(usual) == Chem.MolToInchi(mol) else mol


def _next_shift(mol: Any) -> Any:
    for shift in _SHIFTS:
        matches = mol.GetSubstructMatches(shift.pattern)
        # A carbon with one ring nitrogen to choose from goes first, or its neighbour might use that nitrogen up.
        choices = Counter(match[1] for match in matches)
        for match in sorted(matches, key=lambda match: choices[match[1]]):
            if shifted := _shifted(mol, match, shift):
                return shifted
    return None


def _shifted(mol: Any, match: tuple[int, int, int], shift: Shift) -> Any:
    giver, centre, taker = match
    changed = Chem.RWMol(mol)
    shift.move(changed.GetAtomWithIdx(giver), changed.GetAtomWithIdx(taker))
    for end, order in ((giver, Chem.BondType.DOUBLE), (taker, Chem.BondType.SINGLE)):
        bond = changed.GetBondBetweenAtoms(centre, end)
        if not bond.GetIsAromatic():
            bond.SetBondType(order)
            bond.SetStereo(Chem.BondStereo.STEREONONE)
    failed = Chem.SanitizeMol(changed, catchErrors=True)
    return None if failed else changed


def _ionise_the_acid(mol: Any) -> Any:
    """In an anion with both an amide and an acid group, it is the acid that has lost its proton."""
    changed = Chem.RWMol(mol)
    amides = {match[0] for match in mol.GetSubstructMatches(_AMIDE_ANION)}
    acids = {match[0] for match in mol.GetSubstructMatches(_ACID)}
    for part in Chem.GetMolFrags(mol):
        for amide, acid in zip(sorted(amides.intersection(part)), sorted(acids.intersection(part)), strict=False):
            _move_hydrogen(changed.GetAtomWithIdx(acid), changed.GetAtomWithIdx(amide))
            _move_charge(changed.GetAtomWithIdx(amide), changed.GetAtomWithIdx(acid))
    Chem.SanitizeMol(changed)
    return changed
