"""Mixtures in the product: shipped sets, fits, the excess route, and the two pages."""

import numpy as np
import pytest

from compounds.identity.resolve import resolve
from compounds.models import Dataset, Point, Source
from models_eos.jobs.fitting import fit
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.services.evaluation.compare import compare
from models_eos.services.measurements.mixture_data import MixtureData
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import select_datasets
from models_eos.studies import mixtures as study
from tests import peers

pytestmark = pytest.mark.django_db
PAIR = ["ethanol", "methylcyclohexane"]


@pytest.mark.parametrize("system", study.SYSTEMS[:6], ids=lambda system: system.names[0])
def test_the_shipped_sets_for_one_composition_meet_the_check_values(system):
    _, dataset = study.find(system)
    sets = ParameterSet.objects.with_state().filter(model="mgma", fit__datasets=dataset)
    nine = [found.fit.statistics["mass_density"] for found in sets if len(found.fit.free_parameters) <= 9]
    assert len(nine) == sum(0 < x < 1 for x in study.measured_compositions(dataset))
    limit = system.check.split()[-1]
    assert max(round(found["aad"], len(limit) - 2) for found in nine) <= float(limit)
    assert not any(found["failed"] for found in nine)
    # The default set is one compromise between all the papers on its system.
    [default] = sets.filter(is_default=True)
    assert compare("mgma", list(default.fit.datasets.with_details())).in_range.aad < 0.3


def test_most_binaries_and_compressed_liquids_have_a_set():
    systems = set(ParameterSet.objects.filter(model="mgma").values_list("system", flat=True))
    assert sum("+" in system for system in systems) >= 170
    assert sum("+" not in system for system in systems) >= 300
    assert compare("mgma", select_datasets("mgma", components=PAIR)).overall.aad < 0.05


def test_either_order_gives_the_same_values_and_uncertainties():
    names = ["mass_density", "excess_volume", "excess_enthalpy"]
    first = predict(PAIR, names, 303.15, 2e7, [0.3, 0.7], model="mgma")
    second = predict(PAIR[::-1], names, 303.15, 2e7, [0.7, 0.3], model="mgma")
    for name in names:
        assert second.values[name] == pytest.approx(first.values[name], rel=1e-9, abs=0)
    for name in names[1:]:
        assert second.uncertainty[name] == pytest.approx(first.uncertainty[name], rel=1e-6, abs=0)
    assert 300 < first.values["excess_enthalpy"] < 1000
    assert any("that of pcsaft" in warning for warning in first.warnings)
    assert {found.model for found in first.parameter_sets} == {"mgma", "pcsaft"}
    pinned = predict(PAIR, names, 303.15, 2e7, [0.3, 0.7], parameter_sets=[found.key for found in first.parameter_sets])
    assert pinned.values == first.values


def test_a_density_cites_the_one_set_that_it_needs():
    found = predict(PAIR[::-1], ["mass_density"], 303.15, 2e7, [0.3, 0.7], model="mgma")
    assert [stored.model for stored in found.parameter_sets] == ["mgma"]
    assert 0.003 < found.uncertainty["mass_density"] / found.values["mass_density"] < 0.005


def test_the_model_follows_the_excess_volumes_of_the_measured_densities():
    compounds = [resolve(name) for name in PAIR]
    measured = MixtureData(compounds).excess_volumes(303.15, 1e7)
    assert (len(measured.x), measured.borrowed, measured.unavailable) == (8, [], 0)
    x = np.column_stack([measured.x, 1 - measured.x])
    # The default set also follows three other papers, at ambient pressure.
    own = fit("mgma", [Dataset.objects.with_details().get(origin="10.1016/j.jct.2005.03.016#3")])
    found = predict(compounds, ["excess_volume"], 303.15, 1e7, x, parameter_sets=[own.key])
    assert measured.volume.min() > 0
    assert found.values["excess_volume"] == pytest.approx(measured.volume, abs=4e-8)


def test_a_pure_liquid_that_the_paper_lacks_is_borrowed_or_the_excess_is_unavailable():
    found = predict(["carbon dioxide", "isobutane"], ["excess_volume"], [280, 420], 3e7, [0.4718, 0.5282], model="mgma")
    assert found.result.failed.tolist() == [False, True]
    assert found.values["excess_volume"][0] > 0
    assert any("lack pure carbon dioxide" in warning for warning in found.warnings)
    assert len(found.parameter_sets) == 3


