"""One request to the model `handbook`: the phase of each state, its values, and what must be said about them."""

import numpy as np

from models_eos.physics.core.phase_limits import flag_frozen
from models_eos.physics.core.result import LIQUID, OK, VAPOR, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import ATMOSPHERE

from . import files
from .choices import Choices, Span
from .fluid import Fluid, Lookup
from .quantities import (
    ASSOCIATED_VAPORS,
    GASEOUS,
    NEAR_CRITICAL,
    OF_GAS,
    OF_LIQUID,
    SATURATION,
    Quantity,
    pressure_matters,
)
from .tables import CRC, TABLES

REACH, VAPOR_PRESSURE_REACH = 30.0, 60.0  # K by which a curve is extrapolated, with a flag
SATURATED = 0.02  # a named phase may lie this far, relatively, on the wrong side of the vapour pressure
NORMAL_PRESSURE = 0.002  # relative; a tabulated boiling point holds this close to 1 atm
# The real gas's Cp exceeds the ideal gas's by up to this much, times p over the vapour pressure.
REAL_GAS_ALLOWANCE = 0.25


class Calculation:
    def __init__(self, component: Spec, choices: Choices, states: States, result: Result) -> None:
        self.component, self.choices, self.states, self.result = component, choices, states, result
        self.name: str = component["name"]
        self.fluid = Fluid(choices, component["molar_mass"])
        self.critical_temperature = self.fluid.critical_temperature
        if np.isnan(self.critical_temperature):
            self.critical_temperature = component.get("critical_temperature") or np.inf
        self.everywhere = np.ones(len(states), dtype=bool)

    def run(self, phase: str) -> None:
        result, temperature = self.result, self.states.temperature
        result.phase_codes[:] = LIQUID
        result.uncertainty = {name: np.full(len(temperature), np.nan) for name in result.values}
        for name in result.values:
            if name in SATURATION:
                self._fill(name, SATURATION[name], self.everywhere)
        if "boiling_temperature" in result.values:
            self._boiling_temperature()
        if one_phase := [name for name in result.values if name in OF_LIQUID]:
            self._one_phase(one_phase, phase)
        if result.values.keys() != {"boiling_temperature"}:
            melting = self.component.get("melting_temperature") or np.nan_to_num(files.melting_point(self.fluid.cas))
            known = {"name": self.name, "melting_temperature": melting}
            flag_frozen(known, result.phase_codes == LIQUID, self.states, result)
        for widths in result.uncertainty.values():
            widths[result.codes != OK] = np.nan

    def _one_phase(self, names: list[str], phase: str) -> None:
        pressure = self.states.pressure
        saturation = self.fluid.saturation_pressure(self.states.temperature)
        gas = self._gas_states(phase, saturation)
        self.result.phase_codes[gas] = VAPOR
        if phase == "stable":
            pressure = np.nan_to_num(pressure, nan=ATMOSPHERE)
        for name in names:
            if name not in OF_GAS:
                self.result.fail(gas, f"{self.name} is a gas here, and the handbook densities are those of the liquid.")
            for quantity, where in ((OF_LIQUID[name], ~gas), (OF_GAS.get(name), gas)):
                if quantity and where.any():
                    self._fill(name, quantity, where)
                    state = "at low pressure" if quantity in GASEOUS else "at ambient or saturation pressure"
                    self.result.flag(
                        where & pressure_matters(quantity, self.fluid.cas, pressure, saturation),
                        f"The handbook {quantity} is that {state}, and ignores the effect of this pressure.",
                    )
            if name == "isobaric_heat_capacity":
                allowance = REAL_GAS_ALLOWANCE * np.nan_to_num(pressure / saturation) * self.result.values[name]
                self.result.uncertainty[name][gas] += allowance[gas]

    def _gas_states(self, phase: str, saturation: Floats) -> Mask:
        """Also flags the states whose phase is doubtful, or is not the stable one."""
        pressure, result = self.states.pressure, self.result
        supercritical = self.states.temperature >= self.critical_temperature
        if phase == "liquid":
            result.flag(
                pressure < (1 - SATURATED) * saturation,
                "Below the vapour pressure: the stable phase is a gas, and the value is that of a superheated liquid.",
            )
            return ~self.everywhere
        if phase == "vapor":
            result.flag(
                ~supercritical & (pressure > (1 + SATURATED) * saturation),
                "Above the vapour pressure: the stable phase is condensed, and the value is that of the thin gas.",
            )
            return self.everywhere
        result.flag(
            np.isnan(saturation) & ~supercritical,
            f"The handbooks have no boiling point of {self.name}, so its phase is assumed. Name the phase to be sure.",
        )
        if GASEOUS.issuperset(self.fluid.spans) and np.isnan(saturation).all():
            return self.everywhere
        return supercritical | (np.nan_to_num(pressure, nan=ATMOSPHERE) < saturation)

    def _fill(self, name: str, quantity: Quantity, where: Mask) -> None:
        result, temperature = self.result, self.states.temperature
        if quantity not in self.fluid.spans:
            result.fail(where, f"The handbooks have no {quantity} of {self.name}.")
            return
        if quantity not in GASEOUS:
            result.fail(
                where & (temperature >= self.critical_temperature),
                f"There is no liquid above the critical temperature of {self.name} ({self.critical_temperature:g} K).",
            )
        if quantity not in (*GASEOUS, Quantity.VAPOR_PRESSURE):
            result.flag(
                where & (temperature > NEAR_CRITICAL * self.critical_temperature),
                "So near the critical point the handbook correlations are unreliable.",
            )
        found = self.fluid.look_up(quantity, temperature)
        self._judge(quantity, found, where)
        values = found.values / self.fluid.molar_mass if name == "molar_density" else found.values
        result.values[name][where] = values[where]
        result.uncertainty[name][where] = (values * found.error)[where]
        if quantity == Quantity.ENTHALPY and self.fluid.cas in ASSOCIATED_VAPORS:
            self._remark(f"The enthalpy of vaporisation is to the real vapour, in which {self.name} is associated.")

    def _judge(self, quantity: Quantity, found: Lookup, where: Mask) -> None:
        """Mark what is out of range or unchecked, and cite the tables that were used."""
        result, spans = self.result, self.fluid.spans[quantity]
        reach = VAPOR_PRESSURE_REACH if quantity == Quantity.VAPOR_PRESSURE else REACH
        outside = f"the handbook {quantity} of {self.name} ({_ranges(spans)})."
        result.fail(where & (found.overshoot > reach), f"Far outside the range of {outside}")
        result.flag(where & (found.overshoot > 0), f"Outside the range of {outside}")
        for place, span in enumerate(spans):
            used = where & (found.span == place) & ~result.failed
            if not used.any():
                continue
            source = TABLES[quantity][span.table].source
            covered = _ranges([other for other in spans if other.table == span.table])
            self._remark(f"The {quantity} is from the table “{span.table}” ({covered}): {source.rstrip('.')}.")
            if span.error is None:
                result.flag(
                    used, f"This handbook {quantity} of {self.name} is unconfirmed or disputed by other sources."
                )

    def _boiling_temperature(self) -> None:
        result, pressure = self.result, self.states.pressure
        values, widths = result.values["boiling_temperature"], result.uncertainty["boiling_temperature"]
        found = None
        if Quantity.VAPOR_PRESSURE in self.fluid.spans:
            values[:] = self.fluid.boiling_temperature(pressure, VAPOR_PRESSURE_REACH)
            found = self.fluid.look_up(Quantity.VAPOR_PRESSURE, values)
            # The slope is taken over a wide step, so that a change of table does not distort it.
            slope = np.log(found.values / self.fluid.saturation_pressure(0.97 * values)) / (0.03 * values)
            widths[:] = found.error / slope
        tabulated = ~self.everywhere
        if self.choices.boiling_error is not None:
            tabulated = np.isnan(widths) & (np.abs(pressure / ATMOSPHERE - 1) < NORMAL_PRESSURE)
            if tabulated.any():
                values[tabulated] = files.boiling_point(self.fluid.cas)
                widths[tabulated] = values[tabulated] * self.choices.boiling_error / 100
                self._remark(f"The normal boiling point is the tabulated one: {CRC}.")
        if found is None:
            result.fail(~tabulated, f"The handbooks give the boiling point of {self.name} at 1 atm only.")
            return
        result.fail(np.isnan(values), f"The handbook vapour pressure of {self.name} does not reach this pressure.")
        self._judge(Quantity.VAPOR_PRESSURE, found, ~tabulated)
        melting = self.component.get("melting_temperature") or files.melting_point(self.fluid.cas)
        result.flag(values < melting - 1, f"At this pressure {self.name} sublimes, and does not boil.")

    def _remark(self, text: str) -> None:
        if text not in self.result.remarks:
            self.result.remarks.append(text)


def _ranges(spans: list[Span]) -> str:
    """The temperatures that the spans cover between them, in words."""
    merged: list[list[float]] = []
    for span in sorted(spans, key=lambda span: span.low):
        if merged and span.low <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], span.high)
        else:
            merged.append([span.low, span.high])
    return " and ".join(f"{low:g} to {high:g} K" for low, high in merged)
