"""Units as they stand in headers: in brackets, with a power of ten, with underscores, or in the wrong case."""

import re
from collections.abc import Iterator
from functools import lru_cache

from compounds.properties import PRESSURE, Property
from compounds.units import Unit, UnitError, unit_of

_POWER = re.compile(
    r"[×x*·]?\s*(?:10\s*(?:\^|\*\*)\s*[({]?([-+]?\d{1,2})[)}]?|10(-\d{1,2})|1[eE]([-+]?\d{1,2}))\s*[×*·⋅.]?\s*"
)
_CASED = "K Pa kPa hPa MPa GPa TPa J kJ N mN W mW S mS L mL cP cSt St mmHg Torr μPa uPa degC degF Btu"
_PROPER_CASE = {name.lower(): name for name in _CASED.split()}
_ALIASES = {
    "psia": "psi", "bara": "bar", "torr": "torr", "Torr": "torr", "mm Hg": "mmHg", "oC": "degC", "°K": "K", "degK": "K",
    "deg K": "K", "kelvin": "K", "Celsius": "degC", "gm": "g", "cc": "cm3", "sec": "s", "Pas": "Pa s", "mPas": "mPa s",
    "μPas": "uPa s", "uPas": "uPa s", "microPa": "uPa", "muPa": "uPa", "molK": "mol K", "kgK": "kg K", "gK": "g K",
    "kgm": "kg m", "gcm": "g cm", "per": "/", "mole": "mol",
}  # fmt: skip
_ALIAS = re.compile(rf"(?<![^\W\d])(?:{'|'.join(sorted(_ALIASES, key=len, reverse=True))})(?![^\W\d])")
_FRACTIONS = {"": 1.0, "-": 1.0, "1": 1.0, "%": 0.01, "ppm": 1e-6}
_OF_FRACTION = {
    "mole": r"mol(?:e|ar)?\.? ?(?:fraction|frac\.?|/ ?mol|mol\^?-1)?",
    "mass": r"(?:mass|wt|weight)\.? ?(?:fraction|frac\.?)?|k?g ?/ ?k?g|w/w",
}


def unwrap(text: str) -> str:
    """Without the punctuation and the brackets around it."""
    while True:
        text = text.strip(" /,:;_")
        if len(text) < 2 or text[0] + text[-1] not in ("()", "[]", "{}") or _closes_early(text):
            return text
        text = text[1:-1]


def _closes_early(text: str) -> bool:
    depth = 0
    for character in text[:-1]:
        depth += (character in "([{") - (character in ")]}")
        if not depth:
            return True
    return False


def _spellings(text: str, quantity: Property) -> Iterator[str]:
    text = _ALIAS.sub(lambda match: _ALIASES[match[0]], re.sub(r"\^\s*[({]([-+]?\d)[)}]", r"^\1", text))
    text = re.sub(r"\s*/\s*", "/", re.sub(r"[•∙×]|(?<!\*)\*(?!\*)", " ", text)).translate(str.maketrans("[]{}", "()()"))
    text = re.sub(r"(?<=\d)(?=[A-Za-z])", " ", text)
    one_case = text in (text.lower(), text.upper())
    recased = re.sub(r"[^\W\d_]+", lambda match: _PROPER_CASE.get(match[0].lower(), match[0].lower()), text)
    if "viscosity" in quantity.name:
        recased = recased.replace("MPa", "mPa")
    # "mpa" or "MPA" could mean mega or milli. It is read as MPa only for the quantities that nobody gives in mPa.
    if quantity.unit == "Pa" and text.lower() == "mpa" and text not in ("MPa", "mPa"):
        if quantity.name in ("pressure", "internal_pressure"):
            yield "MPa"
        return
    seconds = re.sub(r"\bS\b", "s", recased)
    if quantity is PRESSURE and text == "mPa":
        variants = [text]
    elif one_case:
        variants = [recased, seconds, text]
    else:
        variants = [text, recased, seconds]
    for variant in variants:
        spaced = variant.replace("_", " ")
        yield spaced
        yield re.sub(r"/([^/()]+)$", r"/(\1)", spaced)  # J/mol K
        if re.fullmatch(r"[^\s/]+(?:[_ ][^\s/]+)+", variant):  # kg_m3, J_mol_K
            yield spaced.replace(" ", "/")


@lru_cache(maxsize=4096)
def header_unit(quantity: Property, text: str) -> Unit | None:
    """The unit that the text gives for this quantity, or None if it gives none."""
    text, power = unwrap(text), 0
    if match := _POWER.match(text):
        text, power = unwrap(text[match.end() :]), int(match[1] or match[2] or match[3])
    unit = _fraction(quantity, text) if quantity.unit in ("1", "mol/mol") else _dimensional(quantity, text)
    return unit and scaled(unit, power)


def scaled(unit: Unit, power: int) -> Unit:
    return Unit(f"1e{power} {unit.name}", float(f"{unit.scale * 10.0**power:.15g}"), unit.offset) if power else unit


def _fraction(quantity: Property, text: str) -> Unit | None:
    kind = "mass" if quantity.name == "mass_fraction" else "mole"
    rest = re.sub(_OF_FRACTION[kind], "", text.lower(), count=1).strip(" -.")
    if rest not in _FRACTIONS:
        return None
    return Unit(rest if _FRACTIONS[rest] != 1 else quantity.unit, _FRACTIONS[rest])


def _dimensional(quantity: Property, text: str) -> Unit | None:
    if not 0 < len(text) <= 40:
        return None
    for spelling in dict.fromkeys(_spellings(text, quantity)):
        try:
            unit = unit_of(quantity, spelling)
        except UnitError:
            continue
        return Unit(unit.name, float(f"{unit.scale:.15g}"), unit.offset)
    return None
