"""What `auto` chooses, and what it says about it."""

import csv
import io

import numpy as np
import pytest
from django.core.management import call_command
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from models_eos.physics import MODELS, InputError
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.ranking import Rank
from tests.peers import PropsSI

pytestmark = pytest.mark.django_db
DENSITY = ["mass_density"]
UNFITTED = ["hexane", "CCCCCCCCCN"]


@pytest.mark.parametrize(
    ("compound", "t", "p", "model", "rank"),
    [
        ("toluene", 320, 1e7, "reference", Rank.REFERENCE),
        ("1-hexylamine", 320, 1e7, "tait", Rank.FITTED),
        ("mercury", 298.15, 1e5, "handbook", Rank.HANDBOOK),
        ("CCCCCCCCCN", 320, 1e7, "structure", Rank.STRUCTURE),
        ("1-hexylamine", 320, 1.8e8, "structure", Rank.STRUCTURE),
        ("1-hexylamine", 320, 5e8, "tait", Rank.FITTED_BEYOND),
        ("acetylene", 300, 1e5, "peng-robinson", Rank.CRITICAL_CONSTANTS),
        ("CC(C)C(C)=C=C(F)F", 420, 1e4, "structure", Rank.STRUCTURE_BEYOND),
    ],
)
def test_the_model_with_the_smallest_error_is_chosen(compound, t, p, model, rank):
    found = predict([compound], DENSITY, t, p)
    assert [(choice.model, choice.rank) for choice in found.choices] == [(model, rank)]
    assert found.model == model
    assert found.values["mass_density"] == predict([compound], DENSITY, t, p, model=model).values["mass_density"]
    assert found.uncertainty["mass_density"] > 0 or rank == Rank.FITTED_BEYOND


@pytest.mark.parametrize("fluid", ["Pentane", "Water", "Ethanol", "Cyclopentane", "CarbonDioxide"])
def test_a_gas_is_never_answered_as_a_liquid_and_the_intervals_hold(fluid, monkeypatch):
    monkeypatch.setattr(MODELS["reference"], "properties", ())  # it is the yardstick here
    t = np.repeat(np.linspace(0.72, 0.85, 4) * PropsSI("Tcrit", fluid), 4)
    p = PropsSI("P", "T", t, "Q", 0 * t, fluid) * np.tile([0.3, 0.93, 1.5, 4], 4)
    found = predict([fluid.replace("nD", "n d")], DENSITY, t, p)
    assert found.result.phase.tolist() == ["vapor", "vapor", "liquid", "liquid"] * 4
    missed = np.abs(found.values["mass_density"] - PropsSI("D", "T", t, "P", p, fluid))
    known = np.isfinite(found.uncertainty["mass_density"])
    assert known[found.result.status == "ok"].all()
    assert (missed < found.uncertainty["mass_density"])[known].mean() >= 0.75


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(seed=st.integers(0, 10**6), compound=st.sampled_from(["heptane", "1-hexylamine", "water", "[C4mim][BF4]"]))
def test_a_state_gets_the_same_answer_alone_as_in_a_curve_and_no_change_is_silent(seed, compound):
    rng = np.random.default_rng(seed)
    t, p = rng.uniform(250, 700, 6), 10 ** rng.uniform(3, 8.6, 6)
    curve = predict([compound], DENSITY, t, p)
    alone = [predict([compound], DENSITY, *state) for state in zip(t, p, strict=True)]
    np.testing.assert_allclose(curve.values["mass_density"], [one.values["mass_density"][0] for one in alone], 1e-9)
    assert curve.result.status.tolist() == [one.result.status[0] for one in alone]
    assert (sum(choice.where.astype(int) for choice in curve.choices) == 1).all()
    changes = len(set(curve.models_of("mass_density")) - {None}) > 1
    assert changes == any("changes along these states" in warning for warning in curve.warnings)


