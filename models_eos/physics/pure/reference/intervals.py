"""The regions that an equation's errors are measured in, and what those errors are a percentage of."""

import numpy as np
from numpy.typing import NDArray

from models_eos.physics.core.types import GAS_CONSTANT, Floats, Mask

from .fluids import Fluid

Regions = NDArray[np.intp]
REGIONS = ("liquid", "hot or compressed liquid", "gas", "thin gas", "near-critical", "low pressure")
LIQUID_REGION, COMPRESSED_REGION, GAS_REGION, THIN_GAS_REGION, CRITICAL_REGION, LOW_PRESSURE_REGION = range(6)
THIN = 0.02  # of the critical density
LOW_PRESSURE = 500.0  # Pa; smaller vapour pressures are much harder to measure
HOT, COMPRESSED = 0.7, 5e6  # a reduced temperature, and a pressure in Pa
SAME_ERROR_AS = {"molar_density": "mass_density", "kinematic_viscosity": "viscosity"}


def one_phase_regions(fluid: Fluid, temperature: Floats, pressure: Floats, density: Floats) -> Regions:
    """A supercritical fluid counts as a liquid if it is denser than at the critical point."""
    reduced_temperature, reduced_density = temperature / fluid.critical_temperature, density / fluid.critical_density
    near_critical = (abs(reduced_temperature - 1.025) < 0.075) & (abs(reduced_density - 1.1) < 0.7)
    liquid = np.where((reduced_temperature > HOT) | (pressure > COMPRESSED), COMPRESSED_REGION, LIQUID_REGION)
    return np.where(near_critical, CRITICAL_REGION, np.where(reduced_density > 1, liquid, GAS_REGION))


def with_thin_gas(fluid: Fluid, regions: Regions, density: Floats) -> Regions:
    """For the properties that tend to those of the ideal gas, which the transport properties do not."""
    return np.where(density < THIN * fluid.critical_density, THIN_GAS_REGION, regions)


def at_critical_point(fluid: Fluid, temperature: Floats, density: Floats) -> Mask:
    """Where the slopes and heat capacities diverge, so that no percentage bounds their error."""
    return (abs(temperature / fluid.critical_temperature - 1) < 0.01) & (
        abs(density / fluid.critical_density - 1) < 0.35
    )


def saturation_regions(fluid: Fluid, name: str, temperature: Floats, pressure: Floats) -> Regions:
    regions = np.where(temperature > 0.9 * fluid.critical_temperature, CRITICAL_REGION, LIQUID_REGION)
    if name in ("vapor_pressure", "boiling_temperature"):
        regions[pressure < LOW_PRESSURE] = LOW_PRESSURE_REGION
    return regions


def size_of(fluid: Fluid, name: str, values: Floats, regions: Regions) -> Floats:
    """What an error is a percentage of. A property that passes through zero has a least size."""
    dense = (regions != GAS_REGION) & (regions != THIN_GAS_REGION)
    least: dict[str, float | Floats] = {
        "isobaric_expansivity": 3e-4,
        "internal_pressure": np.where(dense, fluid.critical_pressure * 5, 0.0),
        "molar_enthalpy": GAS_CONSTANT * fluid.critical_temperature * np.where(dense, 5, 1),
        "molar_entropy": GAS_CONSTANT * np.where(dense, 8, 2),
        "second_virial": 0.5 / fluid.critical_density,
    }
    return np.maximum(np.abs(values), least.get(name, 0.0))


def errors_of(fluid: Fluid, name: str) -> dict[str, float]:
    """In %, by region."""
    return fluid.errors.get(SAME_ERROR_AS.get(name, name), {})


def half_width(fluid: Fluid, name: str, values: Floats, regions: Regions) -> Floats:
    """In SI; NaN in a region where the error is not known."""
    errors = errors_of(fluid, name)
    percent = np.array([errors.get(region, np.nan) for region in REGIONS])
    return percent[regions] / 100 * size_of(fluid, name, values, regions)
