"""Jobs in one process. tests/end_to_end/test_faults.py kills real workers."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from compounds.models import Dataset, Point
from models_eos.jobs import queue
from models_eos.jobs.attempt import Attempt, Stopped
from models_eos.jobs.fitting import fit, submit_fit, submit_refit
from models_eos.models import Job, ParameterSet
from models_eos.physics import InputError
from models_eos.services.fitting.fit import FitOptions
from models_eos.services.prediction.systems import select_datasets
from tests.thermo_platform.access.test_access import HEADER, densities, signed_in

pytestmark = pytest.mark.django_db


def work():
    while job := Job.objects.filter(status="queued").last():
        queue.run_job.call(job.pk)


def go_silent():
    Job.objects.update(heartbeat=timezone.now() - timedelta(hours=1))


def test_a_fit_from_the_browser_to_a_published_default(hexylamine_data):
    client, page = signed_in("contributor"), "/fit/?compound=hexylamine&model=tait"
    assert f'name="use{hexylamine_data.pk}"' in client.get(page).content.decode()
    form = {
        "weighting": "equal",
        "loss": "linear",
        "loss_scale": 0.1,
        "hold_c": "on",
        "value_c": 0.09,
        "pressure_to": 100,
    }
    assert "at least one dataset" in client.post(page, form).content.decode()
    url = client.post(page, form | {f"use{hexylamine_data.pk}": "on", f"weight{hexylamine_data.pk}": 2})["Location"]
    assert "Waiting for a worker" in client.get(url).content.decode()
    work()
    response = client.get(url)
    stored, text = response.context["set"], response.content.decode()
    assert stored.parameters["components"][0]["c"] == 0.09
    assert "components.0.c" not in stored.fit.free_parameters
    assert (stored.range["pressure"][1], stored.fit.options["dataset_weights"]) == (1e8, {str(hexylamine_data.pk): 2})
    assert all(part in text for part in ("Correlations", "Residuals of mass density", "the default"))
    assert not stored.is_default
    assert "Publish as the default" not in text
    signed_in("curator").post(f"/parameter-sets/{stored.key}/publish/")
    assert ParameterSet.objects.get(key=stored.key).is_default


@pytest.mark.parametrize(
    ("model", "names", "fixed"),
    [
        ("mlir", ["hexylamine"], {"b2": 2e-20}),
        ("pcsaft", ["hexane"], {"m": 3.0}),
        ("lennard-jones", ["nitrogen"], {"epsilon_k": 95.0}),
    ],
)
def test_a_constant_can_be_held(model, names, fixed):
    datasets = select_datasets(model, components=names, for_fit=model != "lennard-jones")
    stored = fit(model, datasets, FitOptions(fixed=fixed))
    [(name, value)] = fixed.items()
    assert stored.parameters["components"][0][name] == value
    assert stored.fit.free_parameters
    assert f"components.0.{name}" not in stored.fit.free_parameters
    with pytest.raises(InputError, match=name):
        fit(model, datasets, FitOptions(fixed={"nonsense": 1}))


def test_mgma_can_be_told_to_leave_terms_out(hexylamine_data):
    stored = fit("mgma", [hexylamine_data], FitOptions(fixed={"A": 0, "ln_t": None}))
    assert len(stored.fit.free_parameters) == 4
    assert stored.parameters["constants"]["A0"] == stored.parameters["constants"]["B2"] == 0


def test_the_api_answers_at_once_with_a_job(staff_api):
    response = staff_api.post("/api/v1/fits/", {"model": "mlir", "compound": "hexylamine", "background": True})
    assert (response.status_code, response.json()["status"]) == (202, "queued")
    work()
    job = staff_api.get(response["Location"]).json()
    assert (job["status"], job["progress"]) == ("succeeded", 1)
    assert staff_api.get(f"/api/v1/fits/{job['fit']}/").json()["parameter_set_key"] == job["result"]["parameter_set"]
    assert staff_api.post(f"{response['Location']}cancel/").status_code == 409


def test_a_failed_job_gives_its_reason(make_dataset):
    job = submit_fit("tait", [make_dataset(["hexane"], [290, 300], 1e5, [660, 650])], FitOptions(), user=None)
    work()
    job.refresh_from_db()
    assert (job.status, "two or more temperatures" in job.error) == ("failed", True)


def test_a_cancelled_job_stores_nothing_whether_it_had_started_or_not(hexylamine_data):
    sets = ParameterSet.objects.count()
    waiting, started = (submit_fit("mlir", [hexylamine_data], FitOptions(), user=None) for _ in range(2))
    attempt = Attempt.claim(started.pk)
    assert [queue.cancel(waiting), queue.cancel(started), queue.cancel(started)] == [True, True, False]
    queue.run_job.call(waiting.pk)
    assert isinstance(attempt.run(), Stopped)
    assert (ParameterSet.objects.count(), set(Job.objects.values_list("status", flat=True))) == (sets, {"cancelled"})


def test_a_worker_that_was_given_up_on_cannot_store_a_second_result(hexylamine_data):
    sets, job = ParameterSet.objects.count(), submit_fit("mlir", [hexylamine_data], FitOptions(), user=None)
    slow = Attempt.claim(job.pk)
    assert Attempt.claim(job.pk) is None
    queue.recover(False)
    assert Job.objects.get().status == "running"
    go_silent()
    queue.recover(False)
    second = Attempt.claim(job.pk)
    assert isinstance(slow.run(), Stopped)
    assert second.run() is None
    assert ParameterSet.objects.count() == sets + 1


def test_a_job_that_keeps_killing_its_worker_fails(hexylamine_data):
    job = submit_fit("mlir", [hexylamine_data], FitOptions(), user=None)
    for _ in range(queue.MAX_ATTEMPTS):
        assert Attempt.claim(job.pk)
        go_silent()
        queue.recover(False)
    assert Job.objects.values_list("status", "error").get() == (
        "failed",
        "Its worker stopped 3 times before it was done.",
    )


def test_the_job_of_a_deleted_account_does_not_run_as_the_operator(hexylamine_data):
    user = signed_in("contributor").user
    submit_fit("mlir", [hexylamine_data], FitOptions(), user=user)
    user.delete()
    work()
    assert "closed" in Job.objects.get().error


def test_refitting_fans_out_and_replaces_the_stale_sets(hexylamine_data):
    Point.objects.filter(pk=hexylamine_data.points.first().pk).update(value=761.0)
    stale = ParameterSet.objects.with_state().filter(stale=True, is_default=True)
    assert stale.count() == 5
    job = submit_refit(stale=True, as_default=True)
    queue.run_job.call(job.pk)
    assert (Job.objects.get(pk=job.pk).status, job.parts.get().status) == ("running", "queued")
    go_silent()
    queue.recover(False)  # a job that waits for its parts has no worker, and is not given up on
    work()
    # The ambient density also rests on the pure ends of mixtures, which a refit would lose.
    assert (Job.objects.get(pk=job.pk).status, [found.model for found in stale.all()]) == (
        "succeeded",
        ["liquid-density"],
    )
    page = signed_in("curator").get(job.get_absolute_url()).content.decode()
    assert "4 new sets" in page
    assert "also fitted to data that are not in the catalogue" in page

    everything = submit_refit(["lir"])
    queue.run_job.call(everything.pk)
    assert everything.parts.count() > 30
    queue.cancel(everything)
    assert not Job.objects.open().exists()


def test_an_accuracy_run_is_a_job(staff_api, make_dataset):
    make_dataset(["CCCCCCN"], [300, 310], 1e5, [760, 752])
    url = staff_api.post("/api/v1/jobs/", {"kind": "assess"})["Location"]
    work()
    assert staff_api.get(url).json()["result"]["systems"] >= 1


def test_a_large_import_runs_in_the_background_and_stays_private(monkeypatch):
    monkeypatch.setattr("thermo_platform.exchange.job.LARGE_BYTES", 100)
    packed, client = io.BytesIO(), signed_in("contributor")
    with zipfile.ZipFile(packed, "w") as archive:
        for n in range(3):
            archive.writestr(f"{n}.csv", "\n".join([HEADER, *(",".join(map(str, row)) for row in densities(n))]))
    sent = {"file": SimpleUploadedFile("three.zip", packed.getvalue()), "compounds": "hexylamine", "source": "Made up"}
    preview = client.post("/import/", sent)["Location"]
    url = client.post(preview, {"compounds": "hexylamine", "source": "Made up", "store": ""})["Location"]
    assert url.startswith("/jobs/")
    work()
    assert "Added 45 points in 3 datasets" in client.get(url).content.decode()
    assert Dataset._base_manager.filter(owner=client.user).count() == 3
