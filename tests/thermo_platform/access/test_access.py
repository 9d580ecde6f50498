"""Every route against every role; that private data show nowhere else; and the guards on requests."""

import io
import re

import numpy as np
import pytest
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.core.cache import cache
from django.core.management import call_command
from django.db import transaction
from django.db.models import ProtectedError
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse
from rest_framework.authtoken.models import Token

from compounds.models import Compound, Dataset, Import, Source
from compounds.models import Group as StructuralGroup
from compounds.visibility import viewing
from models_eos.models import DefaultSet, Job, ParameterSet
from thermo_platform.access import limits
from thermo_platform.exchange.service import keep_upload

pytestmark = pytest.mark.django_db
ROLES = ("visitor", "member", "contributor", "curator")  # a member is signed in, with no role
V1, AMINE = "/api/v1", "BMVXCPBXGZKUPN-UHFFFAOYSA-N"
NEW_SMILES, NEW_DOI = "CCCCCCCC(CCC)CN", "10.9999/unpublished"
STATE = "components=hexylamine&properties=mass_density&temperature=300&pressure=1e7"


def signed_in(role, name=None):
    client = Client()
    if role != "visitor":
        client.user = User.objects.create_user(name or role, is_staff=role == "curator")
        client.user.groups.set(Group.objects.filter(name=f"{role.capitalize()}s"))
        client.force_login(client.user)
    return client


def send(client, method, path, body=None):
    if path.startswith(V1) and method != "get":
        return getattr(client, method)(path, body or {}, content_type="application/json")
    return getattr(client, method)(path, body or {}) if method != "get" else client.get(path)


def readings(dataset):
    """A public address for each route that anyone may read."""
    key, gas = (
        ParameterSet.objects.get(default__model=m, system=s).key
        for m, s in (("tait", AMINE), ("msv", "IJGRMHOSHXDMSA-UHFFFAOYSA-N"))
    )
    pk, source, group = dataset.pk, dataset.source_id, StructuralGroup.objects.get(code="CH2NH2").pk
    pair = "compound=ethanol&compound2=methylcyclohexane"
    pages = f"""
        / /healthz /compounds/?search=amine /compounds/?search=propylnonylamin /compounds/?search={NEW_SMILES}
        /compounds/?property=speed_of_sound /compounds/{AMINE}/ /compounds/{AMINE}/structure.svg
        /datasets/?compound=hexylamine /datasets/?page=999 /datasets/{pk}/ /datasets/{pk}/points.csv
        /datasets/{pk}/check/ /datasets/{pk}/quality/ /sources/{source}/ /groups/ /groups/{group}/ /models/
        /parameter-sets/?compound=hexylamine /parameter-sets/{key}/ /calculator/?compound={NEW_SMILES}
        /calculator/export.csv?compound=hexylamine /compare/?compound=hexylamine /compare/?source={NEW_DOI}
        /mixtures/?{pair} /gases/?gas=nitrogen /gases/potentials/{gas}/ /structure/?compound={NEW_SMILES} /accuracy/
        /quality/?compound=hexylamine /studies/ /studies/amines/ /studies/mixtures/ /studies/ionic-liquids/
        /studies/synthesis-gas/ /import/ /accounts/login/
    """
    api = f"""
        / /schema/ /docs/ /compounds/?search=amine /compounds/?search=propylnonylamin /compounds/{AMINE}/ /groups/
        /groups/{group}/ /sources/?compound=hexylamine /sources/?search=9999 /sources/?compound=nitrogen
        /sources/{source}/ /datasets/?compound=hexylamine /datasets/{pk}/ /datasets/{pk}/points/
        /datasets/{pk}/points/{dataset.points.first().pk}/ /datasets/{pk}/quality/ /models/ /models/tait/
        /parameter-sets/?compound=hexylamine /parameter-sets/{key}/ /fits/?compound=hexylamine /fits/1/ /jobs/
        /saturation/?components=hexane&temperature=300&model=pcsaft
        /predict/?{STATE} /deviations/?compound=hexylamine&points=true
        /excess/?components=ethanol&components=water&temperature=300&pressure=1e7 /structure/?compound={NEW_SMILES}
        /accuracy/?property=mass_density&family=all /quality/?compound=hexylamine
        /export/datasets.json?compound=hexylamine /export/compounds.csv?search=amine
        /export/sources.bib?compound=hexylamine /export/prediction.csv?{STATE} /export/feos-pure.json?compound=hexane
    """
    return pages.split() + [V1 + path for path in api.split()]


