"""Each app's routes under /api/v1/, with their index and their schema."""

from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from compounds.api import urls as catalogue
from models_eos.api import urls as computing

from .exchange import urls as exchange

# This router only makes the index, which lists the collections of both apps.
_index = DefaultRouter()
_index.registry.extend([*catalogue.router.registry, *computing.router.registry])

app_name = "api"
urlpatterns = [
    path("", _index.get_api_root_view(), name="api-root"),
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    path("", include(catalogue)),
    path("", include(computing)),
    path("", include(exchange.api_urlpatterns)),
]
