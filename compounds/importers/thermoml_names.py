"""ThermoML's names for properties, compositions and phases. The unit is part of each name."""

from compounds.units import Unit

# Under each of the schema's property groups: the name, and the property or form that it is stored as.
GROUPS = {
    "VolumetricProp": {
        "Mass density, kg/m3": "mass_density",
        "Amount density, mol/m3": "molar_density",
        "Specific volume, m3/kg": "specific_volume",
        "Molar volume, m3/mol": "molar_volume",
        "2nd virial coefficient, m3/mol": "second_virial",
        "3rd virial coefficient, m6/mol2": "third_virial",
        "Interaction virial coefficient, m3/mol": "cross_second_virial",
        "Excess molar volume, m3/mol": "excess_volume",
        "Partial molar volume, m3/mol": "partial_molar_volume",
        "Apparent molar volume, m3/mol": "apparent_molar_volume",
        "Adiabatic compressibility, 1/kPa": "isentropic_compressibility",
        "Isothermal compressibility, 1/kPa": "isothermal_compressibility",
        "Isobaric coefficient of expansion, 1/K": "isobaric_expansivity",
        "Compressibility factor": "compressibility_factor",
        "Thermal pressure coefficient, kPa/K": "thermal_pressure_coefficient",
    },
    "HeatCapacityAndDerivedProp": {
        "Molar heat capacity at constant pressure, J/K/mol": "isobaric_heat_capacity",
        "Specific heat capacity at constant pressure, J/K/kg": "specific_isobaric_heat_capacity",
        "Heat capacity at constant pressure per volume, J/K/m3": "volumetric_heat_capacity",
        "Molar heat capacity at saturation pressure, J/K/mol": "saturation_heat_capacity",
        "Specific heat capacity at saturation pressure, J/K/kg": "specific_saturation_heat_capacity",
        "Molar heat capacity at constant volume, J/K/mol": "isochoric_heat_capacity",
        "Specific heat capacity at constant volume, J/K/kg": "specific_isochoric_heat_capacity",
        "Molar entropy, J/K/mol": "molar_entropy",
        "Molar enthalpy, kJ/mol": "molar_enthalpy",
        "Molar enthalpy function {Hm(T)-Hm(0)}/T, J/K/mol": "enthalpy_function",
        "Joule-Thomson coefficient, K/kPa": "joule_thomson_coefficient",
    },
    "ExcessPartialApparentEnergyProp": {
        "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol": "excess_enthalpy",
        "Excess molar Gibbs energy, kJ/mol": "excess_gibbs_energy",
        "Excess molar heat capacity, J/K/mol": "excess_heat_capacity",
        "Molar enthalpy of solution, kJ/mol": "enthalpy_of_solution",
        "Molar enthalpy of mixing with solvent, kJ/mol": "enthalpy_of_mixing_with_solvent",
        "Partial molar enthalpy, kJ/mol": "partial_molar_enthalpy",
        "Apparent molar enthalpy, kJ/mol": "apparent_molar_enthalpy",
        "Apparent molar heat capacity, J/K/mol": "apparent_molar_heat_capacity",
    },
    "TransportProp": {
        "Viscosity, Pa*s": "viscosity",
        "Fluidity, 1/Pa/s": "fluidity",
        "Kinematic viscosity, m2/s": "kinematic_viscosity",
        "Thermal conductivity, W/m/K": "thermal_conductivity",
        "Thermal diffusivity, m2/s": "thermal_diffusivity",
        "Binary diffusion coefficient, m2/s": "binary_diffusion",
        "Self diffusion coefficient, m2/s": "self_diffusion",
        "Tracer diffusion coefficient, m2/s": "tracer_diffusion",
        "Electrical conductivity, S/m": "electrical_conductivity",
        "Molar conductivity, S*m2/mol": "molar_conductivity",
    },
    "RefractionSurfaceTensionSoundSpeed": {
        "Speed of sound, m/s": "speed_of_sound",
        "Refractive index (Na D-line)": "refractive_index",
        "Relative permittivity at zero frequency": "relative_permittivity",
        "Relative permittivity at various frequencies": "relative_permittivity",
        "Surface tension liquid-gas, N/m": "surface_tension",
        "Interfacial tension, N/m": "interfacial_tension",
    },
    "VaporPBoilingTAzeotropTandP": {
        "Vapor or sublimation pressure, kPa": "vapor_pressure",
        "Boiling temperature at pressure P, K": "boiling_temperature",
        "Normal boiling temperature, K": "boiling_temperature",
    },
    "PhaseTransition": {
        "Normal melting temperature, K": "melting_temperature",
        "Triple point temperature, K": "triple_point_temperature",
        "Eutectic temperature, K": "eutectic_temperature",
        "Solid-liquid equilibrium temperature, K": "solid_liquid_temperature",
        "Liquid-liquid equilibrium temperature, K": "liquid_liquid_temperature",
        "Phase boundary pressure, kPa": "phase_boundary_pressure",
        "Molar enthalpy of vaporization or sublimation, kJ/mol": "enthalpy_of_vaporization",
        "Molar enthalpy of transition or fusion, kJ/mol": "enthalpy_of_transition",
    },
    "ActivityFugacityOsmoticProp": {
        "(Relative) activity": "activity",
        "Activity coefficient": "activity_coefficient",
        "Osmotic coefficient": "osmotic_coefficient",
    },
    "CompositionAtPhaseEquilibrium": {"Henry's Law constant (mole fraction scale), kPa": "henry_constant"},
    "Criticals": {"Critical temperature, K": "critical_temperature"},
}
MEASURES = {name: measure for group in GROUPS.values() for name, measure in group.items()}

