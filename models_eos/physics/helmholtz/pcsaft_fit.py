"""Fitting PC-SAFT to one compound: as many constants as its data determine, and no more."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Model
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.paths import get_value
from models_eos.physics.core.states import DENSITIES
from models_eos.physics.core.types import Spec
from models_eos.physics.pure.ideal_gas import ideal_gas_of
from models_eos.physics.regression.densities import molar_density
from models_eos.physics.regression.least_squares import regress_from


class Plausible(NamedTuple):
    """The limits of a plausible value, and the largest relative standard error at which the data still determine it."""

    low: float
    high: float
    relative_error: float


PLAUSIBLE = {
    "m": Plausible(1.0, 40.0, 0.1),
    "sigma_angstrom": Plausible(2.0, 5.5, 0.1),
    "epsilon_k": Plausible(10.0, 600.0, 0.1),
    "kappa_ab": Plausible(1e-4, 0.5, 0.5),
    "epsilon_k_ab": Plausible(500.0, 5000.0, 0.2),
}
# Customary values, which stay if the data do not determine better ones.
HYDROXYL_BOND = {"kappa_ab": 0.01, "epsilon_k_ab": 2600.0}
ACID_BOND = {"kappa_ab": 0.02, "epsilon_k_ab": 3500.0}
AMINE_BOND = {"kappa_ab": 0.02, "epsilon_k_ab": 1100.0}
WATER_BOND = {"kappa_ab": 0.06, "epsilon_k_ab": 1750.0, "sites_a": 2, "sites_b": 2}
MAX_SITES = 3
FOLLOWED = 15.0  # %: a fit follows a vapour pressure that it misses by less than this
# A salt is a network of nearly saturated bonds. The customary single pair of sites at 3450 K leaves the liquid far too
# compressible, or else gives it too much heat capacity. These bonds are never fitted.
SALT = {"sigma_angstrom": 3.9, "epsilon_k": 360.0, "kappa_ab": 0.00225, "epsilon_k_ab": 6000.0}
SALT |= {"sites_a": 5, "sites_b": 5, "nonvolatile": True}


def first_guess(component: Spec) -> Spec:
    """From the structure: about three heavy atoms to a segment, and a pair of sites for each OH or NH group."""
    from rdkit import Chem

    molecule = Chem.MolFromSmiles(component["smiles"])
    hydroxyls, amines, acids = (
        len(molecule.GetSubstructMatches(Chem.MolFromSmarts(smarts)))
        for smarts in ("[OX2,F;!H0]", "[#7X3;!H0]", "C(=O)[OH]")
    )
    m = round(max(1.0, 0.7 + 0.38 * molecule.GetNumHeavyAtoms()), 2)
    guess = {"molar_mass": component["molar_mass"], "m": m, "sigma_angstrom": 3.6, "epsilon_k": 260.0}
    if component["ions"]:
        return guess | SALT
    if component["smiles"] == "O":
        return guess | WATER_BOND
    if sites := min(hydroxyls or amines, MAX_SITES):
        bond = ACID_BOND if acids else HYDROXYL_BOND if hydroxyls else AMINE_BOND
        return guess | bond | {"sites_a": sites, "sites_b": sites}
    if critical := component.get("critical_temperature"):
        guess["epsilon_k"] = critical / (1.27 * m**0.48)  # how the model's own critical point grows with m
    return guess


def _settle(model: type[Model], guess: Spec, data: Sequence[Observations]) -> Spec:
    """Scale sigma to the liquid densities and epsilon to the vapour pressures, which are exponential in it."""
    samples = [part.select(np.arange(len(part)) % (len(part) // 16 + 1) == 0) for part in data]
    guess = dict(guess)
    for _ in range(12):
        trial = model({"model": model.id, "components": [guess]})
        for part in samples:
            if part.property in DENSITIES and part.phase == "liquid":
                found = trial.evaluate_states(["molar_density"], part.states(), "liquid").values["molar_density"]
                name, change = "sigma_angstrom", np.log(found / molar_density(part)) / 3
                if "nonvolatile" in guess:  # salts differ in their number of segments, hardly in the size of one
                    name, change = "m", 3 * change
            elif part.property == "vapor_pressure":
                found = trial.evaluate_states([part.property], part.states()).values[part.property]
                name, change = "epsilon_k", np.log(found / part.value) / (7 + np.log1p(4e6 / part.value))
            else:
                continue
            if np.isfinite(change).mean() < 0.5:  # the trial fluid is supercritical there
                guess["epsilon_k"] *= 1.1
            else:
                guess[name] *= float(np.exp(np.clip(np.nanmedian(change), -0.15, 0.15) / np.sqrt(len(samples))))
    return guess


def _ladder(guess: Spec) -> Iterator[list[str]]:
    """Ever shorter lists of constants to free."""
    names = [name for name in PLAUSIBLE if name in guess]
    if "nonvolatile" in guess:
        yield from (["m", "sigma_angstrom", "epsilon_k"], ["m", "epsilon_k"], ["m"])
        return
    for held in ([], ["kappa_ab"], ["kappa_ab", "epsilon_k_ab"], ["kappa_ab", "epsilon_k_ab", "m"]):
        if not held or held[-1] in names:
            yield [name for name in names if name not in held]


def _doubt(found: Regression) -> str:
    """Why the fitted constants cannot be trusted. Empty if they can."""
    for path, variance in zip(found.free, np.diag(found.covariance), strict=True):
        name, value = path.rpartition(".")[2], get_value(found.spec, path)
        low, high, error = PLAUSIBLE[name]
        if not low <= value <= high:
            return f"{name} came out at an implausible {value:.4g}"
        if np.sqrt(variance) > error * value:
            return f"{name} was uncertain by {100 * np.sqrt(variance) / value:.0f} %"
    return ""


def _saturation_range(data: Sequence[Observations], found: Regression) -> list[float]:
    """The temperatures of the vapour pressures that the fit follows."""
    pairs = [
        (part, misses) for part, misses in zip(data, found.deviations, strict=True) if part.property == "vapor_pressure"
    ]
    t = np.concatenate([[], *(part.temperature[np.abs(misses) < FOLLOWED] for part, misses in pairs)])
    return [float(t.min()), float(t.max())] if len(t) else []


def fit_pure(
    model: type[Model], data: Sequence[Observations], loss: str, loss_scale: float, fixed: Fixed
) -> Regression:
    """Fit ever fewer constants (the rungs of `_ladder`), until all the free ones are plausible and determined."""
    component = data[0].components[0]
    if not any(part.property in (*DENSITIES, "second_virial") for part in data):
        raise InputError("datasets", f"{model.id} needs densities: other properties leave the segment size open.")
    values = {name: value for name, value in fixed.items() if value is not None}
    guess = first_guess(component) | values
    if ideal_gas := ideal_gas_of(component):
        guess["ideal_gas"] = ideal_gas

    doubts: list[str] = []
    rungs = [free for rung in _ladder(guess) if (free := [name for name in rung if name not in fixed])]
    if not rungs:
        raise InputError("fixed", "Every constant is held, so there is nothing to fit.")
    while rungs:
        free = rungs.pop(0)
        with np.errstate(all="ignore"):
            start = _settle(model, guess, data) | values
        sizes = {f"components.0.{name}": start[name] for name in free}
        # If the search needs more steps, the data do not determine these constants, and fewer will do better.
        trial = FitStart({"model": model.id, "components": [start]}, sizes, tolerance=1e-6, max_steps=80)
        try:
            found = regress_from(model, data, trial, loss, loss_scale)
        except InputError as error:
            doubts.append(error.message[0].lower() + error.message[1:].rstrip("."))
            continue
        if not (doubt := _doubt(found)):
            held = ", ".join(f"{name} = {start[name]:g}" for name in PLAUSIBLE if name in start and name not in free)
            why = f" With more constants free, {doubts[-1]}." if doubts else ""
            found.spec["components"][0]["saturation_range"] = _saturation_range(data, found)
            return replace(found, notes=[f"Held: {held}.{why}"] if held else [])
        doubts.append(doubt)
        if get_value(found.spec, "components.0.m") < 1 and "m" in free and len(free) > 1:
            # A molecule is at least one sphere. Hold m at 1, and try this rung and the later ones without it.
            guess["m"] = 1.0
            rungs = [rung[1:] for rung in (free, *rungs) if rung[0] == "m" and rung[1:]]
    raise InputError("datasets", f"These data do not determine {model.id} constants: {doubts[-1]}.")
