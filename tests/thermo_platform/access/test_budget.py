"""The time that a request may take, the cap on heavy work, and larger work as a job."""

import json
import socket
import threading

import numpy as np
import pytest
from django.core.cache import caches
from django.test import RequestFactory

from compounds.models import Dataset
from models_eos.jobs.queue import run_job
from models_eos.physics import load
from models_eos.physics.core import checkpoint
from models_eos.physics.core.model import FIRST_SLICE
from models_eos.physics.liquids.tait import Tait
from tests.models_eos.physics.helmholtz.saft_cases import HEXANE, WATER, pcsaft
from tests.models_eos.physics.samples import spec_for
from thermo_platform.access import budget, limits

pytestmark = pytest.mark.django_db
PREDICT = "/api/v1/predict/"


def states(count):
    pressures = np.linspace(1e6, 1e7, count).tolist()
    return {
        "model": "tait",
        "components": "toluene",
        "properties": "mass_density",
        "temperature": 300,
        "pressure": pressures,
    }


@pytest.fixture
def slow(monkeypatch):
    """A clock on which each state takes a millisecond, and nothing else takes any time. It lists the states done."""
    done, compute = [], Tait.compute

    def counted(self, states, phase, result):
        done.append(len(states))
        compute(self, states, phase, result)

    monkeypatch.setattr(Tait, "compute", counted)
    monkeypatch.setattr(checkpoint.time, "thread_time", lambda: 1e-3 * sum(done))
    return done


def test_what_is_sure_to_take_too_long_is_refused_early(api, slow):
    response = api.post(PREDICT, states(50_000))
    assert response.status_code == 400
    assert "may compute for 10 s, and this one needs about 50 s" in response.json()["detail"]
    assert sum(slow) == 2 * FIRST_SLICE


def test_an_account_has_more_time(api, api_as, slow, settings):
    settings.REQUEST_SECONDS = 3
    assert api.post(PREDICT, states(1500)).status_code == 400  # the interval takes several evaluations more
    assert api_as().post(PREDICT, states(1500)).status_code == 200


def test_a_page_says_so_too(client, slow, settings):
    settings.REQUEST_SECONDS = 0.3
    response = client.get("/compare/?compound=toluene&model=tait")
    assert response.status_code == 400
    assert "Too much for one request" in response.content.decode()


def test_the_address_is_charged_while_it_computes(api, slow, settings, monkeypatch):
    settings.RATE_LIMITS, settings.REQUEST_SECONDS = True, 1000
    monkeypatch.setattr(limits.time, "time", lambda: 1.9e9)
    caches["default"].clear()
    assert api.post(PREDICT, states(100_000)).status_code == 429
    assert sum(slow) < 35_000


def test_heavy_work_is_capped_and_light_work_goes_on(api, slow, monkeypatch):
    monkeypatch.setattr(budget, "_places", threading.Semaphore(0))
    refused = api.post(PREDICT, states(1500))
    assert (refused.status_code, refused["Retry-After"]) == (503, "10")
    assert api.post(PREDICT, states(1)).status_code == 200
    assert api.get("/healthz").status_code == 200


def test_a_stopped_request_gives_its_turn_back(api, slow, settings):
    settings.REQUEST_SECONDS = 1
    for _ in range(budget.MAX_WAITING + 2):
        assert api.post(PREDICT, states(400)).status_code == 400
    assert api.post(PREDICT, states(50)).status_code == 200


def test_the_work_ends_when_the_client_leaves(api, slow):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        assert api.post(PREDICT, states(300), **{"gunicorn.socket": ours}).status_code == 200
        theirs.close()
        slow.clear()
        assert api.post(PREDICT, states(5000), **{"gunicorn.socket": ours}).status_code == 499
    assert sum(slow) == FIRST_SLICE


@pytest.mark.parametrize("name", ["mixture", "liquid"])
def test_slices_give_the_same_answer_as_one_piece(name):
    model, x = (pcsaft(HEXANE, WATER), [0.5, 0.5]) if name == "mixture" else (load(spec_for("tait")), None)
    arguments = (["mass_density"], np.linspace(250, 900, 3000).reshape(2, -1), 2e6, x)
    whole, checks = model.evaluate(*arguments), []
    with checkpoint.timed_by(checks.append):
        sliced = model.evaluate(*arguments)
    assert len(checks) > 1
    np.testing.assert_allclose(sliced.values["mass_density"], whole.values["mass_density"], rtol=1e-9)
    assert (sliced.status == whole.status).all()
    assert sorted(sliced.warnings) == sorted(whole.warnings) != []


@pytest.mark.parametrize("how", [{"body": {"background": True}}, {"headers": {"Prefer": "respond-async"}}])
def test_a_user_runs_larger_work_as_a_job(api, api_as, how):
    body, headers, user = states(3) | how.get("body", {}), how.get("headers"), api_as()
    assert api.post(PREDICT, body, headers=headers).status_code == 401
    accepted = user.post(PREDICT, body, headers=headers)
    assert accepted.status_code == 202
    run_job.func(accepted.json()["id"])
    assert user.get(accepted["Location"]).json()["result"]["answer"] == api.post(PREDICT, states(3)).json()
    assert user.get("/api/v1/jobs/").json()["results"][0]["result"] is None
    assert api_as().get(accepted["Location"]).status_code == 404


def test_a_job_with_bad_input_fails_with_the_reason(api_as):
    user = api_as()
    accepted = user.get("/api/v1/deviations/?compound=unobtainium", headers={"Prefer": "respond-async"})
    run_job.func(accepted.json()["id"])
    job = user.get(accepted["Location"]).json()
    assert job["status"] == "failed"
    assert "No compound is known" in job["error"]


@pytest.mark.parametrize("field", ["mole_fractions", "pressure"])
def test_too_many_values_are_refused_unparsed_and_by_name(api, field, monkeypatch):
    body = json.dumps(states(1) | {field: [[0.5, 0.5]] * 150_000})
    monkeypatch.setattr(json, "load", lambda *_, **__: pytest.fail("It was parsed."))
    response = api.post(PREDICT, body, content_type="application/json")
    assert (response.status_code, list(response.json())) == (400, [field])


def test_the_largest_legal_request_is_not_refused_for_its_size(api):
    body = states(100_000) | {"mole_fractions": [[1.0]] * 100_000, "model": "mlir-gc", "components": "hexane"}
    assert len(api.post(PREDICT, body).json()["status"]) == 100_000


def test_deviations_take_a_body(api):
    ids = list(
        Dataset.objects.filter(property="vapor_pressure", components__compound__name="toluene").values_list(
            "pk", flat=True
        )
    )
    posted = api.post("/api/v1/deviations/", {"model": "pcsaft", "datasets": ids}).json()
    assert posted["count"] == len(ids) > 1
    assert posted == api.get(f"/api/v1/deviations/?model=pcsaft&datasets={','.join(map(str, ids))}").json()


def test_every_spelling_of_a_name_counts_as_one_account():
    assert {limits.account_name(name) for name in ("alice", "ａlice", " ALICE ", "ᵃlice")} == {"alice"}


@pytest.mark.parametrize(
    "spellings",
    [
        ("192.0.2.1", "192.0.2.1:50001", "192.0.2.1:50002", "::ffff:192.0.2.1"),
        ("2001:db8::1", "[2001:db8::1]:50001", "[2001:db8::2]"),
    ],
)
def test_a_forwarded_port_does_not_make_another_address(spellings, settings):
    settings.PROXIES = 1
    requests = [RequestFactory().get("/", headers={"X-Forwarded-For": each}) for each in spellings]
    assert len({limits.client_address(request) for request in requests}) == 1
