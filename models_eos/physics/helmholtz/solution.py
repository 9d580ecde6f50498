"""The first compound of a liquid mixture: its activity coefficient and its Henry's law constant."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE

if TYPE_CHECKING:
    from .model import HelmholtzModel

LEAST_PRESSURE = 1e-6  # Pa. A liquid is the same at zero pressure, but its fugacity coefficient is infinite there.
ASSUMED_PRESSURE = "No pressure was given, so the liquid is at 1 atm, or at its vapour pressure if that is higher."


def activity_coefficient(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    """Against the pure liquid at the same temperature and pressure."""
    name, critical = model.name_of(0), model.fluid.critical_point(0).temperature
    result.fail(
        states.temperature >= critical,
        f"Above its critical temperature ({critical:.6g} K in this model) {name} has no pure liquid to compare with. "
        "Ask for its Henry's law constant.",
    )
    # One pressure must keep both the mixture and the pure compound liquid.
    alone = replace(states, mole_fractions=model.fluid.pure(0, len(states)))
    pressure = np.maximum(_liquid_pressure(model, states, result), _liquid_pressure(model, alone, result))
    mixed = _log_coefficient(model, replace(states, pressure=pressure), result, "this mixture")
    pure = _log_coefficient(model, replace(alone, pressure=pressure), result, f"pure {name}")
    return np.exp(mixed - pure)


def henry_constant(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    """The limit of fugacity over mole fraction, in the solvent that the other compounds make."""
    solvent = replace(states, mole_fractions=solvent_of(states, result))
    solvent = replace(solvent, pressure=_liquid_pressure(model, solvent, result))
    return solvent.pressure * np.exp(_log_coefficient(model, solvent, result, "the solvent"))


def solvent_of(states: States, result: Result) -> Floats:
    """The mole fractions without the first compound."""
    solvent = states.mole_fractions.copy()
    solvent[:, 0] = 0
    solvent /= solvent.sum(axis=1, keepdims=True)
    result.fail(np.isnan(solvent[:, 0]), "The mole fractions leave no solvent: the first compound is the gas.")
    return solvent


def at_ambient_pressure(model: "HelmholtzModel", states: States, *, as_liquid: bool) -> States:
    """With 1 atm where no pressure is stated. A liquid is at its vapour pressure by Raoult's law, if that is higher."""
    absent = np.isnan(states.pressure)
    if not absent.any():
        return states
    boiling = np.zeros(len(states))
    for index, fraction in enumerate(states.mole_fractions.T):
        if as_liquid and not model.substances[index].nonvolatile:
            rows = absent & (fraction > 0)
            boiling[rows] += fraction[rows] * np.nan_to_num(model.fluid.saturation(index, states.temperature[rows])[0])
    return replace(states, pressure=np.where(absent, np.maximum(boiling, ATMOSPHERE), states.pressure))


def _liquid_pressure(model: "HelmholtzModel", states: States, result: Result) -> Floats:
    if np.isnan(states.pressure).any() and ASSUMED_PRESSURE not in result.remarks:
        result.remarks.append(ASSUMED_PRESSURE)
    return np.maximum(at_ambient_pressure(model, states, as_liquid=True).pressure, LEAST_PRESSURE)


def _log_coefficient(model: "HelmholtzModel", states: States, result: Result, liquid_name: str) -> Floats:
    """ln phi of the first compound in the liquid."""
    density, codes = model.root(states, "liquid")
    missing = np.isnan(density) | (codes != LIQUID)
    result.fail(missing, f"In this model, {liquid_name} is no liquid at this temperature and pressure.")
    logarithms = model.fluid.log_fugacity_coefficients(
        states.temperature, states.pressure, states.mole_fractions, density
    )
    return logarithms[:, 0]
