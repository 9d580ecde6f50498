"""Check cases for the SAFT models. The molecular constants are those of Gross and Sadowski (2001, 2002)."""

import numpy as np

from models_eos.physics import load


def pure(grams, m, sigma, epsilon, kappa=0, epsilon_ab=0, sites=(1, 1)):
    component = {"molar_mass": grams / 1000, "m": m, "sigma_angstrom": sigma, "epsilon_k": epsilon}
    bonds = {"kappa_ab": kappa, "epsilon_k_ab": epsilon_ab, "sites_a": sites[0], "sites_b": sites[1]}
    return component | bonds if kappa else component


METHANE = pure(16.043, 1.0, 3.7039, 150.03)
CO2 = pure(44.01, 2.0729, 2.7852, 169.21)
HEXANE = pure(86.177, 3.0576, 3.7983, 236.77)
DECANE = pure(142.285, 4.6627, 3.8384, 243.87)
METHANOL = pure(32.042, 1.5255, 3.23, 188.9, 0.035176, 2899.5)
ETHANOL = pure(46.069, 2.3827, 3.1771, 198.24, 0.032384, 2653.4)
WATER = pure(18.015, 1.0656, 3.0007, 366.51, 0.034868, 2500.7)
LOPSIDED = ETHANOL | {"sites_a": 2}  # no real fluid: it has more sites of one kind

ANION_SMILES = {"BF4": "F[B-](F)(F)F", "PF6": "F[P-](F)(F)(F)(F)F", "NTf2": "O=S(=O)([N-]S(=O)(=O)C(F)(F)F)C(F)(F)F"}
ANION_GRAMS = {"BF4": 86.805, "PF6": 144.964, "NTf2": 280.147}
# The constants that the check values were worked out with. They are an earlier fit, not the sets that ship.
SEGMENTS = [
    dict(zip(("name", "volume", "depth", "depth_slope", "well_range", "epsilon_k_ab", "kappa_ab"), row, strict=False))
    for row in (
        ("imidazolium", 51.263, 915.8, -0.1821, 2.3262),
        ("BF4", 28.867, 673.8, 0.4536, 1.6563, 1411, 3.47),
        ("PF6", 40.204, 537.5, 0.2329, 1.6507, 3807, 15.9),
        ("NTf2", 85.380, 396.7, -1.0067, 1.5952, 1710, 2.29),
    )
]


def salt(n, anion):
    return {
        "molar_mass": (139.222 + 14.027 * (n - 4) + ANION_GRAMS[anion]) / 1000,
        "smiles": f"{'C' * n}n1cc[n+](C)c1.{ANION_SMILES[anion]}",
        "alkyls": [1, n],
        "anion": anion,
    }


def pcsaft(*components, **extra):
    return load({"model": "pcsaft", "components": list(components), **extra})


def hetero(component):
    return load({"model": "hetero-saft", "segments": SEGMENTS, "components": [component]})


def at_density(fluid, t, rho, x=(1.0,)):
    found = fluid.derive(np.array([float(t)]), np.array([float(rho)]), np.array([x], dtype=float))
    return {name: values[0] for name, values in found.items()}


def feos_model(*components, k_ij=0.0):
    import feos

    records = []
    for index, c in enumerate(components):
        extra = {}
        if "kappa_ab" in c:
            site = {
                "kappa_ab": c["kappa_ab"],
                "epsilon_k_ab": c["epsilon_k_ab"],
                "na": c["sites_a"],
                "nb": c["sites_b"],
            }
            extra = {"association_sites": [site]}
        constants = {"m": c["m"], "sigma": c["sigma_angstrom"], "epsilon_k": c["epsilon_k"]}
        records.append(feos.PureRecord(feos.Identifier(name=str(index)), 1e3 * c["molar_mass"], **constants, **extra))
    pairs = [feos.BinaryRecord(feos.Identifier(name="0"), feos.Identifier(name="1"), k_ij=k_ij)] if k_ij else []
    return feos.EquationOfState.pcsaft(feos.Parameters.from_records(records, pairs), tol_cross_assoc=1e-13)
