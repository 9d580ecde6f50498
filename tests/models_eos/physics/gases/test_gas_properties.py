"""Kinetic theory, virial coefficients and the baselines, against exact limits and other people's numbers."""

import math
import subprocess
import sys

import numpy as np
import pytest
from chemicals.viscosity import Lucas_gas
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import gamma

from models_eos.physics import InputError, load
from models_eos.physics.gases import transport
from models_eos.physics.gases.potentials import LENNARD_JONES, PUBLISHED_MSV
from models_eos.physics.gases.virial import Moments, reduced_virial
from models_eos.studies.syngas_source import table
from tests.peers import coolprop

from .gas_samples import mixture, shipped, value

SYNGAS = shipped("hydrogen + carbon monoxide", "published")
NAMES = ("hydrogen", "methane", "nitrogen", "argon", "carbon dioxide")
temperatures = st.floats(250, 1500)


class RigidSpheres(transport.Pair):
    def omegas(self, temperature, *orders):
        return np.ones((len(orders), len(temperature)))


def rigid(m1, m2):
    masses = {(0, 0): (m1, m1), (1, 1): (m2, m2), (0, 1): (m1, m2)}
    return {place: RigidSpheres(pair, 1.0, 3e-10, None) for place, pair in masses.items()}


def test_rigid_spheres_have_chapman_and_cowlings_factors():
    t = np.array([300.0])
    assert transport.second_order(rigid(1, 1), 0, 1, t, 0.3)[0] == pytest.approx(59 / 58)
    lorentz = transport.second_order(rigid(1e7, 1), 0, 1, t, 1.0)
    assert np.ravel(lorentz) == pytest.approx([13 / 12, 5 / 13], rel=1e-3)
    assert transport.second_order(rigid(1e7, 1), 0, 1, t, 0.0)[0] == pytest.approx(1, abs=1e-6)
    isotopes = transport.second_order(rigid(1.0001, 0.9999), 0, 1, t, 0.5)[1]
    assert isotopes == pytest.approx(105 / 118 * 1e-4, rel=1e-3)


@given(temperatures, st.floats(0, 1))
def test_the_determinant_form_is_the_closed_form_for_two_gases(t, x1):
    pairs, at, x2 = load(SYNGAS).pairs, np.array([t]), 1 - x1
    e1, e2, (m1, m2) = pairs[0, 0].viscosity(at), pairs[1, 1].viscosity(at), pairs[0, 1].molar_masses
    o11, o22 = pairs[0, 1].omegas(at, (1, 1), (2, 2))
    e12, a, q = pairs[0, 1].rigid_viscosity(at) / o22, 0.6 * o22 / o11, (m1 + m2) ** 2 / (4 * m1 * m2)
    x = x1**2 / e1 + 2 * x1 * x2 / e12 + x2**2 / e2
    y = a * (x1**2 * m1 / (m2 * e1) + 2 * x1 * x2 * q * e12 / (e1 * e2) + x2**2 * m2 / (m1 * e2))
    z = a * (x1**2 * m1 / m2 + 2 * x1 * x2 * (q * (e12 / e1 + e12 / e2) - 1) + x2**2 * m2 / m1)
    assert value(SYNGAS, "viscosity", at, x=[x1, x2]) == pytest.approx((1 + z) / (x + y), rel=1e-12, abs=0)


@given(temperatures, st.lists(st.integers(0, 9), min_size=5, max_size=5).filter(any), st.permutations(range(5)))
def test_neither_the_order_of_the_gases_nor_an_absent_one_matters(t, amounts, order):
    x, present = np.array(amounts) / sum(amounts), [i for i in order if amounts[i]]
    for name in ("viscosity", "second_virial"):
        fewer = value(mixture(*(NAMES[i] for i in present)), name, t, x=x[present])
        assert value(mixture(*NAMES), name, t, x=x) == pytest.approx(fewer, rel=1e-10, abs=1e-18)


