import csv
import io
import json
import re

import numpy as np
import plotly.graph_objects as go
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compounds.identity.resolve import resolve
from compounds.models import Compound, Dataset, LoadedFile, Source
from models_eos.charts.figure import MAX_MARKERS, thinned
from models_eos.models import ParameterSet
from models_eos.services.prediction.predict import predict

pytestmark = pytest.mark.django_db
HEXYLAMINE = "/compounds/BMVXCPBXGZKUPN-UHFFFAOYSA-N/"
WATER = "/compounds/XLYOFNOQVPJJNP-UHFFFAOYSA-N/"


def charts(response):
    """The page's figures, which plotly must accept."""
    assert response.status_code == 200
    figures = [
        json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', response.text)
    ]
    for figure in figures:
        go.Figure(figure)
    return figures


def table(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


@pytest.mark.parametrize(
    ("url", "text"),
    [
        ("/", "622,989"),
        ("/compounds/?search=hexylamine", "exact match"),
        ("/compounds/?search=xylene", "does not name one substance"),
        ("/compounds/?search=tolune", "Did you mean"),
        ("/compounds/?search=CCCCCCCCCN", "not in the catalogue"),
        ("/compounds/LSBXQLQATZTAPE-UHFFFAOYSA-N/", "BF<sub>4</sub><sup>−</sup>"),
        (f"{HEXYLAMINE}structure.svg", "<svg"),
        (f"{HEXYLAMINE}?model=mlir-gc", "MLIR group contributions"),
        ("/datasets/?compound=hexylamine&pressure_min=100MPa", "2 found"),
        ("/sources/1/", "https://doi.org/10."),
        ("/groups/", "primary alcohol"),
        ("/models/", "mlir-gc"),
        ("/parameter-sets/?compound=hexylamine", "10 found"),
        ("/parameter-sets/mlir-1-hexylamine-published/", "−1.35"),
        ("/calculator/", "Examples"),
        ("/calculator/?compound=hexylamine&model=mlir-gc&temperature=323.15&property=molar_density", "7.38255"),
        ("/calculator/?compound=hexylamine&model=mlir-gc&mode=isotherm&temperature=400", "369 K"),
        ("/compare/", "Examples"),
        ("/compare/?source=10.1016/j.jct.2008.01.006&model=mlir-gc", "3 systems"),
        ("/compare/?compound=cyclohexane&compound2=hexadecane", "x(cyclohexane)"),
        ("/studies/", "alkylamines"),
        ("/studies/amines/", "3603.87"),
    ],
)
def test_pages(client, url, text):
    response = client.get(url)
    charts(response)
    assert text in response.text
    assert not re.search(r'(?:src|<link[^>]*href)="(?:https?:)?//', response.text)


def test_every_example_link_works(client):
    for page in ("/", "/calculator/", "/compare/"):
        links = re.findall(r'href="([^"]*\?[^"]+)"', client.get(page).text)
        assert len(links) >= 3
        for link in links:
            assert client.get((page if link[0] == "?" else "") + link.replace("&amp;", "&")).status_code == 200


def test_every_group_and_kind_of_parameter_set_has_a_page(client):
    for found in resolve("1-hexylamine").group_counts.all():
        assert "Contribution to MLIR" in client.get(found.group.get_absolute_url()).text
    for model in ("lir", "mlir", "tait", "mlir-gc"):
        found = ParameterSet.objects.filter(model=model).last()
        assert found.key in client.get(found.get_absolute_url()).text


def test_the_compound_page_draws_the_measurements_with_mlir_curves(client, hexylamine_data):
    data, against_t, against_p, coverage = charts(client.get(HEXYLAMINE))
    traces = {trace["name"]: trace for trace in data["data"]}
    measured = hexylamine_data.points.filter(temperature=323.15)
    assert traces["323.15 K"]["y"] == [point.value for point in measured]
    curve = traces["MLIR, 323.15 K"]
    expected = predict(["1-hexylamine"], ["mass_density"], 323.15, np.array(curve["x"]) * 1e6, model="mlir")
    assert (curve["x"][-1], curve["y"]) == (140, pytest.approx(expected.values["mass_density"], rel=1e-6))
    assert [sum(len(trace["y"]) for trace in chart["data"]) for chart in (against_t, against_p)] == [217, 217]
    assert max(max(trace["y"]) for trace in coverage["data"]) == 140


@pytest.mark.parametrize("name", ["mass_density", "vapor_pressure", "gas_solubility"])
def test_the_smallest_and_largest_datasets_draw_and_download(client, name):
    for size in (1, 2):
        datasets = Dataset.objects.filter(property=name, component_count=size).order_by("point_count")
        for dataset in filter(None, (datasets.first(), datasets.last())):
            page = client.get(dataset.get_absolute_url())
            assert charts(page)
            assert dataset.source.doi_url in page.text
            rows = table(client.get(f"/datasets/{dataset.pk}/points.csv"))
            column = next(title for title in rows[0] if title.startswith(dataset.quantity.label.lower()))
            assert [float(row[column]) for row in rows] == [point.value for point in dataset.points.all()]


def test_a_compound_and_a_dataset_with_nothing_in_them(client):
    compound = Compound.objects.create(name="bare", smiles="[Rn]")
    dataset = Dataset.objects.create(source=Source.objects.first(), property="mass_density")
    assert "0 datasets" in client.get(compound.get_absolute_url()).text
    dataset.set_compounds([resolve("1-hexylamine")])
    for url in (dataset.get_absolute_url(), HEXYLAMINE, f"/compare/?dataset={dataset.pk}"):
        assert client.get(url).status_code == 200


def test_the_calculator_downloads_an_isobar_in_the_units_asked_for(client):
    query = {"compound": "toluene", "mode": "isobar", "temperature": 20, "temperature_end": 60, "points": 3}
    units = {"temperature_unit": "degC", "pressure": 100, "pressure_unit": "bar", "mass_density_unit": "g/cm3"}
    assert len(charts(client.get("/calculator/", query | units))) == 1
    rows = table(client.get("/calculator/", query | units | {"download": "csv"}))
    expected = predict(["toluene"], ["mass_density"], [293.15, 313.15, 333.15], 1e7).values["mass_density"] / 1000
    assert [float(row["mass density / (g/cm3)"]) for row in rows] == pytest.approx(expected)
    assert {row["kind"] for row in rows} == {"calculated"}


def test_the_comparison_downloads_every_point(client):
    rows = table(client.get("/compare/", {"compound": "hexylamine", "model": "mlir-gc", "download": "csv"}))
    assert len(rows) == 217
    assert {row["status"] for row in rows if not row["calculated / (kg/m3)"]} == {"failed"}


@pytest.mark.parametrize(
    ("url", "text"),
    [
        ("/calculator/?compound=xylene", "ambiguous"),
        ("/calculator/?compound=water&temperature=-3", "above 0 K"),
        ("/calculator/?compound=water&pressure=nan", "Enter a number"),
        ("/calculator/?compound=hexane&compound2=decane", "mole fraction"),
        ("/compare/?compound=toluene&model=mlir-gc", "aromatic"),
        ("/compare/?dataset=abc", "no dataset"),
        ("/datasets/?temperature_min=warm", "not a finite number"),
    ],
)
def test_bad_input_is_explained_on_the_page(client, url, text):
    response = client.get(url)
    assert response.status_code == 400
    assert text in response.text


def test_users_text_stays_text(client, make_dataset):
    name = '=1+1<script>alert("x")</script>%{y}'
    compound = Compound.objects.create(name=name, smiles="CCCCCCCCCN")
    dataset = make_dataset([compound.inchikey], 300, [1e5, 1e7], [780, 790], method=name, notes=name)
    Source.objects.filter(pk=dataset.source_id).update(title=name)
    other = make_dataset(["hexane"], 300, 1e5, 650)
    pages = [compound.get_absolute_url(), dataset.get_absolute_url(), dataset.source.get_absolute_url()]
    for url in [*pages, f"/compare/?dataset={dataset.pk},{other.pk}", f"/calculator/?compound={compound.inchikey}"]:
        response = client.get(url)
        assert "<script>alert" not in response.text
        assert not any(re.search("<|%{", trace["name"]) for chart in charts(response) for trace in chart["data"])
    download = client.get(f"/datasets/{dataset.pk}/points.csv")
    assert table(download)[0]["system"] == table(download)[0]["source"] == f"'{name}"
    assert re.fullmatch(r'attachment; filename="[-\w]+\.csv"', download["Content-Disposition"])


def test_thinning_keeps_an_outlier():
    x, y = np.random.default_rng(0).normal(size=(2, 50_000))
    y[123] = 40
    rows = thinned(x, y)
    assert 123 in rows
    assert len(rows) <= MAX_MARKERS


@pytest.mark.parametrize(
    ("few", "many"),
    [
        (HEXYLAMINE, WATER),
        ("/compounds/?search=hexylamine", "/compounds/?search=ethanol"),
        ("/datasets/?compound=hexylamine", "/datasets/?compound=water"),
        ("/compare/?compound=hexylamine&model=tait", "/compare/?compound=toluene&model=tait"),
        ("/api/v1/deviations/?compound=hexylamine&model=tait", "/api/v1/deviations/?compound=toluene&model=tait"),
        *(
            (f"/api/v1/{route}/?page_size=1", f"/api/v1/{route}/?page_size=200")
            for route in ("compounds", "sources", "datasets", "datasets/1/points", "parameter-sets", "fits")
        ),
    ],
)
def test_query_counts_do_not_grow_with_the_rows(client, few, many):
    counts = []
    for url in (few, many):
        client.get(url)  # a process reads each parameter set only once, and an earlier test may have done that
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1] <= 11


def test_health_waits_for_the_catalogue(client):
    assert client.get("/healthz").status_code == 200
    LoadedFile.objects.all().delete()
    assert client.get("/healthz").status_code == 503
