"""Saying why `auto` has no answer: what is missing, and what would work."""

from collections.abc import Sequence

from compounds.models import Compound
from compounds.properties import PROPERTIES
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.model import Evidence

MAX_LISTED = 8


def no_model(
    compounds: Sequence[Compound], name: str, phase: str, obstacle: str, predictable: Sequence[str]
) -> InputError:
    """`obstacle` is what a model that has parameters for the system still lacks, if there is such a model."""
    quantity, system = PROPERTIES[name], " + ".join(compound.name for compound in compounds)
    label = quantity.in_a_sentence
    givers = [model for model in MODELS.values() if name in model.properties]
    if len(compounds) < quantity.min_components:
        return InputError("properties", f"The {label} is a property of a mixture: give two compounds.")
    if len(compounds) > 1 and not any(model.mixtures for model in givers):
        return InputError("components", f"No model gives the {label} of a mixture. Ask for one compound at a time.")

    in_phase = {"liquid": " as a liquid", "vapor": " as a vapour"}.get(phase, "")
    missing = "measurements on this mixture" if len(compounds) > 1 else "a reference equation, a table or measurements"
    sentences = [f"No model gives the {label} of {system}{in_phase}.", obstacle or f"That needs {missing}."]
    correlations = [model for model in givers if model.fittable and model.evidence == Evidence.CORRELATION]
    if suited := [model for model in correlations if _takes(model, len(compounds), phase)]:
        simplest = min(suited, key=lambda model: len(model.properties))
        sentences.append(f"If you have measurements, import them and fit the model {simplest.id}.")
    if predictable:
        labels = [PROPERTIES[other].in_a_sentence for other in predictable[:MAX_LISTED]]
        more = " and more" if len(predictable) > MAX_LISTED else ""
        sentences.append(f"These can be predicted now: {', '.join(labels)}{more}.")
    return InputError("properties" if obstacle else "components", " ".join(sentences))


def _takes(model: type[Model], components: int, phase: str) -> bool:
    try:
        model.check_size(components)
    except InputError:
        return False
    return phase in model.phases
