"""Potentials and their collision integrals, against correlations, limits and identities."""

import math

import numpy as np
import pytest
from chemicals import collision_integral_Kim_Monroe
from hypothesis import given, settings
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.gases.collision import ORDERS, collision_integrals
from models_eos.physics.gases.potentials import LENNARD_JONES, PUBLISHED_MSV, MsvPotential, TabulatedPotential

T = np.geomspace(0.3, 400, 47)
shapes = st.builds(MsvPotential.smooth, st.floats(5, 12), st.floats(1.5, 4))


def table_of(function, r):
    return TabulatedPotential.of(np.column_stack([r, function(r)]))


@pytest.mark.parametrize(("order", "s"), ORDERS)
def test_lennard_jones_agrees_with_kim_and_monroe(order, s):
    expected = [collision_integral_Kim_Monroe(t, order, s) for t in T]
    assert collision_integrals(LENNARD_JONES).omega(order, s, T) == pytest.approx(expected, rel=2e-4)


def test_the_published_potential_agrees_with_a_separate_quadrature():
    found, t = collision_integrals(PUBLISHED_MSV), [0.5, 1, 2, 5, 10, 50]
    assert found.omega(2, 2, t) == pytest.approx([2.240, 1.584, 1.176, 0.9282, 0.8216, 0.6246], rel=1e-3)
    assert found.omega(1, 1, t) == pytest.approx([2.023, 1.428, 1.072, 0.8373, 0.7302, 0.5381], rel=1e-3)


@pytest.mark.parametrize("potential", [LENNARD_JONES, MsvPotential.smooth(7, 3)])
def test_a_table_of_points_gives_the_integrals_of_its_function(potential):
    tabulated = collision_integrals(table_of(potential, np.geomspace(0.35, 3.5, 70)[::-1]))
    for order in (1, 2):
        expected = collision_integrals(potential).omega(order, order, T)
        assert tabulated.omega(order, order, T) == pytest.approx(expected, rel=1e-3)


def test_a_pure_repulsion_scales_as_a_power_of_the_temperature():
    found = collision_integrals(table_of(lambda r: r**-12.0, np.geomspace(0.5, 8, 80)))
    scaled = found.omega(2, 2, T) * T ** (1 / 6)
    assert scaled == pytest.approx(scaled[20], rel=1e-4)
    assert found.ratios(T)["C"] == pytest.approx(1 - 1 / 18, rel=1e-4)


def test_cold_collisions_feel_only_the_tail():
    assert collision_integrals(PUBLISHED_MSV).ratios(np.array([0.1]))["C"] == pytest.approx(8 / 9, abs=0.01)


def test_orbiting_about_two_wells_agrees_with_brute_force():
    """The same integral over the impact parameter, with each turning point found by scanning."""
    from models_eos.physics.gases import collision, kernels

    def double(r):
        return LENNARD_JONES(r) - 0.3 * np.exp(-(((r - 2) / 0.25) ** 2))

    energy, b = 0.25, (np.arange(6000) + 0.5) * 4 / 6000
    grid, (nodes, weights) = np.linspace(4.5, 0.9, 20_000), collision.gauss_rule(300).T
    reach = grid**2 * (1 - double(grid) / energy)
    outside = np.searchsorted(-np.minimum.accumulate(reach), -(b**2))
    low, high = grid[outside], grid[outside - 1]
    for _ in range(40):
        middle = (low + high) / 2
        allowed = middle**2 * (1 - double(middle) / energy) > b**2
        low, high = np.where(allowed, low, middle), np.where(allowed, middle, high)
    u = (1 - nodes**2) / high[:, None]
    chi = np.pi - 4 * b / high * ((nodes / np.sqrt(1 - (b[:, None] * u) ** 2 - double(1 / u) / energy)) @ weights)
    expected = [2 * (1 - np.cos(chi)) @ b * 4 / 6000, 3 * (1 - np.cos(chi) ** 2) @ b * 4 / 6000]

    rules = collision.gauss_rule(collision.PATH_NODES), collision.gauss_rule(collision.DEFLECTION_NODES)
    found = kernels.cross_sections(collision._cells(double), np.array([energy]), *rules)
    assert found[0, :2] == pytest.approx(expected, rel=3e-3)


@settings(max_examples=15)
@given(shapes, st.floats(0.35, 350))
def test_the_integrals_obey_their_recursion(potential, t):
    omega = collision_integrals(potential).omega
    slope = (omega(2, 2, t * 1.001) - omega(2, 2, t / 1.001)) / (2 * math.log(1.001))
    assert omega(2, 3, t) == pytest.approx(omega(2, 2, t) + slope / 4, rel=1e-5)


@given(shapes)
def test_a_new_msv_potential_is_smooth_and_in_its_own_units(potential):
    assert potential(np.array([1.0, 1 / potential.gamma])) == pytest.approx([0, -1], abs=1e-12)
    for joint in (potential.r1, potential.r2):
        below, at, above = potential(joint + np.array([-1e-7, 0, 1e-7]))
        assert above - at == pytest.approx(at - below, rel=1e-4)


def test_integrals_are_computed_once_for_each_potential():
    assert collision_integrals(MsvPotential.smooth(6.5, 3)) is collision_integrals(MsvPotential.smooth(6.5, 3))
    assert np.isnan(collision_integrals(LENNARD_JONES).omega(1, 1, [0.05, 2000])).all()


WELL = [[r, -(r**-6)] for r in (0.9, 1, 1.2, 1.5, 2, 3)]


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"beta": 0.5, "c6": 3}, "no repulsive wall"),
        ({"beta": -7, "c6": 3}, "no repulsive wall"),
        (vars(PUBLISHED_MSV) | {"beta": -6.0}, "no repulsive wall"),
        (vars(PUBLISHED_MSV) | {"r1": 2.0}, "r1 < r2"),
        ({"beta": 7, "gamma": 0.9}, "a1"),
        ({"table": WELL}, "no repulsive wall"),
        ({"table": [[0.8, 1.0], [0.9, 2.0], *WELL[1:]]}, "no repulsive wall"),
        ({"table": WELL[:3]}, "at least 6 points"),
        ({"table": [[0.9, 5.0], *WELL]}, "appear once"),
        ({"table": [[1, "x"]]}, "pairs of finite numbers"),
        ({"epsilon_k": -1}, "positive"),
    ],
)
def test_a_bad_potential_is_refused_with_the_reason(shape, message):
    with pytest.raises(InputError, match=message):
        load({"model": "msv", "components": [{"molar_mass": 0.04, "epsilon_k": 120, "sigma_angstrom": 3.4} | shape]})
