"""The study pages."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from models_eos.charts import amines as charts
from models_eos.physics.core.types import Spec
from models_eos.physics.liquids.mlir import CONSTANTS, TwoStep
from models_eos.studies import STUDIES, amines

# From SI to the source's columns: a1/R, a2 x 1e4, b1/R x 1e4 and b2 x 1e7, in mol/L.
PRINTED_FACTORS = (1e6, 1e10, 1e16, 1e19)


def study_list(request: HttpRequest) -> HttpResponse:
    return render(request, "models_eos/studies/list.html", {"studies": STUDIES})


def _printed(constants: Spec) -> list[float]:
    return [constants[name] * factor for name, factor in zip(CONSTANTS, PRINTED_FACTORS, strict=True)]


def _r_squared(steps: TwoStep) -> tuple[float, float]:
    values = [fit.r_squared for fit in steps.isotherms]
    return min(values), max(values)


def amine_study(request: HttpRequest) -> HttpResponse:
    found, problems = amines.amines()
    group_set = amines.published_group_set()
    predictions = amines.predictions(group_set)
    context = {
        "problems": problems,
        "published_r_squared": amines.PUBLISHED_R_SQUARED,
        "amines": [
            {
                "amine": amine,
                "lir": _r_squared(amine.lir),
                "mlir": _r_squared(amine.mlir),
                "published": _printed(amine.published),
                "two_step": _printed(amine.mlir.constants),
                "regressed": _printed(amine.regressed),
            }
            for amine in found
        ],
        "linearity": [
            (
                amine.name,
                charts.linearity_chart(amine.lir, "(<i>Z</i> − 1)<i>v</i>²"),
                charts.linearity_chart(amine.mlir, "(<i>Z</i>/<i>n</i> − 1)<i>v</i>²"),
                charts.residual_chart(amine),
            )
            for amine in found
        ],
        "a_chart": charts.coefficient_chart(found, "a"),
        "b_chart": charts.coefficient_chart(found, "b"),
        "group_set": group_set,
        "groups": amines.group_table(group_set),
        "predictions": predictions,
        "statistics": amines.prediction_statistics(predictions),
        "predictions_chart": charts.predictions_chart(predictions),
    }
    return render(request, "models_eos/studies/amines.html", context)
