import numpy as np
import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext

from compounds.identity.resolve import resolve
from compounds.models import Compound, Dataset, Group, Point, Source
from models_eos.models import ParameterSet

ROOT = "/admin/compounds/"
UNITS = {"temperature_unit": "degC", "pressure_unit": "MPa", "value_unit": "g/cm3"}


def form_data(response):
    """What a browser would send back from this page, untouched."""
    forms = [response.context["adminform"].form]
    for inline in response.context.get("inline_admin_formsets") or []:
        forms += [inline.formset.management_form, *inline.formset.forms]
    return {field.html_name: field.value() for form in forms for field in form if field.value() is not None}


def submit(client, url, **changes):
    return client.post(url, form_data(client.get(url)) | changes | {"_save": "1"})


def stale(dataset):
    return any(fit.stale for fit in dataset.fits.all())


@pytest.mark.parametrize(
    "model",
    [m for m in admin.site._registry if m._meta.app_label in ("compounds", "models_eos")],
    ids=lambda m: m.__name__,
)
def test_lists_searches_and_forms_open(admin_client, model):
    url = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
    urls = [url, f"{url}?q=hexylamine"]
    if row := model.objects.first():
        urls += [f"{url}{row.pk}/change/", f"{url}{row.pk}/history/"]
    assert [admin_client.get(url).status_code for url in urls] == [200] * len(urls)


def test_autocomplete_knows_everyday_names(admin_client):
    query = {"app_label": "compounds", "model_name": "component", "field_name": "compound", "term": "111-26-2"}
    assert [item["text"] for item in admin_client.get("/admin/autocomplete/", query).json()["results"]] == [
        "1-hexanamine"
    ]


def test_entering_a_compound_and_a_group(admin_client):
    assert "already in the catalogue" in submit(admin_client, f"{ROOT}compound/add/", name="x", smiles="OCC").text
    submit(
        admin_client, f"{ROOT}compound/add/", name="decyl nitrite", smiles="CCCCCCCCCCON=O", **{"aliases-0-name": "DN1"}
    )
    submit(admin_client, f"{ROOT}group/add/", code="ONO", label="ONO", name="nitrite", smarts="[#6][OX2][NX2]=O")
    assert [found.compound for found in Group.objects.get(code="ONO").compound_counts.all()] == [resolve("DN1")]


def test_entering_a_mixture_dataset_with_its_points(admin_client):
    compounds = {f"components-{i}-compound": resolve(name).pk for i, name in enumerate(["hexane", "decane"])}
    fields = {"source": Source.objects.first().pk, "property": "mass_density", "components-TOTAL_FORMS": 2}
    paste = submit(admin_client, f"{ROOT}dataset/add/", **fields, **compounds).url
    dataset = Dataset.objects.last()
    assert dataset.system_name == "hexane + decane"

    refused = admin_client.post(
        paste, UNITS | {"rows": "25 0.1 0.25 0.71\n25\t\t0.25\t0.7\n25 0.1 1.25 0.7\n25 0,1 0.2 0.7\n25;1;0.2;1 000.5"}
    )
    assert [error[:6] for error in refused.context["form"].errors["rows"]] == ["Line 2", "Line 3", "Line 4", "Line 5"]
    assert not dataset.points.exists()
    admin_client.post(paste, UNITS | {"rows": "25 0.1 0.25 0.71\n\n50\t10\t0.5\t0.69\t0.001\r\n"})
    point = dataset.points.last()
    assert (point.temperature, point.pressure, point.value, point.uncertainty) == pytest.approx((323.15, 1e7, 690, 1))
    assert (dataset.points.count(), point.mole_fractions, point.entered_unit) == (2, [0.5, 0.5], "g/cm3")

    change = f"{ROOT}dataset/{dataset.pk}/change/"
    assert "number is fixed" in submit(admin_client, change, **{"components-1-DELETE": "on"}).text
    assert "twice" in submit(admin_client, change, **{"components-1-compound": resolve("hexane").pk}).text
    assert submit(admin_client, change, **{"components-1-compound": resolve("octane").pk}).status_code == 302
    assert Dataset.objects.last().system_name == "hexane + octane"
    second = dataset.components.last()
    submit(admin_client, f"{ROOT}component/{second.pk}/history/{second.history.earliest().pk}/")
    assert Dataset.objects.last().system_name == "hexane + decane"


def test_entering_one_point(admin_client, make_dataset):
    dataset = make_dataset(["hexane"], 300, 1e5, 650)
    fields = {"dataset": dataset.pk, "temperature": "25 degC", "pressure": "1 bar", "value": "0.655 g/cm3"}
    for name, text in {"temperature": "-5", "pressure": "", "value": "1 K", "dataset": "", "uncertainty": "x"}.items():
        refused = submit(admin_client, f"{ROOT}point/add/", **fields | {name: text})
        assert list(refused.context["adminform"].form.errors) == [name]
    submit(admin_client, f"{ROOT}point/add/", **fields)
    assert (dataset.points.last().value, dataset.points.last().pressure) == pytest.approx((655, 1e5))


