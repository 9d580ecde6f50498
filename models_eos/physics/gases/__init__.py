"""Dilute gases: pair potentials, collision integrals and Chapman-Enskog theory."""

from ..base import Model
from .baselines import Chung, Lucas
from .correlation import ViscosityCorrelation
from .models import LennardJones, Msv

GAS_MODELS: tuple[type[Model], ...] = (Msv, ViscosityCorrelation, LennardJones, Lucas, Chung)
