"""Predicting properties: the one entrance for the pages, the API and the command line."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from compounds.models import Compound
from compounds.properties import PROPERTIES
from compounds.units import Unit
from models_eos.physics import InputError, predicted_properties
from models_eos.physics.core.checkpoint import check_time
from models_eos.physics.core.states import ENTHALPY_AND_ENTROPY, States, make_states
from models_eos.physics.pure.ideal_gas import REFERENCE_STATE

from . import auto
from .answer import Prediction
from .choices import Choice
from .choosing import answer_of
from .partners import with_partners
from .quantities import Quantities, chosen_units, in_si, scale_of, to_mole_fractions
from .ranking import Rank
from .selection import Selector
from .systems import resolve_components

MAX_STATES = 100_000
SECONDS_TO_WRITE = 1.5e-6  # one value of the answer, with its interval, status and model
STANDARD_TEMPERATURE = 298.15  # K


def predict(
    components: Sequence[str | Compound],
    properties: Sequence[str],
    temperature: Quantities | None = None,
    pressure: Quantities | None = None,
    mole_fractions: ArrayLike | None = None,
    *,
    mass_fractions: ArrayLike | None = None,
    model: str = "auto",
    phase: str = "stable",
    parameter_sets: Sequence[str | int] = (),
    units: Mapping[str, str] | None = None,
) -> Prediction:
    """Properties at one or many states. Nothing is stored.

    `units` maps a property to the unit of its values, and "temperature" or "pressure" to the unit of bare
    numbers given for them. Text such as "25 degC" carries its own unit. A molar property also takes a unit per mass.
    """
    properties = _checked_properties(list(properties))
    unit_of = chosen_units(["temperature", "pressure", *properties], units or {})
    asked = resolve_components(components)
    compounds, about_partners = with_partners(asked, properties, model, parameter_sets)
    selector = Selector([compounds], parameter_sets)
    if mass_fractions is not None:
        if mole_fractions is not None:
            raise InputError("mass_fractions", "Give either mole fractions or mass fractions, not both.")
        mole_fractions = to_mole_fractions(mass_fractions, compounds)

    def checked_states() -> States:
        try:
            return _states(temperature, pressure, mole_fractions, len(compounds), properties, unit_of)
        except InputError as error:
            if error.field != "mole_fractions" or mass_fractions is None:
                raise
            raise InputError("mass_fractions", error.message.replace(error.field, "mass_fractions")) from None

    is_auto = model == "auto"
    if is_auto:
        candidates = auto.plan(selector, compounds, properties, phase)
        states = checked_states()
        answer = auto.answer(selector, compounds, candidates, states, phase)
        model = _principal_model(answer.choices)
    else:
        [prepared] = selector.candidates(model, compounds, properties, phase)
        states = checked_states()
        answer = answer_of(prepared, properties, states, phase)

    result, choices = answer.result, answer.choices
    used = [part.bound for choice in choices for part in (choice, *choice.parts)]
    sets = [stored for choice in choices for stored in choice.parameter_sets]
    about_sets = dict.fromkeys(warning for prepared in used for warning in prepared.warnings)
    if result.values.keys() & ENTHALPY_AND_ENTROPY and REFERENCE_STATE not in result.remarks:
        result.remarks.append(REFERENCE_STATE)
    scales = {name: scale_of(name, unit_of[name], compounds, states) for name in properties}
    return Prediction(
        model=model,
        compounds=asked,
        states=states,
        result=result,
        values={name: (result.values[name] - unit_of[name].offset) / scales[name] for name in properties},
        uncertainty={name: result.uncertainty[name] / scales[name] for name in properties},
        units=unit_of,
        parameter_sets=list(dict.fromkeys(sets)),
        warnings=[*result.warnings, *about_sets, *about_partners],
        choices=choices if is_auto else [],
        codes=answer.codes,
        by_mass=mass_fractions is not None,
    )


def _checked_properties(asked: Sequence[str]) -> list[str]:
    if not asked:
        raise InputError("properties", "Ask for at least one property.")
    known = predicted_properties()
    for name in asked:
        if name not in known:
            raise InputError("properties", f"Unknown property {name!r}. Choose from {', '.join(known)}.")
    return list(dict.fromkeys(asked))


def _states(
    temperature: Quantities | None,
    pressure: Quantities | None,
    mole_fractions: ArrayLike | None,
    components: int,
    properties: Sequence[str],
    unit_of: Mapping[str, Unit],
) -> States:
    for field, given in (("temperature", temperature), ("pressure", pressure), ("mole_fractions", mole_fractions)):
        if isinstance(given, list | tuple | np.ndarray) and np.iterable(given) and len(given) > MAX_STATES:
            raise InputError(field, f"A request takes 1 to {MAX_STATES:,} states; this has {len(given):,}.")
    kelvins = in_si("temperature", temperature, unit_of["temperature"])
    pascals = in_si("pressure", pressure, unit_of["pressure"])
    if kelvins is None and pascals is None and not any(PROPERTIES[name].inputs for name in properties):
        kelvins = np.array([STANDARD_TEMPERATURE])  # a constant of the compound is the same at any state
    states = make_states(kelvins, pascals, mole_fractions, components, properties)
    if not 1 <= len(states) <= MAX_STATES:
        raise InputError("temperature", f"A request takes 1 to {MAX_STATES:,} states; this has {len(states):,}.")
    check_time(SECONDS_TO_WRITE * len(states) * len(properties))
    return states


def _principal_model(choices: Sequence[Choice]) -> str:
    """The model that gave the most values. Of equals, the one with the better evidence."""
    values_given: Counter[str] = Counter()
    for choice in sorted(choices, key=lambda choice: choice.rank):
        states = int(choice.where.sum()) if choice.rank < Rank.FAILED else 0
        values_given[choice.model] += states * len(choice.properties)
    return values_given.most_common(1)[0][0]
