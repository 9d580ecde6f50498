"""The ideal-gas heat capacity from Joback's groups (Joback and Reid, Chem. Eng. Commun. 57, 233).

Three rows go beyond Joback: B, P and -SO2- make his formula reproduce the JANAF heat capacities of BF3, PF5 and SO2F2
from 298 to 800 K. Charges are ignored, and the open-chain >N- stands in for a ring or imide nitrogen. For ionic liquids
the result may be several per cent low.
"""

from functools import cache
from typing import Any

import numpy as np

from models_eos.physics.core.types import Floats

BASE = (-37.93, 0.210, -3.91e-4, 2.06e-7)
# A pattern, and the coefficients of T^0 to T^3 in J/(mol K). Each atom goes to the first pattern that takes it.
GROUPS = (
    ("[CX3](=[OX1])[OX2H,OX1-]", (24.1, 0.0427, 8.04e-5, -6.87e-8)),
    ("[CX3;H0](=[OX1])[OX2;H0]", (24.5, 0.0402, 4.02e-5, -4.52e-8)),
    ("[CX3;H1]=[OX1]", (30.9, -0.0336, 1.6e-4, -9.88e-8)),
    ("[#6X3;R]=[OX1]", (30.4, -0.0829, 2.36e-4, -1.31e-7)),
    ("[CX3;H0]=[OX1]", (6.45, 0.067, -3.57e-5, 2.86e-9)),
    ("[CX2;H0]#[NX1]", (36.5, -0.0733, 1.84e-4, -1.03e-7)),
    ("[NX3+](=[OX1])[OX1-]", (25.9, -0.00374, 1.29e-4, -8.88e-8)),
    ("[SX4](=[OX1])=[OX1]", (-3.63, 0.2270, -2.643e-4, 1.096e-7)),
    ("[CX4H3]", (19.5, -0.00808, 1.53e-4, -9.67e-8)),
    ("[CX4H2;R]", (-6.03, 0.0854, -8e-6, -1.8e-8)),
    ("[CX4H1;R]", (-20.5, 0.162, -1.6e-4, 6.24e-8)),
    ("[CX4H0;R]", (-90.9, 0.557, -9e-4, 4.69e-7)),
    ("[#6X3H1;R]", (-2.14, 0.0574, -1.64e-6, -1.59e-8)),
    ("[#6X3H0;R]", (-8.25, 0.101, -1.42e-4, 6.78e-8)),
    ("[CX4H2]", (-0.909, 0.095, -5.44e-5, 1.19e-8)),
    ("[CX4H1]", (-23.0, 0.204, -2.65e-4, 1.2e-7)),
    ("[CX4H0]", (-66.2, 0.427, -6.41e-4, 3.01e-7)),
    ("[CX3H2]", (23.6, -0.0381, 1.72e-4, -1.03e-7)),
    ("[CX3H1]", (-8.0, 0.105, -9.63e-5, 3.56e-8)),
    ("[CX3H0]", (-28.1, 0.208, -3.06e-4, 1.46e-7)),
    ("[CX2;$(C(=*)=*)]", (27.4, -0.0557, 1.01e-4, -5.02e-8)),
    ("[CX2H1]", (24.5, -0.0271, 1.11e-4, -6.78e-8)),
    ("[CX2H0]", (7.87, 0.0201, -8.33e-6, 1.39e-9)),
    ("[F;X1]", (26.5, -0.0913, 1.91e-4, -1.03e-7)),
    ("[Cl;X1]", (33.3, -0.0963, 1.87e-4, -9.96e-8)),
    ("[Br;X1]", (28.6, -0.0649, 1.36e-4, -7.45e-8)),
    ("[I;X1]", (32.1, -0.0641, 1.26e-4, -6.87e-8)),
    ("[OX2H1;$(Oa)]", (-2.81, 0.111, -1.16e-4, 4.94e-8)),
    ("[OX2H1]", (25.7, -0.0691, 1.77e-4, -9.88e-8)),
    ("[#8X2H0;R]", (12.2, -0.0126, 6.03e-5, -3.86e-8)),
    ("[OX2H0,OX1-]", (25.5, -0.0632, 1.11e-4, -5.48e-8)),
    ("[OX1]", (6.82, 0.0196, 1.27e-5, -1.78e-8)),
    ("[NX3H2]", (26.9, -0.0412, 1.64e-4, -9.76e-8)),
    ("[#7X3H1;R]", (11.8, -0.023, 1.07e-4, -6.28e-8)),
    ("[NX3H1]", (-1.21, 0.0762, -4.86e-5, 1.05e-8)),
    ("[#7X2H0+0,#7X3H0+;R]", (8.83, -0.00384, 4.35e-5, -2.6e-8)),
    ("[#7X3H0,NX4H0,NX2H0-]", (-31.1, 0.227, -3.2e-4, 1.46e-7)),
    ("[NX2H1]", (5.69, -0.00412, 1.28e-4, -8.88e-8)),
    ("[SX2H1]", (35.3, -0.0758, 1.85e-4, -1.03e-7)),
    ("[#16X2H0;R]", (16.7, 0.00481, 2.77e-5, -2.11e-8)),
    ("[SX2H0,SX1-]", (19.6, -0.00561, 4.02e-5, -2.76e-8)),
    ("[BH0]", (-23.78, 0.2085, -3.128e-4, 1.477e-7)),
    ("[PH0]", (-89.43, 0.6334, -1.022e-3, 5.056e-7)),
)


@cache
def _patterns() -> list[Any]:
    from rdkit import Chem

    return [Chem.MolFromSmarts(smarts) for smarts, _ in GROUPS]


def joback_coefficients(smiles: str) -> Floats | None:
    """Of T^0 to T^3, for an organic compound whose atoms all fall into groups."""
    from rdkit import Chem

    molecule = Chem.MolFromSmiles(smiles)
    if molecule is None or not any(atom.GetAtomicNum() == 6 for atom in molecule.GetAtoms()):
        return None
    free, coefficients = set(range(molecule.GetNumAtoms())), np.array(BASE)
    for pattern, (_, row) in zip(_patterns(), GROUPS, strict=True):
        for match in molecule.GetSubstructMatches(pattern):
            if free.issuperset(match):
                free.difference_update(match)
                coefficients += row
    return None if free else coefficients
