"""The 95 % half-width of a value, for models that do not give their own. It comes from the first of these that applies:

1. A density from a correlation: the fit's scatter, its parameters' covariance, and the disagreement between
   laboratories, which a fit cannot see in its own residuals.
2. A property that the set was fitted to: its residuals, and that disagreement.
3. What the model was measured to miss by, for that property, kind of fluid and kind of state.

An extrapolation's is unknown, and so is that of anything else.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from compounds.properties import PROPERTIES
from models_eos.physics import Model, Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import LIQUID, OK
from models_eos.physics.core.states import CALORIC, DENSITIES, States
from models_eos.physics.core.types import Floats
from models_eos.physics.regression.intervals import BETWEEN_LABORATORIES, relative_half_width

from .kinds import COOL_LIQUID, HOT_LIQUID, REGIMES, THIN_GAS, Kind, kind_of, kind_of_system, kinds_of_states, regimes
from .prepared import PreparedModel

__all__ = ["BETWEEN_LABORATORIES", "DENSITIES", "half_widths", "relative_half_width"]

TYPICAL_ERRORS = (
    Path(__file__).parents[2] / "parameters" / "typical-errors.json"
)  # `thermo-platform calibrate` writes it
RESIDUAL_FACTOR = 2.5  # the 95th percentile of a normal error, over its mean size


@cache
def typical_errors() -> dict[str, dict[str, dict[str, dict[str, float]]]]:
    """In %, by model, property, kind of fluid and regime."""
    return json.loads(TYPICAL_ERRORS.read_text(encoding="utf-8"))["errors"]


def size_of(name: str, values: Floats, phase_codes: np.ndarray) -> Floats:
    """What a relative error is taken of. Near a zero of the property that is not the value itself."""
    quantity = PROPERTIES[name]
    return np.maximum(np.abs(values), np.where(phase_codes == LIQUID, quantity.least_size, quantity.least_gas_size))


@np.errstate(all="ignore")
def half_widths(bound: PreparedModel, states: States, phase: str, result: Result) -> dict[str, Floats]:
    """For each property of the result, in SI; NaN where unknown."""
    model, regime = bound.model, regimes(bound.model, states, result)
    widths = {}
    for name, values in result.values.items():
        size = size_of(name, values, result.phase_codes)
        typical = _typical_percent(model, name, states, regime) / 100 * size

        if name in result.uncertainty:
            width = result.uncertainty[name]
        else:
            if _has_density_covariance(bound, name):
                width = _percent_from_covariance(bound, name, states, phase, result) / 100 * size
            else:
                width = _from_residuals(bound, name, size, regime)
            width = np.where(np.isnan(width), typical, width)
            width = np.where(result.codes == OK, width, np.nan)

        if name in DENSITIES and model.evidence == Evidence.CORRELATION:
            # Most of a fit's points are cool, so its scatter hides how poorly it follows the hot ones.
            typical_when_hot = _typical_percent(model, name, states, np.minimum(regime, HOT_LIQUID)) / 100 * size
            least = np.fmax(typical, typical_when_hot)
            width = np.where((regime != COOL_LIQUID) & (least > width), least, width)
        widths[name] = model.widen_interval(name, states, result, width)
    return widths


def _has_density_covariance(prepared: PreparedModel, name: str) -> bool:
    """Whether this is the density of a pure liquid, from a correlation that was fitted to densities."""
    model, stored = prepared.model, prepared.parameter_set
    if name not in DENSITIES or model.evidence != Evidence.CORRELATION or len(model.components) > 1:
        return False
    return bool(stored and stored.fit and any(density in stored.fit.statistics for density in DENSITIES))


def _percent_from_covariance(prepared: PreparedModel, name: str, states: States, phase: str, result: Result) -> Floats:
    assert prepared.parameter_set and prepared.parameter_set.fit
    fit = prepared.parameter_set.fit
    from_parameters = fit.propagator.standard_uncertainty(result, name, states, phase) / result.values[name]
    return relative_half_width(fit.scatter, from_parameters)


def _from_residuals(prepared: PreparedModel, name: str, size: Floats, regime: np.ndarray) -> Floats:
    quantity, aad = PROPERTIES[name], _residual_aad(prepared, name)
    if aad is None or not prepared.model.residuals_give_interval:
        return np.full(len(size), np.nan)
    if quantity.crosses_zero:  # then the residuals are in SI, not in %
        return np.hypot(RESIDUAL_FACTOR * aad, quantity.between_laboratories / 100 * size)
    width = np.hypot(RESIDUAL_FACTOR * aad, quantity.between_laboratories) / 100 * size
    if name in (*DENSITIES, *CALORIC):
        # The fitted densities and caloric data are those of a liquid well below its critical point.
        return np.where(regime == COOL_LIQUID, width, np.nan)
    return width


def _residual_aad(prepared: PreparedModel, name: str) -> float | None:
    """That of the set for this very system, or for all compounds. A pure component's says nothing of a mixture."""
    system = {component.get("inchikey") for component in prepared.model.components}
    equivalents = DENSITIES if name in DENSITIES else (name,)
    for stored in prepared.parameter_sets:
        if stored.fit and stored.inchikeys in (system, set()):
            for equivalent in equivalents:
                if equivalent in stored.fit.statistics:
                    return stored.fit.statistics[equivalent]["aad"]
    return None


def measured_errors(model: Model, name: str, kind: Kind) -> dict[str, float]:
    """In %, by regime: the 95th percentile of the model's errors for this property and kind of fluid."""
    by_kind = typical_errors().get(model.id, {}).get("mass_density" if name in DENSITIES else name, {})
    errors = by_kind.get(kind, {})
    if kind != Kind.MIXTURE or not errors:
        return errors
    # A mixture is known no better than its worst component, and not at all if one of them is unchecked.
    parts = [errors, *(by_kind.get(kind_of(component), {}) for component in model.components)]
    return {regime: max(part[regime] for part in parts) for regime in errors if all(regime in part for part in parts)}


def _typical_percent(model: Model, name: str, states: States, regime: np.ndarray) -> Floats:
    percent = np.full(len(states), np.nan)
    for kind, rows in kinds_of_states(model, states, name).items():
        errors = measured_errors(model, name, kind)
        percent[rows] = np.array([errors.get(each, np.nan) for each in REGIMES])[regime[rows]]
    return percent


def expected_error(prepared: PreparedModel, name: str, regime: int) -> float:
    """In %: the half-width that this model usually has for this system in this regime. NaN if it is not known."""
    model, quantity = prepared.model, PROPERTIES[name]
    own = model.typical_gas_error(name) if regime == THIN_GAS else model.typical_error(name)
    if own is not None:
        return own
    of_kind = measured_errors(model, name, kind_of_system(model)).get(REGIMES[regime], np.nan)
    aad = _residual_aad(prepared, name) if model.residuals_give_interval else None
    if aad is None or (name in (*DENSITIES, *CALORIC) and regime != COOL_LIQUID):
        return of_kind
    if quantity.crosses_zero:
        aad /= model.fit_scales.get(name, 1.0)  # which is the size, in SI, that a fit counts as 1 %
    return float(np.hypot(RESIDUAL_FACTOR * aad, quantity.between_laboratories))