# Each may also follow "Solvent: ".
COMPOSITIONS = {
    "Mole fraction": "mole_fraction",
    "Mass fraction": "mass_fraction",
    "Molality, mol/kg": "molality",
    "Amount concentration (molarity), mol/dm3": "molarity",
    "Ratio of amount of solute to mass of solution, mol/kg": "amount_per_mass",
    "Ratio of amount of component to mass of solvent, mol/kg": "amount_per_mass",
    "Ratio of mass of solute to volume of solution, kg/m3": "mass_concentration",
    "Ratio of component mass to volume of solvent, kg/m3": "mass_concentration",
    "Mass concentration, kg/m3": "mass_concentration",
    "Amount ratio of solute to solvent": "mole_ratio",
    "Amount ratio of component to other component of binary solvent": "mole_ratio",
    "Mass ratio of solute to solvent": "mass_ratio",
    "Mass ratio of component to other component of binary solvent": "mass_ratio",
    "Volume fraction": "volume_fraction",
    "Volume ratio of solute to solvent": "volume_ratio",
    "Volume ratio of component to other component of binary solvent": "volume_ratio",
}
PARTIAL_PRESSURE = "Partial pressure, kPa"
# With these standard states, an activity is on the catalogue's scale, where it is 1 for the pure compound.
PURE_STANDARD_STATES = ("Pure compound", "Pure liquid solute")
FLUID = "Fluid (supercritical or subcritical phases)"
_SCALES = {"kPa": 1e3, "kJ/mol": 1e3, "kPa/K": 1e3, "mol/dm3": 1e3, "1/kPa": 1e-3, "K/kPa": 1e-3}


def unit_in(name: str) -> Unit:
    """The unit at the end of one of these names."""
    text = name.rpartition(", ")[2] if ", " in name else "mol/mol" if name.endswith("Mole fraction") else "1"
    return Unit(text.replace("*", " "), _SCALES.get(text, 1.0))


def phase_kind(name: str) -> str:
    """A dataset's phase for the name of one phase."""
    text = name.lower()
    if "liquid crystal" in text:
        return "unknown"
    if text.startswith(("crystal", "glass", "solid", "metastable crystal")):
        return "solid"
    if text.startswith(("liquid", "solution", "metastable liquid")):
        return "liquid"
    return "vapor" if text in ("gas", "ideal gas") else "supercritical" if name == FLUID else "unknown"
