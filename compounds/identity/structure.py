"""A molecular structure and what follows from it."""

import hashlib
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from rdkit import Chem, RDLogger
from rdkit.Chem import rdMolDescriptors

from .tautomers import usual_tautomer

RDLogger.DisableLog("rdApp.*")

MAX_LENGTH = 1000
MAX_ATOMS = 300
NO_STRUCTURE = "*"  # the SMILES for "any atom"
NO_INCHIKEY = "-NOINCHIKEY-X"  # ends the key of a compound that has no structure
# InChI writes a protic ionic liquid as a neutral acid and base. These patterns find the atom that gives the proton and
# the atom that takes it.
_ACIDS = [
    Chem.MolFromSmarts(smarts)
    for smarts in ("[OH;$(O[S,P,N,Cl]~O)]", "[NH;$(N(S(=O)=O)[S,C]=O)]", "[Cl,Br,I;H1]", "[OH;$(OC=O)]")
]
_BASES = [
    Chem.MolFromSmarts(smarts)
    for smarts in (
        "[NX2;+0;$(N=C[NX3])]",
        "[NX3;+0;!$(N*=*);!$(Na)]",
        "[nX2;+0]",
        "[NX2;+0;$(N=C)]",
        "[O-;$(OS)]",
        "[O;$(O=CN)]",
    )
]


class StructureError(ValueError):
    """Text that describes no usable structure."""


class TooLargeError(StructureError):
    """A valid structure over the size limit."""


@dataclass(frozen=True)
class Structure:
    smiles: str
    inchi: str
    inchikey: str
    formula: str
    molar_mass: float  # kg/mol
    charge: int


@lru_cache(maxsize=4096)
def molecule(text: str) -> Any:
    """The RDKit molecule for a SMILES or an InChI. It is shared, so copy it before changing it."""
    # RDKit reads whatever follows a space as a title, which would make "C acid" methane.
    if not text or len(text) > MAX_LENGTH or not text.isascii() or not text.isprintable() or " " in text:
        raise StructureError(f"A SMILES or InChI is ASCII text of at most {MAX_LENGTH} characters, with no spaces.")
    is_inchi = text.startswith("InChI=")
    mol = Chem.MolFromInchi(text) if is_inchi else Chem.MolFromSmiles(text)
    if mol is None or not mol.GetNumAtoms():
        raise StructureError(f"'{text[:80]}' is not a valid {'InChI' if is_inchi else 'SMILES'}.")
    if mol.GetNumAtoms() > MAX_ATOMS:
        raise TooLargeError(
            f"The structure is too large: it has {mol.GetNumAtoms()} heavy atoms, and the limit is {MAX_ATOMS}."
        )
    return mol


@lru_cache(maxsize=4096)
def parse_structure(text: str) -> Structure:
    mol = molecule(text)
    inchi = Chem.MolToInchi(mol)
    if not inchi:
        raise StructureError(f"'{text[:80]}' has no InChI: every atom must be a definite element.")
    return Structure(
        smiles=Chem.MolToSmiles(usual_tautomer(mol)),
        inchi=inchi,
        inchikey=Chem.InchiToInchiKey(inchi),
        formula=rdMolDescriptors.CalcMolFormula(mol, True, True),
        molar_mass=round(rdMolDescriptors._CalcMolWt(mol), 6) / 1000,
        charge=Chem.GetFormalCharge(mol),
    )


def made_up_key(text: str) -> str:
    """A key in the shape of an InChIKey, for a compound that has none. The same text always gives the same key."""
    digest = hashlib.sha256(text.encode()).digest()
    return "".join(chr(ord("A") + byte % 26) for byte in digest[:14]) + NO_INCHIKEY


@lru_cache(maxsize=4096)
def carbon_atoms(smiles: str) -> int:
    return sum(atom.GetAtomicNum() == 6 for atom in molecule(smiles).GetAtoms())


def find_ions(smiles: str) -> list[dict[str, Any]]:
    """The ions of a salt, cations first, each with its count. Empty for anything else."""
    if "." not in smiles:
        return []
    mol = _transfer_protons(molecule(smiles))
    counts = Counter(Chem.MolToSmiles(part) for part in Chem.GetMolFrags(mol, asMols=True))
    ions = [(parse_structure(part), count) for part, count in counts.items()]
    return [
        {"smiles": ion.smiles, "inchikey": ion.inchikey, "formula": ion.formula, "charge": ion.charge, "count": count}
        for ion, count in sorted(ions, key=lambda pair: -pair[0].charge)
        if ion.charge
    ]


def _transfer_protons(mol: Any) -> Any:
    """The ionic form of a neutral acid with its bases, strongest sites first; any other structure as it is."""
    parts = Chem.GetMolFrags(mol)
    if any(sum(mol.GetAtomWithIdx(i).GetFormalCharge() for i in part) for part in parts):
        return mol
    acids, bases = ([m[0] for p in patterns for m in mol.GetSubstructMatches(p)] for patterns in (_ACIDS, _BASES))
    for acid_part in (part for acid in acids for part in parts if acid in part):
        donors = [acid for acid in dict.fromkeys(acids) if acid in acid_part]
        acceptors = [next((base for base in bases if base in part), None) for part in parts if part != acid_part]
        if None not in acceptors and len(donors) >= len(acceptors):
            salt = Chem.RWMol(mol)
            for pair in zip(donors, acceptors, strict=False):
                for index, change in zip(pair, (-1, 1), strict=True):
                    atom = salt.GetAtomWithIdx(index)
                    atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
                    atom.SetNoImplicit(True)
                    atom.SetFormalCharge(atom.GetFormalCharge() + change)
            Chem.SanitizeMol(salt)
            return salt
    return mol
