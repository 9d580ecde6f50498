"""What every registered model must satisfy."""

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import MODELS, InputError, load

from .samples import spec_for

pytestmark = pytest.mark.parametrize("model_id", MODELS)


def density(model, t, p):
    return model.evaluate(["molar_density"], t, p).values["molar_density"]


@given(t=st.floats(295, 350), p=st.floats(1e6, 1.3e8))
def test_slopes_agree_with_differences_of_the_density(model_id, t, p):
    model = load(spec_for(model_id))
    values = model.evaluate(model.properties, t, p).values
    compressibility = np.log(density(model, t, p + 1e3) / density(model, t, p - 1e3)) / 2e3
    expansivity = -np.log(density(model, t + 0.01, p) / density(model, t - 0.01, p)) / 0.02
    assert values["isothermal_compressibility"] == pytest.approx(compressibility, rel=1e-6, abs=0)
    assert values["isobaric_expansivity"] == pytest.approx(expansivity, rel=1e-6)
    assert values["internal_pressure"] == pytest.approx(t * expansivity / compressibility - p, rel=1e-5)
    assert values["mass_density"] == pytest.approx(values["molar_density"] * 0.101193, rel=1e-12)


@given(t=st.floats(1e-3, 1e5), p=st.floats(0, 1e15))
def test_any_state_gives_a_value_or_a_reason(model_id, t, p):
    model = load(spec_for(model_id))
    result = model.evaluate(model.properties, [t], [p])
    assert all(np.isnan(values[0]) == (result.status[0] == "failed") for values in result.values.values())
    assert bool(result.warnings) == (result.status[0] != "ok")
    if not (275 < t < 405 and 9e4 < p < 1.5e8):
        assert result.status[0] != "ok"


def test_a_state_depends_on_neither_its_neighbours_nor_the_last_call(model_id):
    model = load(spec_for(model_id))
    rng = np.random.default_rng(1)
    t, p = rng.uniform(200, 2000, 20_000), rng.uniform(0, 3e8, 20_000)
    together = density(model, t, p)
    assert 0 < np.isnan(together).sum() < len(t)
    rows = rng.choice(len(t), 100)
    np.testing.assert_allclose([density(model, t[i], p[i]) for i in rows], together[rows], rtol=1e-12)
    np.testing.assert_array_equal(density(model, t, p), together)


def test_inputs_broadcast(model_id):
    result = load(spec_for(model_id)).evaluate(["mass_density"], [[300], [320]], [1e5, 1e7, 5e8])
    assert result.values["mass_density"].shape == (2, 3)
    assert result.status.tolist() == [["ok", "ok", "extrapolated"]] * 2
    assert result.phase.tolist() == [["liquid"] * 3] * 2


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"temperature": np.nan}, "temperature"),
        ({"temperature": [300, -1]}, "temperature"),
        ({"pressure": np.inf}, "pressure"),
        ({"pressure": None}, "pressure"),
        ({"temperature": [300, 310], "pressure": [1e5, 1e6, 1e7]}, "pressure"),
        ({"mole_fractions": [0.5]}, "mole_fractions"),
        ({"properties": ["viscosity"]}, "properties"),
        ({"phase": "plasma"}, "phase"),
    ],
)
def test_bad_input_names_its_field(model_id, change, field):
    with pytest.raises(InputError) as caught:
        load(spec_for(model_id)).evaluate(
            **{"properties": ["mass_density"], "temperature": 300, "pressure": 1e5} | change
        )
    assert caught.value.field == field


def test_runs_without_django(model_id):
    code = (
        f"import sys; from models_eos.physics import load; model = load({spec_for(model_id)!r}); "
        "model.evaluate(['mass_density'], 300, 1e5); sys.exit('django' in sys.modules or 'compounds' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
