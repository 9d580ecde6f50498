"""The pages of jobs, and publishing what they made."""

from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required, permission_required
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from compounds.models import Import
from compounds.views.lists import paginate
from models_eos.jobs.assessing import submit_assessment
from models_eos.jobs.fitting import submit_refit
from models_eos.jobs.queue import cancel
from models_eos.models import Job, ParameterSet
from models_eos.physics import InputError
from models_eos.services.fitting.constants import constant_tables, correlations
from models_eos.services.fitting.records import make_default

from .fitting import outcome

PUBLISH_SETS = "models_eos.change_defaultset"


@login_required
def job_list(request: HttpRequest) -> HttpResponse:
    """A POST starts one of the curators' jobs."""
    if request.method == "POST":
        if not request.user.has_perm(PUBLISH_SETS):
            raise PermissionDenied
        try:
            if "assess" in request.POST:
                return redirect(submit_assessment(request.user))
            stale, as_default = "stale" in request.POST, "make_default" in request.POST
            return redirect(submit_refit(stale=stale, as_default=as_default, user=request.user))
        except InputError as error:
            messages.error(request, error.message)
    jobs = Job.objects.visible_to(request.user).filter(parent=None).select_related("created_by")
    jobs = jobs.defer("request", "result")  # a computation's can take megabytes
    return render(request, "models_eos/jobs/list.html", {"page": paginate(request, jobs, 30)})


@login_required
def job_page(request: HttpRequest, pk: int) -> HttpResponse:
    """A POST cancels it."""
    job = get_object_or_404(Job.objects.visible_to(request.user), pk=pk)
    if request.method == "POST":
        cancel(job)
        return redirect(job)
    context: dict[str, Any] = {"job": job}
    results = job.results()
    context["has_answer"] = "answer" in results[0]
    context["imports"] = Import.objects.filter(pk__in=results[0].get("imports", []))
    context["skipped"] = [entry for result in results for entry in result.get("skipped", [])]
    if keys := [key for result in results for key in result.get("parameter_sets", [])]:
        context["page"] = paginate(request, ParameterSet.objects.with_state().filter(key__in=keys).order_by("name"))
    if job.fit_id and (stored := ParameterSet.objects.with_details().filter(fit=job.fit_id).first()):
        context |= {"set": stored, "tables": constant_tables(stored), "correlations": correlations(stored)}
        context["sections"] = outcome(stored)
    return render(request, "models_eos/jobs/job.html", context)


@require_POST
@login_required
@permission_required(PUBLISH_SETS, raise_exception=True)
def publish_set(request: HttpRequest, key: str) -> HttpResponse:
    stored = get_object_or_404(ParameterSet, key=key)
    try:
        make_default(stored)
        messages.success(request, "This set is now public, and the default.")
    except InputError as error:
        messages.error(request, error.message)
    return redirect(stored)
