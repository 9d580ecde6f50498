import json

import pytest

from compounds.models import Compound

URL = "/api/v1/predict/"
REQUEST = {
    "model": "mlir-gc",
    "components": ["1-hexylamine"],
    "mole_fractions": [1.0],
    "temperature": [323.15, 323.15],
    "pressure": [1e5, 1e8],
    "properties": ["molar_density"],
}
MIXTURE = {"components": ["hexane", "decane"]}


@pytest.fixture
def ask(api):
    return lambda **changes: api.post(URL, json.dumps(REQUEST | changes), content_type="application/json")


def test_the_documented_example(ask):
    body = ask().json()
    assert body["values"] == {"molar_density": pytest.approx([7382.55, 7928.94], abs=0.005)}
    expected = {
        "model": "mlir-gc",
        "units": {"molar_density": "mol/m3"},
        "status": ["ok", "ok"],
        "phase": ["liquid", "liquid"],
        "warnings": [],
    }
    assert {key: body[key] for key in expected} == expected
    assert body["parameter_sets"][0]["origin"] == "published"
    assert 0.01 < body["uncertainty"]["molar_density"][0] / body["values"]["molar_density"][0] < 0.1


def test_get_with_units_gives_the_same(api, ask):
    query = {"model": "mlir-gc", "components": "111-26-2", "temperature": "50degC", "pressure": "100"}
    body = api.get(URL, query | {"properties": "molar_density", "units": "molar_density:mol/L,pressure:MPa"}).json()
    assert body["units"] == {"molar_density": "mol/L"}
    assert body["values"]["molar_density"] == pytest.approx([ask().json()["values"]["molar_density"][1] / 1000])


def test_get_takes_a_mixture_and_names_with_commas(api):
    query = {"components": ["1,2-butanediol", "hexane"], "mole_fractions": "0.1,0.9", "properties": "mass_density"}
    body = api.get(URL, query | {"temperature": 300, "pressure": 1e5}).json()
    assert [c["name"] for c in body["components"]] == ["1,2-butanediol", "hexane"]
    assert body["status"] == ["extrapolated"]


def test_auto_prefers_the_compounds_own_fit_and_gives_its_uncertainty(ask, hexylamine_data):
    body = ask(model="auto", pressure=[1e8, 5e8], properties=["mass_density", "internal_pressure"]).json()
    measured = hexylamine_data.points.get(temperature=323.15, pressure=1e8).value
    inside, outside = body["uncertainty"]["mass_density"]
    assert (body["model"], body["status"]) == ("tait", ["ok", "extrapolated"])
    assert abs(body["values"]["mass_density"][0] - measured) < inside < 0.005 * measured
    assert outside is None
    assert "1 of 2 states" in body["warnings"][0]


def test_a_pinned_set_is_used(ask):
    body = ask(model="auto", parameter_sets=["mlir-1-hexylamine-published"]).json()
    assert body["values"]["molar_density"] == pytest.approx([7336.66, 7901.08], abs=0.005)


def test_a_new_smiles_stores_nothing(ask):
    count = Compound.objects.count()
    body = ask(model="auto", components=["CCCCCCCCCN"]).json()
    assert (body["model"], body["status"], Compound.objects.count()) == ("structure", ["ok", "ok"], count)


