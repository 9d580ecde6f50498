"""The 95 % half-width of a value, for models that do not give their own. It comes from the first of these that applies:

1. A density from a correlation: the fit's scatter, its parameters' covariance, and the disagreement between
   laboratories, which a fit cannot see in its own residuals.
2. A property that the set was fitted to: its residuals, and that disagreement.
3. What the model typically misses reference equations by, for that property and kind of state.

An extrapolation's is unknown, and so is that of anything else.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from compounds.properties import PROPERTIES
from models_eos.physics import Model, Result
from models_eos.physics.core.result import LIQUID, OK, VAPOR
from models_eos.physics.core.states import CALORIC, States
from models_eos.physics.core.types import GAS_CONSTANT, Floats
from models_eos.physics.liquids.ideal_mixing import EXCESS_DENSITY
from models_eos.physics.regression.intervals import BETWEEN_LABORATORIES, relative_half_width
from models_eos.physics.regression.propagation import Propagator

from .selection import PreparedModel

__all__ = ["BETWEEN_LABORATORIES", "DENSITIES", "half_widths", "relative_half_width"]

DENSITIES = ("mass_density", "molar_density")
TYPICAL_ERRORS = Path(__file__).parents[2] / "parameters" / "typical-errors.json"  # benchmarks/auto.py writes it
REGIMES = ("liquid", "hot liquid", "near-critical liquid", "dense fluid", "gas", "thin gas")
HOT, NEAR_CRITICAL = 0.75, 0.87  # of the critical temperature
THIN = 0.05  # of the critical pressure
RESIDUAL_FACTOR = 2.5  # the 95th percentile of a normal error, over its mean size
LABORATORIES = dict.fromkeys(DENSITIES, BETWEEN_LABORATORIES) | {"vapor_pressure": 4.0, "gas_solubility": 15.0}  # %
OTHER_LABORATORIES = 2.0
LEAST_SIZE = {"isobaric_expansivity": 3e-4, "internal_pressure": 1e8}  # in a liquid: water's pass through zero


@cache
def typical_errors() -> dict[str, dict[str, dict[str, float]]]:
    """In %, by model, property and regime."""
    return json.loads(TYPICAL_ERRORS.read_text(encoding="utf-8"))["errors"]


def regimes(model: Model, states: States, result: Result) -> np.ndarray:
    """Each state's place in REGIMES. A compound with no critical constants is taken to be far from critical."""
    temperature, pressure = (
        states.mole_fractions @ [component.get(name) or typical for component in model.components]
        for name, typical in (("critical_temperature", 1e3), ("critical_pressure", 3e6))
    )
    liquid, thin = result.phase_codes == LIQUID, ~(states.pressure > THIN * pressure)
    cool, hot = (liquid & (states.temperature < limit * temperature) for limit in (HOT, NEAR_CRITICAL))
    cases = [cool, hot, liquid, result.phase_codes != VAPOR, ~thin]
    return np.select(cases, range(len(cases)), len(cases))


@np.errstate(all="ignore")
def half_widths(bound: PreparedModel, states: States, phase: str, result: Result) -> dict[str, Floats]:
    """For each property of the result, in SI; NaN where unknown."""
    found = dict(result.uncertainty)
    wanted, regime = [name for name in result.values if name not in found], regimes(bound.model, states, result)
    propagated = _propagated(bound, states, phase, result, wanted)
    for name, values in result.values.items():
        size = np.maximum(np.abs(values), LEAST_SIZE.get(name, 0) * (result.phase_codes == LIQUID))
        typical = _typical(bound.model, name, regime) / 100 * size
        if name in wanted:
            width = _from_residuals(bound, name, size, regime)
            width = propagated / 100 * size if name in DENSITIES and propagated is not None else width
            found[name] = np.where(result.codes == OK, np.where(np.isnan(width), typical, width), np.nan)
        if name in DENSITIES and bound.model.evidence == "correlation":
            # Most of a fit's points are cool, so its scatter hides how poorly it follows the hot ones.
            hot = np.fmax(typical, _typical(bound.model, name, np.minimum(regime, 1)) / 100 * size)
            found[name] = np.where((regime > 0) & (hot > found[name]), hot, found[name])
        if name in DENSITIES and any(component.get("kappa_ab") for component in bound.model.components):
            # Bonds that were fitted to the liquid say little of a vapour, whose whole non-ideality is then in doubt.
            molar = values / (states.mole_fractions @ bound.model.molar_masses if name == "mass_density" else 1)
            departure = np.abs(1 - states.pressure / (GAS_CONSTANT * states.temperature * molar)) * size
            found[name] = np.where(result.phase_codes == VAPOR, np.hypot(found[name], departure), found[name])
    return {name: found[name] for name in result.values}


def _propagated(bound: PreparedModel, states: States, phase: str, result: Result, wanted: list[str]) -> Floats | None:
    stored, name = bound.parameter_set, next((name for name in DENSITIES if name in wanted), None)
    if not (name and stored and stored.fit and bound.model.evidence == "correlation" and len(bound.order) == 1):
        return None
    fit = stored.fit
    if not set(fit.statistics) & set(DENSITIES):
        return None
    # A fit is shared between requests, and this goes with it.
    if not (propagator := vars(fit).get("propagator")):
        propagator = vars(fit)["propagator"] = Propagator(stored.parameters, fit.free_parameters, fit.matrix)
    sigma = propagator.standard_uncertainty(result, name, states, phase) / result.values[name]
    return relative_half_width(fit.scatter, sigma)


def _from_residuals(bound: PreparedModel, name: str, size: Floats, regime: np.ndarray) -> Floats:
    """Fitted densities and caloric data are those of a liquid well below its critical point."""
    system = {component.get("inchikey") for component in bound.model.components}
    fits = [s.fit for s in bound.parameter_sets if s.fit and (not s.system or set(s.system.split("+")) == system)]
    names = DENSITIES if name in DENSITIES else (name,)
    aad = next((fit.statistics[key]["aad"] for fit in fits for key in names if key in fit.statistics), None)
    if aad is None or bound.model.id == "mlir-gc":  # its residuals say nothing of other compounds
        return np.full(len(size), np.nan)
    if PROPERTIES[name].crosses_zero:
        return np.hypot(RESIDUAL_FACTOR * aad, OTHER_LABORATORIES / 100 * size)
    width = np.hypot(RESIDUAL_FACTOR * aad, LABORATORIES.get(name, OTHER_LABORATORIES)) / 100 * size
    return np.where(regime == 0, width, np.nan) if name in (*DENSITIES, *CALORIC) else width


def _typical(model: Model, name: str, regime: np.ndarray) -> Floats:
    """The table is of pure fluids. A mixture's density adds as much again as ideal mixing neglects."""
    errors = typical_errors().get(model.id, {}).get(DENSITIES[0] if name in DENSITIES else name, {})
    width = np.array([errors.get(key, np.nan) for key in REGIMES])[regime]
    if len(model.components) > 1 and name in DENSITIES:
        return np.hypot(width, 100 * EXCESS_DENSITY * (regime < REGIMES.index("thin gas")))
    return width
