"""The gas models through the services, the API, the command line and the pages."""

import csv
import io
import json
import re
import tarfile
from pathlib import Path

import numpy as np
import plotly.graph_objects as go
import pytest
from django.core.management import call_command

from compounds.identity.resolve import resolve
from compounds.models import Compound, Dataset, LoadedFile, Point
from compounds.starter import reference_data
from compounds.starter.gas_corpus import GASES, read_corpus
from models_eos.jobs.fitting import fit
from models_eos.models import ParameterSet
from models_eos.parameters import fit_gases
from models_eos.physics import InputError, load
from models_eos.services.evaluation.compare import compare
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import select_datasets

pytestmark = pytest.mark.django_db

CORPUS = Path(__file__).parents[3] / "shared" / "corpus"
needs_corpus = pytest.mark.skipif(not CORPUS.exists(), reason="The corpus is absent.")
SYNGAS = ["hydrogen", "carbon monoxide"]
PUBLISHED = "msv-hydrogen-carbon-monoxide-published"
X = {formula: f"x_{entry[0]}" for formula, entry in GASES.items()}


def charts_of(page):
    found = [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', page)]
    for chart in found:
        go.Figure(chart)
    return found


def test_the_shipped_values_are_labelled_as_calculated_and_load_once():
    shipped = Dataset.objects.filter(origin__startswith="gases#")
    assert shipped.count() == 21
    assert not shipped.experimental().exists()
    assert all(dataset.notes.startswith("Not measurements") for dataset in shipped)
    assert resolve("H2") == resolve("1333-74-0") == Compound.objects.get(name="hydrogen")
    assert not reference_data.load_reference_data()
    for dataset in shipped.filter(components__compound=resolve("H2")):
        before = dataset.fingerprint
        dataset.refresh_derived()
        assert dataset.fingerprint == before


def test_a_newer_file_adds_what_is_missing_and_keeps_edits(tmp_path, monkeypatch):
    Compound.objects.filter(name="hydrogen").update(critical_temperature=33.0)
    Point.objects.filter(dataset__origin="gases#H2-viscosity", temperature=300).update(value=9e-6)
    content = json.loads(reference_data.FILE.read_text())
    content["datasets"].append(content["datasets"][0] | {"origin": "gases#new"})
    monkeypatch.setattr(reference_data, "FILE", tmp_path / "new.json")
    before = Dataset.objects.count(), LoadedFile.objects.get(name=reference_data.MARKER).digest

    broken = content["datasets"][0] | {"origin": "gases#broken", "points": [[-1.0, 0.0, None, 1.0]]}
    reference_data.FILE.write_text(json.dumps(content | {"datasets": [*content["datasets"], broken]}))
    with pytest.raises(Exception, match="point_temperature_positive"):
        reference_data.load_reference_data()
    assert (Dataset.objects.count(), LoadedFile.objects.get(name=reference_data.MARKER).digest) == before

    reference_data.FILE.write_text(json.dumps(content))
    assert reference_data.load_reference_data()
    assert Dataset.objects.count() == before[0] + 1
    assert resolve("hydrogen").critical_temperature == 33.0
    assert Point.objects.get(dataset__origin="gases#H2-viscosity", temperature=300).value == 9e-6


def test_the_defaults_are_the_more_accurate_sets():
    for gas, formula in zip(SYNGAS, ("H2", "CO"), strict=True):
        data = [Dataset.objects.get(origin=f"gases#{formula}-viscosity")]
        for model in ("msv", "viscosity-correlation"):
            key = f"{model}-{gas.replace(' ', '-')}-published"
            default, published = (compare(model, data, pins).series[0].statistics.aad for pins in ([], [key]))
            assert default < 0.5 * published
            assert default < 0.5


def test_a_mixture_cites_its_gases_and_pairs_and_warns_of_the_pairs_that_it_lacks(api):
    request = {"components": [*SYNGAS, "argon"], "mole_fractions": [0.5, 0.3, 0.2], "temperature": 400}
    body = api.post("/api/v1/predict/", request | {"properties": ["viscosity"]}, format="json").json()
    assert (body["model"], body["status"], body["phase"]) == ("msv", ["extrapolated"], ["vapor"])
    assert any("no parameter for" in warning and "argon" in warning for warning in body["warnings"])
    assert len(body["parameter_sets"]) == 4
    assert sum("Lorentz-Berthelot" in warning for warning in body["warnings"]) == 2
    refused = api.post(
        "/api/v1/predict/", request | {"properties": ["binary_diffusion"], "pressure": 1e5}, format="json"
    )
    assert refused.status_code == 400
    assert "exactly two gases" in refused.text


def test_a_pair_set_serves_alone_and_in_either_order():
    names = ["viscosity", "binary_diffusion", "second_virial"]
    alone = load(ParameterSet.objects.get(key=PUBLISHED).parameters).evaluate(names, [300], 1e5, [0.2, 0.8])
    pinned = predict(SYNGAS[::-1], names, 300, 1e5, [0.8, 0.2], parameter_sets=[PUBLISHED])
    assert [found.key for found in pinned.parameter_sets] == [PUBLISHED]
    for name in names:
        assert pinned.values[name] == pytest.approx(alone.values[name], rel=1e-9, abs=0)


def test_the_baselines_take_any_gas_but_no_liquid():
    for model in ("chung", "lucas"):
        steam = predict(["water"], ["viscosity"], [298.15, 600], 1e5, model=model)
        assert steam.result.status.tolist() == ["failed", "ok"]
        assert "gases only" in steam.warnings[0]
        assert steam.values["viscosity"][1] == pytest.approx(21.41e-6, rel=0.05)  # IAPWS
        assert (
            predict(["water"], ["viscosity"], 298.15, 1e5, model=model, phase="vapor").result.status == "extrapolated"
        )
        with pytest.raises(InputError, match="is a salt"):
            predict(["[C4mim][BF4]"], ["viscosity"], 300, model=model)


def test_a_user_inverts_their_own_data_and_sees_the_secondary_ones_too(make_dataset, client):
    t = np.linspace(200, 1000, 17)
    exact = predict(["oxygen"], ["viscosity"], t, model="lucas").values["viscosity"]
    fields = {"property": "viscosity", "phase": "vapor"}
    primary = make_dataset(["oxygen"], t, 1e4, exact, grade="primary", **fields)
    secondary = make_dataset(["oxygen"], t, 1e4, 1.04 * exact, grade="secondary", **fields)
    dense = make_dataset(["oxygen"], t, 2e7, 1.3 * exact, grade="primary", **fields)
    output = io.StringIO()
    call_command("fit", "oxygen", "--model=msv", verbosity=0, stdout=output)
    assert "The inversion took" in output.getvalue()

    stored = ParameterSet.objects.get(model="msv", components__compound=resolve("oxygen"))
    assert (list(stored.fit.datasets.all()), stored.fit.excluded) == ([primary], 34)
    found = predict(["oxygen", "nitrogen"], ["viscosity"], t, 1e4, [1, 0], model="msv")
    assert found.values["viscosity"] == pytest.approx(exact, rel=5e-3)
    page = client.get(f"/gases/potentials/{stored.key}/").text
    well, _, deviations = charts_of(page)
    assert well["data"][-1]["name"] == "inverted points"
    assert [round(np.mean(trace["y"])) for trace in deviations["data"]] == [0, -4]
    assert f"#{secondary.pk}<" in page
    assert f"#{dense.pk}<" not in page
    assert client.get(stored.get_absolute_url()).status_code == 200
    assert "oxygen" in client.get("/gases/").text


def test_a_pair_is_fitted_on_top_of_its_gases_and_too_few_points_store_nothing(make_dataset):
    t, gases = np.linspace(250, 700, 10), ["nitrogen", "argon"]
    target = 1.03 * predict(gases, ["binary_diffusion"], t, 1e5, [0.5, 0.5]).values["binary_diffusion"]
    fields = {"property": "binary_diffusion", "phase": "vapor", "fractions": [0.5, 0.5]}
    count = ParameterSet.objects.count()
    with pytest.raises(InputError, match="Too few points to invert"):
        fit("msv", [make_dataset(gases, t[:3], 1e5, target[:3], **fields)])
    assert ParameterSet.objects.count() == count
    stored = fit("msv", [make_dataset(gases, t, 1e5, target, **fields)])
    found = predict(gases[::-1], ["binary_diffusion"], t, 1e5, [0.5, 0.5])
    assert stored in found.parameter_sets
    assert not found.warnings
    assert found.values["binary_diffusion"] == pytest.approx(target, rel=3e-3)


def test_the_gas_page_and_its_download_give_what_predict_gives(client):
    query = {X["H2"]: 3, X["CO"]: 1, X["CO2"]: 1, "temperature": 25, "temperature_end": 125, "points": 3}
    query |= {"temperature_unit": "degC", "pressure": 0.5, "pressure_unit": "bar"}
    page = client.get("/gases/", query).text
    assert "60 % H₂ + 20 % CO + 20 % CO₂" in page
    assert len(charts_of(page)) == 5
    rows = list(csv.DictReader(io.StringIO(client.get("/gases/", query | {"download": "csv"}).text.lstrip("\ufeff"))))
    assert [row["T / K"] for row in rows] == ["298.15", "348.15", "398.15"]
    assert rows[0]["kind"] == "calculated"
    mixed = predict([*SYNGAS, "CO2"], ["viscosity"], 348.15, 5e4, [0.6, 0.2, 0.2]).values["viscosity"]
    pair = predict(SYNGAS, ["binary_diffusion"], 348.15, 5e4, [0.75, 0.25]).values["binary_diffusion"]
    assert float(rows[1]["viscosity of the mixture / (uPa s)"]) == pytest.approx(1e6 * mixed[0])
    column = "binary diffusion coefficient of hydrogen + carbon monoxide / (cm2/s)"
    assert float(rows[1][column]) == pytest.approx(1e4 * pair[0])


@pytest.mark.parametrize(
    ("query", "status", "text"),
    [
        ({}, 200, "50 % H₂ + 50 % CO"),
        ({"parameters": "published"}, 200, "as published"),
        ({"model": "chung"}, 200, "Estimated from the critical constants"),
        ({"model": "viscosity-correlation", "temperature": 1, "temperature_end": 2}, 200, "has no value outside"),
        ({X["Ar"]: 1e308, X["N2"]: 1e308, "pressure": 100}, 200, "Not a dilute gas"),
        ({X["Ar"]: 1, "parameters": "published"}, 400, "published sets are not for argon"),
        ({"model": "lucas", "parameters": "published"}, 400, "no published sets"),
        ({X["Ar"]: 0}, 400, "Give an amount"),
        ({X["Ar"]: -1}, 400, "greater than or equal to 0"),
        ({X["Ar"]: 1, "x_NOTHING": 1}, 400, "no parameters here"),
        ({"temperature": -5}, 400, "above 0 K"),
        ({"temperature": "nan"}, 400, "Enter a number"),
        ({"pressure": 0}, 400, "above zero"),
    ],
)
def test_the_gas_page_answers_or_says_why_not(client, query, status, text):
    response = client.get("/gases/", query)
    assert (response.status_code, text in response.text) == (status, True)


def test_the_study_works_on_first_run_and_takes_up_measurements(client, make_dataset):
    response = client.get("/studies/synthesis-gas/")
    assert len(charts_of(response.text)) == 15
    assert "No measurements ship" in response.text
    methods = {title: [s.aad for s in statistics] for title, statistics, _ in response.context["methods"]}
    assert methods["MSV, default sets"][0] < 0.5 < methods["MSV, as published"][0] < methods["Chung"][0]

    t = np.array([300.0, 400, 500])
    exact = predict(["hydrogen"], ["viscosity"], t, model="msv").values["viscosity"]
    dataset = make_dataset(["hydrogen"], t, [1e5, 1e5, 5e7], exact / 1.02, property="viscosity", phase="vapor")
    dataset.source.title = "<b>%{x}</b>"
    dataset.source.save()
    response = client.get("/studies/synthesis-gas/")
    assert response.context["method_data"][0] == ("H₂", "measured", 2)
    assert response.context["methods"][0][1][0].aad == pytest.approx(2)
    assert "<b>" not in response.text + json.dumps(charts_of(response.text))


@needs_corpus
def test_the_default_sets_meet_the_primary_measurements():
    checked = set()
    for part in read_corpus(CORPUS):
        if not part.primary or part.property == "second_virial":
            continue
        # The diffusion file's composition may be a mass fraction or a mole fraction.
        for x in [None] if len(part.gases) == 1 else [[0.5, 0.5], [0.93, 0.07]]:
            gases, p = [GASES[gas][0] for gas in part.gases], part.pressure if x else None
            found = predict(gases, [part.property], part.temperature, p, x, model="msv").values[part.property]
            off = 100 * np.abs(found / part.value - 1)
            assert off.mean() < (0.5 if x is None else 1.2), part.source
            assert off.max() < 2 or part.gases != ("H2", "CO")
        checked.add("+".join(part.gases))
    assert checked == {"Ar", "CH4", "CO", "N2", "H2+CO", "H2+N2", "H2+CH4", "H2+C2H6", "H2+C3H8"}


@needs_corpus
def test_imported_measurements_reach_the_study_and_can_be_inverted(client, tmp_path):
    with tarfile.open(CORPUS / "thermoml.tar.xz") as archive:
        for member in archive:
            if Path(member.name).stem in ("s10765-012-1185-1", "s10765-013-1539-3"):
                (tmp_path / Path(member.name).name).write_bytes(archive.extractfile(member).read())
    call_command("import", *map(str, tmp_path.iterdir()), verbosity=0, stdout=io.StringIO())
    context = client.get("/studies/synthesis-gas/").context
    for section, points, limit in (("viscosity", 78, 0.1), ("diffusion", 9, 1)):
        [ours] = [found for found, _ in context[section]["rows"] if found.dataset.is_experimental]
        assert (ours.statistics.n, ours.statistics.aad < limit, ours.fitted) == (points, True, True)
    stored = fit("msv", select_datasets("msv", components=SYNGAS, for_fit=True))
    assert (stored.fit.statistics["binary_diffusion"]["n"], stored.fit.excluded) == (9, 36)
    assert stored.fit.statistics["binary_diffusion"]["maximum"] < 1


@needs_corpus
def test_refitting_gives_the_sets_that_ship(monkeypatch):
    chosen = [system for system in fit_gases.systems(CORPUS) if system.gases == ("CO",)]
    monkeypatch.setattr(fit_gases, "systems", lambda _: chosen)
    fitted = fit_gases.fit_gases(CORPUS)
    assert {model: len(records) for model, records in fitted.items()} == dict.fromkeys(fit_gases.FITTED, 1) | {"msv": 2}
    for model, records in fitted.items():
        shipped = predict(["carbon monoxide"], ["viscosity"], [150, 1500], model=model).values["viscosity"]
        fresh = load(records[-1].parameters).evaluate(["viscosity"], [150, 1500]).values["viscosity"]
        assert fresh == pytest.approx(shipped, rel=1e-4)
