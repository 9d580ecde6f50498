"""What the header of a column says."""

import html
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from compounds.importers.uncertainty import STANDARD, UNSTATED, Convention, expanded
from compounds.properties import PRESSURE, TEMPERATURE
from compounds.units import Unit

from .header_units import header_unit, scaled, unwrap
from .names import Name, named
from .numbers import BadCell, normal, own_mark, parse
from .vocabulary import IDENTIFIERS, MEANINGS, NAMES, NOT_STORED, SHARES, TEXTS, VAPOR_SHARE, key

_TEN = r"(?:10\s*(?:\^|\*\*)\s*[({]?([-+]?\d{1,2})[)}]?|10(-\d{1,2}|[1-9](?!\d))|1[eE]([-+]?\d{1,2})|1(0+)(?!\d))"
_POWER_BEFORE = re.compile(rf"\(?{_TEN}\s*[×*·⋅.]?\s*(?:x (?=\S))?")
_POWER_AFTER = re.compile(rf"(?:[×*·⋅.]|(?<=\S)\s*x)\s*{_TEN}\s*$")
PHASE_WORD = re.compile(r"(?i)(sat(?:urated|d?\.?) )?(?:(liquid|liq\.?)|vapou?r|vap\.?|gas)(?: phase)?")
_PHASE_AFTER = re.compile(rf"(?i)(.+?)(?: ?=> ?|,? | ?[(\[])({PHASE_WORD.pattern[4:]})[)\]]?")
_PHASE_IN_UNIT = re.compile(r"(?i)(?<=[(\[])(?:(l|liq|liquid)|v|g|vap|vapou?r|gas), ?")
# The uncertainty in a header such as ρ ± u(ρ), whose cells hold both numbers.
_WITH_SPREAD = re.compile(r"(?<=\S) ?(?:±|\+/-) ?(SD|[uUσδΔs]c?)(?:\([^()/]{1,5}\)|_?[^\W\d_]{0,3})(?= ?[)/(\[,]|$)")
_OF_FIRST = re.compile(r"(?i)(?:[xyw]|.+frac(?:tion)?)(?: ?\(1\)|[_ ]1)")  # the 1 is the compound, not the unit
_CALCULATED = re.compile(r"calc|pred|(?<![a-z])(?:fit(?:ted)?|lit(?:erature)?|model|ref|corr)(?![a-z])", re.I)
_SPREAD = (
    r"(?:(?:rel(?:ative|\.)?|combined|expanded|standard|std\.?|abs(?:olute|\.)?)[ _]*)*"
    r"(?:uncertaint(?:y|ies)|uncert\.?|unc\.?|error|err\.?"
    r"|(?:standard|std\.?)[ _]*dev(?:iation|\.)?|stdev|std|sd)(?![^\W\d_])|±|\+/?-"
)
_LEVEL = re.compile(r"[,(\[]?\s*(?:(\d\d(?:\.\d+)?) ?%|k ?= ?(\d(?:\.\d+)?))\s*[)\]]?")
_NUMBER = r"[-+]?\d+(?:[.,]\d+)*(?:[eE][-+]?\d+)?"
_UNIT = r"(?:°\s?|deg ?)?[^\W\d_]+|%"
_STATED = re.compile(
    rf"(?<![\w(])(?P<name>[^\W\d]\w{{0,15}}(?:\([^()=]{{1,80}}\))?)\s*(?:/\s*(?P<over>{_UNIT})|[(\[](?P<within>{_UNIT})[)\]])?"
    rf"\s*[=:]\s*(?P<number>{_NUMBER})(?:\s*(?P<unit>{_UNIT})(?![\w/·]))?"
    rf"|(?:(?:\bat|\band|\bbei|@)\s*|^|(?<=[(\[,]) ?)(?P<bare>{_NUMBER})\s*(?P<its_unit>{_UNIT})(?![\w/·^-])"
)


class Condition(NamedTuple):
    """A state that words give: T = 303.15 K."""

    meaning: str
    value: float  # SI
    component: str = ""