@pytest.mark.parametrize(
    ("changes", "status", "reason"),
    [
        ({"temperature": 400}, "failed", "369 K"),
        ({"pressure": 5e8}, "extrapolated", "Outside the range"),
        ({"components": ["butane"], "temperature": 300}, "extrapolated", "probably a gas"),
        ({"components": ["hexadecane"], "temperature": 280}, "extrapolated", "melting point"),
        ({"components": ["ethanol"]}, "extrapolated", "too small"),
        ({"model": "tait", "components": ["water"], "temperature": 400}, "extrapolated", "probably a gas"),
        ({"model": "mlir", "temperature": 50}, "extrapolated", "Outside the region"),
        ({"model": "mlir", "temperature": 900}, "failed", "no dense-liquid solution"),
    ],
)
def test_a_doubtful_state_is_never_silent(ask, changes, status, reason):
    body = ask(**{"temperature": 320, "pressure": 1e5} | changes).json()
    assert body["status"] == [status]
    assert reason in " ".join(body["warnings"])
    assert (body["values"]["molar_density"] == [None]) == (status == "failed")


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"components": ["unobtainium"]}, "components", "No compound"),
        ({"components": []}, "components", "1 to 20"),
        ({"components": ["helium"]}, "components", "He (atom 1)"),
        ({"components": ["toluene"]}, "components", "Available: reference, tait, mlir, lir"),
        ({"components": ["CCCCCCCCCN"], "model": "tait"}, "components", "Available: structure, mlir-gc"),
        ({"components": ["hexane", "n-hexane"]}, "components", "twice"),
        ({"components": ["a\x00b"]}, "components", "Null"),
        ({**MIXTURE, "model": "mlir"}, "components", "pure fluids only"),
        ({"temperature": float("nan")}, "temperature", "finite"),
        ({"temperature": "NaN"}, "temperature", "finite"),
        ({"temperature": "\ud800"}, "temperature", "finite"),
        ({"temperature": -5}, "temperature", "above 0 K"),
        ({"temperature": 10**400}, "temperature", "number"),
        ({"temperature": True}, "temperature", "number"),
        ({"temperature": []}, "temperature", "1 to"),
        ({"temperature": [300] * 100_001}, "temperature", "100,000"),
        ({"temperature": "5 MPa"}, "temperature", "not a unit of temperature"),
        ({"pressure": [1e5, float("inf")]}, "pressure", "finite"),
        ({"pressure": -1}, "pressure", "negative"),
        ({"pressure": None}, "pressure", "required"),
        ({"pressure": [1e5, 1e6, 1e7]}, "pressure", "unequal length"),
        ({**MIXTURE, "mole_fractions": [0.5, 0.6]}, "mole_fractions", "sum to 1"),
        ({**MIXTURE, "mole_fractions": [1.5, -0.5]}, "mole_fractions", "between 0 and 1"),
        ({**MIXTURE, "mole_fractions": [[0.5, 0.5], [1]]}, "mole_fractions", "regular"),
        ({**MIXTURE, "mole_fractions": None}, "mole_fractions", "Required"),
        (MIXTURE, "mole_fractions", "expected 2"),
        ({"properties": ["speed_of_sound"]}, "properties", "does not give"),
        ({"properties": ["viscosity"], "model": "auto", "components": ["CCCCOC(C)CCl"]}, "components", "No model"),
        ({"properties": ["colour"]}, "properties", "Unknown"),
        ({"model": "magic"}, "model", "Unknown"),
        ({"phase": "vapor"}, "phase", "no phase"),
        ({"units": {"molar_density": "kg/m3"}}, "units", "not a unit"),
        ({"parameter_sets": ["nothing"]}, "parameter_sets", "no parameter set"),
        ({"parameter_sets": ["mlir-propane-published"]}, "parameter_sets", "model asked for"),
        ({"parameter_sets": ["mlir-propane-published"], "model": "mlir"}, "parameter_sets", "not for"),
        ({"presure": 1e5}, "presure", "Unknown field"),
    ],
)
def test_a_bad_request_names_the_field(ask, changes, field, words):
    response = ask(**changes)
    assert response.status_code == 400
    assert words in str(response.json()[field])


def test_an_ambiguous_name_returns_candidates(ask):
    body = ask(components=["xylene"]).json()
    assert [candidate["formula"] for candidate in body["candidates"]] == ["C8H10"] * 3


@pytest.mark.parametrize("body", ["[1]", "{", "null", "[" * 100_000], ids=["list", "cut", "null", "deep"])
def test_a_body_that_is_no_request(api, body):
    assert api.post(URL, body, content_type="application/json").status_code == 400