def guarded(dataset, client):
    """(method, path, body, the least role) for everything else. A client's own job, upload and import are used."""
    user = getattr(client, "user", None) or User.objects.create_user("somebody")
    job = Job.objects.create(kind="fit", request={}, status="queued", created_by=user)
    record, upload = Import.objects.create(name="x", created_by=user), keep_upload(user, [("a.csv", b"a,b\n1,2\n")])
    key, points = (
        ParameterSet.objects.filter(model="mlir", origin="published")[0].key,
        f"{V1}/datasets/{dataset.pk}/points/",
    )
    rows = [
        *(("get", path, None, "member") for path in ("/jobs/", f"/jobs/{job.pk}/", "/review/", "/accounts/password/")),
        *(
            ("get", path, None, "member")
            for path in (f"/import/{record.pk}/", f"{V1}/imports/", f"{V1}/imports/{record.pk}/")
        ),
        ("get", f"{V1}/jobs/{job.pk}/", None, "member"),
        ("post", f"/jobs/{job.pk}/", None, "member"),
        ("post", f"{V1}/jobs/{job.pk}/cancel/", None, "member"),
        ("post", "/accounts/logout/", None, "visitor"),
        *(("post", f"{V1}/{route}", None, "visitor") for route in ("predict/", "excess/", "export/prediction.csv")),
        *((method, "/fit/?compound=hexylamine&model=tait", None, "contributor") for method in ("get", "post")),
        *((method, f"/import/preview/{upload.pk}/", None, "contributor") for method in ("get", "post")),
        *(
            ("post", path, None, "contributor")
            for path in ("/import/", f"/import/{record.pk}/", f"{V1}/imports/{record.pk}/undo/")
        ),
        *(
            ("post", f"{V1}/{route}/", None, "contributor")
            for route in ("imports", "fits", "compounds", "sources", "datasets")
        ),
        ("post", f"{V1}/fits/", {"model": "tait", "compound": "hexylamine", "make_default": True}, "curator"),
        *(
            ("post", path, None, "curator")
            for path in ("/jobs/", "/review/", f"/parameter-sets/{key}/publish/", points)
        ),
        *(("post", f"{V1}/{route}/", None, "curator") for route in ("groups", "jobs", f"parameter-sets/{key}/publish")),
        ("post", f"{V1}/datasets/{dataset.pk}/publish/", None, "curator"),
        ("post", f"/datasets/{dataset.pk}/quality/", {"grade": "primary"}, "curator"),
    ]
    objects = [f"compounds/{AMINE}", "groups/1", f"sources/{dataset.source_id}", f"datasets/{dataset.pk}"]
    objects.append(f"datasets/{dataset.pk}/points/{dataset.points.first().pk}")
    return rows + [
        (method, f"{V1}/{path}/", None, "curator") for path in objects for method in ("put", "patch", "delete")
    ]


def refused(response):
    return response.status_code in (401, 403) or "/login/?next=" in response.get("Location", "")


def route_names(patterns, prefix=""):
    for pattern in patterns:
        if not isinstance(pattern, URLResolver):
            yield prefix + pattern.name
        elif pattern.namespace != "admin":
            yield from route_names(pattern.url_patterns, f"{pattern.namespace}:" if pattern.namespace else prefix)


def test_the_tables_here_cover_every_route(hexylamine_data):
    paths = [*readings(hexylamine_data), *(path for _, path, _, _ in guarded(hexylamine_data, Client()))]
    named = set(route_names(get_resolver().url_patterns))
    assert named == {resolve(path.partition("?")[0]).view_name for path in paths}
    assert named >= limits.COMPUTING_ROUTES


@pytest.mark.parametrize("role", ROLES)
def test_each_role_can_do_what_it_should_and_no_more(role, hexylamine_data):
    client = signed_in(role)
    for method, path, body, least in guarded(hexylamine_data, client):
        with transaction.atomic():
            if role != "visitor":
                client.force_login(client.user)
            response = send(client, method, path, body)
            hidden = response.status_code == 404 and "/jobs/" in path  # to a visitor, there are no jobs
            assert response.status_code < 500
            assert (refused(response) or hidden) == (ROLES.index(role) < ROLES.index(least)), (method, path)
            transaction.set_rollback(True)
    if role != "visitor":
        client.force_login(client.user)
    for model in admin.site._registry:
        page = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        allowed = role == "curator" and model._meta.app_label in ("compounds", "models_eos")
        assert (client.get(page).status_code == 200) == allowed, page


