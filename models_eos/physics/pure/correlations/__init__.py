"""Correlations of one property of a pure liquid, which the product fits to measurements."""

from .base import Correlation
from .liquids import LiquidDensity, LiquidHeatCapacity, LiquidSoundSpeed, SurfaceTension
from .transport import LiquidConductivity, LiquidViscosity
from .vapor_pressure import VaporPressure

__all__ = [
    "CORRELATIONS", "Correlation", "LiquidConductivity", "LiquidDensity", "LiquidHeatCapacity", "LiquidSoundSpeed",
    "LiquidViscosity", "SurfaceTension", "VaporPressure",
]  # fmt: skip

CORRELATIONS: tuple[type[Correlation], ...] = (
    VaporPressure,
    LiquidDensity,
    SurfaceTension,
    LiquidHeatCapacity,
    LiquidSoundSpeed,
    LiquidViscosity,
    LiquidConductivity,
)
