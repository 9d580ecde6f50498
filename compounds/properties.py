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
_ALL = (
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
PROPERTIES = {entry.name: entry for entry in _ALL}
QUANTITIES = {"temperature": TEMPERATURE, "pressure": PRESSURE, **PROPERTIES}


def property_choices() -> list[tuple[str, str]]:
    """A callable, so that adding a property needs no migration."""
    return [(entry.name, entry.label) for entry in _ALL]
