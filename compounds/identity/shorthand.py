"""The abbreviations of ionic liquids, such as [C4mim][BF4] and [bmim][Tf2N]."""

import re
from functools import cache
from itertools import product

from .names import name_key
from .structure import parse_structure

_TRIFLYL = "S(=O)(=O)C(F)(F)F"
# The first abbreviation of each ion is the one that pages show.
_ANIONS = {
    "F[B-](F)(F)F": ("BF4",),
    "F[P-](F)(F)(F)(F)F": ("PF6",),
    f"[N-]({_TRIFLYL}){_TRIFLYL}": ("NTf2", "Tf2N", "TFSI", "TFSA"),
    "[N-](S(=O)(=O)F)S(=O)(=O)F": ("FSI", "FSA"),
    "[N-](S(=O)(=O)C(F)(F)C(F)(F)F)S(=O)(=O)C(F)(F)C(F)(F)F": ("BETI", "NPf2"),
    f"[O-]{_TRIFLYL}": ("OTf", "TfO", "CF3SO3"),
    "N#C[N-]C#N": ("DCA", "N(CN)2"),
    "N#C[C-](C#N)C#N": ("TCM", "C(CN)3"),
    "N#C[B-](C#N)(C#N)C#N": ("TCB", "B(CN)4"),
    "N#C[S-]": ("SCN",),
    "CC(=O)[O-]": ("OAc", "Ac", "CH3COO"),
    "FC(F)(F)C(=O)[O-]": ("TFA", "CF3COO"),
    "COS(=O)(=O)[O-]": ("MeSO4", "C1SO4", "CH3SO4"),
    "CCOS(=O)(=O)[O-]": ("EtSO4", "C2SO4"),
    "CCCCCCCCOS(=O)(=O)[O-]": ("OcSO4", "C8SO4"),
    "OS(=O)(=O)[O-]": ("HSO4",),
    "CS(=O)(=O)[O-]": ("MeSO3", "OMs", "CH3SO3"),
    "Cc1ccc(cc1)S(=O)(=O)[O-]": ("OTs", "Tos"),
    "COP(=O)([O-])OC": ("DMP",),
    "CCOP(=O)([O-])OCC": ("DEP",),
    "FC(F)(F)C(F)(F)[P-](F)(F)(F)(C(F)(F)C(F)(F)F)C(F)(F)C(F)(F)F": ("FAP", "eFAP"),
    "O=[N+]([O-])[O-]": ("NO3",),
    "[Cl-]": ("Cl",),
    "[Br-]": ("Br",),
    "[I-]": ("I",),
}
# No letter for propyl, pentyl or decyl: authors use "pmim" and "dmim" for different cations.
_CHAIN_LETTERS = {1: "m", 2: "e", 4: "b", 6: "h", 8: "o"}
_CATION_FAMILIES = {
    "n1cc[n+](C)c1": ("C{n}mim", "C{n}C1im", "{letter}mim"),
    "n1cc[n+](C)c1C": ("C{n}mmim", "C{n}C1C1im", "{letter}mmim"),
    "[n+]1ccccc1": ("C{n}py", "{letter}py"),
    "[N+]1(C)CCCC1": ("C{n}mpyr", "C{n}C1pyrr", "{letter}mpyrr"),
    "[N+]1(C)CCCCC1": ("C{n}mpip", "C{n}C1pip"),
}
_OTHER_CATIONS = {
    "CCCCCCCCCCCCCC[P+](CCCCCC)(CCCCCC)CCCCCC": ("P66614", "P6,6,6,14"),
    "CCCC[P+](CCCC)(CCCC)CCCC": ("P4444",),
    "CCCC[N+](CCCC)(CCCC)CCCC": ("N4444",),
    "CCCC[N+](C)(C)C": ("N1114", "N4111"),
    "C[N+](C)(C)CCO": ("Ch", "Chol"),
}
# Further spellings, which are understood but not listed among a compound's names.
_ALKYLS = {
    1: "methyl", 2: "ethyl", 3: "propyl", 4: "butyl", 5: "pentyl", 6: "hexyl", 7: "heptyl", 8: "octyl", 9: "nonyl",
    10: "decyl", 12: "dodecyl", 14: "tetradecyl", 16: "hexadecyl",
}  # fmt: skip
_CATION_SPELLINGS = {
    "n1cc[n+](C)c1": (
        "1-{alkyl}-3-methylimidazolium",
        "1-methyl-3-{alkyl}imidazolium",
        "3-{alkyl}-1-methylimidazolium",
    ),
    "n1cc[n+](C)c1C": ("1-{alkyl}-2,3-dimethylimidazolium",),
    "[n+]1ccccc1": ("1-{alkyl}pyridinium", "N-{alkyl}pyridinium"),
    "[N+]1(C)CCCC1": ("1-{alkyl}-1-methylpyrrolidinium", "N-{alkyl}-N-methylpyrrolidinium", "Pyr1{n}", "C{n}mpyrr"),
    "[N+]1(C)CCCCC1": ("1-{alkyl}-1-methylpiperidinium", "N-{alkyl}-N-methylpiperidinium", "Pip1{n}"),
}
_ANION_SPELLINGS = {
    "BF4": ("tetrafluoroborate",),
    "PF6": ("hexafluorophosphate",),
    "NTf2": (
        "bistriflimide", "bistriflamide", "N(Tf)2", "BTA", "bis(trifluoromethylsulfonyl)imide",
        "bis(trifluoromethylsulfonyl)amide", "bis(trifluoromethanesulfonyl)imide", "bis(trifluoromethanesulfonyl)amide",
        "bis(trifluoromethane)sulfonimide",
    ),
    "FSI": ("bis(fluorosulfonyl)imide", "bis(fluorosulfonyl)amide"),
    "OTf": ("triflate", "trifluoromethanesulfonate", "trifluoromethylsulfonate"),
    "DCA": ("dicyanamide",),
    "TCM": ("tricyanomethanide",),
    "TCB": ("tetracyanoborate",),
    "SCN": ("thiocyanate",),
    "OAc": ("acetate", "AcO", "CH3CO2"),
    "TFA": ("trifluoroacetate",),
    "MeSO4": ("methyl sulfate",),
    "EtSO4": ("ethyl sulfate", "C2H5SO4", "EtOSO3"),
    "HSO4": ("hydrogen sulfate",),
    "MeSO3": ("methanesulfonate", "mesylate"),
    "OTs": ("tosylate",),
    "NO3": ("nitrate",),
    "Cl": ("chloride",),
    "Br": ("bromide",),
    "I": ("iodide",),
}  # fmt: skip


