"""The pages of the screening: the doubtful datasets, and one dataset beside the consensus."""

from typing import Any

import numpy as np
from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods

from compounds.models import Dataset
from compounds.properties import PRESSURE, TEMPERATURE, property_choices
from compounds.views.lists import paginate
from models_eos.charts.consensus import consensus_chart
from models_eos.physics import InputError
from models_eos.services.evaluation.accuracy import doubts
from models_eos.services.measurements.quality import grade_dataset, screenings, weights_of
from models_eos.services.measurements.screening import Verdict
from models_eos.services.prediction.systems import resolve_components

from .calculator_form import compound_field


class QualityForm(forms.Form):
    compound = compound_field("Compound")
    property = forms.ChoiceField(required=False, choices=lambda: [("", "Any"), *property_choices()])
    verdict = forms.ChoiceField(
        required=False, choices=[("", "Any"), *((v.value, v.capitalize()) for v in Verdict if v.doubtful)]
    )


class GradeForm(forms.Form):
    grade = forms.ChoiceField(choices=Dataset.Grade.choices)
    reason = forms.CharField(required=False, max_length=100, label="Reason, for the history")


def quality_list(request: HttpRequest) -> HttpResponse:
    form = QualityForm(request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        data = form.cleaned_data
        try:
            inchikey = resolve_components([data["compound"]])[0].inchikey if data["compound"] else ""
        except InputError as error:
            form.add_error("compound", error.message)
        else:
            found = doubts(data["property"], data["verdict"], inchikey)
            page = paginate(request, found.listed, 30)
            stored = Dataset.objects.with_details().in_bulk([doubt.dataset for doubt in page])
            context |= {
                "page": page,
                "rows": [(stored[doubt.dataset], doubt) for doubt in page if doubt.dataset in stored],
                "counts": {verdict.value: found.verdicts[verdict] for verdict in Verdict},
                "pending": found.pending,
            }
    return render(request, "models_eos/quality_list.html", context, status=400 if form.errors else 200)


@require_http_methods(["GET", "HEAD", "POST"])
def dataset_quality(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset.objects.with_details(), pk=pk)
    form = GradeForm(request.POST if request.method == "POST" else None, initial={"grade": dataset.grade})
    if form.is_bound and not request.user.has_perm("compounds.change_dataset"):
        raise PermissionDenied
    if form.is_valid():
        grade_dataset(dataset, **form.cleaned_data)
        return redirect("dataset-quality", pk)
    peers = screenings([dataset])
    context: dict[str, Any] = {"dataset": dataset, "form": form}
    if found := peers.get(dataset.pk):
        others = [peer for peer in peers.values() if peer.dataset.source_id != dataset.source_id]
        points, weights = found.points, weights_of(found)
        page = paginate(request, np.flatnonzero(found.flagged).tolist(), 50)
        axes = (TEMPERATURE, PRESSURE) if np.ptp(np.nan_to_num(points.pressure)) > 1e4 else (TEMPERATURE,)
        drawn = axes if (found.compared | found.flagged).any() else ()
        context |= {
            "found": found,
            "compared": int(found.compared.sum()),
            "sources": int(found.voters.max()),
            "weight": float(weights.mean()),
            "page": page,
            "flagged": [
                (points.temperature[i], points.pressure[i], points.mole_fractions[i, 0], points.value[i], weights[i],
                 found.point_reason(i))
                for i in page
            ],
            "charts": [(f"Against {along.name}", consensus_chart(found, others, along)) for along in drawn],
        }  # fmt: skip
    return render(request, "models_eos/dataset_quality.html", context, status=400 if form.errors else 200)
