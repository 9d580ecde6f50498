"""The solvers where they are known to go wrong, against brute force and exact identities."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from models_eos.physics import InputError
from models_eos.physics.core.types import GAS_CONSTANT

from .saft_cases import CO2, DECANE, ETHANOL, HEXANE, METHANE, METHANOL, WATER, at_density, hetero, pcsaft, pure, salt

ACETONE = pure(58.08, 2.1873, 3.6028, 245.49) | {"dipole_debye": 2.72, "dipolar_fraction": 0.2969}
SALT = pure(419.4, 7.97, 3.918, 340.2, 0.00225, 6000, (5, 5)) | {"nonvolatile": True}
FLUIDS = [METHANE, HEXANE, WATER, ACETONE]


def value(model, name, *state, **options):
    return model.evaluate([name], *state, **options).values[name]


@given(component=st.sampled_from(FLUIDS), reduced=st.floats(0.45, 1.5), log_p=st.floats(0, 8.5))
def test_the_stable_root_is_the_least_gibbs_energy_on_a_fine_grid(component, reduced, log_p):
    model, p = pcsaft(component), 10**log_p
    critical = model.fluid.critical_point(0)
    t = reduced * critical.temperature
    found = float(value(model, "molar_density", t, p))
    grid = np.r_[found, np.geomspace(1e-4, critical.density, 2000), np.linspace(1, 4, 2000) * critical.density]
    energy = model.fluid.derive(np.full(len(grid), t), grid, np.ones((len(grid), 1)))["helmholtz"]
    gibbs = energy + np.log(grid) + p / (grid * GAS_CONSTANT * t)
    assert gibbs[0] <= np.nanmin(gibbs) + 1e-12


@pytest.mark.parametrize("component", FLUIDS)
def test_the_phase_changes_at_the_vapour_pressure_from_very_cold_to_critical(component):
    model = pcsaft(component)
    critical = model.fluid.critical_point(0)
    t = critical.temperature * np.array([0.22, 0.3, 0.5, 0.8, 0.95, 0.999, 0.99999])
    p = value(model, "vapor_pressure", t)
    assert (np.diff(p) > 0).all()
    assert p[-1] == pytest.approx(critical.pressure, rel=2e-4)
    assert model.evaluate(["molar_density"], t, p * (1 + 1e-7)).phase.tolist() == ["liquid"] * len(t)
    assert model.evaluate(["molar_density"], t, p * (1 - 1e-7)).phase.tolist() == ["vapor"] * len(t)


@pytest.mark.parametrize("component", FLUIDS)
def test_maxwell_and_clapeyron(component):
    fluid = pcsaft(component).fluid
    t = 0.85 * fluid.critical_point(0).temperature
    (below, p, above), (_, liquid, _), (_, vapor, _) = fluid.saturation(0, t + np.array([-1e-3, 0, 1e-3]))
    width = 1 / vapor - 1 / liquid
    area = quad(lambda rho: at_density(fluid, t, rho)["pressure"] / rho**2, vapor, liquid, epsrel=1e-11)[0]
    assert area == pytest.approx(p * width, rel=1e-9)
    heat = at_density(fluid, t, vapor)["residual_energy"] - at_density(fluid, t, liquid)["residual_energy"] + p * width
    assert (above - below) / 2e-3 == pytest.approx(heat / (t * width), rel=1e-7)


def test_a_state_with_no_answer_fails_alone_with_its_reason():
    model = pcsaft(HEXANE)
    result = model.evaluate(["molar_density"], [300, 510, 300], [1e5, 1e5, 1e13], phase="liquid")
    assert result.status.tolist() == ["ok", "failed", "failed"]
    assert result.warnings == ["2 of 3 states: The model has no liquid root at this temperature and pressure."]
    assert model.evaluate(["molar_density"], 300, [1e4, 5e7], phase="vapor").status.tolist() == ["ok", "failed"]
    result = model.evaluate(["vapor_pressure"], [300, 600])
    assert result.status.tolist() == ["ok", "failed"]
    assert "critical temperature" in result.warnings[0]


def test_zero_density_is_the_ideal_gas():
    ideal = {"ideal_gas": {"form": "polynomial", "coefficients": [50.0]}}
    names = ["molar_density", "isobaric_heat_capacity", "isobaric_expansivity", "speed_of_sound"]
    for components, x in (([WATER], [1]), ([ACETONE, WATER, ETHANOL], [0.2, 0.3, 0.5])):
        model = pcsaft(*(c | ideal for c in components))
        sound = np.sqrt(50 / (50 - GAS_CONSTANT) * GAS_CONSTANT * 300 / (model.molar_masses @ x))
        assert list(model.evaluate(names, 300, 0, x).values.values()) == pytest.approx(
            [0, 50, 1 / 300, sound], rel=1e-12
        )


def test_the_second_virial_coefficient_is_the_first_departure_from_the_ideal_gas():
    model, x = pcsaft(WATER, HEXANE), [0.4, 0.6]
    volume = 1 / value(model, "molar_density", 450, 10.0, x) - GAS_CONSTANT * 450 / 10
    assert value(model, "second_virial", 450, None, x) == pytest.approx(volume, rel=1e-4)


@given(
    t=st.floats(150, 700),
    log_p=st.floats(3, 8.5),
    amounts=st.lists(st.sampled_from([0, 1e-12, 1e-4, 0.3, 1]), min_size=4, max_size=4),
)
def test_association_converges_for_water_with_alcohols_and_a_hydrocarbon(t, log_p, amounts):
    x = np.array(amounts if any(amounts) else [1, 0, 0, 0])
    result = pcsaft(WATER, METHANOL, ETHANOL, HEXANE).evaluate(
        ["mass_density", "internal_pressure"], t, 10**log_p, x / x.sum()
    )
    assert result.status != "failed"


@pytest.mark.parametrize("component", [HEXANE, ETHANOL, ACETONE])
def test_a_fluid_mixed_with_itself_is_unchanged(component):
    names = ["molar_density", "isobaric_expansivity"]
    alone = pcsaft(component).evaluate(names, 320, 1e7).values
    mixed = pcsaft(*[component] * 3).evaluate([*names, "excess_enthalpy"], 320, 1e7, [0.2, 0.3, 0.5])
    assert mixed.status == "ok"
    assert list(mixed.values.values()) == pytest.approx([*map(float, alone.values()), 0], rel=1e-12, abs=1e-9)


def test_twenty_components():
    components = [pure(16 + 14 * n, 1 + 0.4 * n, 3.7, 150 + 30 * n**0.4) for n in range(18)] + [ETHANOL, METHANOL]
    x, order = np.random.default_rng(0).dirichlet(np.ones(20)), np.random.default_rng(1).permutation(20)
    shuffled = value(pcsaft(*(components[n] for n in order)), "molar_density", 350, 2e7, x[order])
    assert value(pcsaft(*components), "molar_density", 350, 2e7, x) == pytest.approx(shuffled, rel=1e-12)


def test_solubility_in_a_salt_equalises_the_fugacity_and_follows_henry():
    model, t = pcsaft(CO2, SALT), 320.0
    p = np.array([0, 1e1, 1e2, 1e6, 5e6, 2e7])
    x = value(model, "gas_solubility", t, p)
    assert x[0] == 0
    assert x[2] / x[1] == pytest.approx(10, rel=1e-4)
    assert (np.diff(x) > 0).all()

    def gibbs(gas, other, pressure):
        """G/RT of these amounts, from the Helmholtz energy alone."""
        z = np.array([gas, other]) / (gas + other)
        rho = float(value(model, "molar_density", t, pressure, z, phase="liquid" if other else "stable"))
        mixing = sum(share * np.log(share * rho) for share in z if share)
        return (gas + other) * (
            at_density(model.fluid, t, rho, z)["helmholtz"] + mixing + pressure / (rho * GAS_CONSTANT * t)
        )

    for pressure, share in zip(p[3:], x[3:], strict=True):
        potential = (gibbs(share + 1e-5, 1 - share, pressure) - gibbs(share - 1e-5, 1 - share, pressure)) / 2e-5
        assert potential == pytest.approx(gibbs(1, 0, pressure), abs=1e-7)


def test_where_there_is_no_solubility():
    result = pcsaft(CO2, DECANE).evaluate(["gas_solubility"], [320, 500, 290], [1e6, 1e4, 2e7])
    assert result.status.tolist() == ["ok", "failed", "failed"]
    assert ["boils" in result.warnings[0], "all proportions" in result.warnings[1]] == [True, True]
    with pytest.raises(InputError, match="Give the gas first"):
        pcsaft(SALT, CO2).evaluate(["gas_solubility"], 300, 1e6)


def test_hetero_saft_fails_where_a_well_depth_turns_negative_or_the_isotherm_turns_down():
    result = hetero(salt(4, "NTf2")).evaluate(["mass_density"], [300, 600, 300], [1e5, 1e5, 5e9])
    assert result.status.tolist() == ["ok", "failed", "failed"]


def test_threads_can_share_a_model():
    model, t = pcsaft(WATER, ETHANOL), np.linspace(300, 600, 3000)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda _: value(model, "mass_density", t, 3e7, [0.5, 0.5], phase="liquid"), range(8)))
    assert all(np.array_equal(values, found[0]) for values in found)


@pytest.mark.parametrize(
    ("change", "extra", "field"),
    [
        ({"m": -1}, {}, "m"),
        ({"sigma_angstrom": None}, {}, "sigma_angstrom"),
        ({"kappa_ab": 0.01, "epsilon_k_ab": 2000}, {}, "sites_a"),
        ({"epsilon_k_ab": 2000}, {}, "kappa_ab"),
        ({"dipole_debye": 2}, {}, "dipolar_fraction"),
        ({}, {"k_ij": {"0-2": 0.1}}, "k_ij"),
        ({}, {"k_ij": [[0, 0.1], [0, 0]]}, "k_ij"),
    ],
)
def test_bad_constants_are_named(change, extra, field):
    with pytest.raises(InputError) as caught:
        pcsaft(HEXANE | change, DECANE, **extra)
    assert caught.value.field == field