@pytest.mark.parametrize(
    ("components", "x", "field", "said"),
    [
        (PAIR, [1.2, -0.2], "mole_fractions", "between 0 and 1"),
        (["1-hexylamine", "heptane"], [0.5, 0.5], "components", "Available: .*mlir-gc"),
        ([*PAIR, "water"], [0.2, 0.3, 0.5], "components", "binary mixtures only.*Available: .*pcsaft"),
    ],
)
def test_a_bad_mixture_gets_a_clear_error(components, x, field, said):
    with pytest.raises(InputError, match=said) as caught:
        predict(components, ["mass_density"], 300, 1e6, x, model="mgma")
    assert caught.value.field == field


def test_a_fit_at_one_composition_through_the_api(staff_api):
    request = {"model": "mgma", "compound": PAIR[::-1], "mole_fraction": 0.25}
    found = staff_api.post("/api/v1/fits/", request).json()
    assert (len(found["free_parameters"]), found["statistics"]["mass_density"]["n"]) == (9, 82)
    pinned = predict(PAIR, ["mass_density"], 300, 1e7, [0.75, 0.25], parameter_sets=[found["parameter_set_key"]])
    assert pinned.result.status == "ok"
    refused = staff_api.post("/api/v1/fits/", request | {"mole_fraction": 0.275}).json()
    assert "0.25, 0.3, " in refused["mole_fraction"][0]


def test_measured_enthalpies_become_the_base_of_the_pressure_integral():
    dataset = Dataset.objects.create(
        source=Source.objects.create(title="Made up for a test"), property="excess_enthalpy"
    )
    dataset.set_compounds([resolve(name) for name in PAIR[::-1]])
    x = np.linspace(0.05, 0.95, 15)
    values = x * (1 - x) * (2400 + 600 * (2 * x - 1)) + np.random.default_rng(0).normal(0, 1, len(x))
    rows = zip(x.tolist(), values.tolist(), strict=True)
    Point.objects.add(
        dataset, [Point(temperature=298.15, pressure=1e5, mole_fractions=[a, 1 - a], value=v) for a, v in rows]
    )
    stored = fit("redlich-kister", [dataset], as_default=True)
    assert np.ravel(stored.parameters["series"]["excess_enthalpy"]["coefficients"])[:2] == pytest.approx(
        [2400, 600], abs=15
    )
    found = predict(PAIR, ["excess_enthalpy"], 298.15, [1e5, 4e7], [0.25, 0.75], model="mgma")
    assert found.values["excess_enthalpy"][0] == pytest.approx(0.1875 * 2700, abs=2)
    assert found.result.status.tolist() == ["ok", "ok"]
    at_low, at_high = found.uncertainty["excess_enthalpy"]
    measured = predict(PAIR, ["excess_enthalpy"], 298.15, 1e5, [0.25, 0.75], parameter_sets=[stored.key])
    assert at_low == pytest.approx(measured.uncertainty["excess_enthalpy"], rel=1e-3)
    assert 0 < at_high**2 - at_low**2 < 20**2


def test_the_excess_route_gives_both_enthalpies(api):
    query = {"components": PAIR, "temperature": ["293.15", "60 degC"], "pressure": "10 MPa"}
    sound = api.get("/api/v1/excess/", query).json()
    published = api.post("/api/v1/excess/", query | {"route": "published"}).json()
    assert (sound["route"], published["route"]) == ("pressure-integral", "published")
    assert not any(crossing["reliable"] for crossing in published["crossings"])
    first = sound["isotherms"][0]
    assert first["values"]["excess_volume"] == published["isotherms"][0]["values"]["excess_volume"]
    x, partial = np.array(sound["mole_fraction"]), np.array(first["partial_molar_volumes"])
    excess = x * (partial[0] - partial[0, -1]) + (1 - x) * (partial[1] - partial[1, 0])
    assert excess == pytest.approx(first["values"]["excess_volume"], abs=1e-15)
    for change in ({"mole_fraction": [1.5]}, {"pressure": "1 m"}, {"components": ["ethanol"]}, {"route": "x"}):
        assert list(api.post("/api/v1/excess/", query | change).json()) == list(change)


@pytest.mark.parametrize("model", ["tait", "mgma"])
@pytest.mark.parametrize(("name", "speed"), [("[C4mim][BF4]", 1565), ("[C4mim][PF6]", 1443), ("[C4mim][NTf2]", 1227)])
def test_the_speed_of_sound_of_ionic_liquids_from_volumetric_fits(model, name, speed):
    found = predict([name], ["speed_of_sound"], 298.15, 1e5, model=model)
    assert found.values["speed_of_sound"] == pytest.approx(speed, rel=0.02)
    assert found.parameter_sets[0].fit.statistics["speed_of_sound"]["aad"] < 2


def test_a_fit_leaves_out_sound_speeds_that_come_without_heat_capacities(hexylamine_data, make_dataset):
    sound = make_dataset(["1-hexylamine"], [300, 310], 1e5, [1320, 1280], property="speed_of_sound")
    assert fit("tait", [hexylamine_data, sound]).fit.excluded == 2