def import_table(client, compounds, header, rows, source=NEW_DOI):
    text = "\n".join([header, *(",".join(map(str, row)) for row in rows)])
    response = send(
        client, "post", f"{V1}/imports/", {"text": text, "compounds": compounds, "source": source, "confirm": True}
    )
    assert response.status_code == 201, response.json()
    return Dataset._base_manager.filter(imported=response.json()["import"]).get()


def densities(offset=0.0):
    return [
        (t, p, round(990 - 0.8 * t + 0.65 * p - 0.002 * p * p + offset, 3))
        for t in (300, 320, 340)
        for p in (1, 10, 20, 40, 60)
    ]


HEADER = "T/K,p/MPa,density/(kg/m3)"


def add_private_work(client):
    """Data of every kind that some public page would show, and fits to them."""
    known = Source.objects.get(doi="10.1016/j.jct.2005.03.016").doi
    datasets = [
        import_table(client, ["hexylamine"], HEADER, densities()),
        import_table(client, [NEW_SMILES], HEADER, densities(30)),
        import_table(client, ["hexylamine"], "T/K,p/MPa,speed of sound/(m/s)", [(300, 0.1, 1321.5)], known),
        import_table(client, ["[C4mim][BF4]"], "T/K,p/MPa,Cp/(J/(mol K))", [(300, 0.1, 367.5)]),
        import_table(client, ["nitrogen"], "T/K,p/MPa,viscosity/(uPa s)", [(300, 0.1, 17.91)], known),
        import_table(client, ["ethanol", "methylcyclohexane"], f"x1,{HEADER}", [(0.4, 293.15, 0.1, 771.5)]),
    ]
    requests = [{"compound": NEW_SMILES}, {"compound": "hexylamine"}]
    fits = [send(client, "post", f"{V1}/fits/", {"model": "tait"} | request).json() for request in requests]
    return datasets, fits


def snapshot(client, paths):
    found = {}
    for path in paths:
        response = client.get(path)
        assert response.status_code == (400 if path.endswith(f"compare/?source={NEW_DOI}") else 200), path
        found[path] = re.sub(rb'name="csrfmiddlewaretoken" value="\w+"|"X-CSRFTOKEN"\] = "\w+"', b"", response.content)
    return found


def test_private_work_changes_nothing_that_others_see(hexylamine_data):
    owner, others, paths = (
        signed_in("contributor", "owner"),
        [signed_in("visitor"), signed_in("contributor")],
        readings(hexylamine_data),
    )
    before = [snapshot(client, paths) for client in others]
    datasets, fits = add_private_work(owner)
    for client, earlier in zip(others, before, strict=True):
        assert [path for path, content in snapshot(client, paths).items() if content != earlier[path]] == []
    seen = snapshot(
        owner, [f"/compounds/{AMINE}/", f"{V1}/deviations/?compound=hexylamine&points=true", "/studies/ionic-liquids/"]
    )
    assert all(content != before[1][path] for path, content in seen.items())

    new, key = datasets[1], fits[0]["parameter_set_key"]
    named = send(
        owner, "post", f"{V1}/compounds/", {"name": "Project X", "smiles": "CCCCC(CC)CCN", "aliases": ["px-17"]}
    )
    for name in ("Project X", "px-17"):
        path = f"{V1}/predict/?{STATE.replace('hexylamine', name)}"
        assert [client.get(path).status_code for client in (owner, *others)] == [200, 400, 400], named.json()
    inchikey, job = Compound._base_manager.get(components__dataset=new).inchikey, Job.objects.get(fit=fits[0]["id"]).pk
    new_state = STATE.replace("hexylamine", NEW_SMILES)
    direct = f"""
        /datasets/{new.pk}/ /datasets/{new.pk}/points.csv /datasets/{new.pk}/check/ /datasets/{new.pk}/quality/
        /compounds/{inchikey}/ /compounds/{inchikey}/structure.svg /sources/{new.source_id}/ /parameter-sets/{key}/
        /compare/?dataset={new.pk} /calculator/?compound={NEW_SMILES}&parameter_set={key} /jobs/{job}/
        /import/{new.imported_id}/ {V1}/datasets/{new.pk}/ {V1}/datasets/{new.pk}/points/
        {V1}/datasets/{new.pk}/quality/ {V1}/compounds/{inchikey}/ {V1}/sources/{new.source_id}/
        {V1}/parameter-sets/{key}/ {V1}/fits/{fits[0]["id"]}/ {V1}/jobs/{job}/ {V1}/imports/{new.imported_id}/
        {V1}/deviations/?datasets={new.pk} {V1}/export/datasets.csv?id={new.pk}
        {V1}/predict/?{new_state}&parameter_sets={key}
    """
    curator = signed_in("curator")
    for path in direct.split():
        assert [client.get(path).status_code for client in (owner, curator)] == [200, 200], path
        assert "private" in owner.get(path)["Cache-Control"]
        for client in others:
            response = client.get(path)
            assert response.status_code in (302, 400, 401, 404), path
    assert send(others[1], "post", f"{V1}/fits/", {"model": "tait", "datasets": [new.pk]}).status_code == 400


