"""The equations of state in the product: shipped sets, assembly of mixtures, fits and pages."""

import re

import numpy as np
import pytest

from compounds.identity.resolve import resolve
from models_eos.jobs.fitting import fit
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError, load
from models_eos.services.evaluation.compare import compare
from models_eos.services.fitting.fit import FitOptions
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import select_datasets
from models_eos.studies.ionic_liquids import LIQUIDS
from tests.peers import PropsSI

from .physics.helmholtz.saft_cases import HEXANE, pcsaft

pytestmark = pytest.mark.django_db


def one(components, name, t, p=None, x=None, **options):
    return predict(components, [name], t, p, x, **{"model": "pcsaft"} | options)


def test_many_compounds_have_a_set_with_statistics():
    sets = ParameterSet.objects.with_state().filter(model="pcsaft").exclude(system__contains="+")
    assert sum({"mass_density", "vapor_pressure"} <= set(found.fit.statistics) for found in sets) >= 250
    assert not any(found.stale for found in sets)


@pytest.mark.parametrize(
    ("name", "fluid", "t"),
    [("carbon dioxide", "CO2", 250), ("water", "Water", 370), ("nitrogen", "Nitrogen", 90), ("methane", "Methane", 140),
     ("argon", "Argon", 110), ("oxygen", "Oxygen", 110), ("carbon monoxide", "CO", 95), ("ethane", "Ethane", 240),
     ("toluene", "Toluene", 380), ("methanol", "Methanol", 340)],
)  # fmt: skip
def test_shipped_sets_are_near_the_reference_equations(name, fluid, t):
    boiling = PropsSI("P", "T", t, "Q", 0, fluid)
    assert one([name], "vapor_pressure", t).values["vapor_pressure"] == pytest.approx(boiling, rel=0.03)
    p = [0.5 * boiling, 2 * boiling]
    found = one([name], "mass_density", t, p)
    assert found.result.phase.tolist() == ["vapor", "liquid"]
    assert found.values["mass_density"] == pytest.approx(PropsSI("D", "T", t, "P", p, fluid), rel=0.03)


@pytest.mark.parametrize("name", LIQUIDS)
def test_the_nine_liquids_meet_their_densities(name):
    datasets = select_datasets("pcsaft", components=[name], property="mass_density")
    found = {model: compare(model, datasets).overall for model in ("pcsaft", "hetero-saft")}
    assert (found["pcsaft"].aad < 0.5, found["hetero-saft"].aad < 1, found["pcsaft"].failed) == (True, True, 0)


@pytest.mark.parametrize(
    ("name", "cp", "w"), [(LIQUIDS[0], 366, 1565), (LIQUIDS[3], 410, 1443), (LIQUIDS[6], 566, 1227)]
)
def test_heat_capacity_and_speed_of_sound_of_ionic_liquids(name, cp, w):
    found = predict([name], ["isobaric_heat_capacity", "speed_of_sound"], 298.15, 1e5, model="pcsaft")
    assert found.values["isobaric_heat_capacity"] == pytest.approx(cp, rel=0.03)
    assert found.values["speed_of_sound"] == pytest.approx(w, rel=0.05)
    assert "Joback" in found.warnings[0]


def test_hetero_saft_predicts_chain_lengths_that_it_was_not_fitted_to():
    datasets = select_datasets("hetero-saft", components=["[C7mim][NTf2]"], property="mass_density")
    comparison = compare("hetero-saft", datasets)
    assert comparison.overall.aad < 1
    assert not any(series.fitted for series in comparison.series)
    unmeasured = one(["CCCCCCCCCCCn1cc[n+](C)c1.F[P-](F)(F)(F)(F)F"], "mass_density", 340, 1e5, model="hetero-saft")
    assert unmeasured.result.status == "extrapolated"
    assert 1100 < unmeasured.values["mass_density"] < one([LIQUIDS[5]], "mass_density", 340, 1e5).values["mass_density"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [("hexane", "not a salt"), ("[C4mim][OAc]", "anion"), ("CC(C)Cn1cc[n+](C)c1.F[B-](F)(F)F", "unbranched")],
)
def test_hetero_saft_says_why_it_refuses(name, reason):
    with pytest.raises(InputError, match=reason):
        one([name], "mass_density", 300, 1e5, model="hetero-saft")


def test_a_mixture_cites_its_sets_and_they_can_be_pinned():
    request = (["hexane", "carbon dioxide", LIQUIDS[7]], "mass_density", 313.15, 5e6, [0.01, 0.2, 0.79])
    found = one(*request)
    assert sorted(found.system.count("+") for found in found.parameter_sets) == [0, 0, 0, 1]
    assert any("No k_ij is fitted for hexane + carbon dioxide" in warning for warning in found.warnings)
    keys = [found.key for found in found.parameter_sets]
    assert one(*request, parameter_sets=keys).values == found.values
    with pytest.raises(InputError, match="not for hexane"):
        one(*request, parameter_sets=keys[1:])