@pytest.mark.parametrize(
    ("query", "status", "text"),
    [
        ("", 200, "measured mixtures"),
        ("compound=methylcyclohexane", 200, "methylcyclohexane + ethanol"),
        ("compound=[He]", 200, "No mixture of helium"),
        ("compound=ethanol&compound2=methylcyclohexane", 200, "partial molar volumes"),
        ("compound=cyclohexane&compound2=hexadecane&route=published", 200, "<th>MLIR-GC</th>"),
        ("compound=isobutane&compound2=CO2&temperature=4000&pressure=0&x=1", 200, "Deviations from"),
        ("compound=CCCCCCCCCN&compound2=heptane", 200, "mgma has no parameters"),
        ("compound=[He]&compound2=[C4mim][BF4]", 200, "No datasets"),
        ("compound=ethanol&compound2=water&x=1.5", 400, "less than or equal to 1"),
        ("compound=ethanol&compound2=ethanol", 400, "listed twice"),
        ("compound=ethanol&compound2=<script>", 400, "&lt;script&gt;"),
    ],
)
def test_the_mixture_page(client, query, status, text):
    response = client.get(f"/mixtures/?{query}")
    assert response.status_code == status
    assert text in response.content.decode()


@pytest.mark.parametrize("number", range(1, 8))
def test_the_study_opens_on_every_system(client, number):
    response = client.get(f"/studies/mixtures/?system={number}")
    assert response.context["rows"][0]["refit"].overall.aad < 0.05
    assert ("isotherm_chart" in response.context) == (number < 7)
    assert response.context["rows"][6]["nine_span"]


def test_the_pages_of_sets_show_the_published_constants(client):
    for model, text in (("mgma", "Term 112"), ("redlich-kister", "a₀")):
        found = ParameterSet.objects.filter(default__model=model, system__contains=resolve("ethanol").inchikey).filter(
            system__contains="+"
        )[0]
        assert text in client.get(found.get_absolute_url()).content.decode()


@pytest.mark.parametrize(("name", "size"), [("mass_density", 0.02), ("surface_tension", 1.0)])
def test_a_user_fits_redlich_kister_to_densities_or_surface_tensions(staff_api, name, size):
    found = select_datasets("redlich-kister", components=["ethanol", "heptane"], property=name, for_fit=True)
    dataset = max((each for each in found if each.point_count > 8), key=lambda each: -each.point_count)
    answer = staff_api.post("/api/v1/fits/", {"model": "redlich-kister", "datasets": [dataset.pk]}).json()
    assert answer["statistics"][name]["aad"] < size
    assert answer["free_parameters"]
    compared = compare("redlich-kister", [dataset], [answer["parameter_set_key"]])
    assert compared.overall.aad < 10 * size


def test_enthalpies_on_the_saturation_line_are_fitted_without_a_pressure():
    dataset = Dataset.objects.with_details().filter(property="excess_enthalpy", phase="saturation").first()
    stored = fit("redlich-kister", [dataset])
    assert (stored.fit.statistics["excess_enthalpy"]["n"], stored.fit.excluded) == (dataset.point_count, 0)


def test_ethanol_with_water_agrees_with_a_handbook_correlation_in_either_order():
    """CoolProp's correlation of this coolant is independent of the catalogue."""
    names = ["mass_density", "viscosity"]
    found = predict(["ethanol", "water"], names, 298.15, 1e5, [0.25, 0.75], model="redlich-kister")
    swapped = predict(["water", "ethanol"], names, 298.15, 1e5, [0.75, 0.25], model="redlich-kister")
    assert found.result.status == "ok"
    assert predict(["ethanol", "water"], ["viscosity"], 298.15, 1e5, [0.25, 0.75]).model == "redlich-kister"
    mass_fraction = 0.25 * 46.069 / (0.25 * 46.069 + 0.75 * 18.015)
    for name, letter, tolerance in zip(names, "DV", (0.003, 0.05), strict=True):
        expected = peers.PropsSI(letter, "T", 298.15, "P", 1e5, f"INCOMP::MEA[{mass_fraction}]")
        assert found.values[name] == pytest.approx(expected, rel=tolerance)
        assert swapped.values[name] == pytest.approx(found.values[name], rel=1e-12)


def test_thousands_of_pairs_have_a_set():
    stored = ParameterSet.objects.filter(default__model="redlich-kister")
    for name, least in (("excess_volume", 3400), ("excess_enthalpy", 1200), ("surface_tension", 400)):
        assert stored.filter(parameters__series__has_key=name).count() >= least
