import io
import re

import pytest
from django.core.management import call_command

from compounds.models import Dataset, Point

V1 = "/api/v1/"
LISTS = ["compounds", "groups", "sources", "datasets", "models", "parameter-sets", "fits", "jobs"]
DOI = "10.1016/j.jct.2008.01.006"
NEW_DATASET = {
    "source": DOI,
    "property": "mass_density",
    "components": ["hexane", "decane"],
    "points": [
        {
            "temperature": 300,
            "pressure": 1e5,
            "mole_fractions": [0.25],
            "value": 0.71,
            "uncertainty": 0.001,
            "unit": "g/cm3",
        }
    ],
}


@pytest.mark.parametrize("route", LISTS)
def test_lists_are_public_and_paginated(api, route):
    body = api.get(f"{V1}{route}/?page_size=2").json()
    assert set(body) == {"count", "next", "previous", "results"}
    assert len(body["results"]) == min(2, body["count"])
    for item in body["results"]:
        assert api.get(f"{V1}{route}/{item['id']}/").json() == item


@pytest.mark.parametrize("route", [*LISTS, "predict", "deviations", "datasets/1/points"])
def test_every_route_answers_options(staff_api, route):
    assert staff_api.options(f"{V1}{route}/").status_code == 200


def test_search_and_suggestions(api):
    first = api.get(f"{V1}compounds/", {"search": "[bmim][BF4]"}).json()["results"][0]
    assert [ion["charge"] for ion in first["ions"]] == [1, -1]
    assert api.get(f"{V1}compounds/{first['inchikey']}/").json() == first
    miss = api.get(f"{V1}compounds/", {"search": "tolune"}).json()
    assert (miss["count"], miss["suggestions"][0]["name"]) == (0, "toluene")


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ({}, 13),
        ({"source": f"https://doi.org/{DOI}"}, 1),
        ({"property": "vapor_pressure"}, 0),
        ({"pressure_min": "100MPa"}, 2),
        ({"temperature_min": 400}, 1),
        ({"temperature_max": "22 degC", "pressure_max": 2e5}, 6),
    ],
)
def test_dataset_filters(api, query, count):
    assert api.get(f"{V1}datasets/", {"compound": "hexylamine"} | query).json()["count"] == count


@pytest.mark.parametrize("query", [{"compound": "xylene"}, {"property": "colour"}, {"temperature_min": "nan"}])
def test_a_bad_filter_names_itself(api, query):
    response = api.get(f"{V1}datasets/", query)
    assert (response.status_code, list(response.json())) == (400, list(query))


@pytest.mark.parametrize(("route", "count"), [("sources", 7), ("datasets", 13), ("parameter-sets", 10), ("fits", 9)])
def test_the_compound_filter(api, route, count):
    counts = [api.get(f"{V1}{route}/", {"compound": name}).json()["count"] for name in ("hexylamine", "CCCCCCCCCN")]
    assert counts == [count, 0]


def test_points_with_limits(api, hexylamine_data):
    url = f"{V1}datasets/{hexylamine_data.pk}/points/"
    [point] = api.get(url, {"temperature_min": 303, "temperature_max": 304, "pressure_max": 1e5}).json()["results"]
    assert (point["temperature"], point["pressure"], point["value"]) == (303.15, 1e5, 756.2)
    assert api.get(f"{V1}datasets/{10**30}/points/").status_code == 404


@pytest.mark.parametrize("route", ["compounds", "groups", "sources", "datasets", "datasets/1/points", "fits"])
def test_writing_needs_a_token_and_the_permission(api, api_as, route):
    assert api.post(f"{V1}{route}/", {}).status_code == 401
    assert api_as().post(f"{V1}{route}/", {}).status_code == 403
    assert api.delete(f"{V1}{route}/1/").status_code == 401
    assert api_as(f"add_{route.split('/')[-1][:-1]}").post(f"{V1}{route}/", {}).status_code == 400


def test_a_compound_is_written_with_its_aliases(staff_api):
    created = staff_api.post(f"{V1}compounds/", {"name": "nonanamine", "smiles": "NCCCCCCCCC", "aliases": ["C9A"]})
    assert (created.status_code, created.json()["formula"]) == (201, "C9H21N")
    url = f"{V1}compounds/{created.json()['id']}/"
    assert staff_api.patch(url, {"aliases": ["amine nine"]}).json()["aliases"] == ["amine nine"]
    assert "already" in staff_api.post(f"{V1}compounds/", {"name": "x", "smiles": "CCCCCCCCCN"}).json()["smiles"][0]
    assert staff_api.delete(url).status_code == 204


