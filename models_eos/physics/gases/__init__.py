"""Dilute gases: pair potentials, collision integrals and Chapman-Enskog theory."""

from models_eos.physics.core.model import Model

from .baselines import Chung, Lucas
from .correlation import ViscosityCorrelation
from .models import LennardJones, Msv

GAS_MODELS: tuple[type[Model], ...] = (Msv, ViscosityCorrelation, LennardJones, Lucas, Chung)
