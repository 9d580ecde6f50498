"""Independent values that a liquid's few papers are checked against. They are never fitted."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from rdkit import Chem

from compounds.identity.structure import molecule
from compounds.models import Compound
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.result import OK
from models_eos.physics.core.types import Floats, Spec
from models_eos.services.prediction.selection import Selector

from .papers import Paper, pooled

MOST_PAPERS = 3  # more than this outvote a wrong one by themselves
# The logarithm of the ratio beyond which a paper contradicts a reference equation or a handbook.
FAR = {
    "mass_density": 0.02,
    "vapor_pressure": 0.15,  # times the correlation's difficulty at that pressure
    "surface_tension": 0.15,
    "isobaric_heat_capacity": 0.12,
    "speed_of_sound": 0.04,
    "viscosity": 0.35,
    "thermal_conductivity": 0.2,
}
WITNESSES = {"reference": "the reference equation", "handbook": "the handbook", "structure": "the structure model"}
STRUCTURE_WIDTHS = 2.5  # the structure model is contradicted only beyond so many of its half-widths
HEAT_CAPACITY_PER_ATOM, HEAT_CAPACITY_RATIO = 13.0, 2.6  # J/(mol K); hydrocarbons have 8 and perhalides 27
SALT_VISCOSITY, SALT_VISCOSITY_RATIO = 0.3, 150.0  # Pa s, near room temperature
GROUP_VISCOSITY_RATIO = 60.0  # Joback's groups are rough, but they do show a factor of 1000
ROOM_TEMPERATURES = (290.0, 320.0)  # K


class Testimony(NamedTuple):
    """`value` is NaN where the witness has none. `tolerance` is of the logarithm."""

    witness: str
    value: Floats
    tolerance: Floats | float


class Verdict(NamedTuple):
    papers: list[Paper]
    contradicted_by: str = ""  # a witness that all of these papers contradict


def cross_examine(compound: Compound, component: Spec, papers: Sequence[Paper], difficulty: Floats) -> Verdict:
    """The best witness that can speak decides. Where it sides with some of the papers, the others are left out."""
    if len(papers) > MOST_PAPERS:
        return Verdict(list(papers))
    data = pooled(papers, component)
    for testimony in _testimonies(compound, data, difficulty):
        excess = np.abs(np.log(data.value / testimony.value)) / testimony.tolerance
        known = [excess[(data.source == place) & np.isfinite(excess)] for place in range(len(papers))]
        far = [len(part) > 0 and np.median(part) > 1 for part in known]
        if all(far):
            return Verdict(list(papers), testimony.witness)
        if any(len(part) for part in known):
            return Verdict([paper for paper, wrong in zip(papers, far, strict=True) if not wrong])
    return Verdict(list(papers))


def _testimonies(compound: Compound, data: Observations, difficulty: Floats) -> Iterator[Testimony]:
    selector = Selector([[compound]])
    for model_id, witness in WITNESSES.items():
        if model_id not in MODELS or data.property not in MODELS[model_id].properties:
            continue
        with suppress(InputError):
            model = selector.bind(MODELS[model_id], [compound]).model
            model = model.without_own_data() or model
            model.check_properties([data.property])
            result = model.evaluate_states([data.property], data.states(), "liquid")
            value = np.where(result.codes == OK, result.values[data.property], np.nan)
            tolerance = FAR[data.property] * difficulty
            if model_id == "structure":
                tolerance = np.fmax(tolerance, STRUCTURE_WIDTHS * result.uncertainty[data.property] / value)
            yield Testimony(witness, value, tolerance)
    if data.property == "isobaric_heat_capacity":
        atoms = Chem.AddHs(molecule(compound.smiles)).GetNumAtoms()
        usual = np.full(len(data), HEAT_CAPACITY_PER_ATOM * atoms)
        yield Testimony("what so many atoms can hold", usual, np.log(HEAT_CAPACITY_RATIO))
    if data.property == "viscosity":
        yield _rough_viscosity(compound, data)


def _rough_viscosity(compound: Compound, data: Observations) -> Testimony:
    from thermo.group_contribution.joback import Joback  # slow to load

    at_room = (data.temperature > ROOM_TEMPERATURES[0]) & (data.temperature < ROOM_TEMPERATURES[1])
    if compound.ions:
        # Some salts are all but glasses, so only a value that is too low is suspect.
        usual = np.where(at_room, np.maximum(SALT_VISCOSITY, data.value), np.nan)
        return Testimony("what is known of salts", usual, np.log(SALT_VISCOSITY_RATIO))
    estimate = np.full(len(data), np.nan)
    with suppress(ValueError, TypeError):  # it lacks some groups, and the viscosity constants of others
        groups = Joback(compound.smiles)
        if groups.status == "OK":
            estimate = np.array([groups.mul(t) for t in data.temperature], dtype=float)
    return Testimony("an estimate from its groups", np.where(at_room, estimate, np.nan), np.log(GROUP_VISCOSITY_RATIO))
