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
VAPOR_SHARE = "vapor_mole_fraction"
# Everything that a column of numbers can hold.
MEANINGS = (
    QUANTITIES
    | {name: Property(name, name.replace("_", " ").capitalize(), "", (unit,)) for name, (unit, _) in FORMS.items()}
    | {name: Property(name, name.replace("_", " ").capitalize(), "", units) for name, units in _SHARES.items()}
    | {VAPOR_SHARE: Property(VAPOR_SHARE, "Vapour mole fraction", "y", ("1", "%"))}
)
SHARES = tuple(_SHARES)
STATES = ("temperature", "pressure", *SHARES, VAPOR_SHARE)

_DENSITY = (
    "rho|ρ|ϱ|r|d|den|dens|density|densities|dichte|densite|densidad|densidade|densita|massevolumique|"
    "плотность|密度|چگالی"
)
_CP = (
    "cp|cpm|cpmass|cpmolar|hcp|heatcapacity|heatcapacities|heatcapacityatconstantpressure|isobaricheatcapacity|"
    "warmekapazitat"
)
_ENTHALPY = "h|hm|hmass|hmolar|enthalpy"
_ENTROPY = "s|sm|smass|smolar|entropy"
_VAPORIZATION = (
    "hvap|δhvap|δvaph|δvaphm|δhv|dhvap|deltahvap|hfg|hvp|enthalpyofvaporization|heatofvaporization|heatofvapor|"
    "vaporizationenthalpy|latentheat|latentheatofvaporization|enthalpyofevaporation|heatofevaporation"
)
_EXCESS_VOLUME = "ve|vme|vem|vex|excessvolume|excessvolumes|excessmolarvolume"
_EXCESS_ENTHALPY = (
    "he|hme|hem|hex|hmix|δhmix|δmixh|enthalpyofmixing|heatofmixing|excessenthalpy|excessenthalpies|"
    "excessenthalpyenthalpyofmixing"
)
_CV = "cv|cvm|cvmass|cvmolar|heatcapacityatconstantvolume|isochoricheatcapacity"
_NAMES = {
    "temperature": "t|θ|temp|temperatures|temperatur|temperatura|t90|температура|温度|دما",
    "pressure": "p|pres|press|pressures|druck|pression|presion|pressao|pressione|totalpressure|давление|压力|فشار",
    "mass_density": f"{_DENSITY}|specificdensity|dmass|rhomass|truedensity",
    "molar_density": f"{_DENSITY}|rhom|ρm|rhon|ρn|amountdensity|dmolar|rhomolar",
    "specific_volume": "v|volume|specvolume|specvol|spvol",
    "molar_volume": "v|vm|volume",
    "isothermal_compressibility": "κ|κt|kappa|kappat|kt|βt|betat|β|beta|χt|compressibility|isothermcompress",
    "isentropic_compressibility": "κs|kappas|ks|βs|betas|adiabaticcompressibility|adiabaticcompress",
    "isobaric_expansivity": "α|αp|alpha|alphap|ap|expansivity|thermalexpansivity|isobaricthermalexpansivity|"
    "thermalexpansion|expansioncoefficient|thermalexpansioncoefficient|isobariccoefficientofexpansion|"
    "isobaricthermalexpansioncoefficient|isobaricexpansioncoefficient|coefficientofthermalexpansion|"
    "volumeexpansivity",
    "internal_pressure": "π|πt|pi|pit|pint",
    "isobaric_heat_capacity": _CP,
    "specific_isobaric_heat_capacity": f"{_CP}|specificheat",
    "volumetric_heat_capacity": f"{_CP}|heatcapacityatconstantpressureperunitvolume",
    "isochoric_heat_capacity": _CV,
    "specific_isochoric_heat_capacity": _CV,
    "speed_of_sound": "w|u|c|ss|sos|soundspeed|speedsofsound|soundvelocity|velocityofsound|ultrasonicvelocity|"
    "ultrasonicspeed|soundspd|speedsound|schallgeschwindigkeit",
    "vapor_pressure": "psat|ps|pvap|pv|pσ|vp|vaporpressures|saturationpressure|saturatedvaporpressure|vap|"
    "saturationvaporpressure|vapororsublimationpressure|dampfdruck",
    "gas_solubility": "solubility|solubilities|molefractionsolubility",
    "excess_volume": _EXCESS_VOLUME,
    "specific_excess_volume": _EXCESS_VOLUME,
    "excess_internal_energy": "ue|ume|uem|uex|excessenergy",
    "excess_enthalpy": _EXCESS_ENTHALPY,
    "specific_excess_enthalpy": _EXCESS_ENTHALPY,
    "molar_enthalpy": _ENTHALPY,
    "specific_enthalpy": _ENTHALPY,
    "molar_entropy": _ENTROPY,
    "specific_entropy": _ENTROPY,
    "enthalpy_of_vaporization": _VAPORIZATION,
    "specific_enthalpy_of_vaporization": _VAPORIZATION,
    "viscosity": "η|eta|μ|mu|vis|visc|viscosities|dynamicviscosity|dynviscosity|dynvisc|shearviscosity|viskositat|"
    "viscosite|viscosidad|вязкость",
    "kinematic_viscosity": "ν|nu|vis|visc|viscosity|kinviscosity|kinvisc",
    "self_diffusion": "d11|ds|dself|selfdiffusion|selfdiffusivity",
    "binary_diffusion": "d12|dab|binarydiffusion|mutualdiffusion|mutualdiffusioncoefficient|binarydiffusivity|"
    "d|diffusion|diffusivity|diffusioncoefficient",
    "thermal_diffusion_factor": "αt|alphat",
    "second_virial": "b|b2|b11|secondvirial|2ndvirialcoefficient|virialcoefficient",
    "cross_second_virial": "b12",
    "surface_tension": "σ|sigma|γ|gamma|surftension|surftens|sft|st|surfacetensionliquidgas",
    "refractive_index": "nd|ri|refractiveindexnd|refractiveindexnadline",
    "relative_permittivity": "εr|permittivity|dielectricconstant",
    "joule_thomson_coefficient": "μjt|mujt|jt|joulethomson|joulethom",
    "thermal_diffusivity": "thermdiff",
    "boiling_temperature": "tb|boilingpoint",
    "bubble_temperature": "tbub|tbubble|bubblepoint|bubblepointtemperature",
    "bubble_pressure": "pbub|pbubble|bubblepoint|bubblepointpressure",
    "dew_temperature": "tdew|dewpoint|dewpointtemperature",
    "dew_pressure": "pdew|dewpoint|dewpointpressure",
    "thermal_conductivity": "λ|lambda|k|κ|thermcond|thermalcond|thcond|tcn|conductivity",
    "electrical_conductivity": "κ|σ|kappa|sigma|conductivity",
    "compressibility_factor": "z|compfactor|zfactor",
    VAPOR_SHARE: "y",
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
    "source": "source|reference|references|ref|citation|shortref|filename",
    "kind": "kind",
    "phase": "phase|state",
    "method": "method",
    "block": "block",
    "sample": "sample|samplename|sampleid|probenname",
    "validity": "densitycondition|mastercondition",
    "quality": "q|qualitykgkg|qualitymolmol|qualitylbmlbm|vaporquality",
}
TEXTS = {name: role for role, names in _TEXTS.items() for name in names.split("|")}
# Quantities that stand beside the data in many tables, and that the catalogue has no property for.
NOT_STORED = {
    "internalenergy", "intenergy", "umass", "umolar", "gibbs", "gibbsenergy", "helmholtz", "helmholtzenergy",
    "fugacity", "bulkmodulus", "prandtl", "prandtlnumber", "sg", "specificgravity", "specificgravitysg",
    "apparentdensity", "molarmass", "molecularweight", "criticalpressure",
}  # fmt: skip
# Headers that only the programs for reference equations of state write.
FROM_EQUATIONS = re.compile(
    r"Sound Spd\.|\((?:l|v), |\b(?:D|H|S|Cp|Cv|rho)(?:mass|molar)\b|^Vapor Phase (?:Enth|Entr|Cp)"
)


def key(text: str) -> str:
    """Equal for spellings of one name, whatever their case, accents and punctuation."""
    text = unicodedata.normalize("NFKD", text.replace("_", " ")).casefold().replace("vapour", "vapor")
    text = text.replace("vaporisation", "vaporization")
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
