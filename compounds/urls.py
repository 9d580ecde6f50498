"""The pages of the catalogue."""

from django.urls import path

from .views import downloads, lists

urlpatterns = [
    path("compounds/", lists.compound_list, name="compounds"),
    path("compounds/<slug:inchikey>/structure.svg", lists.structure, name="structure"),
    path("datasets/", lists.dataset_list, name="datasets"),
    path("datasets/<id:pk>/points.csv", downloads.dataset_csv, name="dataset-csv"),
    path("sources/<id:pk>/", lists.source_detail, name="source"),
    path("groups/", lists.group_list, name="groups"),
]