@dataclass(frozen=True)
class Header:
    text: str
    meanings: tuple[str, ...] = ()  # narrowed to one where the unit fits
    unit: Unit | None = None
    unit_text: str = ""
    power: int = 0  # the header multiplies the quantity by this power of ten
    component: str = ""  # its number or name
    phase: str = ""
    role: str = ""  # of a column of text
    conditions: tuple[Condition, ...] = ()
    convention: Convention | None = None  # makes it an uncertainty, of `meanings` or else of the column before
    relative: bool = False
    left_out: str = ""  # why it is not read
    saturated: bool = False
    serves: str = ""  # the one property that a state belongs to, as in "Density Temperature"
    is_nominal: bool = False  # a state that was set, or is the room's: used only if there is no other
    needs_partner: bool = False  # its symbol means this only beside a column of the other phase
    inline: Convention | None = None  # of the uncertainties after ± in its cells

    @property
    def meaning(self) -> str:
        return self.meanings[0] if self.meanings and not self.convention else ""

    @property
    def is_named(self) -> bool:
        return bool(self.meanings or self.role or self.convention)


def tidy(text: str) -> str:
    """Without markup, and without the sign that makes the line a comment."""
    text = re.sub(r"&#?\w+;", lambda match: html.unescape(match[0]), text[:2000]).replace("∆", "Δ")
    text = re.sub(r"(?i)<br ?/?>", " ", text)
    text = re.sub(r"(?i)<sup>(.*?)</sup>", lambda match: match[1] if match[1] == "*" else f"^{match[1]}", text)
    plain = " ".join(re.sub(r"(?i)</?(?:sub|i|em|b)>|[$\\]", "", normal(text.replace("ᴱ", "E"))).split())
    return plain.lstrip("#%! ").strip("\"' ") or text.strip()


def find_conditions(text: str) -> tuple[tuple[Condition, ...], str]:
    """The states in some text, and the text without them."""
    found = []

    def take(match: re.Match) -> str:
        digits, unit = (
            match["number"] or match["bare"],
            match["over"] or match["within"] or match["unit"] or match["its_unit"],
        )
        if match["bare"]:
            names: tuple[str, ...] = ("temperature", "pressure")
            component = ""
        else:
            names, component = named(match["name"])[:2]
        for name in names:
            chosen = (
                header_unit(MEANINGS[name], unit or "") if name in ("temperature", "pressure", *SHARES[:2]) else None
            )
            if chosen:
                try:
                    value = parse(digits, "." if "." in digits or own_mark(digits) != "?" else "").value
                except BadCell:
                    break
                found.append(Condition(name, float(f"{chosen.to_si(value):.12g}"), component))
                return " "
        return match[0]

    rest = _STATED.sub(take, text)
    return tuple(found), re.sub(r"\(\s*,?\s*\)|\[\s*\]|\s(?:at|@)\s*(?=$|[(\[/,])", "", rest).strip(
        " ,;"
    ) if found else text


def _power(match: re.Match) -> int:
    return len(match[4]) if match[4] else int(match[1] or match[2] or match[3])


def _quantity(text: str) -> Header:
    """Try every cut into a name and a unit, and prefer the one in which both make sense."""
    power = 0
    if match := _POWER_BEFORE.match(text):
        power, rest = _power(match), text[match.end() :]
        text = rest.replace(")", "", 1) if match[0].startswith("(") else rest
    elif match := re.fullmatch(r"\(([^()]+)\)(\s*[/\[(].*)", text):
        text = match[1] + match[2]
    partial = None
    cuts = [match.start() for match in re.finditer(r"[/(\[{,_ %°]", text)][::-1][:40]
    for cut in [*cuts, len(text)]:
        if _OF_FIRST.fullmatch(text) and cut < len(text):
            continue
        name, unit_text, shift = text[:cut].strip(), re.sub(r"^in\b", "", unwrap(text[cut:])).strip(), power
        if match := _POWER_AFTER.search(name):
            name, shift = name[: match.start()], power + _power(match)
        found = named(name) if name else Name()
        meanings, component = found.meanings, found.component
        if (
            component
            and meanings[0] not in (*SHARES, VAPOR_SHARE)
            and cut == len(text)
            and re.search(r"[(\[,]", component)
        ):
            partial = partial or Header("", meanings)
            continue
        header = Header("", unit_text=unit_text, power=shift, **found._asdict())
        for meaning in meanings:
            # In "w (m/s)" or "x (%)" the brackets hold a unit, not a compound.
            if (unit := header_unit(MEANINGS[meaning], unit_text)) and not _is_unit(name, component):
                return replace(header, meanings=(meaning,), unit=scaled(unit, -shift))
        bracketed = re.match(r"\s*(?:[/(\[{,]|in\b|$)", text[cut:])
        if (
            meanings
            and bracketed
            and not _is_unit(name, component)
            and not (component and not unit_text and len(name) > 60)
        ):
            partial = partial or header
    return partial or Header("")


