"""One fluid's equation in CoolProp: its saturation and melting curves, its density roots and their properties.

Nothing here checks a range. Whatever CoolProp cannot compute is NaN.
"""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.types import GAS_CONSTANT, Floats, Mask

from .fluids import Fluid
from .library import coolprop, new_state

STANDARD_TEMPERATURE, STANDARD_PRESSURE = 298.15, 1e5  # of the ideal gas whose enthalpy and entropy are zero
DILUTE = 1e-9  # mol/m3
FAILURES = (ValueError, RuntimeError, ArithmeticError)  # what CoolProp's errors become in Python
MOST_STEPS = 100
TOLERANCE = 1e-13  # relative, in density
BRANCH_MARGIN = 1e-7  # relative; a root at the saturation pressure may fall this far inside the saturated density


class Boundary(NamedTuple):
    """One side of the two-phase region at each temperature."""

    pressure: Floats
    density: Floats


class Equation:
    """It holds CoolProp's mutable state, so each calculation makes its own."""

    def __init__(self, fluid: Fluid) -> None:
        self.fluid = fluid
        self.library = coolprop()
        self.state = new_state(fluid.name)
        # The table's values are rounded, and the saturation curve ends exactly at these.
        self.critical_temperature: float = self.state.T_critical()
        self.critical_pressure: float = self.state.p_critical()

    def boundary(self, temperature: Floats, *, liquid: bool) -> Boundary:
        """The saturated liquid or vapour. For a blend these are the bubble and the dew point."""
        state, inputs, quality = self.state, self.library.QT_INPUTS, 0.0 if liquid else 1.0
        state.unspecify_phase()
        distinct, places = np.unique(temperature, return_inverse=True)
        found = np.full((len(distinct), 2), np.nan)
        for row, t in enumerate(distinct.tolist()):
            if t <= self.critical_temperature:
                try:
                    state.update(inputs, quality, t)
                    found[row] = state.p(), state.rhomolar()
                except FAILURES:
                    if self.fluid.blend:
                        found[row] = self._fitted_boundary(t, int(quality))
        return Boundary(*found[places].T)

    @cached_property
    def coldest_liquid(self) -> Boundary:
        """The saturated liquid at the equation's lowest temperature, in arrays of one value."""
        return self.boundary(np.array([self.fluid.lowest_temperature]), liquid=True)

    def _fitted_boundary(self, temperature: float, quality: int) -> list[float]:
        """A blend's published curves, which still hold next to the critical point, where CoolProp finds no density."""
        library = self.library
        outputs = (library.iP, library.iDmolar)
        return [self.state.saturation_ancillary(output, quality, library.iT, temperature) for output in outputs]

    def boiling_temperature(self, pressure: Floats) -> Floats:
        def at(p: float) -> float:
            self.state.update(self.library.PQ_INPUTS, p, 0.0)
            return self.state.T()

        self.state.unspecify_phase()
        return _each(at, pressure)

    def surface_tension(self, temperature: Floats) -> Floats:
        def at(t: float) -> float:
            self.state.update(self.library.QT_INPUTS, 0.0, t)
            return self.state.surface_tension()

        self.state.unspecify_phase()
        return _each(at, temperature)

    def enthalpy_of_vaporization(self, temperature: Floats) -> Floats:
        """For a blend, from the bubble point at this temperature to the dew point at the same pressure."""
        state, library = self.state, self.library

        def at(t: float) -> float:
            state.update(library.QT_INPUTS, 0.0, t)
            liquid = state.hmolar()
            if self.fluid.blend:
                state.update(library.PQ_INPUTS, state.p(), 1.0)
            else:
                state.update(library.QT_INPUTS, 1.0, t)
            return state.hmolar() - liquid

        state.unspecify_phase()
        return _each(at, temperature)

    def second_virial(self, temperature: Floats) -> Floats:
        def at(t: float) -> float:
            self._set_density(DILUTE, t)
            return self.state.Bvirial()

        return _each(at, temperature)

    def melting_temperature(self, pressure: Floats) -> Floats:
        """Along the melting line, and the triple point's where there is no line. Zero if neither is known."""
        fluid, library = self.fluid, self.library
        melting = np.full(len(pressure), fluid.triple_temperature or 0.0)
        if not fluid.melting_line:
            return melting
        state = self.state if fluid.melting_line == fluid.name else new_state(fluid.melting_line)
        lowest = state.melting_line(library.iP_min, -1, -1) * (1 + 1e-9)
        highest = state.melting_line(library.iP_max, -1, -1) * (1 - 1e-9)

        def at(p: float) -> float:
            return state.melting_line(library.iT, library.iP, p)

        # Some lines were fitted at high pressures, and miss the triple point by up to 1 K.
        shift = fluid.triple_temperature - at(lowest) if fluid.triple_temperature else 0.0
        on_line = pressure > lowest
        distinct, places = np.unique(np.minimum(pressure[on_line], highest), return_inverse=True)
        melting[on_line] = _each(at, distinct)[places] + shift
        return melting

    def one_phase(
        self, names: Sequence[str], temperature: Floats, pressure: Floats, liquid: Mask, saturated: Boundary
    ) -> dict[str, Floats]:
        """These properties and the molar density, of the liquid or else the vapour, with one solution for each state.

        `saturated` is the boundary of that same phase, and NaN above the critical temperature.
        """
        names = list(dict.fromkeys(["molar_density", *names]))
        readers = [self._reader(name) for name in names]
        found = np.full((len(temperature), len(names)), np.nan)
        columns = (temperature, pressure, liquid, saturated.pressure, saturated.density)
        first_rows: dict[tuple[float, ...], int] = {}
        for row, conditions in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            # Measurements repeat the same few states many times.
            if (first := first_rows.setdefault(conditions[:3], row)) != row:
                found[row] = found[first]
                continue
            try:
                if self._solve(*conditions):
                    for column, read in enumerate(readers):
                        found[row, column] = read()
            except FAILURES:
                continue
        return dict(zip(names, found.T.copy(), strict=True))

    def _reader(self, name: str) -> Callable[[], float]:
        state, library = self.state, self.library
        if name in ("molar_enthalpy", "molar_entropy"):
            self._set_density(STANDARD_PRESSURE / (state.gas_constant() * STANDARD_TEMPERATURE), STANDARD_TEMPERATURE)
            enthalpy, entropy = state.hmolar_idealgas(), state.smolar_idealgas()
        return {
            "mass_density": state.rhomass,
            "molar_density": state.rhomolar,
            "isothermal_compressibility": state.isothermal_compressibility,
            "isobaric_expansivity": state.isobaric_expansion_coefficient,
            "internal_pressure": lambda: (
                -(state.rhomolar() ** 2) * state.first_partial_deriv(library.iUmolar, library.iDmolar, library.iT)
            ),
            "isobaric_heat_capacity": state.cpmolar,
            "isochoric_heat_capacity": state.cvmolar,
            "speed_of_sound": state.speed_sound,
            "molar_enthalpy": lambda: state.hmolar() - enthalpy,
            "molar_entropy": lambda: state.smolar() - entropy,
            "viscosity": state.viscosity,
            "kinematic_viscosity": lambda: state.viscosity() / state.rhomass(),
            "thermal_conductivity": state.conductivity,
        }[name]

    def _set_density(self, density: float, temperature: float) -> None:
        """Any imposed phase keeps CoolProp from splitting the state into two."""
        self.state.specify_phase(self.library.iphase_gas)
        self.state.update(self.library.DmolarT_INPUTS, density, temperature)

    def _slope(self) -> float:
        return self.state.first_partial_deriv(self.library.iP, self.library.iDmolar, self.library.iT)

    def _solve(self, t: float, p: float, liquid: bool, saturated_pressure: float, saturated_density: float) -> bool:
        """Put the state on the root of this phase. False if there is none."""
        if math.isnan(saturated_density):
            if t <= self.critical_temperature:
                return False
            phase, low, high = self.library.iphase_supercritical, 0.0, math.inf
        elif p < saturated_pressure if liquid else p > saturated_pressure:
            return self._metastable_root(t, p, saturated_density)
        elif liquid:
            phase, low, high = self.library.iphase_liquid, saturated_density * (1 - BRANCH_MARGIN), math.inf
        else:
            # At a millipascal the saturation curve has few digits, and the ideal gas is the better bound.
            high = max(saturated_density * (1 + BRANCH_MARGIN), 1.001 * p / (GAS_CONSTANT * t))
            phase, low = self.library.iphase_gas, 0.0
        return self._coolprop_root(t, p, phase, low, high) or self._bracketed_root(t, p, low, high)

    def _coolprop_root(self, t: float, p: float, phase: int, low: float, high: float) -> bool:
        """CoolProp's solver is quick, but near the critical point it can fail, or land on another branch."""
        state = self.state
        state.specify_phase(phase)
        try:
            state.update(self.library.PT_INPUTS, p, t)
        except FAILURES:
            return False
        return low < state.rhomolar() < high and self._slope() > 0

    def _bracketed_root(self, t: float, p: float, low: float, high: float) -> bool:
        """Newton's method between two densities that hold only the stable root."""
        state = self.state
        density = low or min(p / (state.gas_constant() * t), high, 2 * self.fluid.critical_density)
        for _ in range(MOST_STEPS):
            self._set_density(density, t)
            excess, slope = state.p() - p, self._slope()
            if slope > 0 and abs(excess) <= TOLERANCE * slope * density:
                return True
            if excess > 0 or (slope <= 0 and density > 2 * self.fluid.critical_density):
                high = density
            else:
                low = density
            if high - low <= TOLERANCE * density:
                return slope > 0 and abs(excess) <= 1e-6 * p
            # Far beyond the liquid's densities an equation can turn back, so no step goes far.
            farthest = min(high, density + 0.3 * self.fluid.critical_density)
            stepped = density - excess / slope if slope > 0 else math.nan
            density = stepped if low < stepped < farthest else (low + farthest) / 2
        return False

    def _metastable_root(self, t: float, p: float, density: float) -> bool:
        """Newton's method from the saturated density. The isotherm flattens all the way to the spinodal."""
        steepest = math.inf
        for _ in range(MOST_STEPS):
            self._set_density(density, t)
            slope = self._slope()
            if not 0 < slope <= steepest:
                return False
            step = (p - self.state.p()) / slope
            if abs(step) <= 100 * TOLERANCE * density:
                return True
            # A long step could cross the spinodal and land on one of the equation's unphysical loops.
            longest = min(0.1 * self.fluid.critical_density, density / 2)
            density += max(-longest, min(step, longest))
            steepest = slope * 1.01
        return False


def _each(function: Callable[[float], float], arguments: Floats) -> Floats:
    """NaN where the argument is NaN, or CoolProp fails."""
    values = np.full(len(arguments), np.nan)
    for row in np.flatnonzero(np.isfinite(arguments)).tolist():
        with suppress(*FAILURES):
            values[row] = function(float(arguments[row]))
    return values
