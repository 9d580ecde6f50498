"""The pages of import and export, and their routes under /api/v1/."""

from django.urls import path, re_path

from compounds.exporters.formats import DATASET_FORMATS, TABLE_FORMATS
from thermo_platform.exchange import pages as views
from thermo_platform.exchange.api import ExportViewSet, ImportViewSet

_TABLE = rf"\.(?P<extension>{'|'.join(TABLE_FORMATS)})$"
_DATASETS = rf"\.(?P<extension>{'|'.join(DATASET_FORMATS)})$"
_ID = "(?P<pk>[0-9]{1,18})"

urlpatterns = [
    path("import/", views.upload_page, name="imports"),
    path("import/preview/<uuid:pk>/", views.preview_page, name="import-preview"),
    re_path(rf"^import/{_ID}/$", views.import_page, name="import"),
    re_path(rf"^datasets/{_ID}/check/$", views.check_page, name="dataset-check"),
    re_path(rf"^calculator/export{_TABLE}", views.calculator_export, name="calculator-export"),
]
api_urlpatterns = [
    path("imports/", ImportViewSet.as_view({"get": "list", "post": "create"}), name="import-list"),
    re_path(rf"^imports/{_ID}/$", ImportViewSet.as_view({"get": "retrieve"}), name="import-detail"),
    re_path(rf"^imports/{_ID}/undo/$", ImportViewSet.as_view({"post": "undo"}), name="import-undo"),
    re_path(rf"^export/datasets{_DATASETS}", ExportViewSet.as_view({"get": "datasets"}), name="export-datasets"),
    re_path(rf"^export/compounds{_TABLE}", ExportViewSet.as_view({"get": "compounds"}), name="export-compounds"),
    path("export/sources.bib", ExportViewSet.as_view({"get": "sources"}), name="export-sources"),
    re_path(
        rf"^export/prediction{_TABLE}",
        ExportViewSet.as_view({"get": "prediction_query", "post": "prediction_body"}),
        name="export-prediction",
    ),
    re_path(
        r"^export/feos-(?P<part>pure|binary)\.json$", ExportViewSet.as_view({"get": "parameters"}), name="export-feos"
    ),
]
