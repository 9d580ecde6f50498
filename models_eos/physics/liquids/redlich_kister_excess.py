"""From measured densities, surface tensions or viscosities to their excess over the pure liquids.

The fitting service puts these columns in `Observations.extra`. All but the first have one column for each component,
and hold the additive quantity at the point's temperature and pressure, or NaN.

| Column | Content |
|---|---|
| `paper` | a number that the points of one paper share |
| `own` | the pure liquid as that paper measured it |
| `best` | the pure liquid from the best model, where that is good enough to build on |
| `best_width` | its 95 % half-width |
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.regression.densities import isotherms

from .redlich_kister_series import PRESSURE_SPAN, PURE_INPUTS, SERIES_OF, Form, StandIn, to_additive, unit_change

CURVATURE_SPAN = 20.0  # K: the least that shows a curvature in temperature
SWAP_FACTOR = 3.0  # a paper is taken to have its compounds swapped if that makes its excess this much smaller
BORROWED_WEIGHT = 0.1  # of a point whose paper lacks a pure liquid, beside one whose paper has both


class Tolerances(NamedTuple):
    """Relative to the property."""

    laboratory: float  # the 95 % error of one paper's values, which does not cancel against a borrowed pure liquid
    pure: float  # a paper whose pure liquid is further than this from the best value is wrong
    excess: float  # so is one whose excess over borrowed pure liquids is mostly above this


TOLERANCES = {
    "excess_volume": Tolerances(0.002, 0.015, 0.06),
    "surface_tension": Tolerances(0.03, 0.15, np.inf),
    "viscosity": Tolerances(0.05, 0.3, np.inf),
}


@dataclass(frozen=True)
class Derived:
    """What a series is fitted to, with an entry for each measured point."""

    excess: Floats  # NaN where a pure liquid is unknown
    ideal: Floats  # the additive quantity less its excess
    weight: Floats  # zero for a paper that is left out
    offset: Floats  # the 95 % error that borrowed pure liquids add to the excess
    stand_ins: list[Spec | None]
    notes: list[str]


def candidate_terms(t: Floats, p: Floats) -> list[str]:
    """The terms that the plan of the measurements can show, in the order in which they are tried."""
    levels = len(isotherms(t))
    terms = ["a"]
    if levels > 1:
        terms.append("b")
    if np.ptp(p) > PRESSURE_SPAN:
        terms.append("d")
    if levels > 3 and np.ptp(t) >= CURVATURE_SPAN:
        terms.append("c")
    return terms


def centred_form(t: Floats, p: Floats) -> Form:
    return Form(round(float(t.min() + t.max()) / 2, 2), float(p.min()), candidate_terms(t, p))


def molar_masses_of(data: Observations) -> Floats:
    return data.mole_fractions @ np.array([component["molar_mass"] for component in data.components])


def derive(data: Observations) -> Derived:
    """The excess over the paper's own pure liquids, or else over the best ones."""
    if data.property not in PURE_INPUTS:
        zero = np.zeros(len(data))
        return Derived(data.value, zero, data.weight, zero, [None, None], [])
    label = data.property.replace("_", " ")
    if "best" not in data.extra:
        raise InputError("datasets", f"The excess of a {label} needs the pure liquids, which come from the catalogue.")
    x, own, best = data.mole_fractions, data.extra["own"], data.extra["best"]
    mixed = (x > 0).all(axis=1)
    if mixed.sum() < 2:
        raise InputError("datasets", f"A Redlich-Kister fit needs two or more values of {label} in the mixture.")
    additive = to_additive(data.property, data.value, molar_masses_of(data))
    pure = np.where(np.isnan(own), best, own)

    trusted, notes = _trusted_papers(data, additive, pure)
    if not (trusted & mixed).any():
        raise InputError("datasets", " ".join([f"No {label} is left to fit.", *notes]))
    stand_ins = _stand_ins(data, additive, pure, trusted & mixed)
    solute = np.zeros(2, dtype=bool)
    for place, entry in enumerate(stand_ins):
        name = data.components[place].get("name", f"compound {place + 1}")
        if entry and not entry["measured"]:
            solute[place] = True
            pure[:, place] = StandIn.from_json(entry).at(data.temperature, data.pressure)
            notes.append(f"The {label} of pure liquid {name} is unknown here, so the set gives no excess over it.")
        elif entry:
            notes.append(f"The set holds its own {label} of pure {name}, as measured with the mixture.")
        elif (np.isnan(own[:, place]) & trusted & mixed).any():
            notes.append(f"Where a paper lacks the {label} of pure {name}, the best model's is taken.")

    borrowed = np.isnan(own) & ~solute
    laboratory = TOLERANCES[SERIES_OF[data.property]].laboratory * unit_change(data.property, additive)
    from_models = np.where(borrowed, x * data.extra["best_width"], 0.0).sum(axis=1)
    offset = np.hypot(from_models, laboratory * np.sqrt((x * borrowed).sum(axis=1)))
    ideal = np.where(x > 0, x * pure, 0.0).sum(axis=1)
    weight = data.weight * trusted * np.where(borrowed.any(axis=1), BORROWED_WEIGHT, 1.0)
    return Derived(additive - ideal, ideal, weight, offset, stand_ins, notes)


