"""The saturation line of a pure fluid: its vapour pressure, enthalpy of vaporisation and boiling temperature."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import beyond

from .component import Substance

if TYPE_CHECKING:
    from .fluid import Fluid
    from .model import HelmholtzModel

UNSOLVED = "The saturation solver did not converge."
FIRST_SLOPE = 7.0  # of ln(pc/p) against Tc/T, for a typical fluid
TOLERANCE = 1e-10  # of the last Newton step, relative to 1/T
MAX_ITERATIONS = 40


class Evaporation(NamedTuple):
    """The pressure, and the changes for a mole. All are NaN where there is no saturation."""

    pressure: Floats
    enthalpy: Floats
    volume: Floats


def vapor_pressure(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    values = np.full(len(states), np.nan)
    for index, alone in _below_critical(model, states, result, "vapour pressure").items():
        values[alone] = model.fluid.saturation(index, states.temperature[alone])[0]
    result.fail(np.isnan(values), UNSOLVED)
    return values


def enthalpy_of_vaporization(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    values = np.full(len(states), np.nan)
    for index, fraction in enumerate(states.mole_fractions.T):
        _fail_supercritical(model, index, states.temperature, fraction == 1, result)
    for index, alone in _below_critical(model, states, result, "enthalpy of vaporisation").items():
        values[alone] = _evaporation(model.fluid, index, states.temperature[alone]).enthalpy
    result.fail(np.isnan(values), UNSOLVED)
    return values


def boiling_temperature(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    p, values = states.pressure, np.full(len(states), np.nan)
    result.fail(p == 0, "Nothing has a boiling temperature at zero pressure.")
    for index, alone in _pure_states(states, result, "boiling temperature").items():
        critical = model.fluid.critical_point(index).pressure
        result.fail(alone & (p >= critical), f"Above the model's critical pressure ({critical / 1e6:.6g} MPa).")
        wanted = alone & (p > 0) & (p < critical)
        values[wanted] = _temperature_at(model.fluid, index, p[wanted])
        _fail_supercritical(model, index, values, wanted, result)
        _flag_unfitted(model.substances[index], values, wanted & np.isfinite(values), result)
    result.fail(np.isnan(values), UNSOLVED)
    return values


def _pure_states(states: States, result: Result, label: str) -> dict[int, Mask]:
    """The states at which each component is alone. Any other state fails."""
    result.fail(states.mole_fractions.max(axis=1) < 1, f"Only a pure fluid has one {label}.")
    return {index: fraction == 1 for index, fraction in enumerate(states.mole_fractions.T)}


def _below_critical(model: "HelmholtzModel", states: States, result: Result, label: str) -> dict[int, Mask]:
    """The same, after failing or flagging those whose temperature is out of range."""
    t, pure_states = states.temperature, _pure_states(states, result, label)
    for index, alone in pure_states.items():
        critical = model.fluid.critical_point(index).temperature
        result.fail(alone & (t >= critical), f"Above the model's critical temperature ({critical:.6g} K).")
        _flag_unfitted(model.substances[index], t, alone, result)
    return pure_states


def _fail_supercritical(model: "HelmholtzModel", index: int, temperature: Floats, alone: Mask, result: Result) -> None:
    """A SAFT model's critical point lies above the real one, and between the two nothing boils."""
    if measured := model.substances[index].critical_temperature:
        reason = f"Beyond its critical point ({measured:g} K) {model.name_of(index)} does not boil."
        result.fail(alone & (temperature > measured), reason)


def _flag_unfitted(substance: Substance, temperature: Floats, alone: Mask, result: Result) -> None:
    if substance.saturation_range == []:
        result.flag(alone, "These constants were fitted to no vapour pressure, so it may be far off.")
    if limits := substance.saturation_range:
        reason = f"Outside the vapour pressures that were fitted ({limits[0]:g} to {limits[1]:g} K)."
        result.flag(alone & beyond(temperature, limits), reason)
    if measured := substance.critical_temperature:
        result.flag(alone & (temperature > measured), f"Above the real critical temperature ({measured:g} K).")


def _evaporation(fluid: "Fluid", index: int, temperature: Floats) -> Evaporation:
    pressure, liquid, vapor = fluid.saturation(index, temperature)
    alone = fluid.pure(index, len(temperature))
    liquid_energy = fluid.derive(temperature, liquid, alone)["residual_energy"]
    vapor_energy = fluid.derive(temperature, vapor, alone)["residual_energy"]
    volume = 1 / vapor - 1 / liquid
    return Evaporation(pressure, vapor_energy - liquid_energy + pressure * volume, volume)


def _temperature_at(fluid: "Fluid", index: int, pressure: Floats) -> Floats:
    """Newton's method on ln p against 1/T, which is nearly straight. Clapeyron's equation gives the slope."""
    critical = fluid.critical_point(index)
    least = 1 / critical.temperature
    inverse = least * (1 + np.log(critical.pressure / pressure) / FIRST_SLOPE)
    found = np.full(len(pressure), np.nan)
    rows = np.arange(len(pressure))
    for _ in range(MAX_ITERATIONS):
        if not len(rows):
            break
        here = _evaporation(fluid, index, 1 / inverse)
        slope = -here.enthalpy / (inverse * here.pressure * here.volume)
        improved = inverse + np.log(pressure[rows] / here.pressure) / slope
        done = np.abs(improved - inverse) < TOLERANCE * inverse
        found[rows[done]] = 1 / improved[done]
        # After a step beyond the critical point, or a trial too cold to solve, go halfway to that point.
        inverse = np.where(improved > least, improved, (inverse + least) / 2)
        rows, inverse = rows[~done], inverse[~done]
    return found
