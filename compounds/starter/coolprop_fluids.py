"""What the catalogue takes from CoolProp: the identity of each of its fluids. Only `identifiers.py` imports this."""

import re
from dataclasses import dataclass, field
from math import log10

import CoolProp
from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

from compounds.identity.constants import ATMOSPHERE, CriticalSet
from compounds.identity.structure import NO_STRUCTURE, made_up_key, parse_structure

_REFRIGERANT = re.compile(r"R[CE]?\d+(?:[a-z]*|I1)(?:\([EZ]\))?")
# CoolProp's own names that are misspelt as refrigerant numbers, or that fit several compounds.
_RESPELT = {
    "Air": "air", "Dichloroethane": "1,2-dichloroethane", "R1224YDZ": "R1224yd(Z)", "R152A": "R152a",
    "R227EA": "R227ea", "R236EA": "R236ea", "R236FA": "R236fa", "R365MFC": "R365mfc",
}  # fmt: skip
_NO_MODEL = "It has no structure of its own, so its key is not an InChIKey and no model can work from its structure."
_DESCRIPTIONS = {
    "Air": "Dry air, treated as one fluid.",
    "SES36": "An azeotropic blend of R365mfc and a perfluoropolyether, treated as one fluid.",
}


@dataclass
class Fluid:
    inchikey: str
    names: list[str]
    smiles: str = NO_STRUCTURE
    cas: str = ""
    molar_mass: float | None = None  # only where no structure gives it
    critical: CriticalSet = field(default_factory=CriticalSet)
    notes: str = ""


def coolprop_fluids() -> list[Fluid]:
    """The pure and pseudo-pure fluids, then the other refrigerant blends for which CoolProp has all the parameters."""
    names = sorted(get_global_param_string("FluidsList").split(","))
    mixtures = sorted(re.findall(r"\b(R\d{3}[A-Z]?)\.mix", get_global_param_string("predefined_mixtures")))
    blends = [_blend(name) for name in mixtures if name not in names]
    return [*map(_fluid, names), *filter(None, blends)]


def _fluid(name: str) -> Fluid:
    state = CoolProp.AbstractState("HEOS", name)
    critical = CriticalSet(
        state.T_critical(), state.p_critical(), 1 / state.rhomolar_critical(), _acentric_factor(state)
    )
    aliases = get_fluid_param_string(name, "aliases").split(",")
    names = [_RESPELT.get(name, name), *filter(_REFRIGERANT.fullmatch, aliases)]
    smiles = get_fluid_param_string(name, "SMILES")
    if smiles != "N/A":
        structure = parse_structure(smiles)
        return Fluid(structure.inchikey, names, structure.smiles, get_fluid_param_string(name, "CAS"), None, critical)
    if name.startswith(("Ortho", "Para")):
        names[0] = name.lower()
        description = "One nuclear spin isomer of the element."
    else:
        description = _DESCRIPTIONS.get(name) or _composition(CoolProp.AbstractState("HEOS", f"{name}.mix"))
    notes = f"{description} {_NO_MODEL}"
    return Fluid(made_up_key(names[0]), names, molar_mass=state.molar_mass(), critical=critical, notes=notes)


def _acentric_factor(state: CoolProp.AbstractState) -> float:
    """By its definition where that is possible, because the value that CoolProp lists is wrong for a few fluids."""
    temperature = 0.7 * state.T_critical()
    if temperature < state.Tmin():
        return float(state.acentric_factor())
    state.update(CoolProp.QT_INPUTS, 0, temperature)
    return round(-log10(state.p() / state.p_critical()) - 1, 4)


def _blend(name: str) -> Fluid | None:
    try:
        state = CoolProp.AbstractState("HEOS", f"{name}.mix")
        state.update(CoolProp.PQ_INPUTS, ATMOSPHERE, 0)
    except ValueError:
        return None
    return Fluid(made_up_key(name), [name], molar_mass=state.molar_mass(), notes=f"{_composition(state)} {_NO_MODEL}")


def _composition(state: CoolProp.AbstractState) -> str:
    shares = zip(state.get_mass_fractions(), state.fluid_names(), strict=True)
    parts = [f"{round(100 * share, 1):g} % {_RESPELT.get(name, _in_words(name))}" for share, name in shares]
    return f"A refrigerant blend of {', '.join(parts[:-1])} and {parts[-1]} by mass."


def _in_words(name: str) -> str:
    """'carbon dioxide' for CarbonDioxide. A refrigerant number stays as it is."""
    if _REFRIGERANT.fullmatch(name):
        return name
    return re.sub(r"(?<=[a-z])(?<!Iso)(?=[A-Z])", " ", name).lower().removeprefix("n-")
