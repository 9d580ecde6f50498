"""A parameter set of MGMA, as the model reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Spec

from .surface import Surface

PUBLISHED, PRESSURE_INTEGRAL = ROUTES = ("published", "pressure-integral")


@dataclass(frozen=True)
class MgmaParameters:
    """Whatever has one entry for each component is in the order of the request, not that of the stored set."""

    surface: Surface
    scatter: float  # %: of the fitted densities; NaN if it is unknown
    misfit: float  # %: the smooth trend by which whole compositions miss the fit
    range: Spec | None
    compositions: Sequence[float]  # the measured mole fractions of the set's first compound, rising
    trusted_gaps: Sequence[bool]  # whether the fit may be used between each of those and the next
    pure_ranges: Sequence[Spec | None]  # where the set's own data cover each component alone
    pure_sets: Sequence[Spec | None]  # each component's own set, where the mixture's data lack it
    enthalpy_base: Spec | None  # the set that gives the excess enthalpy at low pressure
    route: str  # to the excess enthalpy

    @classmethod
    def from_json(cls, spec: Spec) -> "MgmaParameters":
        entry = spec.get("surface") or {}
        surface = Surface(entry, spec.get("covariance"))
        enthalpy_base = spec.get("enthalpy_base") or None
        route = spec.get("enthalpy_route") or route_for(enthalpy_base)
        if route not in ROUTES:
            raise InputError("route", f"The routes to the enthalpy are {' and '.join(ROUTES)}.")
        pure_ranges = spec.get("pure_ranges", [None, None])
        if surface.one_composition:
            pure_ranges = [None, None]
        elif spec.get("first"):
            pure_ranges = pure_ranges[::-1]
        compositions = spec.get("compositions") or ()
        trusted_gaps = spec.get("trusted_gaps") or ()
        if not surface.one_composition and len(trusted_gaps) < len(compositions) - 1:
            raise InputError("trusted_gaps", "mgma needs one entry for each gap between the measured compositions.")
        return cls(
            surface=surface,
            scatter=entry.get("scatter", np.nan),
            misfit=entry.get("misfit", 0.0),
            range=spec.get("range"),
            compositions=compositions,
            trusted_gaps=trusted_gaps,
            pure_ranges=pure_ranges,
            pure_sets=spec.get("pure", [None, None]),
            enthalpy_base=enthalpy_base,
            route=route,
        )


def route_for(enthalpy_base: Spec | None) -> str:
    """The pressure integral is the better route, but it needs an enthalpy to start from."""
    return PRESSURE_INTEGRAL if enthalpy_base else PUBLISHED
