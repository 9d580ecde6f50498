"""One request to one fluid's equation: the phase of each state, its values, and the regions of their errors."""

from collections.abc import Sequence

import numpy as np

from models_eos.physics.core.result import LIQUID, SUPERCRITICAL, VAPOR, Result
from models_eos.physics.core.states import CALORIC, DENSITIES, VOLUMETRIC, States
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import ATMOSPHERE, PRESSURE_MARGIN

from . import intervals, limits
from .equation import Boundary, Equation
from .fluids import Fluid

TRANSPORT = {
    "viscosity": "viscosity",
    "kinematic_viscosity": "viscosity",
    "thermal_conductivity": "thermal_conductivity",
}
"""Each property, with the correlation that it needs."""
ONE_PHASE = (*VOLUMETRIC, *CALORIC, "molar_enthalpy", "molar_entropy", *TRANSPORT)
SATURATION = ("vapor_pressure", "enthalpy_of_vaporization", "surface_tension")
DIVERGING = {"isothermal_compressibility", "isobaric_expansivity", *CALORIC, *TRANSPORT}
INFINITE_IN_VACUUM = ("isothermal_compressibility", "molar_entropy", "kinematic_viscosity")
VACUUM = 1e-30  # Pa
LAST_REDUCED_TEMPERATURE = 0.99  # above it, a property that vanishes at the critical point has no relative error


