"""The workspace that kernels and solvers share: a table of rows, each holding one value for every lane."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models_eos.physics.core.types import Floats

LANES = 8  # states that a kernel takes at once

# What a kernel can be asked to do. Each task needs SETUP to have run once, and PREPARE since T or x changed.
SETUP, PREPARE, PRESSURE, ENERGY, THERMAL, COMPOSITION = range(6)

# The first rows. With a = A_res/(nRT): A_R = rho da/drho, A_RR = rho^2 d2a/drho2, A_T = T da/dT and so on.
# A_X is the rate of a along the composition direction.
T, RHO, LIMIT, A, A_R, A_RR, A_T, A_TT, A_RT, A_X = range(10)
# The solvers' own rows. TARGET is p/(RT).
TARGET, LOW, HIGH, SEARCH, OTHER_RHO, OTHER_GIBBS = range(10, 16)
FRACTIONS = 16  # a row for each mole fraction, then one for each element of the direction


class Engine(NamedTuple):
    """All that a solver knows of a model."""

    kernel: int  # its address
    table: NDArray[np.int64]
    work: Floats
    components: int
    particles: float  # free particles in a formula unit: 2 for a salt whose ions move apart
    liquid_start: float  # the fraction of the limiting density at which the search for a liquid starts
