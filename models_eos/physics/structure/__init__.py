"""Liquid density from the molecular structure alone."""

from models_eos.physics.core.model import Model

from .model import Structure

STRUCTURE_MODELS: tuple[type[Model], ...] = (Structure,)

__all__ = ["STRUCTURE_MODELS", "Structure"]
