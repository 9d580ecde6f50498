"""What the errors of the general models are measured against: the best values that rest on a fluid's own data.

Those are the reference equations, the handbook correlations and the correlations fitted here, wherever they are `ok`.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from compounds.arrays import load_points
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from models_eos.physics import InputError, Model, predicted_properties
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.result import LIQUID, OK, VAPOR
from models_eos.physics.core.states import States, make_states
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.services.measurements.conditions import pool
from models_eos.services.prediction.choosing import choose
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_component, describe_compound

FROM_OWN_DATA = (Evidence.REFERENCE, Evidence.HANDBOOK, Evidence.CORRELATION)
STATES = 90  # for a fluid with a reference equation
AMBIENT_TEMPERATURES = np.arange(258.15, 560, 20.0)
STEP = 0.5  # K, for the slope of a density
# By CoolProp's names for them. Its mixture models for these follow GERG-2008.
GAS_MIXTURES = {
    "Methane": "C", "Nitrogen": "N#N", "CarbonDioxide": "O=C=O", "Ethane": "CC", "Propane": "CCC", "Oxygen": "O=O",
    "Argon": "[Ar]", "Hydrogen": "[H][H]",
}  # fmt: skip
GAS_OUTPUTS = {
    "mass_density": "Dmass",
    "isothermal_compressibility": "isothermal_compressibility",
    "isobaric_expansivity": "isobaric_expansion_coefficient",
    "isobaric_heat_capacity": "Cpmolar",
    "isochoric_heat_capacity": "Cvmolar",
    "speed_of_sound": "speed_of_sound",
}


@dataclass(frozen=True)
class Yardstick:
    """Trusted values of one system in one phase. A value is NaN where there is none."""

    compounds: Sequence[Compound]
    states: States
    phase: str
    values: dict[str, Floats]


def of_pure_fluid(compound: Compound, selector: Selector) -> Iterator[Yardstick]:
    trusted = [each for each in selector.available([compound]).values() if each.model.evidence in FROM_OWN_DATA]
    references = [each for each in trusted if each.model.evidence == Evidence.REFERENCE]
    critical_temperature = describe_compound(compound)["critical_temperature"]
    if references and critical_temperature:
        yield from _from_reference(compound, references[0], critical_temperature)
        return
    states = make_states(AMBIENT_TEMPERATURES, ATMOSPHERE, None, 1)
    liquid = _best_values(trusted, states, "liquid")
    yield Yardstick([compound], states, "liquid", _with_slopes(liquid, trusted, states, compound.molar_mass))
    gas = _best_values(trusted, states, "vapor")
    yield Yardstick([compound], states, "vapor", {name: gas[name] for name in gas if _of_one_phase(name)})
    if "vapor_pressure" in liquid and (known := np.isfinite(liquid["vapor_pressure"])).any():
        yield _boiling_points(compound, states.temperature[known], liquid["vapor_pressure"][known])


def _of_one_phase(name: str) -> bool:
    return not PROPERTIES[name].ignores_pressure


def _pure_properties() -> list[str]:
    entries = [PROPERTIES[name] for name in predicted_properties() if name != "molar_density"]
    return [entry.name for entry in entries if entry.min_components == 1 and entry.needs_temperature]


def _boiling_points(compound: Compound, temperature: Floats, pressure: Floats) -> Yardstick:
    states = make_states(None, pressure, None, 1, ["boiling_temperature"])
    return Yardstick([compound], states, "stable", {"boiling_temperature": temperature})


def _from_reference(compound: Compound, reference: PreparedModel, critical_temperature: float) -> Iterator[Yardstick]:
    """Random states from 10 kPa to 100 MPa and from 0.4 to 1.6 Tc, and a third of them near room temperature."""
    model, random = reference.model, np.random.default_rng(list(compound.inchikey.encode()))
    temperature = critical_temperature * random.uniform(0.4, 1.6, STATES)
    temperature[: STATES // 3] = random.uniform(275, 375, STATES // 3)
    states = make_states(temperature, np.exp(random.uniform(np.log(1e4), np.log(1e8), STATES)), None, 1)
    values = {}
    for name in _pure_properties():
        if name in model.properties and not model.refusal(name):
            result = model.evaluate_states([name], states)
            values[name] = np.where(result.codes == OK, result.values[name], np.nan)
    phases = model.evaluate_states(["mass_density"], states).phase_codes
    for phase, rows in (("liquid", phases == LIQUID), ("vapor", phases == VAPOR), ("stable", phases > VAPOR)):
        if rows.any():
            yield Yardstick([compound], states[rows], phase, {name: each[rows] for name, each in values.items()})
    if "vapor_pressure" in values and (known := values["vapor_pressure"] > 100).any():
        yield _boiling_points(compound, temperature[known], values["vapor_pressure"][known])


def _best_values(trusted: Sequence[PreparedModel], states: States, phase: str) -> dict[str, Floats]:
    """From the models that give their own intervals, since the others are about to be judged."""
    values = {}
    for name in _pure_properties():
        able = []
        for prepared in trusted:
            model = prepared.model
            gives_it = name in model.properties and phase in model.phases and not model.refusal(name)
            if gives_it and model.typical_error(name) is not None:
                able.append(prepared)
        if able:
            answer = choose({(name,): able}, states, phase)
            values[name] = np.where(answer.codes[name] == OK, answer.result.values[name], np.nan)
    return values


def _with_slopes(
    values: dict[str, Floats], trusted: Sequence[PreparedModel], states: States, molar_mass: float
) -> dict[str, Floats]:
    """The expansivity from the density; then the compressibility and Cv from it, the speed of sound and Cp."""
    if "mass_density" not in values:
        return values
    temperature, density = states.temperature, values["mass_density"]
    warmer = _best_values(trusted, replace(states, temperature=temperature + STEP), "liquid")["mass_density"]
    expansivity = np.log(density / warmer) / STEP
    # A correlation over a few kelvins has no slope of its own.
    derived = {"isobaric_expansivity": expansivity} if np.isfinite(expansivity).sum() >= 2 else {}
    if derived and "speed_of_sound" in values and "isobaric_heat_capacity" in values:
        cp, adiabatic = values["isobaric_heat_capacity"], 1 / (density * values["speed_of_sound"] ** 2)
        isothermal = adiabatic + temperature * expansivity**2 * molar_mass / (density * cp)
        derived["isothermal_compressibility"] = isothermal
        derived["isochoric_heat_capacity"] = cp * adiabatic / isothermal
        derived["internal_pressure"] = temperature * expansivity / isothermal - states.pressure
    return derived | values


def of_gas_mixtures() -> Iterator[Yardstick]:
    """Pairs of light gases at up to 2 bar, where the parameter of the pair hardly matters."""
    from CoolProp.CoolProp import PropsSI  # slow to load

    from compounds.identity.resolve import resolve

    temperature, pressure = np.tile([280.0, 350.0, 500.0], 2), np.repeat([5e4, 2e5], 3)
    states = make_states(temperature, pressure, [0.5, 0.5], 2)
    for first, second in combinations(GAS_MIXTURES, 2):
        with suppress(ValueError):
            fluid = f"HEOS::{first}[0.5]&{second}[0.5]"
            values = {
                name: PropsSI(key, "T|gas", temperature, "P", pressure, fluid) for name, key in GAS_OUTPUTS.items()
            }
            yield Yardstick(
                [resolve(f"SMILES={GAS_MIXTURES[gas]}") for gas in (first, second)], states, "vapor", values
            )


def of_liquid_mixtures(model: type[Model], limit: int) -> Iterator[Yardstick]:
    """The measured densities of pairs that this model can describe: the largest dataset of each."""
    densities = Dataset.objects.with_details().experimental().filter(property="mass_density", component_count=2)
    seen: set[frozenset[Compound]] = set()
    for dataset in densities.filter(phase=Dataset.Phase.LIQUID).order_by("-point_count", "origin").iterator(500):
        try:
            for compound in dataset.compounds:
                describe_component(compound, model)
        except InputError:
            continue
        if frozenset(dataset.compounds) not in seen:
            seen.add(frozenset(dataset.compounds))
            measured = pool([load_points([dataset])[dataset.pk]], dataset.property)
            yield Yardstick(dataset.compounds, measured.states, "liquid", {dataset.property: measured.value})
        if len(seen) == limit:
            return
