"""The pages of predictions, parameters, accuracy and studies."""

from django.urls import path

from .views import (
    accuracy,
    calculator,
    comparison,
    fitting,
    gases,
    ionic_liquids,
    jobs,
    mixture,
    mixture_study,
    parameters,
    quality,
    structure,
    studies,
    syngas,
)

urlpatterns = [
    # Predictions
    path("calculator/", calculator.calculator, name="calculator"),
    path("mixtures/", mixture.mixture_page, name="mixture"),
    path("structure/", structure.structure_page, name="structure-prediction"),
    path("gases/", gases.gas_page, name="gases"),
    path("gases/potentials/<slug:key>/", gases.potential_page, name="potential"),
    # Models, their parameters, and fitting
    path("models/", parameters.model_list, name="models"),
    path("parameter-sets/", parameters.parameter_set_list, name="parameter-sets"),
    path("parameter-sets/<slug:key>/", parameters.parameter_set_detail, name="parameter-set"),
    path("parameter-sets/<slug:key>/publish/", jobs.publish_set, name="publish-set"),
    path("fit/", fitting.fit_page, name="fit"),
    path("jobs/", jobs.job_list, name="jobs"),
    path("jobs/<id:pk>/", jobs.job_page, name="job"),
    # Models and measurements against each other
    path("compare/", comparison.comparison_page, name="compare"),
    path("accuracy/", accuracy.accuracy_page, name="accuracy"),
    path("quality/", quality.quality_list, name="quality"),
    path("datasets/<id:pk>/quality/", quality.dataset_quality, name="dataset-quality"),
    # Studies
    path("studies/", studies.study_list, name="studies"),
    path("studies/amines/", studies.amine_study, name="study-amines"),
    path("studies/mixtures/", mixture_study.mixture_study, name="study-mixtures"),
    path("studies/ionic-liquids/", ionic_liquids.ionic_liquid_study, name="study-ionic-liquids"),
    path("studies/synthesis-gas/", syngas.syngas_study, name="study-syngas"),
]
