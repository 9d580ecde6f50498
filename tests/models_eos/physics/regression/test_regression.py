"""The regression on calculated data, where the right answer is known."""

from dataclasses import replace

import numpy as np
import pytest

from models_eos.physics import MODELS, InputError, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.paths import get_value
from models_eos.physics.core.states import make_states
from models_eos.physics.regression.least_squares import regress
from models_eos.physics.regression.propagation import Propagator
from models_eos.physics.regression.statistics import Statistics, deviation
from tests.models_eos.physics.samples import HEXYLAMINE_GROUPS, spec_for

COMPONENT = HEXYLAMINE_GROUPS | {"carbon_atoms": 6}


def calculated(model, temperatures=(295, 310, 325, 340, 350), top=1.2e8):
    t, p = (grid.ravel() for grid in np.meshgrid(np.array(temperatures, float), np.linspace(1e5, top, 8)))
    value = load(spec_for(model)).evaluate(["mass_density"], t, p).values["mass_density"]
    return Observations("mass_density", [COMPONENT], t, p, np.ones((len(t), 1)), value, np.ones(len(t)))


@pytest.mark.parametrize("model", ["lir", "mlir", "tait"])
def test_exact_data_are_reproduced(model):
    assert np.abs(regress(MODELS[model], [calculated(model)]).deviations[0]).max() < 1e-7


def test_known_constants_are_recovered():
    found = regress(MODELS["mlir"], [calculated("mlir")])
    expected = [get_value(spec_for("mlir"), path) for path in found.free]
    np.testing.assert_allclose([get_value(found.spec, path) for path in found.free], expected, rtol=1e-6)


def test_one_amine_moves_only_the_amine_basis():
    found = regress(MODELS["mlir-gc"], [calculated("mlir")], current=spec_for("mlir-gc"))
    assert {found.spec["basis"][int(path.split(".")[1])]["name"] for path in found.free} == {"1-pentylamine"}
    assert np.abs(found.deviations[0]).mean() < 0.02


@pytest.mark.parametrize("loss", ["soft_l1", "huber", "cauchy"])
def test_a_robust_loss_ignores_an_outlier(loss):
    data = calculated("mlir")
    data.value[17] *= 1.1
    plain, robust = (
        np.delete(regress(MODELS["mlir"], [data], loss=name).deviations[0], 17) for name in ("linear", loss)
    )
    assert np.abs(robust).max() < 0.01 < 0.1 < np.abs(plain).max()


def test_weights_decide_between_two_laboratories():
    low = calculated("mlir")
    high = replace(low, value=low.value * 1.001, weight=3 * low.weight)
    found = regress(MODELS["mlir"], [low, high])
    assert [part.mean() for part in found.deviations] == pytest.approx([0.075, -0.025], abs=1e-3)


def test_covariance_and_its_propagation_agree_with_monte_carlo():
    rng, exact = np.random.default_rng(7), calculated("mlir")
    noisy = (replace(exact, value=exact.value * rng.normal(1, 5e-4, len(exact))) for _ in range(150))
    fits = [regress(MODELS["mlir"], [data]) for data in noisy]
    covariance = np.mean([found.covariance for found in fits], axis=0)
    spread = np.std([[get_value(found.spec, path) for path in found.free] for found in fits], axis=0)
    np.testing.assert_allclose(np.sqrt(np.diag(covariance)), spread, rtol=0.15)

    results = [load(found.spec).evaluate(["mass_density"], [300.0], [1e8]) for found in fits]
    propagated = Propagator(fits[0].spec, fits[0].free, covariance).standard_uncertainty(
        results[0], "mass_density", make_states([300.0], [1e8], None, 1), "liquid"
    )
    assert propagated[0] == pytest.approx(np.std([result.values["mass_density"] for result in results]), rel=0.15)


def test_tait_fits_fewer_constants_to_narrow_data_and_says_so():
    found = regress(MODELS["tait"], [calculated("tait", (300, 320), top=1e7)])
    assert [path.rpartition(".")[2] for path in found.free] == ["rho0", "rho1", "b0", "b1"]
    assert len(found.notes) == 3


def test_tait_holds_c_where_a_free_fit_runs_away():
    data = calculated("tait")
    straight = replace(data, value=(1000 - data.temperature) * (1 + 6e-10 * data.pressure))
    found = regress(MODELS["tait"], [straight])
    assert found.spec["components"][0]["c"] == 0.0894
    assert "held" in found.notes[-1]


@pytest.mark.parametrize("narrow", [{"temperatures": (300,)}, {"top": 2e5}])
def test_data_that_cannot_give_both_slopes_are_refused(narrow):
    with pytest.raises(InputError, match="two or more temperatures"):
        regress(MODELS["mlir"], [calculated("mlir", **narrow)])


def test_statistics_count_failures():
    found = Statistics.of(deviation(np.array([103.0, 96, np.nan]), np.full(3, 100.0)))
    assert found == Statistics(n=3, failed=1, aad=3.5, bias=-0.5, rms=pytest.approx(12.5**0.5), maximum=4)
