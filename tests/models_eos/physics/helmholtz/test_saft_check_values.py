"""The check values of both SAFT models, each to its last printed digit."""

import numpy as np
import pytest

from models_eos.physics.helmholtz.codegen.expression import number
from models_eos.physics.helmholtz.codegen.schedule import T, rho
from models_eos.physics.helmholtz.fluid import Equation, Fluid
from models_eos.physics.helmholtz.hetero_saft import alkane
from models_eos.physics.helmholtz.terms import (
    association,
    dipole,
    dispersion,
    hard_chain,
    square_well,
    square_well_bonds,
)
from models_eos.physics.pure.ideal_gas import ideal_gas_of, ideal_heat_capacity

from .saft_cases import at_density, hetero, pcsaft, pure, salt

PROPERTIES = ["mass_density", "isochoric_heat_capacity", "isobaric_heat_capacity", "speed_of_sound"]
# n, anion, ideal-gas Cp; m, sigma, epsilon; then the four PROPERTIES of pcsaft and of hetero-saft, at 298.15 K
LIQUIDS = [
    (4, "BF4", 255.02, (3.6839, 4.3244, 450), (1199.01, 321.83, 366.87, 1254.45), (1195.83, 347.87, 390.78, 1330.16)),
    (6, "BF4", 300.81, (4.1412, 4.4020, 450), (1143.49, 375.63, 429.17, 1248.15), (1142.54, 400.54, 436.06, 1311.78)),
    (8, "BF4", 346.60, (4.5975, 4.4636, 450), (1102.77, 429.32, 491.88, 1242.34), (1103.02, 458.36, 490.85, 1280.10)),
    (4, "PF6", 289.55, (3.9633, 4.3710, 450), (1361.99, 361.27, 411.43, 1155.45), (1356.52, 391.71, 429.23, 1180.96)),
    (6, "PF6", 335.34, (4.3960, 4.4442, 450), (1290.29, 414.58, 473.09, 1155.46), (1285.07, 449.14, 482.40, 1163.84)),
    (8, "PF6", 381.13, (4.8226, 4.5079, 450), (1233.88, 467.71, 534.92, 1154.23), (1230.50, 508.87, 540.21, 1144.84)),
    (4, "NTf2", 390.72, (5.1977, 4.4878, 450), (1435.09, 483.69, 558.91, 1079.91), (1414.38, 538.64, 556.69, 893.04)),
    (6, "NTf2", 436.51, (5.9604, 4.4382, 425.01), (1371.08, 543.02, 628.73, 1088.71), (1354.34, 598.16, 617.58, 892.5)),
    (8, "NTf2", 482.3, (6.3857, 4.4845, 421.98), (1319.85, 596.06, 689.66, 1086.26), (1305.35, 658.28, 679.22, 893.73)),
]
WATER = {"molar_mass": 0.018015, "volume": 9.8307, "depth": 311.959, "well_range": 1.5369}
WATER |= {"epsilon_k_ab": 1481.41, "kappa_ab": 0.04682, "sites": 2}
HEXANE = alkane(6) | {"molar_mass": 0.086178}


def printed(values, decimals):
    return pytest.approx(values, abs=0.5 * 10.0**-decimals, rel=0)


def ion_pair(n, anion, **extra):
    constants = next(row[3] for row in LIQUIDS if row[:2] == (n, anion))
    return pcsaft(pure(1, *constants, 0.00225, 3450) | salt(n, anion) | extra)


def check(model, t, p, expected):
    """A mass density also carries the rounding of its two ions' molar masses, each printed to 1 mg/mol."""
    density, *others = (float(value) for value in model.evaluate(PROPERTIES, t, p).values.values())
    assert abs(density - expected[0]) <= 0.005 + density * 1e-6 / model.molar_masses[0]
    assert others == printed(expected[1:], 2)


@pytest.fixture(scope="module")
def contribution():
    """The value of one term alone, with a model's constants."""
    equations = {}

    def find(term, model, t, density):
        equation = equations.setdefault(term, Equation([term], lambda: number(1), 1.0))
        return at_density(Fluid(equation, model.fluid.sizes, model.fluid.constants), t, density)["helmholtz"]

    return find


@pytest.mark.parametrize(("n", "anion", "ideal", "constants", "first", "second"), LIQUIDS)
def test_the_nine_liquids_at_ambient_conditions(n, anion, ideal, constants, first, second):
    assert ideal_heat_capacity(ideal_gas_of(salt(n, anion)), np.array(298.15)) == printed(ideal, 2)
    check(ion_pair(n, anion), 298.15, 1e5, first)
    check(hetero(salt(n, anion)), 298.15, 1e5, second)


