"""The excess properties of a binary mixture along its composition, from MGMA."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from compounds.models import Compound
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Result
from models_eos.physics.core.states import EXCESS, make_states
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.mgma.excess import Crossing, crossings

from .prepared import PreparedModel
from .selection import Selector
from .systems import resolve_components

MAX_ISOTHERMS, MAX_COMPOSITIONS = 20, 1001
GRID = np.linspace(0, 1, 41)


@dataclass(frozen=True)
class Isotherm:
    """Each property has a result of its own, so that a doubtful enthalpy does not flag the volume."""

    temperature: float
    results: dict[str, Result]
    partial_volumes: Floats  # a row for each compound


@dataclass(frozen=True)
class ExcessCurves:
    compounds: list[Compound]
    pressure: float
    mole_fraction: Floats  # of the first compound
    route: str
    isotherms: list[Isotherm]
    crossings: list[Crossing]  # of each isotherm with the next
    parameter_sets: list[ParameterSet]
    warnings: list[str]


def excess_curves(
    components: Sequence[str | Compound],
    temperatures: Sequence[float],
    pressure: float,
    mole_fraction: Sequence[float] | Floats = GRID,
    *,
    route: str = "",
    parameter_sets: Sequence[str | int] = (),
) -> ExcessCurves:
    """`route` is "published" or "pressure-integral"; by default the second wherever it applies."""
    compounds = resolve_components(components)
    if len(compounds) != 2:
        raise InputError("components", "Give two compounds.")
    [bound] = Selector([compounds], parameter_sets).candidates(Mgma.id, compounds, EXCESS[:1] + EXCESS[2:])
    return curves_of(bound, compounds, temperatures, pressure, mole_fraction, route)


def curves_of(
    bound: PreparedModel,
    compounds: list[Compound],
    temperatures: Sequence[float],
    pressure: float,
    mole_fraction: Sequence[float] | Floats = GRID,
    route: str = "",
) -> ExcessCurves:
    """The same, for a model that is bound already."""
    x = np.asarray(mole_fraction, dtype=float)
    if not 1 <= len(temperatures) <= MAX_ISOTHERMS:
        raise InputError("temperature", f"Give 1 to {MAX_ISOTHERMS} temperatures.")
    if not (1 <= x.size <= MAX_COMPOSITIONS and ((x >= 0) & (x <= 1)).all()):
        raise InputError("mole_fraction", f"Give 1 to {MAX_COMPOSITIONS} values, each between 0 and 1.")
    model = Mgma(bound.model.spec | {"enthalpy_route": route})
    model.check_properties(EXCESS)
    isotherms, temperatures = [], sorted(set(temperatures))
    for t in temperatures:
        states = make_states(t, pressure, np.column_stack([x, 1 - x]), 2)
        results = {name: model.evaluate_states([name], states) for name in EXCESS}
        with np.errstate(all="ignore"):
            partial = (
                model.partial_molar_volumes(states)
                if model.surface.theta.shape[0] > 1
                else np.full((2, x.size), np.nan)
            )
        isotherms.append(Isotherm(t, results, partial))
    found = [crossing for pair in pairwise(temperatures) for crossing in crossings(model, pair, pressure, model.route)]
    said = (text for isotherm in isotherms for r in isotherm.results.values() for text in (*r.remarks, *r.reasons))
    warnings = [*dict.fromkeys(said), *bound.warnings]
    return ExcessCurves(compounds, pressure, x, model.route, isotherms, found, bound.parameter_sets, warnings)
