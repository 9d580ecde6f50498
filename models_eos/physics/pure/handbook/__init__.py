"""The published correlations that the package `chemicals` carries."""

from .model import Handbook

__all__ = ["Handbook"]