def test_a_gas_split_in_two_is_the_same_gas():
    whole = value(mixture("hydrogen", "argon"), "viscosity", 400, x=[0.4, 0.6])
    split = value(mixture("hydrogen", "argon", "argon"), "viscosity", 400, x=[0.4, 0.25, 0.35])
    assert split == pytest.approx(whole, rel=3e-3)  # the pure gases alone have the second-order factor
    twice = value(mixture("argon", "argon"), "binary_diffusion", 400, x=[0.3, 0.7])
    assert twice == pytest.approx(value(mixture("argon"), "self_diffusion", 400), rel=1e-12, abs=0)


@given(temperatures, st.floats(0, 1), st.floats(1, 1e5))
def test_swapping_the_gases_keeps_diffusion_and_reverses_thermal_diffusion(t, x, p):
    one, two = mixture("hydrogen", "argon"), mixture("argon", "hydrogen")
    swapped = value(two, "binary_diffusion", t, 1e5, [1 - x, x]) * 1e5 / p
    assert value(one, "binary_diffusion", t, p, [x, 1 - x]) == pytest.approx(swapped, rel=1e-10, abs=0)
    factor = value(one, "thermal_diffusion_factor", t, x=[x, 1 - x])
    assert factor < 0
    assert factor == pytest.approx(-value(two, "thermal_diffusion_factor", t, x=[1 - x, x]))


def test_a_tracer_in_a_mixture_runs_from_self_diffusion_to_binary_diffusion():
    ends = value(SYNGAS, "self_diffusion", 300, x=[[1, 0], [0, 1]])
    pure = value(shipped("hydrogen", "published"), "self_diffusion", 300)
    assert ends == pytest.approx(np.r_[pure, value(SYNGAS, "binary_diffusion", 300, x=[0, 1])], rel=1e-12, abs=0)


def test_the_published_sets_are_near_the_published_table():
    printed, model = table("syngas_properties"), load(SYNGAS)
    t = printed["T_K"]
    found = model.evaluate(model.properties, t, 101325, [0.5, 0.5]).values
    assert 1e7 * found["viscosity"] == pytest.approx(printed["eta_mix_uP"], rel=0.026)
    assert 1e4 * found["binary_diffusion"] == pytest.approx(printed["D12_cm2_s"], rel=0.02)
    assert -found["thermal_diffusion_factor"][t <= 500] == pytest.approx(printed["alpha_T"][t <= 500], rel=0.02)
    assert 1e6 * model.virial(0, 0, t) == pytest.approx(printed["B_H2_cm3_mol"], abs=0.8)
    assert 1e6 * model.virial(0, 1, t[3:]) == pytest.approx(printed["B12_cm3_mol"][3:], abs=1.7)
    assert 1e6 * model.virial(1, 1, np.array([300.0, 100.0])) == pytest.approx([-14.7, -222], rel=5e-3)


def test_the_published_correlation_follows_the_table_and_refuses_its_misprinted_branch():
    printed, spec = (
        table("syngas_properties"),
        shipped("hydrogen + carbon monoxide", "published", "viscosity-correlation"),
    )
    for x, column in (([1, 0], "H2"), ([0, 1], "CO"), ([0.5, 0.5], "mix")):
        result = load(spec).evaluate(["viscosity"], printed["T_K"], mole_fractions=x)
        refused = (printed["T_K"] < 1.2 * 109.56) & (x[1] > 0)
        assert result.failed.tolist() == refused.tolist()
        assert 1e7 * result.values["viscosity"][~refused] == pytest.approx(
            printed[f"eta_{column}_uP"][~refused], rel=0.026
        )
    assert "no value outside 131.5" in result.warnings[0]


@pytest.mark.parametrize(
    ("name", "fluid", "low", "high"),
    [("hydrogen", "Hydrogen", 100, 1000), ("hydrogen", "Hydrogen", 70, 2000), ("nitrogen", "Nitrogen", 100, 2000),
     ("argon", "Argon", 100, 2000), ("methane", "Methane", 120, 625), ("carbon dioxide", "CO2", 220, 2000),
     ("carbon dioxide", "CO2", 250, 1000), ("ethane", "Ethane", 200, 675), ("propane", "Propane", 240, 650)],
)  # fmt: skip
def test_the_default_sets_meet_the_reference_viscosities(name, fluid, low, high):
    t = np.linspace(low, high, 37)
    result = load(shipped(name)).evaluate(["viscosity"], t)
    assert np.abs(result.values["viscosity"] / coolprop.PropsSI("V", "T", t, "Dmolar", 1e-6, fluid) - 1).mean() < 0.005
    assert set(result.status) == {"ok"}


