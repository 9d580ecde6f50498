"""The reference equations of state and transport correlations that CoolProp implements."""

from .model import Reference

__all__ = ["Reference"]
