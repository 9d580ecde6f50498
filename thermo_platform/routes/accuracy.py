"""The routes of structure predictions, data quality and accuracy."""

from django.urls import URLPattern, path, re_path

from models_eos.api.evidence import EvidenceViewSet
from models_eos.views import accuracy, quality, structure

pages: list[URLPattern] = [
    path("structure/", structure.structure_page, name="structure-prediction"),
    path("accuracy/", accuracy.accuracy_page, name="accuracy"),
    path("quality/", quality.quality_list, name="quality"),
    re_path(r"^datasets/(?P<pk>[0-9]{1,18})/quality/$", quality.dataset_quality, name="dataset-quality"),
]
api: list[URLPattern] = [
    path("structure/", EvidenceViewSet.as_view({"get": "structure"}), name="structure"),
    path("accuracy/", EvidenceViewSet.as_view({"get": "accuracy"}), name="accuracy"),
    path("quality/", EvidenceViewSet.as_view({"get": "quality"}), name="quality"),
    re_path(
        r"^datasets/(?P<id>[0-9]{1,18})/quality/$", EvidenceViewSet.as_view({"get": "dataset"}), name="dataset-quality"
    ),
]
