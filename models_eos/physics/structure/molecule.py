"""A structure as the counts and descriptors that the learner sees.

An atom's type is its element, its neighbours, its hydrogens and its ring. Charges and bond orders are left out, so
every resonance form of an ion has the same counts, wherever a SMILES happens to put the charge.
"""

from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from math import log
from typing import Any, NamedTuple

import numpy as np
from rdkit import Chem

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.smiles import parse
from models_eos.physics.core.types import Floats, Spec

# McGowan's atomic volumes in cm3/mol, less 6.56 for each bond. They only set the scale of a molecule.
ATOMIC_VOLUMES = {
    "H": 8.71, "B": 18.32, "C": 16.35, "N": 14.39, "O": 12.43, "F": 10.48, "Si": 26.83, "P": 24.87, "S": 22.91,
    "Cl": 20.95, "Br": 26.21, "I": 34.53,
}  # fmt: skip
BOND_VOLUME = 6.56
# From coarse to fine. What the data do not say about a fine feature, the coarser ones supply.
# Each has its share of the first guess at a constant's variance. Groups with a heteroatom vary more than the others.
LEVELS = {
    "element": 1e-1, "atom": 1e-2, "shape": 1e-3, "bond": 1e-3, "group": 3e-3, "shell": 1e-3, "pair": 3e-4,
    "carbon": 1e-3, "wide shell": 1e-5, "ion": 1e-4, "sized atom": 1e-3, "sized shell": 1e-4,
}  # fmt: skip
# These levels come again, divided by the root of the size, because a group counts for more in a small molecule.
SIZED = ("atom", "shell")
TALLIES = (
    "OH", "NH", "O", "N", "F", "Cl", "Br, I", "S, P, Si", "aromatic", "ring", "unsaturated", "methyl", "methylene",
    "branch", "crowding", "dipolar", "H",
)  # fmt: skip
DESCRIPTORS = 2 * len(TALLIES) + 4
FARTHEST_PAIR = 4  # bonds

# InChI writes an amide as its imidic acid, and a protonated amide has its proton on the oxygen.
_PROTON_SHIFTS = [Chem.MolFromSmarts(s) for s in ("[OX2H,SX2H;+0]-[CX3]=[NX2;+0]", "[NX4+;!H0]-[CX3]=[OX1]")]

Feature = tuple[str, str]  # its level, and its name within the level


class Atom(NamedTuple):
    element: str
    hydrogens: int
    neighbours: list[int]
    ring: str  # "aromatic", "ring" or empty
    kind: str

    @property
    def coordination(self) -> str:
        return f"{self.element}{len(self.neighbours) + self.hydrogens}"


@dataclass(frozen=True)
class Fragment:
    """One molecule or ion. `shares` gives each feature with the atoms that it is spread over."""

    smiles: str
    charge: int
    atoms: list[Atom]
    shares: list[tuple[Feature, tuple[int, ...]]]
    tallies: Counter[str]
    scale: float
    skeleton: str  # the same for stereoisomers, isotopologues and resonance forms


@dataclass(frozen=True, eq=False)
class Molecule:
    fragments: list[Fragment]
    counts: dict[Feature, float]
    descriptors: Floats
    scale: float  # cm3/mol
    protic: bool  # a salt of an acid and a base

    @property
    def ionic(self) -> bool:
        return len(self.fragments) > 1

    @property
    def hygroscopic(self) -> bool:
        """A salt whose anion has no fluorine. Its samples are seldom dry, so laboratories differ more."""
        return self.ionic and not self.fragments[-1].tallies["F"]

    @property
    def skeleton(self) -> str:
        """Shared by near-duplicates, which validation must keep in one fold."""
        return ".".join(sorted({fragment.skeleton for fragment in self.fragments}))


def class_index(ionic: bool) -> int:
    """The row of a liquid's class, in the arrays that hold molecular and ionic liquids apart."""
    return 1 if ionic else 0


def liquid_smiles(component: Spec) -> str:
    """The SMILES as the liquid holds it: an acid with a base is its ions, if the component lists them."""
    smiles = component.get("smiles")
    if not isinstance(smiles, str) or not smiles:
        raise InputError("components", "Each component needs its structure under 'smiles'.")
    ions = [ion["smiles"] for ion in component.get("ions") or () for _ in range(ion["count"])]
    return ".".join(ions) if len(ions) == smiles.count(".") + 1 else smiles


