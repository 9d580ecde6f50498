"""Liquid density from the molecular structure alone."""

from ..base import Model

STRUCTURE_MODELS: tuple[type[Model], ...] = ()
