"""The models that exist. One line here puts a model in the API, the pages, fitting and the shared tests."""

from .core.lookup import MODELS, load, model_class, predicted_properties, register
from .gases.baselines import Chung, Lucas
from .gases.correlation import ViscosityCorrelation
from .gases.models import LennardJones, Msv
from .helmholtz.cubics import PengRobinson, RedlichKwong, VanDerWaals
from .helmholtz.hetero_saft import HeteroSaft
from .helmholtz.pcsaft import PcSaft
from .liquids.mgma import Mgma
from .liquids.mixing_rules import MixingRule
from .liquids.mlir import Lir, Mlir
from .liquids.mlir_gc import MlirGc
from .liquids.redlich_kister import RedlichKister
from .liquids.tait import Tait
from .pure.correlations import (
    LiquidConductivity,
    LiquidDensity,
    LiquidHeatCapacity,
    LiquidSoundSpeed,
    LiquidViscosity,
    SurfaceTension,
    VaporPressure,
)
from .pure.handbook import Handbook
from .pure.reference import Reference
from .structure import Structure

__all__ = ["MODELS", "load", "model_class", "predicted_properties", "register"]

# `auto` prefers the earlier of two models that cover a request equally well.
register(Reference)
register(Tait)
register(Mlir)
register(Lir)
register(VaporPressure)
register(LiquidDensity)
register(SurfaceTension)
register(LiquidHeatCapacity)
register(LiquidSoundSpeed)
register(LiquidViscosity)
register(LiquidConductivity)
register(Handbook)
register(RedlichKister)
register(Mgma)
register(PcSaft)
register(MixingRule)
register(Structure)
register(HeteroSaft)
register(MlirGc)
register(Msv)
register(ViscosityCorrelation)
register(LennardJones)
register(Lucas)
register(Chung)
register(PengRobinson)
register(RedlichKwong)
register(VanDerWaals)
