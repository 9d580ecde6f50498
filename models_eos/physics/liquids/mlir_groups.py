"""Cutting a molecule into the groups of `mlir-gc`: the source's ten, and five that only the regressed set has."""

from collections import Counter
from functools import lru_cache
from typing import Any

from models_eos.physics.core.smiles import parse

# A saturated carbon's group, by its number of hydrogens and the terminal group on it.
_CARBONS = {
    (3, ""): "CH3", (1, ""): "CH", (0, ""): "C",
    (2, "OH1"): "CH2OH", (1, "OH1"): "CHOH", (0, "OH1"): "COH",
    (2, "NH2"): "CH2NH2", (1, "NH2"): "CHNH2", (0, "NH2"): "CNH2",
}  # fmt: skip
_CARBONYLS = {("OH0",): "CO", ("OH0", "OH1"): "COOH"}
# The nitrogen of a secondary or tertiary amine belongs to no one carbon, so it is a group itself.
_NITROGENS = {2: "NH", 3: "N"}
ALKYL_GROUPS = ("CH3", "end-CH2", "mid-CH2", "CH", "C")


def _terminal(atom: Any) -> bool:
    return atom.GetAtomicNum() != 6 and atom.GetDegree() == 1


def _group(atom: Any) -> str:
    """The group that this atom is the centre of, with "CH2" for either methylene. Empty if there is none."""
    near, hydrogens = atom.GetNeighbors(), atom.GetTotalNumHs()
    if atom.GetIsAromatic() or any(other.GetFormalCharge() for other in (atom, *near)):
        return ""
    if atom.GetSymbol() == "N":
        saturated = all(other.GetSymbol() == "C" and other.GetTotalDegree() == 4 for other in near)
        return _NITROGENS.get(len(near), "") if saturated and atom.GetTotalDegree() == 3 else ""
    ends = tuple(sorted(f"{other.GetSymbol()}H{other.GetTotalNumHs()}" for other in near if _terminal(other)))
    skeleton = {other.GetSymbol() for other in near if not _terminal(other)}
    if atom.GetSymbol() != "C" or not skeleton or not skeleton <= ({"C"} if ends else {"C", "N"}):
        return ""
    if atom.GetTotalDegree() == 3:
        return _CARBONYLS.get(ends, "") if not hydrogens else ""
    if atom.GetTotalDegree() != 4 or len(ends) > 1:
        return ""
    return "CH2" if (hydrogens, ends) == (2, ()) else _CARBONS.get((hydrogens, "".join(ends)), "")


@lru_cache(maxsize=4096)
def cut(smiles: str, known: frozenset[str] | None = None) -> tuple[tuple[tuple[str, int], ...], str]:
    """The count of each group, and why they do not add up to the molecule, if so. `known` limits the groups."""
    atoms = list(parse(smiles).GetAtoms())
    groups = [_group(atom) for atom in atoms]
    counts: Counter[str] = Counter()
    covered = set()
    for atom, group in zip(atoms, groups, strict=True):
        if group == "CH2":
            between = all(groups[other.GetIdx()] == "CH2" for other in atom.GetNeighbors())
            group = "mid-CH2" if between else "end-CH2"
        if group and (known is None or group in known):
            counts[group] += 1
            covered |= {atom.GetIdx(), *(other.GetIdx() for other in atom.GetNeighbors() if _terminal(other))}
    problem = ""
    if left := [atom for atom in atoms if atom.GetIdx() not in covered]:
        more = f" and {len(left) - 6} more" if len(left) > 6 else ""
        problem = f"no group covers {', '.join(map(_name, left[:6]))}{more} in the SMILES {smiles}"
    elif "." in smiles:
        problem = "it is a salt or a complex, not one molecule"
    elif any(atom.GetIsotope() for atom in atoms):
        problem = "the groups are not defined for labelled isotopes"
    return tuple(counts.items()), problem


@lru_cache(maxsize=4096)
def is_cyclic(smiles: str) -> bool:
    return bool(parse(smiles).GetRingInfo().NumRings())


def _name(atom: Any) -> str:
    hydrogens = {0: "", 1: "H"}.get(atom.GetTotalNumHs(), f"H{atom.GetTotalNumHs()}")
    kind = "aromatic " if atom.GetIsAromatic() else "charged " if atom.GetFormalCharge() else ""
    return f"{kind}{atom.GetSymbol()}{hydrogens} (atom {atom.GetIdx() + 1})"
