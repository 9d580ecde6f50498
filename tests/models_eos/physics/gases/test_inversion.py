"""Recovering known potentials from synthetic data, with Lennard-Jones as the start."""

from dataclasses import replace

import numpy as np
import pytest

from models_eos.physics import MODELS, InputError, load
from models_eos.physics.gases.fitting import PairFit
from models_eos.physics.gases.inversion import invert
from models_eos.physics.gases.potentials import LENNARD_JONES, MsvPotential
from models_eos.physics.regression.least_squares import regress

from .gas_samples import mixture, synthetic, value

CONSTANTS = {"epsilon_k": 85.0, "sigma_angstrom": 3.3, "beta": 5.6, "c6": 3.4}
TRUTH = {"model": "msv", "components": [{"molar_mass": 0.03, **CONSTANTS}]}
T = np.geomspace(90, 1800, 30)
MSV = MODELS["msv"]


def true_energy(r_angstrom):
    return 85 * MsvPotential.smooth(5.6, 3.4)(np.asarray(r_angstrom) / 3.3)


def test_the_iteration_alone_moves_lennard_jones_onto_the_true_wall():
    data = [synthetic(TRUTH, "viscosity", T)]
    found = invert(
        PairFit(MSV, data, None, "linear", 0.1), data, {"epsilon_k": 85, "sigma_angstrom": 3.3}, LENNARD_JONES
    )
    assert found.aad[-1] < found.aad[0] / 15  # what remains comes from the well's outer wall, which it cannot reach
    assert (np.diff(found.aad) < 0).all()
    assert found.r.max() < 1.3
    wall = found.u > 1
    assert wall.sum() >= 8
    assert 85 * found.u[wall] == pytest.approx(true_energy(3.3 * found.r[wall]), rel=0.05)
    assert 85 * LENNARD_JONES(found.r[:1]) > 1.5 * true_energy(3.3 * found.r[:1])


def test_the_whole_method_recovers_a_known_potential():
    found = regress(MSV, [synthetic(TRUTH, name, T) for name in ("viscosity", "second_virial")])
    [gas] = found.spec["components"]
    assert {name: gas[name] for name in CONSTANTS} == pytest.approx(CONSTANTS, rel=2e-3)
    assert value(found.spec, "self_diffusion", T) == pytest.approx(value(TRUTH, "self_diffusion", T), rel=5e-4)
    points = found.spec["inversion"]
    assert points["energy_k"] == pytest.approx(true_energy(points["r_angstrom"]), rel=0.1, abs=12)
    assert found.spec["range"]["temperature"] == pytest.approx([90, 1800])


def test_noise_an_outlier_and_secondary_data_do_not_steer_the_fit():
    noisy = synthetic(TRUTH, "viscosity", T, noise=0.003, grade="primary")
    noisy.value[7] *= 1.3
    biased = synthetic(TRUTH, "viscosity", T, factor=1.05)
    assert not MSV.fit_domain(replace(biased, grade="secondary")).any()
    found = regress(
        MSV, [noisy, biased, synthetic(TRUTH, "second_virial", T, noise=0.005)], loss="cauchy", loss_scale=0.5
    )
    assert value(found.spec, "viscosity", T) == pytest.approx(value(TRUTH, "viscosity", T), rel=3e-3)
    assert found.deviations[1] == pytest.approx(100 * (1 / 1.05 - 1), abs=0.3)
    assert "30 points that are not primary" in found.notes[0]
    errors = dict(zip(found.free, np.sqrt(np.diag(found.covariance)), strict=True))
    for name, true in CONSTANTS.items():
        assert abs(found.spec["components"][0][name] - true) < 4 * errors[f"components.0.{name}"] < 0.5 * true


def test_without_virial_data_b_is_flagged():
    found = regress(MSV, [synthetic(TRUTH, "viscosity", T)])
    assert np.abs(found.deviations[0]).max() < 0.1
    assert "its well is uncertain" in load(found.spec).evaluate(["second_virial"], 300).warnings[0]


@pytest.mark.parametrize("name", ["viscosity", "binary_diffusion"])
def test_an_unlike_pair_is_recovered_from_mixture_data(name):
    current = mixture("hydrogen", "argon")
    truth = current | {"pairs": [{"between": [0, 1], "epsilon_k": 64, "sigma_angstrom": 3.1, "beta": 6, "c6": 3.6}]}
    data = [synthetic(truth, n, T[::2], x=x) for n in (name, "second_virial") for x in ((0.7, 0.3), (0.4, 0.6))]
    found = regress(MSV, data, current=current)
    assert found.spec["inversion"]["aad"][-1] < 0.2
    for other in ("viscosity", "binary_diffusion", "thermal_diffusion_factor"):
        expected = value(truth, other, T, x=[0.5, 0.5])
        assert value(found.spec, other, T, x=[0.5, 0.5]) == pytest.approx(expected, rel=3e-3)


def test_lennard_jones_and_the_correlation_fit_too():
    argon = {"model": "lennard-jones", "components": [{"molar_mass": 0.04, "epsilon_k": 140, "sigma_angstrom": 3.35}]}
    data = [synthetic(argon, "viscosity", T[5:])]
    [gas] = regress(MODELS["lennard-jones"], data).spec["components"]
    assert (gas["epsilon_k"], gas["sigma_angstrom"]) == pytest.approx((140, 3.35), rel=1e-3)
    found = regress(MODELS["viscosity-correlation"], data)
    assert np.abs(found.deviations[0]).max() < 0.15
    assert load(found.spec).evaluate(["viscosity"], [1800, 2000, 3000]).status.tolist() == [
        "ok",
        "extrapolated",
        "failed",
    ]


@pytest.mark.parametrize(
    ("model", "data", "message"),
    [
        ("msv", lambda: synthetic(TRUTH, "viscosity", [200, 300, 400, 500]), "Too few points to invert.* have 4, from"),
        ("msv", lambda: synthetic(TRUTH, "viscosity", np.linspace(290, 330, 30)), "Too few points to invert"),
        ("msv", lambda: synthetic(TRUTH, "viscosity", [300] * 9), "have one"),
        ("msv", lambda: synthetic(TRUTH, "second_virial", T), "have none"),
        ("msv", lambda: synthetic(TRUTH, "viscosity", T, factor=1000), "Check their units"),
        ("msv", lambda: synthetic(TRUTH, "viscosity", T, factor=1e-3), "Check their units"),
        ("msv", lambda: synthetic(TRUTH, "viscosity", T, factor=(300 / T) ** 1.5), "No potential comes near"),
        ("msv", lambda: synthetic(mixture("argon", "methane"), "viscosity", T, x=(0.5, 0.5)), "pure gases"),
        ("lennard-jones", lambda: synthetic(TRUTH, "viscosity", [300, 400]), "Too few points"),
        ("viscosity-correlation", lambda: synthetic(TRUTH, "viscosity", T, factor=1000), "Check their units"),
        ("chung", lambda: synthetic(TRUTH, "viscosity", T), "no constants to fit"),
    ],
)
def test_data_that_cannot_be_fitted_get_the_reason(model, data, message):
    with pytest.raises(InputError, match=message):
        regress(MODELS[model], [data()])
