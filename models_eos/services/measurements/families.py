"""The chemical family of a compound or a mixture, for the accuracy page."""

from collections.abc import Sequence
from functools import lru_cache

from compounds.identity.groups import count_matches

# A compound belongs to the first family whose pattern it has.
_PATTERNS = {
    "sulfur-phosphorus-silicon": ("Sulphur, phosphorus and silicon compounds", "[#14,#15,#16]"),
    "halogenated": ("Halogenated compounds", "[F,Cl,Br,I]"),
    "acids": ("Carboxylic acids", "[CX3](=O)[OH]"),
    "other-nitrogen": ("Amides, nitriles and other nitrogen compounds", "[n,$(N=*),$(N#*),$(NC=O)]"),
    "amines": ("Amines", "N"),
    "alcohols": ("Alcohols and phenols", "[OH]"),
    "esters": ("Esters and carbonates", "[CX3](=O)[OX2]"),
    "carbonyls": ("Ketones and aldehydes", "[#6]=O"),
    "ethers": ("Ethers", "[#8]"),
    "other-organic": ("Other organic compounds", "[!#6;!#1]"),
    "unsaturated": ("Aromatic and unsaturated hydrocarbons", "[#6;!X4]"),
    "alkanes": ("Alkanes and cycloalkanes", "C"),
}
FAMILIES = {name: label for name, (label, _) in reversed(_PATTERNS.items())} | {
    "inorganic": "Water and inorganic fluids",
    "imidazolium": "Imidazolium ionic liquids",
    "other-ionic": "Other ionic liquids",
    "ionic-mixtures": "Mixtures with an ionic liquid",
    "aqueous-mixtures": "Other mixtures with water",
    "other-mixtures": "Other mixtures",
}
CARBON_OXIDES = ("O=C=O", "[C-]#[O+]")


def family_of(smiles: Sequence[str]) -> str:
    found = [_family(text) for text in smiles]
    if len(found) == 1:
        return found[0]
    if {"imidazolium", "other-ionic"} & set(found):
        return "ionic-mixtures"
    return "aqueous-mixtures" if "O" in smiles else "other-mixtures"


@lru_cache(maxsize=8192)
def _family(smiles: str) -> str:
    if smiles in CARBON_OXIDES or not count_matches(smiles, "[#6]"):
        return "inorganic"
    if "." in smiles:
        return "imidazolium" if count_matches(smiles, "[nX3]1ccnc1") else "other-ionic"
    return next(name for name, (_, smarts) in _PATTERNS.items() if count_matches(smiles, smarts))
