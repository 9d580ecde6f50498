"""What the tables give, the pressures at which it holds, and how its error grows along a curve."""

from enum import StrEnum

import numpy as np

from models_eos.physics.core.types import Floats, Mask


class Quantity(StrEnum):
    DENSITY = "liquid density"
    VAPOR_PRESSURE = "vapour pressure"
    ENTHALPY = "enthalpy of vaporisation"
    SURFACE_TENSION = "surface tension"
    LIQUID_CP = "liquid heat capacity"
    LIQUID_VISCOSITY = "liquid viscosity"
    LIQUID_CONDUCTIVITY = "liquid conductivity"
    GAS_CP = "gas heat capacity"
    GAS_VISCOSITY = "gas viscosity"
    GAS_CONDUCTIVITY = "gas conductivity"


SATURATION = {
    "vapor_pressure": Quantity.VAPOR_PRESSURE,
    "enthalpy_of_vaporization": Quantity.ENTHALPY,
    "surface_tension": Quantity.SURFACE_TENSION,
}
OF_LIQUID = {
    "mass_density": Quantity.DENSITY,
    "molar_density": Quantity.DENSITY,
    "isobaric_heat_capacity": Quantity.LIQUID_CP,
    "viscosity": Quantity.LIQUID_VISCOSITY,
    "thermal_conductivity": Quantity.LIQUID_CONDUCTIVITY,
}
OF_GAS = {
    "isobaric_heat_capacity": Quantity.GAS_CP,
    "viscosity": Quantity.GAS_VISCOSITY,
    "thermal_conductivity": Quantity.GAS_CONDUCTIVITY,
}
GASEOUS = frozenset(OF_GAS.values())

# Formic, acetic, propanoic, acrylic and the two butanoic acids, hydrogen fluoride and nitrogen dioxide.
ASSOCIATED_VAPORS = frozenset(
    ("64-18-6", "64-19-7", "79-09-4", "79-10-7", "107-92-6", "79-31-2", "7664-39-3", "10102-44-0")
)
# So much pressure changes an ordinary liquid's density by about 0.04 %, and its other properties by under 1 %.
DENSITY_OVERPRESSURE, OVERPRESSURE = 4e5, 1e6  # Pa above the vapour pressure
HIGHEST_GAS_PRESSURE = 2.1e5  # Pa
# The tables of heat capacity are for the ideal gas. These are fractions of the vapour pressure.
NEARLY_IDEAL, UNASSOCIATED = 0.2, 1e-3
NEAR_CRITICAL = 0.97  # T/Tc
WELL_MEASURED_PRESSURE = 2e4  # Pa; vapour pressures get less certain with each decade below it


def pressure_matters(quantity: Quantity, cas: str, pressure: Floats, saturation: Floats) -> Mask:
    """The states whose pressure is too high for a table in T alone. Either pressure may be NaN, for unknown."""
    if quantity in SATURATION.values():
        return np.zeros(pressure.shape, dtype=bool)
    if quantity not in GASEOUS:
        allowed = DENSITY_OVERPRESSURE if quantity == Quantity.DENSITY else OVERPRESSURE
        return pressure > np.nan_to_num(saturation) + allowed
    dense = pressure > HIGHEST_GAS_PRESSURE
    if cas in ASSOCIATED_VAPORS and quantity != Quantity.GAS_VISCOSITY:
        return dense | (pressure > UNASSOCIATED * saturation)
    if quantity == Quantity.GAS_CP:
        return dense | (pressure > NEARLY_IDEAL * saturation)
    return dense


def error_growth(quantity: Quantity, temperature: Floats, values: Floats, critical_temperature: float) -> Floats:
    """The relative error at each state, as a multiple of that in the best-known part of the curve."""
    if quantity == Quantity.VAPOR_PRESSURE:
        decades = np.maximum(np.log10(WELL_MEASURED_PRESSURE / values), 0.0)
        return 1 + decades**1.5
    if quantity in GASEOUS or np.isnan(critical_temperature):
        return np.ones(temperature.shape)
    distance = np.maximum(1 - temperature / critical_temperature, 1 - NEAR_CRITICAL)
    return np.maximum(0.35 / distance, 1.0) ** (1.5 if quantity == Quantity.DENSITY else 1.0)