def test_a_pair_gives_the_same_in_either_order():
    first = one(["CO2", LIQUIDS[0]], "excess_volume", 313.15, 1e7, [0.2, 0.8])
    second = one([LIQUIDS[0], "CO2"], "excess_volume", 313.15, 1e7, [0.8, 0.2])
    assert first.values["excess_volume"] == pytest.approx(second.values["excess_volume"], rel=1e-10, abs=0)
    assert len(first.parameter_sets) == 1


def test_solubility_and_vapour_pressure_need_no_composition_and_no_pressure(api):
    body = {"components": ["CO2", LIQUIDS[7]], "properties": ["gas_solubility"], "temperature": 298.15, "pressure": 1e6}
    assert api.post("/api/v1/predict/", body).json()["values"]["gas_solubility"] == [pytest.approx(0.25, abs=0.03)]
    body = {"components": ["water"], "properties": ["vapor_pressure"], "temperature": 373.124}
    assert api.post("/api/v1/predict/", body).json()["values"]["vapor_pressure"] == [pytest.approx(101325, rel=0.01)]
    deviations = api.get("/api/v1/deviations/", {"compound": "water", "model": "pcsaft", "property": "vapor_pressure"})
    assert deviations.json()["overall"]["aad"] < 1.5


def test_cubics_take_tabulated_constants_for_a_compound_outside_the_catalogue():
    assert resolve("Cl[Ti](Cl)(Cl)Cl").pk is None
    found = one(["Cl[Ti](Cl)(Cl)Cl"], "vapor_pressure", 409.6, model="peng-robinson")
    assert found.values["vapor_pressure"] == pytest.approx(101325, rel=0.05)
    assert found.parameter_sets == []
    with pytest.raises(InputError, match="critical temperature"):
        one([LIQUIDS[0]], "mass_density", 300, 1e5, model="peng-robinson")


def test_a_fit_to_two_properties_recovers_known_constants(make_dataset):
    t = np.linspace(290, 450, 12)
    truth = pcsaft(HEXANE | {"molar_mass": resolve("hexane").molar_mass})
    datasets = [
        make_dataset(["hexane"], t, 5e6, truth.evaluate(["mass_density"], t, 5e6).values["mass_density"]),
        make_dataset(["hexane"], t, None, truth.evaluate(["vapor_pressure"], t).values["vapor_pressure"],
                     property="vapor_pressure", phase="saturation"),
    ]  # fmt: skip
    stored = fit("pcsaft", datasets, FitOptions(property_weights={"vapor_pressure": 4}))
    [found] = stored.parameters["components"]
    assert [found[name] for name in ("m", "sigma_angstrom", "epsilon_k")] == pytest.approx(
        [3.0576, 3.7983, 236.77], rel=1e-5
    )
    assert set(stored.fit.statistics) == {"mass_density", "vapor_pressure"}
    with pytest.raises(InputError, match="needs densities"):
        fit("pcsaft", datasets[1:])


def test_an_ill_determined_constant_is_held_and_the_set_says_so(make_dataset):
    data = make_dataset(["hexane"], [293.15, 295.15, 298.15, 300.15, 303.15], 1e5, [659.4, 657.2, 654.9, 653.3, 650.2])
    stored = fit("pcsaft", [data])
    assert stored.notes.startswith("Held: m =")
    flagged = one(["hexane"], "vapor_pressure", 298.15, parameter_sets=[stored.key])
    assert flagged.result.status == "extrapolated"


@pytest.mark.parametrize("model", ["pcsaft", "peng-robinson"])
def test_a_fit_of_k_ij_recovers_a_known_value(make_dataset, model):
    pair = [resolve("carbon dioxide"), resolve("decane")]
    truth = load(Selector([pair]).bind(MODELS[model], pair).model.spec | {"k_ij": {"0-1": 0.11}})
    p = np.linspace(5e5, 6e6, 8)
    x = truth.evaluate(["gas_solubility"], 344, p).values["gas_solubility"]
    stored = fit(model, [make_dataset(["CO2", "decane"], 344, p, x, property="gas_solubility", phase="saturation")])
    assert stored.parameters["k_ij"]["0-1"] == pytest.approx(0.11, abs=1e-6)
    assert one(["CO2", "decane"], "gas_solubility", 344, p, model=model).values["gas_solubility"] == pytest.approx(x)


def test_the_study_says_that_it_shows_refits_and_draws_stored_heat_capacities(client, make_dataset):
    page = client.get("/studies/ionic-liquids/").content.decode()
    assert "could not be recovered" in page
    assert "holds no measurements of these properties" in page
    make_dataset([LIQUIDS[0]], [300, 320], 1e5, [367.125, 378.5], property="isobaric_heat_capacity")
    page = client.get("/studies/ionic-liquids/?temperature=298.15").content.decode()
    assert "367.125" in page
    assert re.search(r"<h3>\s*Isobaric heat capacity\s*</h3>", page)


def test_the_pages_of_sets_and_their_links_open(client):
    sets = ParameterSet.objects.filter(model__in=["pcsaft", "hetero-saft"])
    for found in (
        sets.filter(system__contains="+")[0],
        sets.get(system=""),
        sets.get(default__system=resolve("argon").inchikey),
    ):
        context = client.get(found.get_absolute_url()).context
        assert client.get(f"/calculator/?{context['calculator_query']}").status_code == 200
