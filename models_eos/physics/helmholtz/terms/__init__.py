"""Contributions to a = A_res/(nRT), one to a file. Lengths are in angstrom and energies in K.

Each is written so that it stays finite at zero density and where a mole fraction is zero.
"""

from ..codegen.schedule import rho

AVOGADRO = 6.02214076e23
PER_CUBIC_ANGSTROM = AVOGADRO * 1e-30  # from mol/m3
number_density = PER_CUBIC_ANGSTROM * rho
