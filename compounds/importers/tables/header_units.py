"""Units as they stand in headers: in brackets, with a power of ten, with underscores, or in the wrong case."""

import re
from collections.abc import Iterator
from functools import lru_cache

from compounds.properties import Property
from compounds.units import Unit, UnitError, unit_of

_POWER = re.compile(
    r"[×x*·]?\s*(?:10\s*(?:\^|\*\*)\s*[({]?([-+]?\d{1,2})[)}]?|10(-\d{1,2})|1[eE]([-+]?\d{1,2}))\s*[×*·⋅.]?\s*"
)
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
    """A header is read more freely than a request, because the values below it are checked for slips."""
    text = re.sub(r"\s*/\s*", "/", re.sub(r"[•∙×]|(?<!\*)\*(?!\*)", " ", text))
    # "mpa" or "MPA" could mean mega or milli. It is read as MPa only for the quantities that nobody gives in mPa.
    if quantity.name in ("pressure", "internal_pressure") and text != "mPa":
        text = re.sub(r"(?i)^mpa$", "MPa", text)
    if "viscosity" in quantity.name:
        text = re.sub(r"(?i)^mpa", "mPa", text)
    yield text.replace("_", " ")
    if text.isupper():
        yield text.lower().replace("_", " ")
    if re.fullmatch(r"[^\s/]+(?:[_ ][^\s/]+)+", text):  # kg_m3, J_mol_K
        yield re.sub(r"[_ ]", "/", text)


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
