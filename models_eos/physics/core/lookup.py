"""Finding a model by its id. `physics/registry.py` lists the models that ship."""

from .errors import InputError
from .inputs import NEEDS
from .model import Model
from .types import Spec

MODELS: dict[str, type[Model]] = {}


def register(model: type[Model]) -> None:
    """Put a model in the API, the pages, fitting, `auto` and the accuracy page."""
    if unknown := [name for name in model.properties if name not in NEEDS]:
        raise ValueError(f"{model.id} gives {unknown[0]!r}, which is not in the table in compounds/properties.toml.")
    MODELS[model.id] = model


def predicted_properties() -> list[str]:
    """The properties that some model gives, in the order of their table."""
    given = {name for model in MODELS.values() for name in model.properties}
    return [name for name in NEEDS if name in given]


def model_class(model_id: object) -> type[Model]:
    if not isinstance(model_id, str) or model_id not in MODELS:
        raise InputError("model", f"Unknown model {model_id!r}. The models are {', '.join(MODELS)}.")
    return MODELS[model_id]


def load(spec: Spec) -> Model:
    """The model that a parameter dictionary describes."""
    return model_class(spec.get("model"))(spec)
