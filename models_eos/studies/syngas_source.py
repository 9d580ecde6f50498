"""What the synthesis-gas paper printed. None of it is a measurement.

Nemati-Kande, Maghari and Jalili, Petroleum Research 35 (140), 2025, doi:10.22078/pr.2025.5556.3468.
"""

from functools import cache
from pathlib import Path

import numpy as np

from models_eos.physics.core.types import Floats

CROSS_VIRIAL_RANGE = (125.0, 270.0)  # K
# Its AADs in %, against measurements that it does not tabulate.
REPORTED_VISCOSITY = {"H₂": 0.72, "CO": 0.48, "H₂ + CO": 0.63}
REPORTED_DIFFUSION = {"H₂": 0.86, "CO": 1.59, "H₂ + CO": 1.00}
REPORTED_METHODS = {"chung": 9.0, "lucas": 2.9}


@cache
def table(name: str) -> dict[str, Floats]:
    """The columns of `syngas_properties` or `msv_collision_integrals`, in the units of their titles."""
    rows = np.genfromtxt(Path(__file__).with_name(f"{name}.csv"), delimiter=",", names=True)
    return {column: rows[column] for column in rows.dtype.names or ()}


def cross_virial(temperature: Floats) -> Floats:
    """Its correlation of the measured B12 of H2 + CO, in m3/mol."""
    return 1e-6 * (44.409 - 9.8417e3 / temperature + 1.7911e5 / temperature**2 - 7.7626e6 / temperature**3)