@given(st.floats(0.3, 400))
def test_the_lennard_jones_virial_is_its_exact_series(t):
    terms = (
        2 ** (j + 0.5) / (4 * math.factorial(j)) * gamma((2 * j - 1) / 4) * t ** (-(2 * j + 1) / 4) for j in range(90)
    )
    found = reduced_virial(LENNARD_JONES, np.array([t]), Moments(), Moments())
    assert found == pytest.approx(-sum(terms), rel=2e-5, abs=2e-6)


@pytest.mark.parametrize(
    ("one", "two"),
    [
        (Moments(dipole=0.2), Moments(dipole=0.3)),
        (Moments(dipole=0.2), Moments(quadrupole=0.3)),
        (Moments(quadrupole=0.3), Moments(quadrupole=0.35)),
        (Moments(quadrupole=0.3), Moments(quadrupole=-0.35)),
        (Moments(polarizability=0.01), Moments(dipole=0.2, quadrupole=0.2)),
        (Moments(anisotropy=0.02, dispersion=2), Moments(anisotropy=0.03, dispersion=3)),
        (Moments(0, 0.2, 0, 0.02, 2), Moments(0, 0.2, 0, 0.02, 2)),
        (Moments(0, 0.3, 0, 0.3, 0.1), Moments(0, 0.3, 0, 0.3, 0.1)),
    ],
)
def test_the_non_spherical_terms_are_the_average_over_orientations(one, two):
    nodes, weights = np.polynomial.legendre.leggauss(10)
    axes = np.geomspace(0.75, 30, 600), nodes, nodes, (np.arange(8) + 0.5) * np.pi / 8
    r, c1, c2, twist = np.meshgrid(*axes, indexing="ij", sparse=True)
    s = np.sqrt((1 - c1**2) * (1 - c2**2)) * np.cos(twist)
    u = one.dipole * two.dipole * (s - 2 * c1 * c2) / r**3
    u = u + 1.5 * one.dipole * two.quadrupole * (c1 * (3 * c2**2 - 1) - 2 * s * c2) / r**4
    angles = 1 - 5 * c1**2 - 5 * c2**2 - 15 * (c1 * c2) ** 2 + 2 * (s - 4 * c1 * c2) ** 2
    u = u + 0.75 * one.quadrupole * two.quadrupole * angles / r**5
    field = two.dipole**2 * (3 * c2**2 + 1) / r**6 + 2.25 * two.quadrupole**2 * (5 * c2**4 - 2 * c2**2 + 1) / r**8
    k1, k2 = one.anisotropy, two.anisotropy
    angles = k1 * (3 * c1**2 - 1) + k2 * (3 * c2**2 - 1) + 3 * k1 * k2 * ((s - 2 * c1 * c2) ** 2 - c1**2 - c2**2)
    u = u - one.polarizability * field / 2 - math.sqrt(one.dispersion * two.dispersion) * angles / (2 * r**6)

    t, r = np.array([2.0]), r.ravel()
    mean = np.einsum("rijk,i,j->r", np.expm1(-u / t), weights, weights) / 32
    exact = -3 * np.trapezoid(np.exp(-PUBLISHED_MSV(r) / t) * mean * r**2, r)
    found = reduced_virial(PUBLISHED_MSV, t, one, two) - reduced_virial(PUBLISHED_MSV, t, Moments(), Moments())
    assert found == pytest.approx(exact, rel=0.015)


