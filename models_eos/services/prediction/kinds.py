"""The kinds of fluid and of state by which errors are measured."""

from enum import StrEnum
from functools import lru_cache

import numpy as np

from compounds.identity.groups import count_matches
from compounds.identity.structure import NO_STRUCTURE
from compounds.properties import PROPERTIES
from models_eos.physics import Model, Result
from models_eos.physics.core.result import LIQUID, VAPOR
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Spec

REGIMES = ("liquid", "hot liquid", "near-critical liquid", "dense fluid", "gas", "thin gas")
COOL_LIQUID, HOT_LIQUID, NEAR_CRITICAL_LIQUID, DENSE_FLUID, GAS, THIN_GAS = range(len(REGIMES))
HOT, NEAR_CRITICAL = 0.75, 0.87  # of the critical temperature
THIN = 0.05  # of the critical pressure
# A compound with no critical constants is taken to be far from critical.
ASSUMED_CRITICAL_TEMPERATURE, ASSUMED_CRITICAL_PRESSURE = 1e3, 3e6
QUANTUM_CRITICAL_TEMPERATURE = 50.0  # K: helium, hydrogen and neon lie below this
LIGHT_CRITICAL_TEMPERATURE = 320.0  # K: an inorganic fluid below this is a simple gas
METALS = "[!#1;!#2;!#5;!#6;!#7;!#8;!#9;!#10;!#14;!#15;!#16;!#17;!#18;!#35;!#36;!#53;!#54]"


class Kind(StrEnum):
    NON_POLAR = "non-polar fluids"
    POLAR = "polar fluids"
    BONDING = "hydrogen-bonded fluids"
    ACID = "acids"
    IONIC = "ionic liquids"
    QUANTUM = "quantum gases"
    OTHER = "metals, inorganic liquids and blends"
    MIXTURE = "mixtures"


def kind_of(component: Spec) -> Kind:
    if component.get("ions"):
        return Kind.IONIC
    return _kind_of_molecule(component.get("smiles") or NO_STRUCTURE, component.get("critical_temperature") or np.inf)


@lru_cache(maxsize=8192)
def _kind_of_molecule(smiles: str, critical_temperature: float) -> Kind:
    if critical_temperature < QUANTUM_CRITICAL_TEMPERATURE:
        return Kind.QUANTUM
    if smiles == NO_STRUCTURE or "." in smiles or count_matches(smiles, METALS):
        return Kind.OTHER
    if count_matches(smiles, "[$([OX2H][C,S,P,N]=O),FH]"):
        return Kind.ACID
    if count_matches(smiles, "[#7,#8;!H0]"):
        return Kind.BONDING
    if smiles == "O=C=O" or not count_matches(smiles, "[#6]"):
        return Kind.NON_POLAR if critical_temperature < LIGHT_CRITICAL_TEMPERATURE else Kind.OTHER
    hydrocarbon = not count_matches(smiles, "[!#6;!#1]")
    perfluorocarbon = not count_matches(smiles, "[!$([#6H0]);!F]")
    siloxane = not count_matches(smiles, "[!#6;!#14;!$(O([#14])[#14])]")
    return Kind.NON_POLAR if hydrocarbon or perfluorocarbon or siloxane or smiles == "[C-]#[O+]" else Kind.POLAR


def kind_of_system(model: Model) -> Kind:
    return kind_of(model.components[0]) if len(model.components) == 1 else Kind.MIXTURE


def kinds_of_states(model: Model, states: States, name: str = "") -> dict[Kind, np.ndarray]:
    """The states of each kind. At a mole fraction of 1 a mixture is that pure fluid, unless `name` needs a partner."""
    mixed = np.ones(len(states), dtype=bool)
    found: dict[Kind, np.ndarray] = {}
    if name not in PROPERTIES or PROPERTIES[name].min_components == 1:
        for component, fraction in zip(model.components, states.mole_fractions.T, strict=True):
            if (alone := fraction == 1).any():
                found[kind_of(component)] = found.get(kind_of(component), False) | alone
                mixed &= ~alone
    if mixed.any():
        found[Kind.MIXTURE] = mixed
    return found


def regimes(model: Model, states: States, result: Result) -> np.ndarray:
    """The kind of each state, as its place in REGIMES."""
    temperatures = [c.get("critical_temperature") or ASSUMED_CRITICAL_TEMPERATURE for c in model.components]
    pressures = [c.get("critical_pressure") or ASSUMED_CRITICAL_PRESSURE for c in model.components]
    reduced_temperature = temperatures_of(states, result) / (states.mole_fractions @ temperatures)
    reduced_pressure = states.pressure / (states.mole_fractions @ pressures)
    liquid = result.phase_codes == LIQUID

    regime = np.where(reduced_pressure > THIN, GAS, THIN_GAS)
    regime[result.phase_codes != VAPOR] = DENSE_FLUID
    regime[liquid] = NEAR_CRITICAL_LIQUID
    regime[liquid & (reduced_temperature < NEAR_CRITICAL)] = HOT_LIQUID
    regime[liquid & (reduced_temperature < HOT)] = COOL_LIQUID
    return regime


def temperatures_of(states: States, result: Result) -> np.ndarray:
    """Where a temperature is the only thing asked for, it is that of the state."""
    if len(result.values) == 1:
        [(name, values)] = result.values.items()
        if not PROPERTIES[name].needs_temperature and PROPERTIES[name].unit == "K":
            return values
    return states.temperature
