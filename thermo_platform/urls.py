"""Each app's URLs, and the pages that show measurements and models together."""

from django.contrib import admin
from django.urls import include, path

from .views import compound, dataset, group, home, review

admin.site.site_header = admin.site.site_title = "Thermo Platform admin"
admin.site.index_title = "Data entry"

handler500 = "thermo_platform.health.server_error"
urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", home.health, name="health"),
    path("compounds/<slug:inchikey>/", compound.compound_detail, name="compound"),
    path("datasets/<id:pk>/", dataset.dataset_detail, name="dataset"),
    path("groups/<id:pk>/", group.group_detail, name="group"),
    path("review/", review.review_page, name="review"),
    path("", include("compounds.urls")),
    path("", include("models_eos.urls")),
    path("", include("thermo_platform.access.urls")),
    path("", include("thermo_platform.exchange.urls")),
    path("api/v1/", include("thermo_platform.api_urls")),
    path("admin/", admin.site.urls),
]