def test_a_fit_to_private_data_is_published_only_after_them():
    owner, curator, visitor = signed_in("contributor"), signed_in("curator"), signed_in("visitor")
    dataset = import_table(owner, [NEW_SMILES], HEADER, densities())
    predict = f"{V1}/predict/?{STATE.replace('hexylamine', NEW_SMILES)}&model=tait"
    request = {"model": "tait", "datasets": [dataset.pk]}
    assert "private" in send(curator, "post", f"{V1}/fits/", request | {"make_default": True}).json()["make_default"][0]
    for client in (curator, owner):
        key = send(client, "post", f"{V1}/fits/", request).json()["parameter_set_key"]
        assert visitor.get(f"/parameter-sets/{key}/").status_code == 404
    assert not DefaultSet.objects.filter(parameter_set__owner__isnull=False).exists()
    pinned = owner.get(f"{predict}&parameter_sets={key}").json()["values"]
    assert send(curator, "post", f"{V1}/parameter-sets/{key}/publish/").status_code == 400

    assert curator.post("/review/", {"dataset": dataset.pk}).status_code == 302
    assert visitor.get(f"{V1}/datasets/{dataset.pk}/points/").json()["count"] == 15
    assert visitor.get(f"{V1}/sources/?doi={NEW_DOI}").json()["count"] == 1
    assert visitor.get(predict).status_code == 400
    assert send(curator, "post", f"{V1}/parameter-sets/{key}/publish/").status_code == 200
    assert visitor.get(predict).json()["values"] == pinned
    assert (
        send(
            curator, "post", f"{V1}/fits/", request | {"model": "tait", "loss": "cauchy", "make_default": True}
        ).status_code
        == 201
    )
    assert visitor.get(f"{predict}&parameter_sets={key}").json()["values"] == pinned


def test_a_curators_fit_does_not_depend_on_private_data():
    curator, request = signed_in("curator"), {"model": "mlir", "compound": "hexylamine", "loss": "cauchy"}
    before = send(curator, "post", f"{V1}/fits/", request).json()
    owner = signed_in("contributor")
    for number in range(4):  # enough papers to outvote the public ones in the screening
        import_table(owner, ["hexylamine"], HEADER, densities(40 + number / 100), f"{NEW_DOI}{number}")
    after = send(curator, "post", f"{V1}/fits/", request).json()
    assert (after["datasets"], after["parameters"]) == (before["datasets"], before["parameters"])
    assert signed_in("visitor").get(f"{V1}/fits/{after['id']}/").status_code == 200


def test_a_contributors_fit_to_public_data_is_public_but_no_default_and_ignores_their_private_data(hexylamine_data):
    owner, request = signed_in("contributor"), {"model": "mlir", "datasets": [hexylamine_data.pk]}
    DefaultSet.objects.filter(model="mlir", system=AMINE).delete()
    before = send(owner, "post", f"{V1}/fits/", request).json()
    for number in range(4):
        import_table(owner, ["hexylamine"], HEADER, densities(40 + number / 100), f"{NEW_DOI}{number}")
    after = send(owner, "post", f"{V1}/fits/", request).json()
    assert signed_in("visitor").get(f"{V1}/fits/{after['id']}/").json()["parameters"] == before["parameters"]
    assert not DefaultSet.objects.filter(model="mlir", system=AMINE).exists()
    assert after["parameter_set_key"] in signed_in("curator").get("/review/").text


def test_two_contributors_can_hold_the_same_new_compound_and_paper():
    first, second = signed_in("contributor", "first"), signed_in("contributor", "second")
    own = [import_table(client, [NEW_SMILES], HEADER, densities()) for client in (first, second)]
    for client, dataset in zip((first, second), own, strict=True):
        assert [row["id"] for row in client.get(f"{V1}/datasets/?compound={NEW_SMILES}").json()["results"]] == [
            dataset.pk
        ]
        assert client.get(f"/sources/{dataset.source_id}/").status_code == 200
    third = signed_in("contributor", "third")
    for route, body in (("compounds", {"name": "x", "smiles": NEW_SMILES}), ("sources", {"doi": NEW_DOI})):
        response = send(third, "post", f"{V1}/{route}/", body)
        assert response.status_code == 400
    import_table(signed_in("curator"), [NEW_SMILES], HEADER, densities(1))
    assert signed_in("visitor").get(f"{V1}/compounds/?search={NEW_SMILES}").json()["count"] == 1
    assert signed_in("visitor").get(f"{V1}/datasets/?source={NEW_DOI}").json()["count"] == 1