@cache
def _cations() -> dict[str, tuple[str, ...]]:
    cations: dict[str, tuple[str, ...]] = dict(_OTHER_CATIONS)
    for (head, forms), n in product(_CATION_FAMILIES.items(), range(1, 19)):
        letter = _CHAIN_LETTERS.get(n)
        cations["C" * n + head] = tuple(f.format(n=n, letter=letter) for f in forms if letter or "{letter}" not in f)
    return cations


@cache
def _by_key() -> tuple[dict[str, str], dict[str, str]]:
    cations, anions = ({name_key(n): s for s, names in ions.items() for n in names} for ions in (_cations(), _ANIONS))
    for (head, forms), (n, alkyl) in product(_CATION_SPELLINGS.items(), _ALKYLS.items()):
        for form, prefix in product(forms, ("", "n-")):
            cations[name_key(form.format(n=n, alkyl=prefix + alkyl))] = "C" * n + head
    for usual, spellings in _ANION_SPELLINGS.items():
        anions |= {name_key(spelling): anions[name_key(usual)] for spelling in spellings}
    return cations, anions


@cache
def _by_inchikey() -> dict[str, tuple[str, ...]]:
    return {parse_structure(smiles).inchikey: names for smiles, names in (_cations() | _ANIONS).items()}


def shorthand_smiles(text: str) -> str:
    """The SMILES for '[C4mim][BF4]', 'BMIM triflate' or '[emim]+[Cl]-'. Empty if the text is no such name."""
    cations, anions = _by_key()
    key = name_key(text)
    if not re.search(r"[\[\] -]|mim|pyr\d", text.casefold()):  # "CHCl" is a formula, not choline chloride
        return ""
    for cut in range(2, min(len(key), 45)):
        if key[:cut] in cations and key[cut:] in anions:
            return f"{cations[key[:cut]]}.{anions[key[cut:]]}"
    return ""


def abbreviations(inchikey: str) -> tuple[str, ...]:
    """The abbreviations of the ion with this InChIKey, the usual one first."""
    return _by_inchikey().get(inchikey, ())
