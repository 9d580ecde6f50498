"""The datasets and sets that wait to be published: a contributor's own, or for a curator everyone's."""

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.exceptions import PermissionDenied
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from compounds.fields import as_id
from compounds.models import Dataset
from compounds.views.lists import paginate
from compounds.visibility import is_curator
from models_eos.models import ParameterSet


@login_required
def review_page(request: HttpRequest) -> HttpResponse:
    """A POST publishes the ticked datasets, or all those of an import."""
    private = Dataset.objects.filter(owner__isnull=False)
    if request.method == "POST":
        if not is_curator(request.user):
            raise PermissionDenied
        if "import" in request.POST:
            chosen = private.filter(imported=as_id(request.POST["import"]) or 0)
        else:
            chosen = private.filter(pk__in=[as_id(text) or 0 for text in request.POST.getlist("dataset")])
        count = chosen.publish()
        messages.success(request, f"{count:,} dataset{' is' if count == 1 else 's are'} now public.")
        return redirect("review")
    fitted = Q(fit__created_by__isnull=False) if is_curator(request.user) else Q(fit__created_by=request.user)
    sets = ParameterSet.objects.with_state().filter(Q(owner__isnull=False) | fitted, is_default=False)
    context = {
        "page": paginate(request, private.with_details().select_related("owner").order_by("-id")),
        "sets": sets.order_by("-id")[:50],
    }
    return render(request, "thermo_platform/review.html", context)