@pytest.mark.parametrize(
    ("name", "t", "p", "status", "reason"),
    [
        ("nitrogen", 300, 1e5, "ok", ""),
        ("nitrogen", 300, 5e6, "extrapolated", "Not a dilute gas"),
        ("carbon dioxide", 150, 1e5, "extrapolated", "probably a liquid or a solid"),
        ("hydrogen", 70, 101325, "ok", ""),
        ("hydrogen", 69, None, "extrapolated", "Classical theory fails"),
        ("argon", 3000, None, "extrapolated", "Outside the range"),
        ("argon", 30, None, "extrapolated", "from 0.3 to 400"),
        ("argon", 5, None, "failed", "from 0.1 to 1000"),
    ],
)
def test_doubtful_conditions_are_flagged(name, t, p, status, reason):
    result = load(shipped(name)).evaluate(["viscosity"], t, p)
    assert result.status == status
    assert reason in " ".join(result.warnings)
    assert bool(reason) == bool(result.warnings)


def test_only_what_a_value_depends_on_is_flagged():
    model = load(mixture("hydrogen", "carbon dioxide"))
    assert model.evaluate(["viscosity"], 100, 1e4, [[1, 0], [0.9, 0.1]]).status.tolist() == ["ok", "extrapolated"]
    result = model.evaluate(["second_virial"], 300, 1e8, [0.5, 0.5])
    assert result.status == "ok"
    assert "Lorentz-Berthelot" in result.warnings[0]
    assert "zero pressure" in model.evaluate(["binary_diffusion"], 300, 0, [0.5, 0.5]).warnings[0]
    with pytest.raises(InputError, match="exactly two gases"):
        load(mixture(*NAMES[:3])).evaluate(["binary_diffusion"], 300, 1e5, [0.2, 0.3, 0.5])
    with pytest.raises(InputError, match="two different places"):
        load(SYNGAS | {"pairs": [{"between": [0, 2]}]})


def gas(mass, tc, pc, vc, omega, dipole, **further):
    constants = {"critical_temperature": tc, "critical_pressure": 1e5 * pc, "critical_molar_density": 1e6 / vc}
    return {"molar_mass": mass / 1000, "acentric_factor": omega, "dipole_debye": dipole, **constants, **further}


HYDROGEN = gas(2.016, 33.2, 13.0, 64.3, -0.216, 0.0, cas="1333-74-0")
AMMONIA = gas(17.031, 405.5, 113.5, 72.5, 0.257, 1.47)


@given(st.floats(150, 2000), st.sampled_from([HYDROGEN, AMMONIA, gas(34.08, 373.4, 89.6, 98, 0.09, 0.9)]))
def test_lucas_agrees_with_the_chemicals_package(t, c):
    tc, pc = c["critical_temperature"], c["critical_pressure"]
    zc = pc / (c["critical_molar_density"] * 8.314462618 * tc)
    expected = Lucas_gas(t, tc, pc, zc, 1000 * c["molar_mass"], c["dipole_debye"], c.get("cas"))
    assert value({"model": "lucas", "components": [c]}, "viscosity", t, None) == pytest.approx(expected, rel=1e-9)


def test_the_mixing_rules_give_the_worked_examples():
    """Examples 9-7 and 9-8 of The Properties of Gases and Liquids, fifth edition."""
    lucas = {"model": "lucas", "components": [AMMONIA, HYDROGEN]}
    # The book takes Zc = 0.306 for hydrogen, where its own pc, Vc and Tc give 0.3028.
    expected = 116.3e-7 * ((0.677 * 0.2441 + 0.323 * 0.3028) / (0.677 * 0.244 + 0.323 * 0.306)) ** (2 / 3)
    assert value(lucas, "viscosity", 306.15, None, [0.677, 0.323]) == pytest.approx(expected, rel=1e-3)
    ether = [gas(34.082, 373.4, 89.6, 98, 0.09, 0.9), gas(74.123, 466.7, 36.4, 280, 0.281, 1.3)]
    assert value({"model": "chung", "components": ether}, "viscosity", 331, None, [0.204, 0.796]) == pytest.approx(
        87.6e-7, rel=3e-3
    )


def test_the_heavy_libraries_wait_until_they_are_needed():
    code = (
        "import sys; import models_eos.physics.gases as gases; "
        "assert not {'scipy.optimize', 'pandas', 'models_eos.physics.gases.kernels'} & set(sys.modules); "
        f"gases.Msv({SYNGAS!r}).evaluate(['viscosity'], 300, None, [0.5, 0.5]); assert 'django' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