def test_editing_a_fitted_point_and_reverting_it(admin_client, hexylamine_data):
    point = hexylamine_data.points.first()
    url = f"{ROOT}point/{point.pk}/"
    assert submit(admin_client, f"{url}change/").status_code == 302
    assert not stale(hexylamine_data)
    submit(admin_client, f"{url}change/", value="0.9 g/cm3")
    assert stale(hexylamine_data)
    listed = admin_client.get("/admin/models_eos/parameterset/?stale=yes").context["cl"].result_list
    assert {found.fit for found in listed} == set(hexylamine_data.fits.all())
    assert "As first loaded" in admin_client.get(f"{url}history/").text

    submit(admin_client, f"{url}history/{point.history.earliest().pk}/")
    assert Point.objects.get(pk=point.pk).value == point.value
    assert not stale(hexylamine_data)


def test_reverting_a_compound_and_a_dataset(admin_client, hexylamine_data):
    for row, change in ((hexylamine_data.compounds[0], {"name": "oops"}), (hexylamine_data, {"grade": "rejected"})):
        url, rows = f"{ROOT}{row._meta.model_name}/{row.pk}/", type(row).objects.filter(pk=row.pk)
        before = rows.values().get()
        submit(admin_client, f"{url}change/", **change)
        assert rows.filter(**change).exists()
        submit(admin_client, f"{url}history/{row.history.earliest().pk}/")
        assert rows.values().get() == before


def test_fitted_data_cannot_be_deleted(admin_client, hexylamine_data):
    point = hexylamine_data.points.first()
    for name, pk in (("dataset", hexylamine_data.pk), ("point", point.pk)):
        assert "used dataset" in admin_client.post(f"{ROOT}{name}/{pk}/delete/", {"post": "yes"}).text
        action = {"action": "delete_selected", "_selected_action": [pk], "post": "yes"}
        assert "used dataset" in admin_client.post(f"{ROOT}{name}/", action).text
    assert hexylamine_data.points.count() == 105


def test_a_deleted_dataset_is_restored_whole(admin_client, make_dataset):
    dataset = make_dataset(["hexane"], [300, 310, 320], 1e5, [650, 640, 630])
    dataset.points.last().delete()
    dataset.refresh_from_db()
    admin_client.post(f"{ROOT}dataset/{dataset.pk}/delete/", {"post": "yes"})
    assert not Point.objects.filter(dataset=dataset.pk).exists()

    [lone] = admin_client.get(f"{ROOT}point/deleted/").context["page"]
    assert "cannot be restored" in admin_client.post(f"{ROOT}point/deleted/", {"record": lone.pk}, follow=True).text
    [record] = admin_client.get(f"{ROOT}dataset/deleted/").context["page"]
    admin_client.post(f"{ROOT}dataset/deleted/", {"record": record.pk})
    assert Dataset.objects.get(pk=dataset.pk).fingerprint == dataset.fingerprint
    admin_client.post(f"{ROOT}point/deleted/", {"record": lone.pk})
    assert Dataset.objects.get(pk=dataset.pk).point_count == 3


def test_a_deleted_compound_is_restored_with_its_aliases(admin_client):
    compound = Compound.objects.create(name="nonanamine", smiles="NCCCCCCCCC")
    compound.aliases.create(name="amine nine")
    admin_client.post(f"{ROOT}compound/{compound.pk}/delete/", {"post": "yes"})
    admin_client.post(f"{ROOT}compound/deleted/", {"record": Compound.deleted_records().get().pk})
    assert resolve("amine nine").group_counts.count() == 4


def test_ten_thousand_points_cost_no_more_queries_than_ten(admin_client, make_dataset):
    small, large = (
        make_dataset(["hexane"], np.arange(300, 310), 1e5, 650),
        Dataset.objects.order_by("point_count").last(),
    )
    assert large.point_count > 10_000
    for url in ("dataset/{}/change/", "point/?dataset={}"):
        counts = []
        for dataset in (small, small, large):  # the first fills Django's caches
            with CaptureQueriesContext(connection) as queries:
                response = admin_client.get(ROOT + url.format(dataset.pk))
            counts.append(len(queries))
        assert (response.status_code, counts[1]) == (200, counts[2])
        assert len(response.content) < 150_000


def test_choosing_the_default_set(admin_client):
    published = ParameterSet.objects.get(key="mlir-1-hexylamine-published")
    admin_client.post(
        "/admin/models_eos/parameterset/", {"action": "use_as_default", "_selected_action": [published.pk]}
    )
    assert published.is_default


def test_staff_without_permissions_change_nothing(client, hexylamine_data):
    client.force_login(User.objects.create_user("newcomer", is_staff=True))
    for url in (f"dataset/{hexylamine_data.pk}/paste/", "dataset/deleted/", f"dataset/{hexylamine_data.pk}/change/"):
        assert client.post(ROOT + url, UNITS | {"rows": "25 0.1 0.7"}).status_code == 403
