"""What every registered model must satisfy. Each is tried on the first sample system that it has parameters for."""

import subprocess
import sys
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compounds.identity.resolve import resolve
from models_eos.physics import MODELS, InputError, load
from models_eos.physics.core.states import WITHOUT_PRESSURE
from models_eos.services.prediction.selection import Selector

LIQUIDS = [["1-hexylamine"], ["ethanol"], ["[C4mim][BF4]"], ["water"]]
LIQUID_PAIRS = [["ethanol", "methylcyclohexane"], ["1-hexanol", "heptane"], ["ethanol", "hexane"]]
GASES, GAS_PAIRS = [["carbon monoxide"]], [["hydrogen", "carbon monoxide"]]
PURE = [name for name, model in MODELS.items() if not model.pure_inputs]
DENSE = [name for name in PURE if "isothermal_compressibility" in MODELS[name].properties]

every_model = pytest.mark.parametrize("model_id", MODELS)
dense_models = pytest.mark.parametrize("model_id", DENSE)


@pytest.fixture(scope="module")
def bind(django_db_setup, django_db_blocker):
    """A model for the first of some systems that it can describe, or None."""

    def first(model_id, systems):
        with django_db_blocker.unblock():
            for names in systems:
                compounds = [resolve(name) for name in names]
                with suppress(InputError):
                    return Selector([compounds]).bind(MODELS[model_id], compounds).model
        return None

    return first


@pytest.fixture(scope="module")
def samples(bind):
    """For each model: an instance, and a composition."""
    found = {}
    for name, model in MODELS.items():
        gaseous = "viscosity" in model.properties and "vapor" in model.phases
        dilute = gaseous and name in PURE and "molar_density" not in model.properties
        instance = bind(name, GASES if dilute else LIQUIDS if name in PURE else LIQUID_PAIRS)
        assert instance, f"{name} describes none of the sample systems."
        found[name] = instance, [0.4, 0.6] if len(instance.components) > 1 else None
    return found


def given_by(model):
    """The properties that this instance gives for its number of components."""
    names = []
    for name in model.properties:
        with suppress(InputError):
            model.evaluate([name], 320, 1e5, np.ones(len(model.components)) / len(model.components))
            names.append(name)
    return names


def value(model, name, t, p):
    return model.evaluate([name], t, p).values[name]


def density(model, t, p):
    return value(model, "molar_density", t, p)


@dense_models
@given(t=st.floats(295, 350), p=st.floats(1e6, 1.3e8))
def test_slopes_agree_with_differences_of_the_density(samples, model_id, t, p):
    model, _ = samples[model_id]
    names = ["mass_density", "molar_density", "isothermal_compressibility", "isobaric_expansivity", "internal_pressure"]
    values = model.evaluate(names, t, p).values
    compressibility = np.log(density(model, t, p + 1e3) / density(model, t, p - 1e3)) / 2e3
    expansivity = -np.log(density(model, t + 0.01, p) / density(model, t - 0.01, p)) / 0.02
    assert values["isothermal_compressibility"] == pytest.approx(compressibility, rel=1e-6, abs=0)
    assert values["isobaric_expansivity"] == pytest.approx(expansivity, rel=1e-6)
    assert values["internal_pressure"] == pytest.approx(t * expansivity / compressibility - p, rel=1e-5)
    assert values["mass_density"] == pytest.approx(values["molar_density"] * model.molar_masses[0], rel=1e-12)


@pytest.mark.parametrize("model_id", [name for name in DENSE if "speed_of_sound" in MODELS[name].properties])
@pytest.mark.parametrize(("t", "p"), [(300, 2e5), (315, 2e7), (340, 6e7)])
def test_caloric_identities(bind, model_id, t, p):
    models = (bind(model_id, [names]) for names in LIQUIDS)
    model = next(model for model in models if model and not model.refusal("speed_of_sound"))
    names = ["molar_density", "isothermal_compressibility", "isobaric_expansivity"]
    names += ["isobaric_heat_capacity", "isochoric_heat_capacity", "speed_of_sound"]
    rho, kappa, alpha, cp, cv, w = model.evaluate(names, t, p).values.values()
    assert cp - cv == pytest.approx(t * alpha**2 / (rho * kappa), rel=1e-9)
    assert w**2 == pytest.approx(cp / (cv * rho * model.molar_masses[0] * kappa), rel=1e-9)
    curvature = np.diff(1 / density(model, t + np.array([-0.2, 0, 0.2]), p), 2)[0] / 0.2**2
    slope = np.diff(value(model, "isobaric_heat_capacity", t, p + np.array([-1e4, 1e4])))[0] / 2e4
    assert slope == pytest.approx(-t * curvature, rel=1e-3, abs=0)


@every_model
@given(t=st.floats(1e-3, 1e5), p=st.floats(0, 1e15))
def test_any_state_gives_a_value_or_a_reason(samples, model_id, t, p):
    model, x = samples[model_id]
    result = model.evaluate(given_by(model), [t], [p], x)
    assert all(np.isnan(values[0]) == (result.status[0] == "failed") for values in result.values.values())
    assert bool(result.reasons) == (result.status[0] != "ok")
    if model_id in ("tait", "mlir", "lir", "mlir-gc") and not (275 < t < 405 and 9e4 < p < 1.5e8):
        assert result.status[0] != "ok"


