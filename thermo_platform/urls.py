from django.contrib import admin
from django.urls import include, path, register_converter
from django.urls.converters import IntConverter

from compounds.views import downloads, lists
from models_eos.views import calculator, comparison, ionic_liquids, mixture, mixture_study, parameters, studies

from .routes import access, accuracy, exchange, gases
from .views import compound, dataset, group, home


class IdConverter(IntConverter):
    regex = "[0-9]{1,18}"


register_converter(IdConverter, "id")
admin.site.site_header = admin.site.site_title = "Thermo Platform admin"
admin.site.index_title = "Data entry"

urlpatterns = [
    path("", home.home, name="home"),
    path("healthz", home.health, name="health"),
    path("compounds/", lists.compound_list, name="compounds"),
    path("compounds/<slug:inchikey>/", compound.compound_detail, name="compound"),
    path("compounds/<slug:inchikey>/structure.svg", lists.structure, name="structure"),
    path("datasets/", lists.dataset_list, name="datasets"),
    path("datasets/<id:pk>/", dataset.dataset_detail, name="dataset"),
    path("datasets/<id:pk>/points.csv", downloads.dataset_csv, name="dataset-csv"),
    path("sources/<id:pk>/", lists.source_detail, name="source"),
    path("groups/", lists.group_list, name="groups"),
    path("groups/<id:pk>/", group.group_detail, name="group"),
    path("models/", parameters.model_list, name="models"),
    path("parameter-sets/", parameters.parameter_set_list, name="parameter-sets"),
    path("parameter-sets/<slug:key>/", parameters.parameter_set_detail, name="parameter-set"),
    path("calculator/", calculator.calculator, name="calculator"),
    path("compare/", comparison.comparison_page, name="compare"),
    path("mixtures/", mixture.mixture_page, name="mixture"),
    path("studies/", studies.study_list, name="studies"),
    path("studies/amines/", studies.amine_study, name="study-amines"),
    path("studies/mixtures/", mixture_study.mixture_study, name="study-mixtures"),
    path("studies/ionic-liquids/", ionic_liquids.ionic_liquid_study, name="study-ionic-liquids"),
    *gases.pages,
    *exchange.pages,
    *accuracy.pages,
    *access.pages,
    path("api/v1/", include("thermo_platform.api_urls")),
    path("admin/", admin.site.urls),
]
