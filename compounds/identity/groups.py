"""Finding groups in a structure."""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from rdkit import Chem

from .structure import NO_STRUCTURE, StructureError, molecule


class Definition(NamedTuple):
    label: str
    name: str
    smarts: str


_CH2 = "[CX4H2;$(C([#6])[#6])]"
_BETWEEN = f"$(C({_CH2}){_CH2})"

# MLIR cuts a molecule at its C-C bonds: each carbon, with its hydrogens and functional atoms, is one group.
SCHEMES: dict[str, dict[str, Definition]] = {
    "mlir": {
        "CH3": Definition("CH₃", "methyl", "[CX4H3;$(C[#6])]"),
        "end-CH2": Definition("end CH₂", "methylene with at most one plain CH₂ neighbour", f"[$({_CH2});!{_BETWEEN}]"),
        "mid-CH2": Definition("mid CH₂", "methylene between two plain CH₂", f"[CX4H2;{_BETWEEN}]"),
        "CH2OH": Definition("CH₂OH", "primary alcohol", "[CX4H2;$(C[#6])][OX2H]"),
        "CHOH": Definition(">CHOH", "secondary alcohol", "[CX4H1;$(C([#6])[#6])][OX2H]"),
        "COH": Definition(">COH", "tertiary alcohol", "[CX4H0;$(C([#6])([#6])[#6])][OX2H]"),
        "CO": Definition(">C=O", "ketone", "[CX3;$(C([#6])[#6])]=[OX1]"),
        "COOH": Definition("COOH", "carboxylic acid", "[CX3;$(C[#6])](=[OX1])[OX2H]"),
        "CH2NH2": Definition("CH₂NH₂", "amine on a primary carbon", "[CX4H2;$(C[#6])][NX3H2]"),
        "CHNH2": Definition(">CHNH₂", "amine on a secondary carbon", "[CX4H1;$(C([#6])[#6])][NX3H2]"),
    }
}


@dataclass(frozen=True)
class Decomposition:
    counts: dict[str, int]
    problem: str  # why the groups do not add up to the molecule; empty when they do


@lru_cache(maxsize=512)
def pattern(smarts: str) -> Any:
    query = Chem.MolFromSmarts(smarts) if smarts.isascii() and " " not in smarts else None
    if query is None or not query.GetNumAtoms():
        raise StructureError(f"'{smarts[:80]}' is not a valid SMARTS pattern.")
    return query


def count_matches(smiles: str, smarts: str) -> int:
    return len(molecule(smiles).GetSubstructMatches(pattern(smarts)))


@lru_cache(maxsize=4096)
def decompose(smiles: str, scheme: str) -> Decomposition:
    """Cut a molecule into a scheme's groups."""
    if smiles == NO_STRUCTURE:
        return Decomposition({}, "its structure is not known")
    mol = molecule(smiles)
    counts: Counter[str] = Counter()
    covered: set[int] = set()
    for code, definition in SCHEMES[scheme].items():
        for match in mol.GetSubstructMatches(pattern(definition.smarts)):
            counts[code] += 1
            covered.update(match)
    left = [atom for atom in mol.GetAtoms() if atom.GetIdx() not in covered or atom.GetFormalCharge()]
    problem = ""
    if left:
        shown = ", ".join(_describe(atom) for atom in left[:6])
        more = f" and {len(left) - 6} more" if len(left) > 6 else ""
        problem = f"no group covers {shown}{more} in the SMILES {smiles}"
    elif "." in smiles:
        problem = "it is a salt or a complex, not one molecule"
    elif any(atom.GetIsotope() for atom in mol.GetAtoms()):
        problem = "the groups are not defined for labelled isotopes"
    return Decomposition(dict(counts), problem)


def _describe(atom: Any) -> str:
    hydrogens = atom.GetTotalNumHs()
    name = atom.GetSymbol() + ("H" if hydrogens else "") + (str(hydrogens) if hydrogens > 1 else "")
    kind = "aromatic " if atom.GetIsAromatic() else "charged " if atom.GetFormalCharge() else ""
    return f"{kind}{name} (atom {atom.GetIdx() + 1})"
