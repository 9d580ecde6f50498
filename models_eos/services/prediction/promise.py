"""`ok` is a promise: the value has a 95 % interval that was checked on cases of its kind. This keeps it."""

import numpy as np

from compounds.properties import PROPERTIES
from models_eos.physics import Model, Result
from models_eos.physics.core.model import Evidence
from models_eos.physics.core.phase_limits import MELTING_MARGIN
from models_eos.physics.core.result import LIQUID, OK
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask

from .kinds import REGIMES, Kind, kinds_of_states, regimes, temperatures_of
from .prepared import PreparedModel
from .ranking import unfitted_pairs

Doubts = dict[str, Mask]
"""Reasons, each with the states that it flags."""
STATE_WORDS = {
    "liquid": "",
    "hot liquid": " as hot liquids",
    "near-critical liquid": " near the critical point",
    "dense fluid": " above the critical point",
    "gas": " as compressed gases",
    "thin gas": " as gases",
}


def unchecked(prepared: PreparedModel, name: str, states: States, result: Result, half_width: Floats) -> Doubts:
    """The states that the model itself calls `ok`, although this property has no interval there."""
    bare = (result.codes == OK) & np.isnan(half_width)
    if not bare.any():
        return {}
    model, label, doubts = prepared.model, PROPERTIES[name].in_a_sentence, {}
    regime = regimes(model, states, result)
    for kind, rows in kinds_of_states(model, states, name).items():
        if kind == Kind.MIXTURE and (pairs := unfitted_pairs(prepared)):
            more = " and other pairs" if len(pairs) > 1 else ""
            doubts[f"{model.id} has no parameter for {pairs[0]}{more}, so the {label} may be far off."] = bare & rows
            continue
        for place in np.unique(regime[bare & rows]).tolist():
            cases = f"{kind}{STATE_WORDS[REGIMES[place]]}"
            reason = f"Nothing shows that {model.id} is reliable for the {label} of {cases}, so it may be far off."
            doubts[reason] = bare & rows & (regime == place)
    return doubts


def frozen(model: Model, states: States, result: Result) -> Doubts:
    """A pure liquid below its melting point. A reference equation has its own melting line, which follows pressure."""
    doubts: Doubts = {}
    if model.evidence in (Evidence.REFERENCE, Evidence.QUOTIENT):
        return doubts
    temperature, liquid = temperatures_of(states, result), result.phase_codes == LIQUID
    for component, fraction in zip(model.components, states.mole_fractions.T, strict=True):
        if melting := component.get("melting_temperature"):
            reason = (
                f"Below the melting point of {component['name']} ({melting:g} K): "
                "the value is that of a supercooled liquid."
            )
            doubts[reason] = liquid & (fraction == 1) & (temperature < melting - MELTING_MARGIN)
    return doubts