def _trusted_papers(data: Observations, additive: Floats, pure: Floats) -> tuple[Mask, list[str]]:
    """The points of the papers that are not plainly wrong, and what was wrong with the others."""
    trusted, notes = np.ones(len(data), dtype=bool), []
    mixed = (data.mole_fractions > 0).all(axis=1)
    for paper in np.unique(data.extra["paper"][mixed]):
        rows = data.extra["paper"] == paper
        if fault := _fault(data.select(rows & mixed), additive[rows & mixed], pure[rows & mixed]):
            trusted &= ~rows
            notes.append(f"A paper's {rows.sum()} values of {data.property.replace('_', ' ')} are left out: {fault}.")
    return trusted, notes


def _fault(data: Observations, additive: Floats, pure: Floats) -> str:
    """Why one paper cannot be right. Empty if it may be."""
    name, tolerances = data.property, TOLERANCES[SERIES_OF[data.property]]
    own, best = data.extra["own"], data.extra["best"]
    allowed = np.maximum(tolerances.pure * unit_change(name, best), 3 * data.extra["best_width"])
    if any(_median(misses) > 1 for misses in (np.abs(own - best) / allowed).T):
        return "its pure liquids differ from the known ones, so its compounds may be swapped or misnamed"
    if np.isfinite(own).all():
        return ""
    x, masses = data.mole_fractions, np.array([component["molar_mass"] for component in data.components])
    swapped = to_additive(name, data.value, x[:, ::-1] @ masses)
    as_given = _median(np.abs(additive - (x * pure).sum(axis=1)) / unit_change(name, additive))
    as_swapped = _median(np.abs(swapped - (x[:, ::-1] * pure).sum(axis=1)) / unit_change(name, swapped))
    spans_middle = x[:, 0].min() < 0.35 and x[:, 0].max() > 0.65
    if spans_middle and as_given > max(tolerances.pure, SWAP_FACTOR * as_swapped):
        return "they fit the pure liquids only if the mole fraction is of the other compound"
    if as_given > tolerances.excess:
        return f"they lie {100 * as_given:.0f} % from the pure liquids' sum, which no mixing explains"
    return ""


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _stand_ins(data: Observations, additive: Floats, pure: Floats, rows: Mask) -> list[Spec | None]:
    """For each component that the catalogue mostly has no good value for, what the set must hold in its place."""
    known = np.isfinite(pure) & rows[:, None]
    # A pure liquid that is known at only a few of the states is no basis for an excess.
    is_known = known.sum(axis=0) >= 0.25 * rows.sum()
    usable = np.asarray(known[:, is_known].all(axis=1))
    if not is_known.any() or usable.sum() < 2:
        raise InputError(
            "datasets",
            f"The {data.property.replace('_', ' ')} of the pure liquids is not known at these states. "
            "Add points at mole fractions of 0 and 1.",
        )
    stand_ins: list[Spec | None] = []
    for place in range(2):
        if not is_known[place]:
            stand_ins.append(_apparent(data.select(usable), additive[usable], pure[usable, 1 - place], place))
        elif np.isfinite(data.extra["best"][usable, place]).mean() < 0.5:
            stand_ins.append(_smoothed(data.select(usable), pure[usable, place], measured=True))
        else:
            stand_ins.append(None)
    return stand_ins


def _apparent(data: Observations, additive: Floats, solvent: Floats, place: int) -> Spec:
    """A value for the solute that leaves the series little to do in the strongest solutions."""
    x = data.mole_fractions[:, place]
    strong = x >= x.max() / 2
    is_volume = SERIES_OF[data.property] == "excess_volume"
    values = (additive - (1 - x) * solvent) / x if is_volume else additive
    return _smoothed(data.select(strong), values[strong], measured=False)


def _smoothed(data: Observations, values: Floats, *, measured: bool) -> Spec:
    form = centred_form(data.temperature, data.pressure)
    factors = form.factors(data.temperature, data.pressure)
    sizes = np.abs(factors).max(axis=0)
    coefficients = np.linalg.lstsq(factors / sizes, values, rcond=1e-6)[0] / sizes
    misses = np.abs(factors @ coefficients - values) / unit_change(data.property, values)
    laboratory = TOLERANCES[SERIES_OF[data.property]].laboratory
    doubt = float(np.hypot(np.quantile(misses, 0.95), 1.5 * laboratory)) if measured else laboratory
    return form.to_json() | {"coefficients": coefficients.tolist(), "measured": measured, "doubt": doubt}
