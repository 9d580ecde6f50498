"""What the name in a header stands for, apart from its unit."""

import re
from typing import NamedTuple

from .header_units import unwrap
from .vocabulary import NAMES, SHARES, STATES, VAPOR_SHARE, key

_WORD_START = r"(?:^|(?<=[\s_(\[,^-]))"
_WORD_END = r"(?![^\W_])\.?"
_QUALIFIERS = re.compile(
    rf"{_WORD_START}(?:exp|expt|exptl|experimental|meas|measured|obs|observed|mean|average|abs|absolute|values?|lovis)"
    r"\b\.?|(?<=\w)exp\b",
    re.I,
)
_SATURATED = re.compile(rf"{_WORD_START}(?:saturated|saturation|satd?){_WORD_END}", re.I)
_PHASES = re.compile(rf"{_WORD_START}(?:(liquid|liq|l)|vapou?r|vap|gas|v|g)(?:[ _-]phase)?\b\.?", re.I)
# A symbol with its phase run on, as in rhoL, and with f and g for the liquid and the vapour, as in steam tables.
_RUN_ON = re.compile(
    r"(rho|ρ|dens|density|v|h|s|cp|cv|eta|η|mu|μ|visc|lambda|λ|k|w|t(?=sat$))"
    r"(sat)?(?:(l|liq|liquid|f)|(v|vap|vapor|g|gas))?(sat)?"
)
# With one of these, a name stands for something that is only made from the quantity.
_OPERATORS = re.compile(r"[±∂√∞≈/]|\+-")
_STATE_OF = re.compile(r"(.+?)[ _]+(temp(?:erature|\.)?|press(?:ure|\.)?)|([tp])[ _(]*([a-z]{3,})\)?", re.I)
_PLACES = {"cell", "sample", "measuring", "measurement", "bath", "block", "actual", "fluid", "test", "equilibrium"}
_NOMINAL = {"set", "setpoint", "nominal", "target"}
_OF_THE_ROOM = {"air", "ambient", "atmospheric", "barometric"}


class Name(NamedTuple):
    """The fields are those of `Header`."""

    meanings: tuple[str, ...] = ()
    component: str = ""
    phase: str = ""
    saturated: bool = False
    serves: str = ""
    is_nominal: bool = False
    needs_partner: bool = False


def named(text: str) -> Name:
    if re.fullmatch(r"(?i)lovis temp(?:erature|\.)?", text):  # the viscometer that is coupled to some densimeters
        return Name(("temperature",), serves="viscosity")
    text = _QUALIFIERS.sub("", text).strip(" _,-")
    if text.count("(") != text.count(")") or text.count("[") != text.count("]") or _OPERATORS.search(text):
        return Name()
    if primed := re.fullmatch(r"""(.+?)(?:(['′]{2}|")|['′])""", text):
        rest = named(primed[1])
        if rest.meanings and rest.meanings[0] not in STATES:
            return rest._replace(phase="vapor" if primed[2] else "liquid", saturated=True, needs_partner=True)
    if meanings := NAMES.get(key(text)):
        return Name(tuple(meanings))
    if _SATURATED.search(text) and (rest := named(_SATURATED.sub("", text))).meanings:
        return rest._replace(saturated=True)
    if (phase := _PHASES.search(text)) and (rest := named(text[: phase.start()] + text[phase.end() :])).meanings:
        is_letter = key(text) in ("hv", "hg")  # Hv is also the enthalpy of vaporisation
        return rest._replace(phase="liquid" if phase[1] else "vapor", needs_partner=is_letter)
    return _run_on(text) or _state_of(text) or _of_compound(text) or Name()


def _run_on(text: str) -> Name | None:
    match = _RUN_ON.fullmatch(key(text))
    if not match or text == "SG":
        return None
    symbol, before, liquid, vapor, after = match.groups("")
    return Name(
        tuple(meaning for meaning in NAMES[symbol] if meaning not in SHARES),
        phase="liquid" if liquid else "vapor" if vapor else "",
        saturated=bool(before or after),
        # Alone, Vf is a free volume, and Hf an enthalpy of formation.
        needs_partner=(liquid or vapor) in ("f", "g") or (symbol == "h" and vapor == "v"),
    )


def _state_of(text: str) -> Name | None:
    """A temperature or pressure with a word that says whose it is: "Cell Temperature", "T set"."""
    if not (match := _STATE_OF.fullmatch(text)):
        return None
    owner, state = key(match[1] or match[4]), "temperature" if (match[2] or match[3])[0] in "tT" else "pressure"
    if owner in _PLACES:
        return Name((state,))
    if owner in _NOMINAL or (owner in _OF_THE_ROOM and state == "pressure"):
        return Name((state,), is_nominal=True)
    meanings = named(match[1]).meanings if match[1] and len(owner) > 1 and owner != "vap" else ()
    return Name((state,), serves=meanings[0]) if meanings and meanings[0] not in STATES else None


def _of_compound(text: str) -> Name | None:
    share = re.fullmatch(r"(.+? fraction|mola[lr]ity|concentration|solubility|[xywmbc])[ _]*(?:of )?(.+)", text, re.I)
    if share and (
        meanings := [m for m in NAMES.get(key(share[1]), []) if m in (*SHARES, VAPOR_SHARE, "gas_solubility")]
    ):
        joined = len(share[1]) == 1 and text[1].isalpha()  # xCO2, but not "width"
        if not joined or (text[0].islower() and text[1].isupper()) or re.fullmatch(r"(?i)[xy](?:co2|h2o)", text):
            return Name(tuple(meanings), unwrap(share[2]))
    of = re.fullmatch(r"(.{4,}?) of (.+)|(.+) (solubility)", text, re.I)
    if of and (meanings := NAMES.get(key(of[1] or of[4]), [])):
        return Name(tuple(meanings), of[2] or of[3])
    return None
