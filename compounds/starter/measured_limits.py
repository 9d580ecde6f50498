"""What the shipped measurements say about where each compound boils and is liquid, as a check on the tables."""

from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
ATMOSPHERE_KPA = 101.325
NEAR_BOILING_KPA = (20.0, 400.0)
MAX_EXTRAPOLATION = 0.4  # in ln p
AMBIENT_KPA = 200.0


def boiling_points() -> dict[str, float]:
    """By InChIKey, the median of the papers whose vapour pressures reach 1 atm, or nearly."""
    points = pd.read_csv(FOLDER / "vapor_pressure.csv.gz")
    points = points[points["vapor_pressure_kPa"].between(*NEAR_BOILING_KPA)]
    found: dict[str, list[float]] = {}
    for (inchikey, _), paper in points.groupby(["inchikey", "doi"]):
        distance = np.log(paper["vapor_pressure_kPa"].to_numpy() / ATMOSPHERE_KPA)
        if len(set(distance)) >= 3 and np.abs(distance).min() < MAX_EXTRAPOLATION:
            degree = 2 if len(set(distance)) > 5 else 1
            curve = np.polynomial.Polynomial.fit(distance, 1 / paper["T_K"].to_numpy(), degree)
            found.setdefault(str(inchikey), []).append(1 / float(curve(0.0)))
    return {inchikey: float(np.median(values)) for inchikey, values in found.items()}


def coldest_liquids() -> dict[str, float]:
    """By InChIKey, the median over the papers of the lowest temperature at which each measured the liquid.

    The median, because a few papers set out to measure a supercooled liquid.
    """
    densities = pd.read_csv(FOLDER / "liquid_density.csv.gz")
    points = pd.concat([densities[densities["p_kPa"] < AMBIENT_KPA], pd.read_csv(FOLDER / "surface_tension.csv.gz")])
    lowest = points.groupby(["inchikey", "doi"])["T_K"].min()
    return {str(inchikey): float(value) for inchikey, value in lowest.groupby("inchikey").median().items()}