@lru_cache(maxsize=4096)
def outside_domain(smiles: str) -> str:
    """Why the model cannot describe this structure. Empty if it can."""
    mol = parse(smiles)
    atoms = [mol.GetAtomWithIdx(index) for index in range(mol.GetNumAtoms())]
    elements = {atom.GetSymbol() for atom in atoms}
    charges = [sum(atoms[index].GetFormalCharge() for index in part) for part in Chem.GetMolFrags(mol)]
    if foreign := sorted(elements - set(ATOMIC_VOLUMES)):
        return f"it contains {', '.join(foreign)}, and the model knows only {', '.join(ATOMIC_VOLUMES)}"
    if "C" not in elements:
        return "it has no carbon, and the model is for organic liquids"
    if sum(charges):
        return "it has a net charge, so give the salt with all its ions"
    if len(charges) > 1 and not all(charges):
        return "it is a mixture or a solvate, not one molecule or one salt"
    if any(atom.GetNumRadicalElectrons() for atom in atoms):
        return "it is a radical"
    return ""


@lru_cache(maxsize=512)
def read_molecule(smiles: str) -> Molecule:
    if problem := outside_domain(smiles):
        raise InputError("components", f"structure cannot describe {smiles[:80]}: {problem}.")
    return from_parts(Chem.MolToSmiles(parse(smiles)))


def from_parts(smiles: str) -> Molecule:
    """For a SMILES that RDKit wrote, and that is known to be within the domain."""
    fragments = sorted(map(_fragment, smiles.split(".")), key=lambda fragment: -fragment.charge)
    scale = sum(fragment.scale for fragment in fragments)
    tallies = sum((fragment.tallies for fragment in fragments), Counter[str]())
    size = scale / len(fragments)
    fractions = 16 / scale * np.array([tallies[name] for name in TALLIES])
    protic = len(fragments) > 1 and tallies["acidic"] > 0
    whole = [log(size / 100) / 2, 50 / size, log(fragments[-1].scale / 100) / 2, protic]
    counts: dict[Feature, float] = dict(Counter(feature for fragment in fragments for feature, _ in fragment.shares))
    counts |= {
        (f"sized {level}", name): n * (100 / scale) ** 0.5 for (level, name), n in counts.items() if level in SIZED
    }
    return Molecule(fragments, counts, np.concatenate([fractions, np.sqrt(fractions) / 1.5, whole]), scale, protic)


def _usual_tautomer(mol: Any) -> Any:
    for pattern in _PROTON_SHIFTS:
        while match := mol.GetSubstructMatch(pattern):
            donor, carbon, acceptor = match
            mol.GetBondBetweenAtoms(donor, carbon).SetBondType(Chem.BondType.DOUBLE)
            mol.GetBondBetweenAtoms(carbon, acceptor).SetBondType(Chem.BondType.SINGLE)
            for index, change in ((donor, -1), (acceptor, 1)):
                atom = mol.GetAtomWithIdx(index)
                atom.SetNumExplicitHs(atom.GetTotalNumHs() + change)
                atom.SetNoImplicit(True)
            mol.GetBondBetweenAtoms(carbon, acceptor).SetStereo(Chem.BondStereo.STEREONONE)
            Chem.SanitizeMol(mol)
    return mol


