"""The routes under /api/v1/."""

from django.urls import path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from compounds.api import views as catalogue
from models_eos.api import views as computing
from models_eos.api.excess import ExcessViewSet

from .routes import accuracy, exchange

router = DefaultRouter()
router.include_format_suffixes = False
router.register("compounds", catalogue.CompoundViewSet)
router.register("groups", catalogue.GroupViewSet)
router.register("sources", catalogue.SourceViewSet)
router.register("datasets", catalogue.DatasetViewSet)
router.register(r"datasets/(?P<dataset_id>\d+)/points", catalogue.PointViewSet)
router.register("models", computing.ModelViewSet, basename="model")
router.register("parameter-sets", computing.ParameterSetViewSet)
router.register("fits", computing.FitViewSet)
router.register("jobs", computing.JobViewSet)

app_name = "api"
urlpatterns = [
    path("predict/", computing.PredictViewSet.as_view({"get": "query", "post": "body"}), name="predict"),
    path("excess/", ExcessViewSet.as_view({"get": "query", "post": "body"}), name="excess"),
    path("deviations/", computing.DeviationViewSet.as_view({"get": "query"}), name="deviations"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    *exchange.api,
    *accuracy.api,
    *router.urls,
]
