"""The names and symbols that head columns. Where one has several meanings, the unit chooses."""

import re
import unicodedata
from collections import defaultdict

from compounds.importers.blocks import FORMS
from compounds.properties import QUANTITIES, Property

_SHARES = {
    "mole_fraction": ("1", "%"),
    "mass_fraction": ("1", "%"),
    "molality": ("mol/kg",),
    "molarity": ("mol/m3", "mol/L"),
    "mass_concentration": ("kg/m3", "g/L"),
}
# Everything that a column of numbers can hold.
MEANINGS = (
    QUANTITIES
    | {name: Property(name, name.replace("_", " ").capitalize(), "", (unit,)) for name, (unit, _) in FORMS.items()}
    | {name: Property(name, name.replace("_", " ").capitalize(), "", units) for name, units in _SHARES.items()}
)
SHARES = tuple(_SHARES)
STATES = ("temperature", "pressure", *SHARES)

_DENSITY = (
    "rho|ρ|ϱ|r|d|dens|density|densities|dichte|densite|densidad|densidade|densita|massevolumique|плотность|密度|چگالی"
)
_CP = "cp|cpm|heatcapacity|heatcapacities|heatcapacityatconstantpressure|isobaricheatcapacity|warmekapazitat"
_CV = "cv|cvm|heatcapacityatconstantvolume|isochoricheatcapacity"
_NAMES = {
    "temperature": "t|θ|temp|temperatures|temperatur|temperatura|t90|температура|温度|دما",
    "pressure": "p|pres|press|pressures|druck|pression|presion|pressao|pressione|totalpressure|давление|压力|فشار",
    "mass_density": f"{_DENSITY}|specificdensity",
    "molar_density": f"{_DENSITY}|rhom|ρm|rhon|ρn|amountdensity",
    "specific_volume": "v|volume",
    "molar_volume": "v|vm|volume",
    "isothermal_compressibility": "κ|κt|kappa|kappat|kt|βt|betat|β|beta|χt|compressibility",
    "isentropic_compressibility": "κs|kappas|ks|βs|betas|adiabaticcompressibility",
    "isobaric_expansivity": "α|αp|alpha|alphap|ap|expansivity|thermalexpansivity|isobaricthermalexpansivity|"
    "thermalexpansion|expansioncoefficient|thermalexpansioncoefficient|isobariccoefficientofexpansion|"
    "isobaricthermalexpansioncoefficient|isobaricexpansioncoefficient|coefficientofthermalexpansion",
    "internal_pressure": "π|πt|pi|pit|pint",
    "isobaric_heat_capacity": _CP,
    "specific_isobaric_heat_capacity": f"{_CP}|specificheat",
    "volumetric_heat_capacity": f"{_CP}|heatcapacityatconstantpressureperunitvolume",
    "isochoric_heat_capacity": _CV,
    "specific_isochoric_heat_capacity": _CV,
    "speed_of_sound": "w|u|c|ss|sos|soundspeed|speedsofsound|soundvelocity|velocityofsound|ultrasonicvelocity|"
    "ultrasonicspeed|schallgeschwindigkeit",
    "vapor_pressure": "psat|ps|pvap|pv|pσ|vp|vaporpressures|saturationpressure|saturatedvaporpressure|bubblepressure|"
    "saturationvaporpressure|vapororsublimationpressure|dampfdruck",
    "gas_solubility": "solubility|solubilities|molefractionsolubility",
    "excess_volume": "ve|vme|vem|vex|excessvolumes",
    "excess_internal_energy": "ue|ume|uem|uex|excessenergy",
    "excess_enthalpy": "he|hme|hem|hex|hmix|δhmix|δmixh|enthalpyofmixing|heatofmixing|excessenthalpies|"
    "excessenthalpyenthalpyofmixing",
    "viscosity": "η|eta|μ|mu|visc|viscosities|dynamicviscosity|shearviscosity|viskositat|viscosite|viscosidad|вязкость",
    "kinematic_viscosity": "ν|nu|viscosity",
    "self_diffusion": "d11|ds|dself|selfdiffusion|selfdiffusivity",
    "binary_diffusion": "d12|dab|binarydiffusion|mutualdiffusion|mutualdiffusioncoefficient|binarydiffusivity|"
    "d|diffusion|diffusivity|diffusioncoefficient",
    "thermal_diffusion_factor": "αt|alphat",
    "second_virial": "b|b2|b11|secondvirial|2ndvirialcoefficient|virialcoefficient",
    "cross_second_virial": "b12",
    "surface_tension": "σ|sigma|γ|gamma",
    "refractive_index": "nd",
    "thermal_conductivity": "λ|lambda|k|κ",
    "electrical_conductivity": "κ|σ|kappa|sigma|conductivity",
    "compressibility_factor": "z",
    "mole_fraction": "x|molfraction|molefrac|molfrac|molarfraction|amountfraction|molenbruch",
    "mass_fraction": "w|ω|wt|weightfraction|massfrac|massenanteil",
    "molality": "m|b|concentration",
    "molarity": "c|concentration|amountconcentration",
    "mass_concentration": "c|concentration",
}
# The roles of text columns that identify a compound. A number after one, as in "SMILES 2", says which compound.
IDENTIFIERS = ("inchikey", "inchi", "smiles", "compound", "cas")
# The role of each column of text, with the headers that mean it.
_TEXTS = {
    "compound": "compound|component|components|compoundname|substance|species|fluid|name|chemical|molecule|saltname|"
    "ionicliquid|il|stoff",
    "smiles": "smiles",
    "cas": "cas|casno|casnumber|casrn",
    "inchi": "inchi",
    "inchikey": "inchikey",
    "solute": "solute|gas",
    "solvent": "solvent|solventinchikey",
    "system": "system|mixture",
    "doi": "doi|refid",
    "source": "source|reference|ref|citation|shortref|filename",
    "kind": "kind",
    "phase": "phase|state",
    "method": "method",
    "block": "block",
}
TEXTS = {name: role for role, names in _TEXTS.items() for name in names.split("|")}


def key(text: str) -> str:
    """Equal for spellings of one name, whatever their case, accents and punctuation."""
    text = unicodedata.normalize("NFKD", text.replace("_", " ")).casefold().replace("vapour", "vapor")
    return re.sub(
        r"[\W_]+",
        "",
        re.sub(r"\b(?:molar|specific) (?=heat cap|enth|vol\w+ of|intern|isob|isoc)|(?<=excess) molar", "", text),
    )


def _index() -> dict[str, list[str]]:
    names = defaultdict(list)
    for meaning, quantity in MEANINGS.items():
        for name in dict.fromkeys(map(key, [meaning, quantity.label, *_NAMES.get(meaning, "").split("|")])):
            names[name].append(meaning)
    names.pop("", None)
    return dict(names)


NAMES = _index()
