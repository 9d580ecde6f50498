"""The units that fluid properties are given in, and the ways in which people spell them.

Pint knows far more, so that "degree celsius" is an angle times a temperature to it, and "gr" a grain. It is therefore
given only the names in this table.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

MAX_FACTORS = 6
MAX_READINGS = 200

_PREFIXES = {
    "T": "tera", "G": "giga", "M": "mega", "k": "kilo", "h": "hecto", "d": "deci", "c": "centi", "m": "milli",
    "u": "micro", "n": "nano", "p": "pico",
}  # fmt: skip
# Pint's name, then the prefixes in use, the symbols, and other names. Names also have a plural.
_UNITS = {
    "kelvin": ("km", "K", ""),
    "degree_Celsius": ("", "degC C", "celsius centigrade"),
    "degree_Fahrenheit": ("", "degF F", "fahrenheit"),
    "degree_Rankine": ("", "degR R", "rankine"),
    "pascal": ("TGMkhmun", "Pa", ""),
    "bar": ("Mkdcmu", "bar bara", ""),
    "standard_atmosphere": ("k", "atm", "atmosphere"),
    "technical_atmosphere": ("", "at", ""),
    "torr": ("m", "Torr", ""),
    "psi": ("k", "psi psia", ""),
    "ksi": ("", "ksi", ""),
    "barye": ("", "Ba", ""),
    "millimeter_Hg": ("", "mmHg", ""),
    "centimeter_Hg": ("", "cmHg", ""),
    "inch_Hg": ("", "inHg", ""),
    "gram": ("Mkmu", "g gm gr", "gramme"),
    "metric_ton": ("", "t", "tonne"),
    "pound": ("", "lb lbm lbs", ""),
    "ounce": ("", "oz", ""),
    "slug": ("", "", ""),
    "mole": ("kmun", "mol", "mol gmol gmole"),
    "kilomole": ("", "", "kgmol kgmole"),
    "pound_mole": ("", "", "lbmol lbmole"),
    "molar": ("mu", "M", ""),
    "meter": ("kdcmun", "m", "metre"),
    "foot": ("", "ft", "feet"),
    "inch": ("", "in", "inches"),
    "yard": ("", "yd", ""),
    "mile": ("", "mi", ""),
    "liter": ("kdcmu", "L l", "litre ltr"),
    "cubic_centimeter": ("", "cc ccm", ""),
    "gallon": ("", "gal", ""),
    "imperial_gallon": ("", "", ""),
    "oil_barrel": ("", "bbl", ""),
    "second": ("mun", "s", "sec"),
    "minute": ("", "min", ""),
    "hour": ("", "h hr", ""),
    "day": ("", "", ""),
    "mile_per_hour": ("", "mph", ""),
    "foot_per_second": ("", "fps", ""),
    "knot": ("", "", ""),
    "joule": ("Mkm", "J", ""),
    "calorie": ("km", "cal cal_th", ""),
    "international_calorie": ("k", "cal_it", ""),
    "british_thermal_unit": ("", "Btu", ""),
    "international_british_thermal_unit": ("", "Btu_it", ""),
    "thermochemical_british_thermal_unit": ("", "Btu_th", ""),
    "erg": ("", "", ""),
    "watt_hour": ("k", "Wh", ""),
    "watt": ("kmu", "W", ""),
    "newton": ("Mkmu", "N", ""),
    "dyne": ("", "dyn", ""),
    "force_kilogram": ("", "kgf kp", "kilogram_force"),
    "force_gram": ("", "gf", "gram_force"),
    "force_pound": ("", "lbf", "pound_force"),
    "poise": ("kdcmu", "P", ""),
    "reyn": ("u", "reyn", ""),
    "stokes": ("cm", "St", "stoke"),
    "siemens": ("dmunp", "S mho", ""),
    "ohm": ("Mk", "Ω", ""),
    "percent": ("", "%", ""),
    "permille": ("", "‰", ""),
    "ppm": ("", "ppm", ""),
}
# In another case these are other things: m is no molarity, and T no tonne.
_ONLY_AS_WRITTEN = {"M", "mM", "uM", "P", "t", "at", "Ba", "kp", "kP", "Mbar", "mK", "kK"}

_DEGREES = r"(?:°|\u030a|deg(?:ree)?s?\.?|\b(?-i:o(?=[CFKR]\b)))[ _]*"
_PHRASES = [
    (rf"{_DEGREES}(?:c|celsius|centigrade)\b", "degC"),
    (rf"{_DEGREES}(?:f|fahrenheit)\b", "degF"),
    (rf"{_DEGREES}(?:r|rankine)\b", "degR"),
    (rf"{_DEGREES}(?:k|kelvin)\b", "K"),
    (r"(?<=[a-z2])[ ,_]*(?:\(abs(?:olute)?\.?\)|abs(?:olute)?\.?|\(a\)| a)$", ""),
    (r"^(atm|[km]pa)a$", r"\1"),
    (r"^(?:pounds?[ _](?:force[ _])?per[ _]square[ _]inch|lbs?/in\^?2)$", "psi"),
    (r"^kg/cm\^?2$", "kgf/cm2"),
    (r"\b(?:mm|millimet(?:er|re)s?)[ ._]*(?:of )?(?:hg|mercury)\b", "mmHg"),
    (r"\b(?:in|inch|inches)[ ._]*(?:of )?(?:hg|mercury)\b", "inHg"),
    (r"\bcm[ _]hg\b", "cmHg"),
    (r"\b(k?g|lb)(?:-|(?<=lb)[ _])(mole?)\b", r"\1\2"),
    (r"\blb_([mf])\b", r"lb\1"),
    (r"\b(?:micro|mu)(?=pa(?!scal))", "u"),
    (r"(?:^|[ _])per[ _]", "/"),
    (r"\b(?:cubic|cu\.?)[ _]([a-z]+)", r"\g<1>3"),
    (r"\b(?:square|sq\.?)[ _]([a-z]+)", r"\g<1>2"),
    (r" cubed\b", "3"),
    (r" squared\b", "2"),
    (r"\^ ?[({]([-+]?\d)[)}]", r"^\1"),
]
_POWER = r"(?: ?\^ ?([-+]?[1-9])| ?(-[1-9])|([1-9]))?(?!\d)"
_TOKEN = re.compile(rf"([A-Za-zΩ_]++|[%‰)]){_POWER}|[/(]|[ *·⋅•∙×.]|-(?=[A-Za-z])")


class Factor(NamedTuple):
    name: str
    power: int


class Reading(NamedTuple):
    """One thing that the text could mean."""

    liberties: int  # how far it is from the text as written
    factors: tuple[Factor, ...]  # with Pint's names


def _index() -> tuple[dict[str, str], dict[str, list[str]]]:
    """Pint's name for each spelling, and the spellings that are equal in lower case."""
    exact = {}
    for unit, (prefixes, symbols, names) in _UNITS.items():
        for letter, prefix in [("", ""), *((letter, _PREFIXES[letter]) for letter in prefixes)]:
            for symbol in symbols.split():
                exact[letter + symbol] = exact[prefix + symbol] = prefix + unit
            for name in (unit, *names.split()):
                exact[prefix + name] = exact[f"{prefix}{name}s"] = prefix + unit
    exact |= {"kmole": "kilomole", "mmole": "millimole", "msec": "millisecond", "cps": "centipoise"}
    folded = defaultdict(list)
    for spelling in exact:
        if spelling not in _ONLY_AS_WRITTEN:
            folded[spelling.lower()].append(spelling)
    return exact, dict(folded)


