"""`auto`: for each property and state, the model with the smallest measured error.

`plan` lists the models that could answer, `stable_phases` decides the phase, and `choose` holds the contests.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from compounds.models import Compound
from models_eos.physics import InputError, Result
from models_eos.physics.core.result import LIQUID, NO_PHASE
from models_eos.physics.core.states import VOLUMETRIC, States
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.ideal_mixing import NEEDED, IdealMixing
from models_eos.physics.pure.kinematic import PARTS, ViscosityOverDensity

from . import phases
from .choosing import Answer, Candidates, Group, PureLiquid, Source, choose, groups_of, has_one_phase
from .contest import line_up
from .prepared import PreparedModel
from .ranking import liquid_only
from .selection import Selector
from .systems import describe_component, describe_compound

__all__ = ["Answer", "PureLiquid", "answer", "choose", "ideal_mixing", "plan"]

AT_ONE_ATMOSPHERE = "No pressure was given, so this is at 1 atm."


def plan(
    selector: Selector, compounds: Sequence[Compound], properties: Sequence[str], phase: str
) -> dict[Group, list[PreparedModel]]:
    """The candidates for each group of properties."""
    candidates = {}
    for group in groups_of(properties):
        fallback = []
        if group[0] in VOLUMETRIC and phase != "vapor":
            fallback = ideal_mixing(selector, compounds)
        elif group == ViscosityOverDensity.properties:
            fallback = _viscosity_over_density(selector, compounds, phase)
        try:
            candidates[group] = selector.candidates("auto", compounds, group, phase) + fallback
        except InputError:
            if not fallback:
                raise
            candidates[group] = fallback
    return candidates


def answer(
    selector: Selector, compounds: Sequence[Compound], candidates: Candidates, states: States, phase: str
) -> Answer:
    """With no pressure, a fluid is taken at 1 atm. Whoever asks for the vapour with none means the dilute gas."""
    depends_on_phase = any(has_one_phase(group) for group in candidates)
    assumes_pressure = depends_on_phase and phase == "stable" and np.isnan(states.pressure).all()
    if assumes_pressure:
        states = replace(states, pressure=np.full(len(states), ATMOSPHERE))
    known = stable_phases(selector, compounds, candidates, states) if depends_on_phase and phase == "stable" else None
    found = choose(candidates, states, phase, known)
    if assumes_pressure:
        found.result.remarks.append(AT_ONE_ATMOSPHERE)
    return found


def stable_phases(
    selector: Selector, compounds: Sequence[Compound], candidates: Candidates, states: States
) -> phases.Phases | None:
    """None with pinned sets: the answer must then rest on those alone."""
    if selector.pinned:
        return None
    if len(compounds) == 1:

        def vapor_pressure(near_boiling: States) -> Result | None:
            with suppress(InputError):
                return choose(plan(selector, compounds, ["vapor_pressure"], "stable"), near_boiling, "stable").result
            return None

        return phases.of_pure_fluid(describe_compound(compounds[0]), states, vapor_pressure)
    if any(liquid_only(prepared.model) for group in candidates.values() for prepared in group):
        with suppress(InputError):
            return phases.of_mixture(selector.candidates("auto", compounds, ["molar_density"], "vapor"), states)
    return phases.Phases.all(NO_PHASE, len(states))


def ideal_mixing(selector: Selector, compounds: Sequence[Compound]) -> list[PreparedModel]:
    """The fallback for a mixture's density, or nothing where it cannot serve."""
    if len(compounds) == 1 or selector.pinned:
        return []
    liquids = [selector.pure_liquid(compound) for compound in compounds]
    if any(liquid.lacks(NEEDED) for liquid in liquids):
        return []
    components = [describe_component(compound, IdealMixing) for compound in compounds]
    return [PreparedModel.of(IdealMixing(components, liquids))]


def _viscosity_over_density(selector: Selector, compounds: Sequence[Compound], phase: str) -> list[PreparedModel]:
    try:
        parts = plan(selector, compounds, PARTS, phase)
    except InputError:
        return []
    source = Source()

    def fluid(states: States, root: str) -> Result:
        return source.remember(answer(selector, compounds, parts, states, root))

    error = line_up(parts["viscosity",], ["viscosity"], LIQUID)[0].error
    components = [describe_component(compound, ViscosityOverDensity) for compound in compounds]
    return [replace(PreparedModel.of(ViscosityOverDensity(components, fluid, error)), sources=[source])]
