"""The properties that datasets hold and models predict."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Property:
    name: str
    label: str
    symbol: str
    units: tuple[str, ...]  # the SI unit, then others that pages offer
    usual_unit: str = ""  # what pages show unless asked; SI if empty
    crosses_zero: bool = False  # then deviations are absolute, not relative
    needs_pressure: bool = True
    min_components: int = 1

    @property
    def unit(self) -> str:
        return self.units[0]

    @property
    def display_unit(self) -> str:
        return self.usual_unit or self.unit


_PRESSURES = ("Pa", "kPa", "MPa", "bar", "atm", "psi")
_HEAT_CAPACITIES = ("J/(mol K)", "kJ/(mol K)", "cal/(mol K)")
_ENERGIES = ("J/mol", "kJ/mol")
_VOLUMES = ("m3/mol", "cm3/mol")
_DIFFUSIVITIES = ("m2/s", "cm2/s")

TEMPERATURE = Property("temperature", "Temperature", "T", ("K", "degC", "degF"))
PRESSURE = Property("pressure", "Pressure", "p", _PRESSURES, "MPa")
_PREDICTED = (
    Property("mass_density", "Mass density", "ρ", ("kg/m3", "g/cm3", "lb/ft3")),
    Property("molar_density", "Molar density", "ρₘ", ("mol/m3", "mol/L"), "mol/L"),
    Property("isothermal_compressibility", "Isothermal compressibility", "κ",
             ("1/Pa", "1/MPa", "1/GPa", "1/bar"), "1/GPa"),
    Property("isobaric_expansivity", "Isobaric expansivity", "α", ("1/K", "1/kK"), crosses_zero=True),
    Property("internal_pressure", "Internal pressure", "π", _PRESSURES, "MPa", crosses_zero=True),
    Property("isobaric_heat_capacity", "Isobaric heat capacity", "Cp", _HEAT_CAPACITIES),
    Property("isochoric_heat_capacity", "Isochoric heat capacity", "Cv", _HEAT_CAPACITIES),
    Property("speed_of_sound", "Speed of sound", "w", ("m/s", "ft/s")),
    Property("vapor_pressure", "Vapour pressure", "pˢᵃᵗ", _PRESSURES, "kPa", needs_pressure=False),
    # The value is the mole fraction of the first component, the gas, in the liquid.
    Property("gas_solubility", "Gas solubility", "x", ("mol/mol",), min_components=2),
    Property("excess_volume", "Excess volume", "Vᴱ", _VOLUMES, "cm3/mol", crosses_zero=True, min_components=2),
    Property("excess_internal_energy", "Excess internal energy", "Uᴱ", _ENERGIES, crosses_zero=True, min_components=2),
    Property("excess_enthalpy", "Excess enthalpy", "Hᴱ", _ENERGIES, crosses_zero=True, min_components=2),
    Property("viscosity", "Viscosity", "η", ("Pa s", "mPa s", "uPa s"), "mPa s", needs_pressure=False),
    Property("self_diffusion", "Self-diffusion coefficient", "D", _DIFFUSIVITIES),
    Property("binary_diffusion", "Binary diffusion coefficient", "D₁₂", _DIFFUSIVITIES, min_components=2),
    Property("thermal_diffusion_factor", "Thermal diffusion factor", "αT", ("1",),
             crosses_zero=True, needs_pressure=False, min_components=2),
    Property("second_virial", "Second virial coefficient", "B", _VOLUMES, "cm3/mol",
             crosses_zero=True, needs_pressure=False),
)  # fmt: skip


def _stored(
    name: str, symbol: str, *units: str, label: str = "", signed: bool = False, mixed: bool = False
) -> Property:
    """A property that no model predicts. Pages show it in the last of its units."""
    label = label or name.replace("_", " ").capitalize()
    return Property(name, label, symbol, units, units[-1], signed, needs_pressure=False, min_components=1 + mixed)


_ENTROPY = "J/(mol K)"
_STORED_ONLY = (
    _stored("surface_tension", "σ", "N/m", "mN/m"),
    _stored("interfacial_tension", "σ", "N/m", "mN/m", mixed=True),
    _stored("refractive_index", "nD", "1"),
    _stored("relative_permittivity", "ε", "1"),
    _stored("kinematic_viscosity", "ν", "m2/s", "mm2/s"),
    _stored("thermal_conductivity", "λ", "W/(m K)"),
    _stored("thermal_diffusivity", "a", "m2/s", "mm2/s"),
    _stored("electrical_conductivity", "κ", "S/m"),
    _stored("molar_conductivity", "Λ", "S m2/mol", "S cm2/mol"),
    _stored("tracer_diffusion", "D", *_DIFFUSIVITIES, label="Tracer diffusion coefficient", mixed=True),
    _stored("isentropic_compressibility", "κS", "1/Pa", "1/GPa"),
    _stored("compressibility_factor", "Z", "1"),
    _stored("thermal_pressure_coefficient", "γV", "Pa/K", "MPa/K", signed=True),
    _stored("joule_thomson_coefficient", "μJT", "K/Pa", "K/MPa", label="Joule-Thomson coefficient", signed=True),
    _stored("third_virial", "C", "m6/mol2", "cm6/mol2", label="Third virial coefficient", signed=True),
    _stored("cross_second_virial", "B₁₂", *_VOLUMES, label="Cross second virial coefficient", signed=True, mixed=True),
    _stored("saturation_heat_capacity", "Csat", _ENTROPY),
    _stored("volumetric_heat_capacity", "Cp/V", "J/(m3 K)", "J/(cm3 K)"),
    _stored("molar_enthalpy", "H", *_ENERGIES, signed=True),
    _stored("molar_entropy", "S", _ENTROPY, signed=True),
    _stored("enthalpy_function", "ΔH/T", _ENTROPY, signed=True),
    _stored("enthalpy_of_vaporization", "ΔH", *_ENERGIES, label="Enthalpy of vaporisation or sublimation"),
    _stored("enthalpy_of_transition", "ΔH", *_ENERGIES, label="Enthalpy of fusion or transition", signed=True),
    _stored("enthalpy_of_solution", "ΔH", *_ENERGIES, signed=True, mixed=True),
    _stored("enthalpy_of_mixing_with_solvent", "ΔH", *_ENERGIES, signed=True, mixed=True),
    _stored("excess_gibbs_energy", "Gᴱ", *_ENERGIES, label="Excess Gibbs energy", signed=True, mixed=True),
    _stored("excess_heat_capacity", "Cpᴱ", _ENTROPY, signed=True, mixed=True),
    _stored("partial_molar_volume", "V₁", *_VOLUMES, signed=True, mixed=True),
    _stored("partial_molar_enthalpy", "H₁", *_ENERGIES, signed=True, mixed=True),
    _stored("apparent_molar_volume", "Vφ", *_VOLUMES, signed=True, mixed=True),
    _stored("apparent_molar_enthalpy", "Hφ", *_ENERGIES, signed=True, mixed=True),
    _stored("apparent_molar_heat_capacity", "Cpφ", _ENTROPY, signed=True, mixed=True),
    _stored("activity", "a₁", "1", mixed=True),
    _stored("activity_coefficient", "γ₁", "1", mixed=True),
    _stored("osmotic_coefficient", "φ", "1", mixed=True),
    _stored("henry_constant", "kH", "Pa", "MPa", label="Henry's law constant", mixed=True),
    _stored("equilibrium_mole_fraction", "x₁", "mol/mol", signed=True, mixed=True),
    _stored("sublimation_pressure", "pˢᵘᵇ", "Pa"),
    _stored("phase_boundary_pressure", "p", "Pa", "MPa"),
    _stored("boiling_temperature", "Tb", "K"),
    _stored("melting_temperature", "Tm", "K"),
    _stored("triple_point_temperature", "Tt", "K"),
    _stored("eutectic_temperature", "Te", "K", mixed=True),
    _stored("solid_liquid_temperature", "T", "K", label="Solid-liquid equilibrium temperature"),
    _stored("liquid_liquid_temperature", "T", "K", label="Liquid-liquid equilibrium temperature", mixed=True),
    _stored("critical_temperature", "Tc", "K"),
)
# These belong to one compound of a mixture, which is the dataset's first.
OF_FIRST_COMPOUND = frozenset({
    "gas_solubility", "self_diffusion", "tracer_diffusion", "enthalpy_of_solution", "partial_molar_volume",
    "partial_molar_enthalpy", "apparent_molar_volume", "apparent_molar_enthalpy", "apparent_molar_heat_capacity",
    "activity", "activity_coefficient", "henry_constant", "equilibrium_mole_fraction",
})  # fmt: skip
_ALL = (*_PREDICTED, *_STORED_ONLY)
PREDICTED = {entry.name: entry for entry in _PREDICTED}
PROPERTIES = {entry.name: entry for entry in _ALL}
QUANTITIES = {"temperature": TEMPERATURE, "pressure": PRESSURE, **PROPERTIES}


def property_choices() -> list[tuple[str, str]]:
    """A callable, so that adding a property needs no migration."""
    return [(entry.name, entry.label) for entry in _ALL]
