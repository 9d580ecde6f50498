"""Ideal mixing of liquid volumes, v = sum x_i v_i: the fallback for a mixture that has no parameters."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.phase_limits import boils
from models_eos.physics.core.pure_liquid import PureLiquid
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Spec

from .pure_values import BOILS
from .volumetric import LiquidModel, Volumetric

NEEDED = ("molar_density", "isothermal_compressibility", "isobaric_expansivity")
# The 95 % half-width that the neglected excess volume adds, at x = 0.5, in density and in its slopes. Water contracts
# far more on mixing. Chosen to suit the starter's mixtures.
EXCESS_DENSITY, AQUEOUS_EXCESS_DENSITY = 0.015, 0.04
SLOPE_FACTOR = 8.0
DISSOLVED_GAS = 0.85  # of a component's critical temperature
SOFT_LIQUID = 1e-9  # 1/Pa: the excess volume grows in proportion to a compressibility above this
WATER = "XLYOFNOQVPJJNP-UHFFFAOYSA-N"
FALLBACK = (
    "The mixture has no parameters here, so the volumes of the pure liquids are added: the excess volume is neglected."
)


def neglected_excess(components: Sequence[Spec]) -> float:
    """The relative half-width in density, at x = 0.5, of taking these compounds to mix ideally."""
    aqueous = any(component.get("inchikey") == WATER for component in components)
    return AQUEOUS_EXCESS_DENSITY if aqueous else EXCESS_DENSITY


class IdealMixing(LiquidModel):
    """Not in the registry: it has no parameters, and takes each pure liquid from whichever model is best for it."""

    id = "ideal-mixing"
    title = "Ideal mixing"
    summary = "The volumes of the pure liquids, added."
    equation = "v = Σ xᵢvᵢ"
    parameters: ClassVar = {}
    mixtures = True
    evidence = Evidence.MIXING_RULE
    standing_caveat = FALLBACK
    pure_inputs: ClassVar = dict.fromkeys(LiquidModel.properties, NEEDED)

    def __init__(self, components: list[Spec], liquids: Sequence[PureLiquid]) -> None:
        super().__init__({"model": self.id, "components": components})
        self.liquids = liquids

    def typical_error(self, name: str) -> float:
        return 100 * neglected_excess(self.components)

    def volumetric(self, states: States) -> Volumetric:
        return self._mix(states, Result((), len(states)))[0]

    def _mix(self, states: States, result: Result) -> tuple[Volumetric, np.ndarray]:
        """The mixture, and the relative half-widths of NEEDED that come from the pure liquids."""
        sums, widths = np.zeros((2, len(NEEDED), len(states)))
        for component, liquid, fraction in zip(self.components, self.liquids, states.mole_fractions.T, strict=True):
            present, name = fraction > 0, component["name"]
            pure = liquid(NEEDED, States(states.temperature, states.pressure, np.ones((len(states), 1)), states.shape))
            result.fail(
                present & (pure.phase_codes != LIQUID), f"Pure {name} is no liquid here, so there is no volume to add."
            )
            hot = states.temperature > DISSOLVED_GAS * (component.get("critical_temperature") or np.inf)
            result.flag(present & hot & (fraction < 1), f"Near its critical point, {name} shrinks much on mixing.")
            for reason, where in pure.reasons.items():
                result.flag(present & where, f"Pure {name}: {reason}")
            density, compressibility, expansivity = (pure.values[key] for key in NEEDED)
            parts = fraction / density * np.array([np.ones(len(states)), compressibility, expansivity])
            sums += np.where(present, parts, 0)
            widths += np.where(present, parts * [pure.uncertainty[key] / pure.values[key] for key in NEEDED], 0)
        volume, compression, expansion = sums
        return Volumetric(1 / volume, volume**2 / compression, expansion / compression), np.abs(widths / sums)

    def compute(self, states: States, phase: str, result: Result) -> None:
        point, widths = self._mix(states, result)
        x = states.mole_fractions
        gas = boils(self.components, states.temperature, states.pressure, x)
        result.flag(gas, BOILS)
        result.flag(x.max(axis=1) < 1, FALLBACK)
        result.phase_codes[:] = LIQUID
        # The square root flattens the curve in x, because molecules of unlike size peak far from x = 0.5.
        excess = neglected_excess(self.components) * np.sqrt(2 * np.abs(1 - (x**2).sum(axis=1)))
        excess *= np.fmax(1, 1 / (point.density * point.dp_drho * SOFT_LIQUID))
        density, compressibility, expansivity = np.hypot(widths, np.outer([1, SLOPE_FACTOR, SLOPE_FACTOR], excess))
        relative = (density, density, compressibility, expansivity, np.hypot(compressibility, expansivity))
        for name, width in zip(self.properties, relative, strict=True):
            if name in result.values:
                result.values[name] = self._derive(name, states, point)
                offset = states.pressure if name == "internal_pressure" else 0
                result.uncertainty[name] = width * np.abs(result.values[name] + offset)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "Ideal mixing has no constants to fit.")
