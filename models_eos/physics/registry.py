"""The models that exist. One line here puts a model in the API, the pages, fitting and the shared tests."""

from .base import Model
from .cubics import PengRobinson, RedlichKwong, VanDerWaals
from .errors import InputError
from .gases import GAS_MODELS
from .hetero_saft import HeteroSaft
from .mgma import Mgma
from .mlir import Lir, Mlir
from .mlir_gc import MlirGc
from .pcsaft import PcSaft
from .redlich_kister import RedlichKister
from .structure import STRUCTURE_MODELS
from .tait import Tait
from .types import Spec

# `auto` prefers the earlier of two models that cover a request equally well.
_REGISTERED: tuple[type[Model], ...] = (
    Tait,
    Mlir,
    Lir,
    RedlichKister,
    Mgma,
    PcSaft,
    *STRUCTURE_MODELS,
    HeteroSaft,
    MlirGc,
    *GAS_MODELS,
    PengRobinson,
    RedlichKwong,
    VanDerWaals,
)
MODELS = {model.id: model for model in _REGISTERED}


def model_class(model_id: object) -> type[Model]:
    if not isinstance(model_id, str) or model_id not in MODELS:
        raise InputError("model", f"Unknown model {model_id!r}. The models are {', '.join(MODELS)}.")
    return MODELS[model_id]


def load(spec: Spec) -> Model:
    """The model that a parameter dictionary describes."""
    return model_class(spec.get("model"))(spec)