class Calculation:
    """Fills `result`, and keeps for each property the region of each state."""

    def __init__(self, fluid: Fluid, name: str, states: States, result: Result) -> None:
        self.fluid, self.name, self.states, self.result = fluid, name, states, result
        self.equation = Equation(fluid)
        self.regions: dict[str, intervals.Regions] = {}

    def run(self, phase: str) -> None:
        """The properties of one phase come last, so that theirs is the phase which is reported."""
        asked = self.result.values
        if "second_virial" in asked:
            self._second_virial()
        if "boiling_temperature" in asked:
            self._boiling_temperature()
        if names := [name for name in asked if name in SATURATION]:
            self._saturation(names)
        if names := [name for name in asked if name in ONE_PHASE]:
            self._one_phase(names, phase)

    def _unless_failed(self, values: Floats) -> Floats:
        return np.where(self.result.failed, np.nan, values)

    def _second_virial(self) -> None:
        fluid, result, temperature = self.fluid, self.result, self.states.temperature
        limits.check_heat(fluid, self.name, temperature, result)
        result.fail(temperature < fluid.lowest_temperature - limits.COLD_MARGIN, limits.too_cold(fluid, self.name))
        result.flag(
            temperature < 0.6 * fluid.critical_temperature,
            "Below 0.6 of the critical temperature the vapour is too thin for its virial coefficient to be measured.",
        )
        result.values["second_virial"] = self.equation.second_virial(self._unless_failed(temperature))
        result.phase_codes[:] = VAPOR
        self.regions["second_virial"] = np.full(len(temperature), intervals.GAS_REGION)

    def _boiling_temperature(self) -> None:
        name, result, pressure = "boiling_temperature", self.result, self.states.pressure
        limits.check_boiling(self.equation, self.name, pressure, result)
        result.values[name] = self.equation.boiling_temperature(self._unless_failed(pressure))
        result.phase_codes[:] = LIQUID
        self.regions[name] = intervals.saturation_regions(self.fluid, name, result.values[name], pressure)
        if self.fluid.blend:
            result.remarks.append(f"{self.name} is a blend: its boiling temperature is that of the bubble point.")

    def _saturation(self, names: Sequence[str]) -> None:
        fluid, equation, result = self.fluid, self.equation, self.result
        limits.check_saturation(equation, self.name, self.states.temperature, result)
        temperature = self._unless_failed(self.states.temperature)
        pressure = equation.boundary(temperature, liquid=True).pressure
        for name in names:
            self.regions[name] = intervals.saturation_regions(fluid, name, temperature, pressure)
            if name == "vapor_pressure":
                result.values[name] = pressure
                continue
            result.values[name] = getattr(equation, name)(temperature)
            label = name.replace("_", " ")
            result.fail(~(result.values[name] >= 0), f"Too near the critical point for the {label} to be computed.")
            result.flag(
                temperature > LAST_REDUCED_TEMPERATURE * fluid.critical_temperature,
                f"Within 1 % of the critical temperature, where the {label} vanishes and its error is not known.",
            )
        result.phase_codes[:] = LIQUID
        if fluid.blend:
            result.remarks.append(f"{self.name} is a blend: these are the values for its liquid at the bubble point.")

    def _one_phase(self, names: Sequence[str], phase: str) -> None:
        fluid, equation, result, temperature = self.fluid, self.equation, self.result, self.states.temperature
        # Water that pressure keeps liquid below its triple point starts from the triple point's density.
        boiling = self._unless_failed(np.maximum(temperature, fluid.lowest_temperature - limits.COLD_MARGIN))
        bubble, dew = equation.boundary(boiling, liquid=True), equation.boundary(boiling, liquid=False)
        pressure = self._pressure(phase, bubble, dew)
        limits.check_equation(equation, self.name, temperature, pressure, result)
        liquid = self._choose_phase(phase, pressure, bubble, dew)

        rows = ~result.failed
        saturated = Boundary(*(np.where(liquid, *sides)[rows] for sides in zip(bubble, dew, strict=True)))
        found = equation.one_phase(
            names, temperature[rows], np.maximum(pressure[rows], VACUUM), liquid[rows], saturated
        )
        density = np.full(len(temperature), np.nan)
        density[rows] = found["molar_density"]
        wanted = {"liquid": "liquid", "vapor": "vapour"}.get(phase, "fluid")
        result.fail(np.isnan(density), f"The equation has no {wanted} at this temperature and pressure.")
        regions = intervals.one_phase_regions(fluid, temperature, pressure, density)
        for name in names:
            result.values[name][rows] = found[name]
            self.regions[name] = regions if name in TRANSPORT else intervals.with_thin_gas(fluid, regions, density)
            self._check_value(name, pressure, vacuum=(pressure < VACUUM) & ~liquid)
        if not fluid.melting_line and any(TRANSPORT.get(name) == "viscosity" for name in names):
            result.flag(
                density > 1.001 * equation.coldest_liquid.density[0],
                "Denser than the coldest saturated liquid, where a viscosity correlation can run away.",
            )
        if DIVERGING.intersection(names):
            result.flag(
                intervals.at_critical_point(fluid, temperature, density),
                "So near the critical point that the error of the equation is not known.",
            )

    def _pressure(self, phase: str, bubble: Boundary, dew: Boundary) -> Floats:
        """With none given, 1 atm, or the saturation pressure if the phase that was asked for needs it."""
        usual = {"liquid": np.fmax(ATMOSPHERE, bubble.pressure), "vapor": np.fmin(ATMOSPHERE, dew.pressure)}
        return np.where(np.isnan(self.states.pressure), usual.get(phase, ATMOSPHERE), self.states.pressure)

    def _choose_phase(self, phase: str, pressure: Floats, bubble: Boundary, dew: Boundary) -> Mask:
        """Label each state, and return those that take the liquid root."""
        result, fluid = self.result, self.fluid
        hot = self.states.temperature > self.equation.critical_temperature
        supercritical = hot & (pressure > self.equation.critical_pressure)
        if phase == "liquid":
            liquid = ~hot
            result.flag(
                hot & ~supercritical,
                f"Above its critical temperature ({fluid.critical_temperature:g} K) {self.name} has no liquid: "
                "the value is that of the gas.",
            )
            result.flag(
                pressure < (1 - PRESSURE_MARGIN) * bubble.pressure,
                "Below the vapour pressure: the value is that of a superheated liquid.",
            )
        elif phase == "vapor":
            liquid = np.zeros_like(hot)
            result.flag(
                pressure > (1 + PRESSURE_MARGIN) * dew.pressure,
                "Above the pressure at which it condenses: the value is that of a supersaturated vapour.",
            )
        else:
            liquid = pressure >= bubble.pressure
            if fluid.blend:
                result.fail(
                    ~liquid & (pressure > dew.pressure),
                    f"Between its bubble and dew points {self.name} is part liquid and part vapour, each of another "
                    "composition. Choose a pressure above the bubble point or below the dew point.",
                )
        result.phase_codes[:] = np.where(supercritical, SUPERCRITICAL, np.where(liquid, LIQUID, VAPOR))
        return liquid

    def _check_value(self, name: str, pressure: Floats, vacuum: Mask) -> None:
        result, label = self.result, name.replace("_", " ")
        if name in INFINITE_IN_VACUUM:
            result.fail(vacuum, f"The {label} of a gas is infinite at zero pressure.")
        elif name in (*DENSITIES, "internal_pressure"):
            result.values[name][vacuum] = 0.0
        if name in TRANSPORT:
            result.fail(~(result.values[name] > 0), f"The correlation for the {label} breaks down at this state.")
            limits.check_transport(self.fluid, TRANSPORT[name], self.states.temperature, pressure, result)
