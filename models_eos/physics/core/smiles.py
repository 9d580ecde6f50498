"""Reading a SMILES, for the models that work from a structure."""

from typing import Any

from rdkit import Chem, rdBase

from .errors import InputError


def parse(smiles: str) -> Any:
    with rdBase.BlockLogs():
        mol = Chem.MolFromSmiles(smiles) if smiles.isascii() and " " not in smiles else None
    if mol is None or not mol.GetNumAtoms():
        raise InputError("components", f"'{smiles[:80]}' is not a valid SMILES.")
    return mol