@lru_cache(maxsize=2048)
def _fragment(smiles: str) -> Fragment:
    mol = parse(smiles)
    if "H]" in smiles:  # deuterium takes up the room of hydrogen
        for atom in mol.GetAtoms():
            atom.SetIsotope(0)
        options = Chem.RemoveHsParameters()
        options.removeDefiningBondStereo = True
        mol = Chem.RemoveHs(mol, options)
    mol = _usual_tautomer(mol)
    distances = Chem.GetDistanceMatrix(mol)
    atoms, acidic = [], 0
    for index, row in enumerate(distances.tolist()):
        atom = mol.GetAtomWithIdx(index)
        element, hydrogens, near = atom.GetSymbol(), atom.GetTotalNumHs(), [j for j, d in enumerate(row) if d == 1]
        ring = "aromatic" if atom.GetIsAromatic() else "ring" if atom.IsInRing() else ""
        atoms.append(Atom(element, hydrogens, near, ring, f"{element}H{hydrogens}D{len(near)}{ring[:1]}"))
        acidic += hydrogens > 0 and (atom.GetFormalCharge() > 0 or (element, ring) == ("N", "aromatic"))
    charge, rings = Chem.GetFormalCharge(mol), mol.GetRingInfo().AtomRings()

    shells = [_around(atoms, index, [atom.kind for atom in atoms]) for index in range(len(atoms))]
    wide = [_around(atoms, index, shells) for index in range(len(atoms))]
    skeleton = "|".join(sorted(wide))
    shares = _atom_features(atoms, shells, wide) + _pair_features(atoms, distances) + _shape_features(mol, atoms, rings)
    shares.append((("element", "ion" if charge else "molecule"), ()))
    if charge:
        shares += [(("ion", skeleton), ()), (("shape", "cation" if charge > 0 else "anion"), ())]
    hydrogens = sum(atom.hydrogens for atom in atoms)
    scale = sum(ATOMIC_VOLUMES[atom.element] for atom in atoms) + hydrogens * ATOMIC_VOLUMES["H"]
    scale -= BOND_VOLUME * (mol.GetNumBonds() + hydrogens)
    tallies = _tallies(atoms)
    tallies.update(crowding=int((distances == 3).sum()) // 2, acidic=acidic if charge > 0 else 0, H=hydrogens)
    shares = [(_one_copy(feature), _one_copy(where)) for feature, where in shares]
    return Fragment(smiles, charge, atoms, shares, tallies, scale, skeleton)


@lru_cache(maxsize=30_000)
def _one_copy(value: Any) -> Any:
    """Most features recur in many fragments, which every web worker holds."""
    return value


def _around(atoms: list[Atom], index: int, names: list[str]) -> str:
    return f"{names[index]}({','.join(sorted(names[j] for j in atoms[index].neighbours))})"


Shares = list[tuple[Feature, tuple[int, ...]]]


def _atom_features(atoms: list[Atom], shells: list[str], wide: list[str]) -> Shares:
    coarse = [atom.coordination for atom in atoms]
    found: Shares = []
    for index, atom in enumerate(atoms):
        plain = all(atoms[j].element == "C" for j in (index, *atom.neighbours))
        features = [
            ("element", atom.element),
            *[("element", "H")] * atom.hydrogens,
            ("atom", coarse[index]),
            ("atom", atom.kind),
            ("carbon" if plain else "group", atom.kind + _around(atoms, index, coarse)),
            ("shell", shells[index]),
            ("wide shell", wide[index]),
        ]
        found += [(feature, (index,)) for feature in features]
    return found


def _pair_features(atoms: list[Atom], distances: Floats) -> Shares:
    """Bonds, and the atoms that crowd or attract each other across a few bonds."""
    roles = [
        a.element + ("H" if a.hydrogens and a.element != "C" else "") + ("a" if a.ring == "aromatic" else "")
        for a in atoms
    ]
    found: Shares = []
    first, second = np.nonzero(np.triu(distances <= FARTHEST_PAIR, 1))
    for i, j, bonds in zip(first.tolist(), second.tolist(), distances[first, second].astype(int).tolist(), strict=True):
        if bonds == 1:
            level = "carbon" if atoms[i].element == atoms[j].element == "C" else "bond"
            found.append(((level, "-".join(sorted((atoms[i].kind, atoms[j].kind)))), (i, j)))
        if bonds < FARTHEST_PAIR or "C" not in (atoms[i].element, atoms[j].element):
            found.append((("pair", str(bonds).join(sorted((roles[i], roles[j])))), (i, j)))
        if bonds == 3:
            found.append((("shape", f"gauche {bool(atoms[i].ring) + bool(atoms[j].ring)}"), (i, j)))
    return found


def _shape_features(mol: Any, atoms: list[Atom], rings: tuple[tuple[int, ...], ...]) -> Shares:
    found: Shares = []
    for ring in rings:
        aromatic = all(atoms[index].ring == "aromatic" for index in ring)
        found += [(("element", "ring"), ring), (("atom", f"ring {min(len(ring), 8)} {aromatic}"), ring)]
    for index, count in Counter(index for ring in rings for index in ring).items():
        found += [(("shape", f"fused {atoms[index].ring}"), (index,))] * (count - 1)
    for bond in Chem.FindPotentialStereo(mol) if any(len(a.neighbours) + a.hydrogens == 3 for a in atoms) else ():
        if bond.type == Chem.StereoType.Bond_Double and bond.specified == Chem.StereoSpecified.Specified:
            double = mol.GetBondWithIdx(bond.centeredOn)
            found.append((("shape", str(double.GetStereo())), (double.GetBeginAtomIdx(), double.GetEndAtomIdx())))
    return found


def _tallies(atoms: list[Atom]) -> Counter[str]:
    found: Counter[str] = Counter()
    for atom in atoms:
        degree, element = len(atom.neighbours), atom.element
        if element in ("O", "N"):
            found[f"{element}H" if atom.hydrogens else element] += 1
            found["dipolar"] += degree == 1 and not atom.hydrogens
        elif element != "C":
            found[element if element in ("F", "Cl") else "Br, I" if element in ("Br", "I") else "S, P, Si"] += 1
        elif degree + atom.hydrogens == 4:
            found[{3: "methyl", 2: "methylene"}.get(atom.hydrogens, "branch")] += 1
        elif atom.ring != "aromatic":
            found["unsaturated"] += 1
        if atom.ring:
            found[atom.ring] += 1
    return found
