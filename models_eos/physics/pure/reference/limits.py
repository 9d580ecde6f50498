"""Where an equation or a correlation ends: the states that fail, and those that are flagged."""

import numpy as np

from models_eos.physics.core.result import Result
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE

from .equation import Equation
from .fluids import Fluid

# Water at 273.15 K and 1 atm is 0.01 K below its triple point and 0.003 K below its melting line.
COLD_MARGIN = 0.0101  # K
# Up to these multiples of an equation's highest temperature and pressure, a value is given and flagged.
FARTHEST_TEMPERATURE, FARTHEST_PRESSURE = 1.5, 2.0
UNSTATED_PRESSURE_LIMIT = 100e6  # Pa, for a transport correlation whose source states none
# Most melting lines rise by less than this share of the triple temperature for each pascal.
STEEP_MELTING_LINE = 1e-9


def check_equation(equation: Equation, name: str, temperature: Floats, pressure: Floats, result: Result) -> None:
    """For a property of one phase."""
    fluid = equation.fluid
    check_heat(fluid, name, temperature, result)
    limit = f"the highest pressure of the equation for {name} ({fluid.highest_pressure / 1e6:g} MPa)."
    result.fail(pressure > FARTHEST_PRESSURE * fluid.highest_pressure, f"Far above {limit}")

    melting = equation.melting_temperature(np.where(result.failed, 0.0, pressure))
    frozen = temperature < melting - COLD_MARGIN
    if fluid.triple_temperature and frozen.any():
        triple = f"{fluid.triple_temperature:g} K"
        lowest_boiling = equation.coldest_liquid.pressure[0]
        if has_triple_point(fluid):
            result.fail(
                frozen & (pressure < lowest_boiling),
                f"Below the triple point ({triple}), where the equation ends: {name} is solid, "
                "or a vapour if the pressure is below that of sublimation.",
            )
        result.fail(frozen, f"Below the melting line: {name} is solid here. Its triple point is at {triple}.")
    result.fail(frozen, f"Below the melting line: {name} is solid here.")

    # Pressure keeps water liquid below its triple point, and its equation holds there.
    kept_liquid = (melting < fluid.lowest_temperature) & has_triple_point(fluid) & bool(fluid.melting_line)
    result.fail((temperature < fluid.lowest_temperature - COLD_MARGIN) & ~kept_liquid, too_cold(fluid, name))
    result.flag(pressure > fluid.highest_pressure, f"Above {limit}")
    if fluid.triple_temperature and not fluid.melting_line:
        may_freeze = fluid.triple_temperature * (1 + STEEP_MELTING_LINE * (pressure - ATMOSPHERE))
        result.flag(
            temperature < may_freeze - COLD_MARGIN,
            f"The melting line of {name} is not known here, and at this pressure it may be solid.",
        )


def has_triple_point(fluid: Fluid) -> bool:
    """Whether the equation reaches down to it."""
    return fluid.triple_temperature is not None and fluid.lowest_temperature < fluid.triple_temperature + 0.2


def too_cold(fluid: Fluid, name: str) -> str:
    return f"Below the lowest temperature of the equation for {name} ({fluid.lowest_temperature:g} K)."


def check_heat(fluid: Fluid, name: str, temperature: Floats, result: Result) -> None:
    limit = f"the highest temperature of the equation for {name} ({fluid.highest_temperature:g} K)."
    result.fail(temperature > FARTHEST_TEMPERATURE * fluid.highest_temperature, f"Far above {limit}")
    result.flag(temperature > fluid.highest_temperature, f"Above {limit}")


def check_saturation(equation: Equation, name: str, temperature: Floats, result: Result) -> None:
    fluid = equation.fluid
    result.fail(
        temperature > equation.critical_temperature,
        f"Above the critical temperature of {name} ({fluid.critical_temperature:g} K) there is no liquid.",
    )
    if fluid.triple_temperature:
        result.fail(
            temperature < fluid.triple_temperature - COLD_MARGIN,
            f"Below its triple point ({fluid.triple_temperature:g} K) {name} is solid.",
        )
    result.fail(temperature < fluid.lowest_temperature - COLD_MARGIN, too_cold(fluid, name))


def check_boiling(equation: Equation, name: str, pressure: Floats, result: Result) -> None:
    fluid = equation.fluid
    result.fail(
        pressure > equation.critical_pressure,
        f"Above its critical pressure ({fluid.critical_pressure / 1e6:g} MPa) {name} does not boil.",
    )
    lowest = equation.coldest_liquid.pressure[0]
    if has_triple_point(fluid):
        reason = f"Below the pressure of its triple point ({lowest:.6g} Pa) {name} has no liquid: the solid sublimes."
    else:
        reason = f"Below the lowest boiling pressure that the equation for {name} covers ({lowest:.6g} Pa)."
    result.fail(pressure < lowest, reason)


def check_transport(fluid: Fluid, quantity: str, temperature: Floats, pressure: Floats, result: Result) -> None:
    correlation, label = fluid.correlations[quantity], quantity.replace("_", " ")
    lowest, highest = correlation.lowest_temperature, correlation.highest_temperature
    beyond = {}
    if lowest:
        beyond[f"starts at {lowest:g} K"] = temperature < lowest
    if highest:
        beyond[f"ends at {highest:g} K"] = temperature > highest
    if correlation.highest_pressure:
        beyond[f"ends at {correlation.highest_pressure / 1e6:g} MPa"] = pressure > correlation.highest_pressure
    else:
        beyond[f"is trusted up to {UNSTATED_PRESSURE_LIMIT / 1e6:g} MPa"] = pressure > UNSTATED_PRESSURE_LIMIT
    for limit, where in beyond.items():
        result.flag(where, f"Outside the range of the {label} correlation, which {limit}.")
