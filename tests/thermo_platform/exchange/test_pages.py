"""Importing through the portal, the admin and the API."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from compounds.identity.resolve import resolve
from compounds.importers import limits
from compounds.models import Import, Source, Upload
from compounds.properties import PREDICTED
from tests.compounds.exporters.test_export import every_property
from tests.compounds.importers.helpers import AMINE, CLEAN, INPUTS, SIX, census, store

pytestmark = pytest.mark.django_db


def upload(name):
    return SimpleUploadedFile(name, (INPUTS / name).read_bytes())


def stored_states():
    return list(Import.objects.get().datasets.get().points.values_list("temperature", "pressure", "value"))


def test_from_an_upload_to_the_comparison_and_back(admin_client):
    before = census()
    preview = admin_client.post(
        "/import/", {"file": upload("refuse_wrong_unit.csv"), "compounds": "hexylamine"}, follow=True
    )
    url = preview.request["PATH_INFO"]
    assert "would fit in g/cm3" in preview.text and 'name="store"' not in preview.text and preview.context["charts"]
    assert [row["report"].description for row in preview.context["columns"]] == [
        "Temperature",
        "Pressure",
        "Mass density",
    ]
    corrected = {"compounds": "hexylamine", "unit_3": "g/cm3"}
    assert "Would add 6 points" in admin_client.post(url, corrected).text
    assert census() == before

    result = admin_client.post(url, corrected | {"store": "1"}, follow=True)
    assert stored_states() == SIX and not Upload.objects.exists()
    deviations = {model.id: series.statistics.aad for model, series, _ in result.context["results"]}
    assert {"tait", "mlir", "lir", "mlir-gc"} <= set(deviations) and deviations["tait"] < 0.1
    assert Source.objects.get(doi="10.1016/j.jct.2008.01.006").label in result.text
    assert "is undone" in admin_client.post(result.request["PATH_INFO"]).text
    assert census() == before
    assert admin_client.get(url).status_code == 404


def test_a_pasted_table_with_no_header_and_a_new_compound(admin_client):
    name = "<b>ether 7</b>"
    preview = admin_client.post("/import/", {"text": CLEAN.partition("\n")[2], "compounds": name}, follow=True)
    url, form = preview.request["PATH_INFO"], {"compounds": name}
    for number, (meaning, unit) in enumerate([("temperature", "K"), ("pressure", "MPa"), ("mass_density", "kg/m3")], 1):
        form |= {f"meaning_{number}": meaning, f"unit_{number}": unit}
    assert admin_client.post(url, form).context["names"] == [(name, "")]
    form |= {"name_0": name, "smiles_0": "CCCCCOCCCCCCCCO"}
    assert "cannot be used" in admin_client.post(url, form | {"smiles_0": "C(("}).text
    for page in (admin_client.post(url, form), admin_client.post(url, form | {"store": "1"}, follow=True)):
        assert name not in page.text and "&lt;b&gt;ether 7" in page.text
    assert (stored_states(), resolve("CCCCCOCCCCCCCCO").name) == (SIX, name)


def test_several_files_at_once(admin_client):
    files = [upload("workbook.xlsx"), upload("refuse_bad_cell.csv")]
    preview = admin_client.post("/import/", {"file": files, "compounds": "hexylamine"}, follow=True)
    assert "Would add 6 points" in preview.text and "Refused: 1 file" in preview.text


def test_who_may_do_what(client, admin_client, django_user_model, api, api_as):
    url = admin_client.post("/import/", {"text": CLEAN}).url
    record = store(CLEAN, compounds=AMINE).record
    assert "Sign in" in client.get("/import/").text
    assert client.post("/import/", {"text": CLEAN}).status_code == 403
    assert client.get(url).status_code == client.post(record.get_absolute_url()).status_code == 302
    client.force_login(django_user_model.objects.create_superuser("other"))
    assert client.get(url).status_code == 404

    body = {"text": CLEAN, "compounds": "hexylamine", "source": "Mine"}
    assert api.post("/api/v1/imports/", body).status_code == api.get("/api/v1/imports/").status_code == 401
    assert api_as().post("/api/v1/imports/", body).status_code == 403
    contributor, undo = api_as("add_dataset"), f"/api/v1/imports/{record.pk}/undo/"
    own = contributor.post("/api/v1/imports/", body).json()["import"]
    assert [entry["id"] for entry in contributor.get("/api/v1/imports/").json()["results"]] == [own]
    assert contributor.post(undo).status_code == 404
    assert api_as("view_import", "change_dataset").post(undo).status_code == 403
    assert [contributor.post(f"/api/v1/imports/{own}/undo/").status_code for _ in range(2)] == [200, 409]


def test_the_api(staff_api):
    def post(name, **fields):
        return staff_api.post(
            "/api/v1/imports/", {"file": upload(name), "compounds": "hexylamine", **fields}, format="multipart"
        )

    refused = post("refuse_no_units.csv")
    assert (refused.status_code, refused.json()["refused"][0]["option"]) == (400, "columns")
    dry = post("refuse_no_units.csv", columns='{"1": "K", "2": "MPa", "3": "kg/m3"}', dry_run=True)
    assert (dry.status_code, len(dry.json()["datasets"][0]["points"]), Import.objects.count()) == (200, 6, 0)
    assert [post("workbook.xlsx").status_code for _ in range(2)] == [201, 200]
    assert staff_api.get("/api/v1/datasets/", {"imported": Import.objects.get().pk}).json()["count"] == 1
    for field, value in (("pressure", "5"), ("property", "colour"), ("dryrun", "1"), ("columns", "[1]")):
        assert list(post("clean.csv", **{field: value}).json()) == [field]


def test_an_upload_that_is_too_large_is_refused_unread(admin_client, staff_api, monkeypatch):
    monkeypatch.setattr(limits, "UPLOAD_BYTES", 100)
    for response in (
        admin_client.post("/import/", {"text": CLEAN}),
        staff_api.post("/api/v1/imports/", {"text": CLEAN}),
    ):
        assert response.status_code == 413 and "larger than" in response.text


def test_the_admin_leads_to_the_same_pages(admin_client):
    record = store(CLEAN, compounds=AMINE).record
    assert admin_client.get("/admin/compounds/import/add/").url == "/import/"
    assert 'href="/import/"' in admin_client.get("/admin/compounds/dataset/").text
    for url in ("/admin/compounds/import/", f"/admin/compounds/import/{record.pk}/change/"):
        assert record.get_absolute_url() in admin_client.get(url).text


def test_a_property_that_no_model_gives_can_be_browsed_and_plotted(client):
    for dataset in every_property().datasets.exclude(property__in=PREDICTED):
        page = client.get(dataset.get_absolute_url())
        assert page.context["charts"][0][1]["data"][0]["y"], dataset.property
    assert "No model gives" in client.get(f"/datasets/{dataset.pk}/check/").text
    assert client.get("/datasets/", {"property": "refractive_index"}).context["page"].paginator.count == 1
    assert client.get(dataset.compounds[0].get_absolute_url()).status_code == 200
