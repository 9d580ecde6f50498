"""Pure numerics, with no Django and no database. Every number is SI.

from models_eos.physics import load
model = load({"model": "tait", "components": [{...}]})
model.evaluate(["mass_density"], temperature=300.0, pressure=1e7).values["mass_density"]
"""

from .base import Model
from .errors import InputError
from .registry import MODELS, load
from .result import Result

__all__ = ["MODELS", "InputError", "Model", "Result", "load"]