def test_a_dataset_is_written_in_si_and_as_entered(staff_api):
    created = staff_api.post(f"{V1}datasets/", NEW_DATASET).json()
    assert (created["point_count"], [c["name"] for c in created["components"]]) == (1, ["hexane", "decane"])
    url = f"{V1}datasets/{created['id']}/points/"
    [point] = staff_api.get(url).json()["results"]
    assert (point["value"], point["uncertainty"]) == pytest.approx((710, 1))
    assert (point["entered_value"], point["entered_unit"], point["mole_fractions"]) == (0.71, "g/cm3", [0.25, 0.75])
    changed = staff_api.patch(f"{url}{point['id']}/", {"value": 711}).json()
    assert (changed["entered_value"], changed["entered_unit"]) == (711, "kg/m3")
    assert len(staff_api.post(url, NEW_DATASET["points"] * 2).json()) == 2
    assert Point.history.filter(dataset=created["id"], history_user__isnull=False).count() == 4


@pytest.mark.parametrize(
    "change", [{"temperature": -1}, {"pressure": None}, {"value": 0}, {"mole_fractions": [0.5, 0.6]}, {"unit": "K"}]
)
def test_one_bad_point_stores_nothing(staff_api, change):
    count, good = Dataset.objects.count(), NEW_DATASET["points"][0]
    response = staff_api.post(f"{V1}datasets/", NEW_DATASET | {"points": [good, good | change]})
    assert (response.status_code, list(response.json()["points"]["1"])) == (400, list(change))
    assert Dataset.objects.count() == count


def test_fitted_data_cannot_be_deleted(staff_api, hexylamine_data):
    url = f"{V1}datasets/{hexylamine_data.pk}/"
    assert staff_api.delete(url).status_code == 409
    assert staff_api.delete(f"{url}points/{hexylamine_data.points.first().pk}/").status_code == 409
    assert staff_api.patch(f"{V1}parameter-sets/1/", {"name": "x"}).status_code == 405


def test_fitting(api, api_as, hexylamine_data):
    client, request = api_as("add_fit"), {"model": "tait", "datasets": [hexylamine_data.pk], "loss": "huber"}
    assert client.post(f"{V1}fits/", request | {"make_default": True}).status_code == 403
    assert list(client.post(f"{V1}fits/", request | {"dataset_weights": {"1": 2}}).json()) == ["dataset_weights"]
    fit = client.post(f"{V1}fits/", request).json()
    assert (len(fit["covariance"]), fit["datasets"], fit["stale"]) == (7, [hexylamine_data.pk], False)

    query = {"datasets": hexylamine_data.pk, "parameter_sets": fit["parameter_set"]}
    assert api.get(f"{V1}deviations/", query).json()["overall"] == pytest.approx(fit["statistics"]["mass_density"])
    assert [(job["status"], job["fit"]) for job in client.get(f"{V1}jobs/").json()["results"]] == [
        ("succeeded", fit["id"])
    ]
    assert api.get(f"{V1}jobs/").json()["count"] == api_as().get(f"{V1}jobs/").json()["count"] == 0


def test_deviations_agree_with_predictions(api):
    body = api.get(
        f"{V1}deviations/", {"model": "mlir", "compound": "hexylamine", "source": DOI, "points": True}
    ).json()
    [series] = body["results"]
    points = series["points"]
    states = {name: points[name] for name in ("temperature", "pressure")}
    request = {"model": "mlir", "components": "hexylamine", "properties": "mass_density", **states}
    assert api.post(f"{V1}predict/", request).json()["values"]["mass_density"] == points["calculated"]
    assert points["deviation"][0] == pytest.approx(100 * (points["calculated"][0] / points["measured"][0] - 1))
    assert (series["n"], series["fitted"]) == (105, True)


@pytest.mark.parametrize(
    ("query", "field"),
    [({}, "datasets"), ({"datasets": 10**30}, "datasets"), ({"compound": "toluene", "model": "mlir-gc"}, "model"),
     ({"compound": "xylene"}, "compound"), ({"source": "10.1000/none"}, "source")],
)  # fmt: skip
def test_bad_comparisons(api, query, field):
    response = api.get(f"{V1}deviations/", query)
    assert response.status_code == 400
    assert field in response.json()


def test_the_schema_says_that_components_are_sent_as_text_and_read_as_objects(api):
    schemas = api.get(f"{V1}schema/?format=json").json()["components"]["schemas"]
    sent, read = (schemas[name]["properties"]["components"]["items"] for name in ("DatasetRequest", "Dataset"))
    assert sent["type"] == "string"
    assert "CompoundBrief" in str(read)


def test_the_schema_is_valid_and_its_page_is_offline(api):
    call_command("spectacular", validate=True, fail_on_warn=True, stdout=io.StringIO())
    paths = api.get(f"{V1}schema/?format=json").json()["paths"]
    assert {f"{V1}{route}/" for route in [*LISTS, "predict", "deviations"]} <= set(paths)
    links = re.findall(r'(?:src|href)="([^"]+)"', api.get(f"{V1}docs/").text)
    assert links
    assert all(link.startswith("/") and api.get(link).status_code == 200 for link in links)