def test_the_api_the_page_and_the_command_name_the_model_of_each_state(api, client):
    request = {"components": "1-hexylamine", "properties": "mass_density", "temperature": 320}
    body = api.post("/api/v1/predict/", request | {"pressure": [1e7, 1e8, 1.8e8]}).json()
    assert (body["model"], body["models"]) == ("tait", {"mass_density": ["tait", "tait", "structure"]})
    assert [(c["model"], c["states"]) for c in body["choices"]] == [("tait", [[0, 1]]), ("structure", [[2, 2]])]
    assert "predicted from the structure" in body["choices"][1]["reason"]
    assert [found["model"] for found in body["parameter_sets"]] == ["tait", "structure"]
    assert "tait for states 1 to 2; structure for state 3" in body["warnings"][0]

    url = "/calculator/?compound=1-hexylamine&mode=isotherm&temperature=320&pressure_end=200&points=5"
    assert "at 150 to 200 MPa" in client.get(url).content.decode()
    download = client.get(f"{url}&download=csv")
    rows = csv.DictReader(io.StringIO(b"".join(download).decode("utf-8-sig")))
    assert [row["model"] for row in rows] == ["tait"] * 3 + ["structure"] * 2

    output = io.StringIO()
    call_command("predict", "1-hexylamine", "-T", "320", "-p", "1e7", "-p", "1.8e8", stdout=output)
    assert "Chose structure for mass_density at state 2." in output.getvalue()


def test_each_property_has_its_own_model_and_fails_alone():
    found = predict(["chlorobenzene"], ["mass_density", "surface_tension"], [320, 700], 1e5).as_json()
    assert [models[0] for models in found["models"].values()] == [
        predict(["chlorobenzene"], [name], 320, 1e5).model for name in found["models"]
    ]
    assert len({models[0] for models in found["models"].values()}) == 2
    assert (found["status"][1], found["values"]["surface_tension"][1]) == ("failed", None)
    assert found["property_status"]["mass_density"][1] != "failed"
    assert found["values"]["mass_density"][1] == pytest.approx(1e5 * 0.11256 / (8.314 * 700), rel=0.02)
    with pytest.raises(InputError, match="No model"):
        predict(["CCCCOC(C)CCl"], ["mass_density", "viscosity"], 300, 1e5)


@pytest.mark.parametrize("pressure", [None, 1e5])
def test_a_viscosity_is_that_of_the_stable_phase(pressure):
    found = predict(["chloroform"], ["viscosity"], [298.15, 400], pressure)
    assert (found.result.phase.tolist(), found.result.status.tolist()) == (["liquid", "vapor"], ["ok", "ok"])
    assert found.values["viscosity"] == pytest.approx([5.4e-4, 1.36e-5], rel=0.05)
    assert any("at 1 atm" in warning for warning in found.warnings) == (pressure is None)


def test_a_mixture_with_no_parameters_adds_the_volumes_and_is_flagged():
    names = ["molar_density", "isothermal_compressibility"]
    mixture = predict(UNFITTED, names, 310, 1e7, [[0.3, 0.7], [1, 0]])
    volumes = [1 / predict([name], names, 310, [1e7, 1.001e7]).values["molar_density"] for name in UNFITTED]
    added = 0.3 * volumes[0] + 0.7 * volumes[1]
    assert 1 / mixture.values["molar_density"] == pytest.approx([added[0], volumes[0][0]], rel=1e-12)
    assert mixture.values[names[1]][0] == pytest.approx(np.log(added[0] / added[1]) / 1e4, rel=1e-3, abs=0)
    assert (mixture.model, mixture.result.status.tolist()) == ("ideal-mixing", ["extrapolated", "ok"])
    assert "excess volume is neglected" in mixture.warnings[0]
    assert "reference for hexane, structure for" in mixture.choices[0].reason
    mixed, pure = mixture.uncertainty["molar_density"] / mixture.values["molar_density"]
    assert mixed > 2 * pure > 0


def test_a_fitted_mixture_or_a_gas_is_not_mixed_ideally():
    assert predict(["ethanol", "methylcyclohexane"], DENSITY, 303.15, 1e7, [0.5, 0.5]).model in (
        "redlich-kister",
        "mgma",
    )
    assert predict(["carbon dioxide", "tridecane"], DENSITY, 295, 2e7, [0.3, 0.7]).model != "ideal-mixing"
    for compounds, t in ((["methane", "nitrogen"], 300), (["hexane", "toluene"], 450)):
        gas = predict(compounds, ["molar_density"], t, 5e4, [0.5, 0.5])
        assert gas.values["molar_density"] == pytest.approx(5e4 / (8.314 * t), rel=0.03)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("compound=acetylene", "Peng-Robinson, which needs no fitted parameters"),
        ("compound=hexane&compound2=CCCCCCCCCN&x2=0.5&mode=isobar", "hexane, version"),
        (
            "compound=carbon dioxide&compound2=[C4mim][BF4]&property=gas_solubility&pressure=1",
            "carbon dioxide in 1-butyl",
        ),
    ],
)
def test_the_calculator_with_no_set_several_sets_or_a_solubility(client, query, words):
    assert words in client.get(f"/calculator/?{query}").content.decode()
