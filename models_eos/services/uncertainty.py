"""The 95 % half-width of a density from a set that was fitted to the compound's own data.

Three parts add in quadrature: the fit's scatter, its parameters' covariance, and the disagreement between
laboratories, which a fit cannot see in its own residuals. Everything else is unknown, and reported as such:
slopes of the density, extrapolations, group contributions and published sets.
"""

import numpy as np

from models_eos.physics import Result
from models_eos.physics.result import OK
from models_eos.physics.states import States
from models_eos.physics.types import Floats
from models_eos.physics.uncertainty import Propagator

from .selection import Bound

DENSITIES = ("mass_density", "molar_density")
# In %. Chosen so that the interval covers 95 % of the densities of papers left out: benchmarks/accuracy.py.
BETWEEN_LABORATORIES = 0.35


def relative_half_width(scatter: float, from_parameters: Floats) -> Floats:
    """In %, from the fit's scatter (%) and the relative standard uncertainty due to its parameters."""
    return np.sqrt(scatter**2 + (196 * from_parameters) ** 2 + BETWEEN_LABORATORIES**2)


def half_widths(bound: Bound, states: States, phase: str, result: Result) -> dict[str, Floats]:
    """For each property of the result, in SI; NaN where unknown."""
    found = {name: np.full(len(states), np.nan) for name in result.values} | result.uncertainty
    if bound.parameter_set is None or bound.model.evidence != "correlation":
        return found
    fit = bound.parameter_set.fit
    densities = [name for name in DENSITIES if name in found and name not in result.uncertainty]
    if fit is None or not densities or not set(fit.statistics) <= set(DENSITIES):
        return found
    propagator = Propagator(bound.parameter_set.parameters, fit.free_parameters, np.array(fit.covariance))
    sigma = propagator.standard_uncertainty(result, densities[0], states, phase) / result.values[densities[0]]
    relative = np.where(result.codes == OK, relative_half_width(fit.scatter, sigma) / 100, np.nan)
    return found | {name: relative * result.values[name] for name in densities}