_EXACT, _FOLDED = _index()


def normalized(text: str) -> str:
    """With plain characters, and one word for each unit."""
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("−–‐⁄∕μ[]", "---//u()")).replace("**", "^")
    text = " ".join(text.split())
    for phrase, replacement in _PHRASES:
        text = re.sub(phrase, replacement, text, flags=re.I)
    return text.strip()


def readings(text: str) -> list[Reading]:
    """All that normalized text could mean, the most literal first. The quantity then decides."""
    if re.search(r"\bgr/(?:ft|gal|in|lb)", text):  # beside these, gr does mean grains
        return []
    found = []
    for slash_takes_all in (False, True):
        words = _words(text.removeprefix("1") if re.match(r"1 ?/", text) else text, slash_takes_all)
        if not 0 < len(words) <= MAX_FACTORS:
            return []
        for choice in islice(product(*map(_word_readings, words)), MAX_READINGS):
            factors = tuple(factor for part in choice for factor in part.factors)
            if len(factors) <= MAX_FACTORS:
                found.append(Reading(slash_takes_all + sum(part.liberties for part in choice), factors))
    return sorted(found)


class _Word(NamedTuple):
    text: str
    power: int  # as written after it
    outer_power: int  # from slashes and brackets


def _words(text: str, slash_takes_all: bool) -> list[_Word]:
    """Empty unless the text is a product of words. In J/mol K, the slash takes all that follows it."""
    groups: list[list[_Word]] = [[]]
    signs = [1]
    position, expects_word = 0, True
    while position < len(text):
        token = _TOKEN.match(text, position)
        if not token:
            return []
        position = token.end()
        if token[0] == "/":
            signs[-1], expects_word = -1, True
        elif token[0] == "(":
            groups.append([])
            signs.append(1)
            expects_word = True
        elif token[1]:
            power = int(token[2] or token[3] or token[4] or 1)
            if token[1] != ")":
                groups[-1].append(_Word(token[1], power, signs[-1]))
            elif len(groups) == 1 or expects_word:
                return []
            else:
                signs.pop()
                inner = groups.pop()
                groups[-1] += [word._replace(outer_power=word.outer_power * power * signs[-1]) for word in inner]
            expects_word = False
            if not slash_takes_all:
                signs[-1] = 1
    return [] if len(groups) > 1 or expects_word else groups[0]


def _word_readings(word: _Word) -> list[Reading]:
    """A word may be units run together, as in mPas. Its power then belongs to the last, as in kgm-3."""
    found = []
    for pieces in _cuts(word.text):
        if word.text in _EXACT and not all(piece in _EXACT for piece in pieces):
            continue  # kg and kmol are units as they stand, and never kelvins times grams or moles
        powers = [word.outer_power] * (len(pieces) - 1) + [word.outer_power * word.power]
        for choice in product(*map(_meanings, pieces)):
            liberties = 2 * (len(pieces) - 1) + sum(cost for cost, _ in choice)
            factors = tuple(Factor(name, power) for (_, name), power in zip(choice, powers, strict=True))
            found.append(Reading(liberties, factors))
    return sorted(found)


def _cuts(word: str) -> Iterator[tuple[str, ...]]:
    yield (word,)
    if len(word) <= 8:
        for cut in range(1, len(word)):
            yield word[:cut], word[cut:]


def _meanings(piece: str) -> list[tuple[int, str]]:
    """Pint's names for a spelling, each with the liberty that is taken with its case."""
    found = [(0, _EXACT[piece])] if piece in _EXACT else []
    one_case = piece in (piece.lower(), piece.upper())
    for spelling in _FOLDED.get(piece.lower(), []):
        # In mixed case the first letter is deliberate, and tells mega from milli.
        keeps_prefix = not one_case and spelling[0] == piece[0]
        if spelling != piece:
            found.append((1 if keeps_prefix else 2, _EXACT[spelling]))
    return found
