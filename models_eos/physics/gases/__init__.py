"""Dilute gases: pair potentials, collision integrals and Chapman-Enskog theory."""

from ..base import Model

GAS_MODELS: tuple[type[Model], ...] = ()