def test_hot_and_compressed():
    for model, expected in (
        (ion_pair(4, "BF4"), (1177.09, 374.88, 420.03, 1290.94)),
        (ion_pair(8, "NTf2"), (1294.99, 688.85, 773.69, 1131.00)),
        (hetero(salt(4, "BF4")), (1172.77, 332.50, 387.29, 1474.04)),
        (hetero(salt(6, "PF6")), (1268.76, 463.63, 512.59, 1255.73)),
        (hetero(salt(8, "NTf2")), (1304.90, 667.42, 715.43, 963.97)),
    ):
        check(model, 353.15, 3e7, expected)


def test_the_terms_of_pcsaft(contribution):
    plain, polar = ion_pair(4, "BF4"), ion_pair(4, "BF4", dipole_debye=4, dipolar_fraction=0.2)
    for term, expected in (
        (lambda: hard_chain.spheres.packing, 0.49587567),
        (hard_chain.spheres.energy, 18.05882233),
        (hard_chain.chain, -4.75012927),
        (dispersion.dispersion, -36.05773506),
        (association.self_association, -4.92620747),
        (association.cross_association, -4.92620747),
        (dipole.dipole, -2.67221689),
    ):
        assert contribution(term, polar, 300, 5300) == printed(expected, 8)
    for model, energy, pressure in ((plain, -27.67524947, 0.75255), (polar, -30.34746636, -42.68309)):
        found = at_density(model.fluid, 300, 5300)
        assert found["helmholtz"] == printed(energy, 8)
        assert found["pressure"] / 1e6 == printed(pressure, 5)


def test_the_terms_of_hetero_saft(contribution):
    cases = [(WATER, 300, 55000), (HEXANE, 300, 7600), (salt(4, "BF4"), 300, 5300), (salt(8, "NTf2"), 350, 2700)]
    cases = [(hetero(component), t, density) for component, t, density in cases]
    for term, expected in (
        (lambda: square_well.spheres.packing, (0.40036929, 0.31676247, 0.52542804, 0.44785768)),
        (square_well.spheres.energy, (3.11658643, 5.51846896, 26.96349465, 22.66569109)),
        (square_well.first_order, (-5.85727055, -10.17048051, -105.96518198, -63.68200911)),
        (square_well.second_order, (-0.11256422, -0.34252675, -1.57840536, -1.33865066)),
        (square_well.correction, (-0.01446421, -0.45184058, 6.91207771, 2.17012715)),
        (square_well_bonds.chain, (0, -0.32135227, -3.68422917, -3.94015326)),
        (square_well_bonds.association, (-6.70398056, 0, -7.30691843, -5.79940698)),
    ):
        assert [contribution(term, *case) for case in cases] == printed(expected, 8)
    found = [at_density(model.fluid, t, density) for model, t, density in cases]
    assert [row["helmholtz"] for row in found] == printed((-9.57169312, -5.76773116, -84.65916258, -49.92440177), 8)
    assert [row["pressure"] / 1e6 for row in found] == printed((-23.82703, -1.04919, 5.68254, 10.56329), 5)


def test_the_effective_packing_fraction(contribution):
    def term():
        return square_well.effective_packing(rho, T)

    found = [
        contribution(term, hetero(WATER), width, packing) for packing, width in ((0.3, 1.5), (0.4, 1.7), (0.5, 2.3))
    ]
    assert found == printed((0.11757538, 0.05248970, 0.04110155), 8)


def test_alkyl_groups():
    for carbons, expected in (
        (1, (1.00005, 14.27097, 152.55335, 1.60034)),
        (4, (2.00002, 19.74015, 221.01779, 1.58669)),
        (6, (2.66667, 21.10751, 238.13478, 1.58328)),
        (8, (3.33332, 21.92795, 248.40515, 1.58123)),
    ):
        assert list(alkane(carbons).values()) == printed(expected, 5)


def test_saturation_of_square_well_fluids():
    for component, t, pressure, density, decimals in (
        (WATER, 373.15, 0.100538, 53115, 0),
        (HEXANE, 350, 0.130864, 7041.4, 1),
    ):
        found = hetero(component).fluid.saturation(0, np.array([float(t)]))[:, 0]
        assert found[0] / 1e6 == printed(pressure, 6)
        assert found[1] == printed(density, decimals)