def _is_unit(name: str, component: str) -> bool:
    symbol = re.match(r"[^\W\d_]*", name)
    meanings = NAMES.get(key(symbol[0]), []) if symbol and component and component != "1" else []
    return any(header_unit(MEANINGS[meaning], component) for meaning in meanings)


def _uncertainty(text: str) -> Header | None:
    level, coverage = None, None
    if (match := _LEVEL.search(text)) and not re.match(r"10+\b", text):
        level, coverage = (float(number) if number else None for number in match.groups())
        text = f"{text[: match.start()]} {text[match.end() :]}".strip()
    power = 0
    if match := _POWER_BEFORE.match(text):
        power, text = _power(match), text[match.end() :]
    symbolic = re.fullmatch(r"([uUσs]_?[cCrR]?(?:,? ?[rR](?:el)?)?)\s*[(\[]([^()\[\]/]+)[)\]](.*)", text)
    symbolic = symbolic or re.fullmatch(r"([uUσ](?:_?r)?)_([^\s/(\[]+)(.*)|([uUσ])([ρηκα])(.*)", text)
    word, subject, rest = [part for part in symbolic.groups() if part is not None] if symbolic else ("", "", "")
    if not (symbolic and named(subject).meanings and not header_unit(MEANINGS["speed_of_sound"], subject)):
        if match := re.fullmatch(rf"({_SPREAD})[ _]*(?:of |in )?(.*)", text, re.I):
            word, subject, rest = match[1], match[2], ""
        elif match := re.fullmatch(rf"(.+?)(?:[ _,]+|(?=[±+]))({_SPREAD})(.*)", text, re.I):
            subject, word, rest = match.groups()
        elif match := re.fullmatch(r"(U_?[cr]?|u_?[cr])(\s*[/(\[].*|)", text):
            word, subject, rest = match[1], "", match[2]
        else:
            return None
    about = _quantity(subject)
    # Without a unit, w could mean a speed of sound or a mass fraction.
    if not about.unit_text:
        about = replace(about, meanings=named(subject).meanings or about.meanings)
    unit_text = unwrap(rest) or (about.unit_text if about.meanings else unwrap(subject))
    standard = re.search(r"(?i:standard|std|sd)|^[uσs](?![a-z]{2})", word)
    stated = level or coverage or re.search(r"(?i:expanded)|^U(?![A-Za-z]{2})", word)
    convention = (
        expanded(level, coverage) if level or coverage else STANDARD if standard else expanded() if stated else UNSTATED
    )
    relative = unit_text == "%" or bool(re.search(r"(?i)rel|^[uσs]_?c?,? ?r$", word))
    return Header(
        "",
        about.meanings,
        None,
        unit_text,
        power or about.power,
        about.component,
        about.phase,
        convention=convention,
        relative=relative,
    )


@lru_cache(maxsize=4096)
def parse_header(original: str) -> Header:
    text = tidy(original)
    if not text or len(text) > 400:
        return Header(original)
    if text.lower() in ("ignore", "-"):
        return Header(original, left_out="It is marked to be ignored.")
    indexed = re.fullmatch(r"(.*?)(\d{0,2})", key(text))
    assert indexed
    if (role := TEXTS.get(indexed[1], "")) and (not indexed[2] or role in IDENTIFIERS):
        return Header(original, role=role, component=indexed[2])
    conditions, text = find_conditions(text)
    header = _with_phase(text)
    if header.convention and not header.unit_text and original.lstrip().startswith("%"):
        header = replace(header, unit_text="%", relative=True)
    if header.meaning == "mole_fraction" and header.phase == "vapor":
        header = replace(header, meanings=(VAPOR_SHARE,))
    if reason := _why_left_out(text, header):
        header = Header("", left_out=reason)
    return replace(header, text=original, conditions=conditions)


