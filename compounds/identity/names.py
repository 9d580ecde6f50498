"""The forms in which names, CAS numbers and formulas are compared."""

import re
import unicodedata
from functools import lru_cache

INCHIKEY = re.compile(r"[A-Z]{14}-[A-Z]{10}-[A-Z]")
CAS = re.compile(r"(\d{2,7})-(\d{2})-(\d)")
_GREEK = {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ω": "omega"}
_SPELLINGS = {"sulph": "sulf", "(+/-)": "rac", "(.+-.)": "rac", "(±)": "rac", "(+)": "plus", "(-)": "minus", **_GREEK}
# hexan-1-amine is 1-hexanamine, and 2-methylpropan-2-ol is 2-methyl-2-propanol.
_INNER_LOCANT = re.compile(
    r"((?:cyclo)?(?:meth|eth|prop|but|pent|hex|hept|oct|non|undec|dodec|dec)(?:ane?|a)?)"
    r"-(\d+(?:,\d+)*)-((?:di|tri)?(?:ol|amine|one|ene|yne|thiol))$"
)
_ISOMER_PREFIX = re.compile(r"(?:\d+'*(?:,\d+'*)*|cis|trans|sec|tert|ortho|meta|para|[omp]|\([ezrs]\))-")
_ATOM = re.compile(r"([A-Z][a-z]?)(\d{1,6}(?:\.\d+)?)?")
_FORMULA = re.compile(r"(?:[A-Z][a-z]?\d{0,3}|\((?:[A-Z][a-z]?\d{0,3})+\)\d{0,3})+")


def tidy(text: str) -> str:
    """Plain spaces, hyphens and digits in place of the typographic ones that come with a pasted name."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    text = re.sub("[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", text))
    return " ".join("".join(c for c in text if c.isprintable() or c.isspace()).split())


def _lowered(name: str) -> str:
    text = tidy(name).casefold()
    for old, new in _SPELLINGS.items():
        text = text.replace(old, new)
    return _INNER_LOCANT.sub(r"\2-\1\3", text) if "-" in text and text.endswith(("ol", "ne")) else text


def _squeezed(text: str) -> str:
    return re.sub(r"[^\w,']|_", "", text)


def name_key(name: str) -> str:
    """Equal for spellings of one name, whatever their case, spaces, hyphens and brackets."""
    return _squeezed(_lowered(name))


def isomer_stem(name: str) -> str:
    """The key without the prefixes that tell isomers apart: 'xylene' for o-xylene. Empty if it has none."""
    text = _lowered(name)
    start = 0
    while match := _ISOMER_PREFIX.match(text, start):
        start = match.end()
    return _squeezed(text[start:]) if start else ""


def valid_cas(text: str) -> bool:
    """Whether the text has the form of a CAS number, and the right check digit."""
    match = CAS.fullmatch(text)
    if not match:
        return False
    digits = reversed(match[1] + match[2])
    return sum(place * int(digit) for place, digit in enumerate(digits, 1)) % 10 == int(match[3])


@lru_cache(maxsize=4096)
def atoms_of(formula: str) -> tuple[tuple[str, float], ...]:
    """The count of each element in a formula without brackets, in any order. Empty if the text is none."""
    parts = _ATOM.findall(formula)
    if sum(len(symbol) + len(count) for symbol, count in parts) != len(formula):
        return ()
    counts: dict[str, float] = {}
    for symbol, count in parts:
        counts[symbol] = counts.get(symbol, 0) + float(count or 1)
    return tuple(sorted(counts.items()))


def readable(name: str) -> str:
    """ThermoML writes Greek letters between dots."""
    letters = {word: letter for letter, word in _GREEK.items()} | {"+-": "±"}
    return re.sub(r"\.(alpha|beta|gamma|delta|epsilon|\+-)\.", lambda match: letters[match[1]], name)


def hill_formula(text: str) -> str:
    """C2H6O for C2H5OH. Empty if the text is no formula."""
    if len(text) > 60 or not _FORMULA.fullmatch(text):
        return ""
    from chemicals.elements import atoms_to_Hill, nested_formula_parser  # slow to import

    try:
        return atoms_to_Hill(nested_formula_parser(text))
    except ValueError:
        return ""
