"""Flags for states where a liquid model answers although the fluid is probably not a liquid."""

import numpy as np

from .result import Result
from .states import States
from .types import Floats, Mask, Spec

# Room for the error of the estimate and of tabulated melting points.
BOILING_MARGIN = 0.9
MELTING_MARGIN = 1.0  # K
CONSTANTS = ("critical_temperature", "critical_pressure", "acentric_factor")


def estimated_vapor_pressure(component: Spec, temperature: Floats) -> Floats:
    """The Lee-Kesler estimate, held at the critical pressure above the critical temperature."""
    critical_temperature, critical_pressure, omega = (component[name] for name in CONSTANTS)
    t = np.minimum(temperature / critical_temperature, 1.0)
    log, sixth = np.log(t), t**6
    f0 = 5.92714 - 6.09648 / t - 1.28862 * log + 0.169347 * sixth
    f1 = 15.2518 - 15.6875 / t - 13.4721 * log + 0.43577 * sixth
    return critical_pressure * np.exp(f0 + omega * f1)


def boils(components: list[Spec], temperature: Floats, pressure: Floats, mole_fractions: Floats) -> Mask:
    """States well below the bubble pressure by Raoult's law. A component with no constants adds nothing to it."""
    bubble = np.zeros(len(temperature))
    for component, fraction in zip(components, mole_fractions.T, strict=True):
        if _has_constants(component):
            bubble += fraction * estimated_vapor_pressure(component, temperature)
    return pressure < BOILING_MARGIN * bubble


def flag_other_phases(components: list[Spec], states: States, result: Result, *, measured: bool) -> None:
    """Flag what is probably a gas or a solid. With `measured`, the set's range already says where a liquid was seen."""
    result.flag(
        boils(components, states.temperature, states.pressure, states.mole_fractions),
        "Below the estimated vapour pressure: the stable phase is probably a gas, "
        "and the value is that of a superheated liquid.",
    )
    if measured:
        return
    for component, fraction in zip(components, states.mole_fractions.T, strict=True):
        name = component.get("name", "a component")
        if "name" in component and not _has_constants(component):
            result.remarks.append(f"The boiling curve of {name} is not known here, so it is assumed to be liquid.")
        flag_frozen(component, fraction == 1, states, result)


def flag_frozen(component: Spec, pure_liquid: Mask, states: States, result: Result) -> None:
    if melting := component.get("melting_temperature"):
        result.flag(
            pure_liquid & (states.temperature < melting - MELTING_MARGIN),
            f"Below the melting point of {component.get('name', 'a component')} ({melting:g} K): "
            "the value is that of a supercooled liquid.",
        )


def _has_constants(component: Spec) -> bool:
    return all(component.get(key) is not None for key in CONSTANTS)