@every_model
def test_no_confident_number_far_outside_the_range(samples, bind, model_id):
    model, x = samples[model_id]
    assert model.evaluate(given_by(model)[:1], 20, 1e5, x).status != "ok"
    if model_id in DENSE and (nitrogen := bind(model_id, [["nitrogen"]])):
        assert nitrogen.evaluate(["mass_density"], 50, 1e5).status != "ok"
    if model.universal and (helium := bind(model_id, [["[He]"]])):
        assert helium.evaluate(given_by(helium)[:1], 300, 1e5).status != "ok"


@dense_models
def test_a_liquid_is_called_a_liquid_and_a_gas_never_is_unflagged(samples, model_id):
    model, _ = samples[model_id]
    result = model.evaluate(["mass_density"], [300, 320, 350], [1e6, 1e7, 10])
    assert result.phase[:2].tolist() == ["liquid", "liquid"]
    assert (result.values["mass_density"][:2] > 400).all()
    if "vapor" in model.phases:
        assert result.phase[2] == "vapor"
        assert result.values["mass_density"][2] == pytest.approx(10 * model.molar_masses[0] / (8.31446 * 350), rel=1e-4)
    elif not model.components[0]["ions"]:
        assert result.status[2] != "ok"


@every_model
def test_a_state_depends_on_neither_its_neighbours_nor_the_last_call(samples, model_id):
    model, x = samples[model_id]
    name, rng = given_by(model)[0], np.random.default_rng(1)
    t, p = rng.uniform(200, 2000, 20_000), rng.uniform(0, 3e8, 20_000)

    def at(rows):
        return model.evaluate([name], t[rows], p[rows], x).values[name]

    together = at(slice(None))
    assert np.isfinite(together).any()
    rows = rng.choice(len(t), 100)
    np.testing.assert_allclose([at(i) for i in rows], together[rows], rtol=1e-12)
    np.testing.assert_array_equal(at(slice(None)), together)


@pytest.mark.parametrize("model_id", [name for name in PURE if MODELS[name].mixtures])
def test_the_ends_of_a_mixture_are_the_pure_fluids_in_either_order(bind, model_id):
    pairs = LIQUID_PAIRS if model_id in DENSE else GAS_PAIRS
    names = next(names for names in pairs if bind(model_id, [names]))
    mixture, swapped = bind(model_id, [names]), bind(model_id, [names[::-1]])
    name, p = ("molar_density", 1e7) if model_id in DENSE else ("viscosity", 1e5)
    x = np.array([[1, 0], [1 - 1e-12, 1e-12], [0.3, 0.7], [0, 1]])
    found = mixture.evaluate([name], 320, p, x).values[name]
    assert swapped.evaluate([name], 320, p, x[:, ::-1]).values[name] == pytest.approx(found, rel=1e-10, abs=0)
    assert found[1] == pytest.approx(found[0], rel=1e-9, abs=0)
    # A mixture with a set of its own has its own ends, which agree with the pure sets as the data do.
    exact = not mixture.validity or mixture.universal
    for end, compound in zip(found[[0, 3]], names, strict=True):
        assert end == pytest.approx(
            value(bind(model_id, [[compound]]), name, 320, p), rel=1e-10 if exact else 2e-3, abs=0
        )


@dense_models
def test_inputs_broadcast(samples, model_id):
    model, _ = samples[model_id]
    result = model.evaluate(["mass_density"], [[300], [320]], [1e5, 1e7, 3.5e8])
    assert result.values["mass_density"].shape == (2, 3)
    assert result.status[:, :2].tolist() == [["ok", "ok"]] * 2
    assert result.phase[:, 1].tolist() == ["liquid"] * 2
    assert result.values["mass_density"][1, 1] == pytest.approx(value(model, "mass_density", 320, 1e7), rel=1e-12)
    if model.validity:
        assert "ok" not in result.status[:, 2]


@every_model
@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"temperature": np.nan}, "temperature"),
        ({"temperature": [300, -1]}, "temperature"),
        ({"pressure": np.inf}, "pressure"),
        ({"pressure": None}, "pressure"),
        ({"temperature": [300, 310], "pressure": [1e5, 1e6, 1e7]}, "pressure"),
        ({"mole_fractions": [0.5]}, "mole_fractions"),
        ({"properties": ["refractive_index"]}, "properties"),
        ({"phase": "plasma"}, "phase"),
    ],
)
def test_bad_input_names_its_field(samples, model_id, change, field):
    model, x = samples[model_id]
    request = {"properties": given_by(model), "temperature": 300, "pressure": 1e5, "mole_fractions": x}
    if change == {"pressure": None} and WITHOUT_PRESSURE.issuperset(request["properties"]):
        assert model.evaluate(**request | change).status != "failed"
        return
    with pytest.raises(InputError) as caught:
        model.evaluate(**request | change)
    assert caught.value.field == field


def test_every_model_runs_without_django(samples, tmp_path):
    lines = ["import sys", "from models_eos.physics import load"]
    for model, x in samples.values():
        assert type(load(model.spec)) is type(model)
        if given_by(model)[0] in model.pure_inputs:
            continue  # it takes the pure liquids from the catalogue
        lines.append(f"assert load({model.spec!r}).evaluate({given_by(model)[:1]}, 300, 1e5, {x}).status != 'failed'")
    lines.append("sys.exit('django' in sys.modules or 'compounds' in sys.modules)")
    assert subprocess.run([sys.executable, "-"], input="\n".join(lines), text=True, check=False).returncode == 0