def _with_phase(text: str) -> Header:
    """A phase may also stand in the brackets of the unit, or after them."""
    if match := _PHASE_IN_UNIT.search(text):
        header = _of_numbers(text[: match.start()] + text[match.end() :])
        # The WebBook writes l and v in its saturation tables, and only there.
        return replace(header, phase="liquid" if match[1] else "vapor", saturated=match[0] in ("l, ", "v, "))
    header = _of_numbers(text)
    if not header.unit and (match := _PHASE_AFTER.fullmatch(text)):
        rest = _of_numbers(match[1])
        if rest.unit or rest.convention:
            return replace(rest, phase="liquid" if match[4] else "vapor", saturated=rest.saturated or bool(match[3]))
    return header


def _of_numbers(text: str) -> Header:
    if (spread := _WITH_SPREAD.search(text)) and (both := _quantity(_WITH_SPREAD.sub("", text))).meanings:
        conventions = {"U": expanded(), "δ": UNSTATED, "Δ": UNSTATED}
        return replace(both, inline=conventions.get(spread[1][0], STANDARD))
    header = _quantity(text)
    if header.unit and header.meaning in ("speed_of_sound", "excess_internal_energy", "surface_tension"):
        return header
    is_entropy = header.unit and header.meaning.endswith("entropy")  # s is also a standard deviation
    return header if is_entropy else _uncertainty(text) or header


def _why_left_out(text: str, header: Header) -> str:
    starred = re.search(r"[^\W\d]\*\s*(?:,|/|\(|$)", text) and len(text.partition("*")[0]) > 6
    if starred and header.is_named:
        return "A star marks its values as a difference or a ratio."
    if re.search(r"\(l ?\+ ?v\b", text):
        return "It is the sum of a liquid and a vapour."
    if header.meaning in SHARES and header.phase == "vapor":
        return "It is the composition of the vapour."
    if header.meanings and not header.convention and re.match(r"-[^\W\d_]", text):
        return "Its header changes the sign of the quantity."
    if re.fullmatch(r"(?i)\d+\W*(?:cal|calc\w*|pred\w*|lit|fit|model|NRTL|UNI\w+|Wilson)\W*", header.component) or (
        not header.unit and not header.convention and _CALCULATED.search(text)
    ):
        return "Its values are calculated or taken from elsewhere."
    name = PHASE_WORD.sub("", re.split(r"[/(\[,]", text)[0])
    return "The catalogue has no such property." if not header.unit and key(name) in NOT_STORED else ""


@lru_cache(maxsize=1024)
def meanings_of_unit(text: str) -> tuple[str, ...]:
    """What a unit that stands alone can measure, among the commonest quantities."""
    text = unwrap(tidy(text))
    usual = (
        "temperature", "pressure", "mass_density", "molar_density", "speed_of_sound", "viscosity", "molality",
        "isobaric_heat_capacity", "specific_isobaric_heat_capacity", "molar_volume", "specific_volume",
        "excess_enthalpy", "binary_diffusion", "isothermal_compressibility", "isobaric_expansivity", "surface_tension",
        "thermal_conductivity", "electrical_conductivity", "mole_fraction", "mass_fraction",
    )  # fmt: skip
    return tuple(name for name in usual if header_unit(MEANINGS[name], text)) if 0 < len(text) <= 40 else ()


def state_of_unit(text: str) -> str:
    """ "temperature" or "pressure", if a header that is not understood ends in a unit of one."""
    match = re.search(r"[/(\[,]\s*([^/(\[,]+?)\s*[)\]]?$", tidy(text))
    return next((q.name for q in (TEMPERATURE, PRESSURE) if match and header_unit(q, match[1])), "")
