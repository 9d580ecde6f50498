"""Pure numerics, with no Django and no database. Every number is SI.

from models_eos.physics import load
model = load({"model": "tait", "components": [{...}]})
model.evaluate(["mass_density"], temperature=300.0, pressure=1e7).values["mass_density"]
"""

from models_eos.released import released_names

from .core.errors import InputError
from .core.model import Model
from .core.result import Result
from .registry import MODELS, load, predicted_properties, register

__all__ = ["MODELS", "InputError", "Model", "Result", "load", "predicted_properties", "register"]

__getattr__ = released_names(__name__)