def test_closing_an_account_does_not_publish_its_data():
    client = signed_in("contributor")
    import_table(client, ["hexylamine"], HEADER, densities())
    with pytest.raises(ProtectedError):
        client.user.delete()
    assert not Dataset.objects.filter(source__doi=NEW_DOI).exists()
    with viewing(client.user):
        assert Dataset.objects.filter(source__doi=NEW_DOI).exists()


@pytest.fixture
def limited(settings, monkeypatch):
    settings.RATE_LIMITS = True
    monkeypatch.setattr(limits.time, "time", lambda: 1.8e9)  # so that no window ends during a test
    cache.clear()


def test_guessing_passwords_is_limited(limited):
    User.objects.create_user("known", password="right")

    def attempt(password, address="10.0.0.1", path="/accounts/login/"):
        return Client(REMOTE_ADDR=address).post(path, {"username": "known", "password": password}).status_code

    assert [attempt("right") for _ in range(12)] == [302] * 12
    assert [attempt("wrong") for _ in range(10)] == [200] * 10
    assert [attempt("right"), attempt("right", path="/admin/login/"), attempt("right", "10.0.0.2")] == [429, 429, 302]
    assert [attempt("wrong", f"10.0.1.{n}") for n in range(21)] == [200] * 20 + [429]


def test_anonymous_computing_is_limited_but_reading_and_accounts_are_not(limited, settings):
    client, path = Client(), f"{V1}/predict/?{STATE}"
    limits.COMPUTING.charge("127.0.0.1", limits.COMPUTING.most - 1)
    assert client.get(path).status_code == 200
    response = client.get(path, headers={"X-Forwarded-For": "10.1.1.1", "Authorization": "Token made1up"})
    assert (response.status_code, response["Retry-After"]) == (429, "60")
    assert client.get("/calculator/?compound=hexane").status_code == 429
    assert client.get(f"{V1}/compounds/").status_code == 200
    token = Token.objects.create(user=User.objects.create_user("known"))
    assert client.get(path, headers={"Authorization": f"Token {token}"}).status_code == 200
    settings.PROXIES = 1
    assert client.get(path, headers={"X-Forwarded-For": "127.0.0.1, 10.1.1.1"}).status_code == 200
    assert client.get(path, headers={"X-Forwarded-For": "10.1.1.1, 127.0.0.1"}).status_code == 429
    settings.RATE_LIMITS = False
    assert client.get(path).status_code == 200


def test_a_hundred_thousand_states_are_taken_and_no_more(api):
    body = {"components": ["hexane"], "properties": ["mass_density"], "pressure": 1e7}
    temperatures = np.linspace(290, 350, 100_001).tolist()
    assert len(api.post(f"{V1}/predict/", body | {"temperature": temperatures[1:]}).json()["status"]) == 100_000
    assert "100,000" in api.post(f"{V1}/predict/", body | {"temperature": temperatures}).json()["temperature"][0]


def test_a_session_cannot_be_used_from_another_site(hexylamine_data):
    curator = signed_in("curator")
    forged = Client(enforce_csrf_checks=True)
    forged.force_login(curator.user)
    for method, path, body, least in guarded(hexylamine_data, curator):
        if method != "get" and (least != "visitor" or "logout" in path):
            assert send(forged, method, path, body).status_code == 403, path
    assert forged.post("/accounts/login/", {}).status_code == 403


def test_pages_allow_only_their_own_scripts(client):
    for path in ("/", "/admin/login/", f"{V1}/docs/", "/no-such-page/"):
        policy = client.get(path)["Content-Security-Policy"]
        assert policy.startswith("default-src 'self';")
        assert "script-src" not in policy


def test_the_role_command(monkeypatch):
    monkeypatch.setattr("thermo_platform.management.base.prepare", lambda **_: None)
    for role, fits, publishes in (("contributor", True, False), ("curator", True, True), ("visitor", False, False)):
        call_command("role", "someone", role, stdout=io.StringIO())
        user = User.objects.get(username="someone")
        assert (user.has_perm("models_eos.add_fit"), user.has_perm("models_eos.change_defaultset")) == (fits, publishes)
    assert not user.has_usable_password()
