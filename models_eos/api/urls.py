"""The routes of models, fits and predictions under /api/v1/."""

from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from . import views
from .evidence import EvidenceViewSet
from .excess import ExcessViewSet
from .saturation import SaturationViewSet

router = SimpleRouter()
router.register("models", views.ModelViewSet, basename="model")
router.register("parameter-sets", views.ParameterSetViewSet)
router.register("fits", views.FitViewSet)
router.register("jobs", views.JobViewSet)

urlpatterns = [
    path("predict/", views.PredictViewSet.as_view({"get": "query", "post": "body"}), name="predict"),
    path("saturation/", SaturationViewSet.as_view({"get": "query", "post": "body"}), name="saturation"),
    path("excess/", ExcessViewSet.as_view({"get": "query", "post": "body"}), name="excess"),
    path("deviations/", views.DeviationViewSet.as_view({"get": "query", "post": "body"}), name="deviations"),
    path("structure/", EvidenceViewSet.as_view({"get": "structure"}), name="structure"),
    path("accuracy/", EvidenceViewSet.as_view({"get": "accuracy"}), name="accuracy"),
    path("quality/", EvidenceViewSet.as_view({"get": "quality"}), name="quality"),
    re_path(
        r"^datasets/(?P<id>[0-9]{1,18})/quality/$", EvidenceViewSet.as_view({"get": "dataset"}), name="dataset-quality"
    ),
    *router.urls,
]
