"""The routes of the dilute-gas pages."""

from django.urls import URLPattern, path

from models_eos.views import gases, syngas

pages: list[URLPattern] = [
    path("gases/", gases.gas_page, name="gases"),
    path("gases/potentials/<slug:key>/", gases.potential_page, name="potential"),
    path("studies/synthesis-gas/", syngas.syngas_study, name="study-syngas"),
]
