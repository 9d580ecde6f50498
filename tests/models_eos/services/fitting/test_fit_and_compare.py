import numpy as np
import pytest

from compounds.models import Dataset
from models_eos.jobs.fitting import fit
from models_eos.models import Job, ParameterSet
from models_eos.physics import InputError
from models_eos.services.evaluation.compare import compare
from models_eos.services.fitting.fit import FitOptions
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import select_datasets
from models_eos.studies import amines

pytestmark = pytest.mark.django_db
T, P = (grid.ravel() for grid in np.meshgrid([300.0, 320, 340], np.linspace(1e5, 1e8, 6)))


def densities(compound="1-hexylamine", model="mlir", **more):
    return predict([compound], ["mass_density"], T, P, model=model, **more).values["mass_density"]


@pytest.mark.parametrize("origin", [origin for origin, _ in amines.AMINES.values()])
def test_mlir_fits_each_amine_paper_within_a_tenth_of_a_per_cent(origin):
    dataset = Dataset.objects.with_details().get(origin=origin)
    stored = fit("mlir", [dataset])
    residuals = stored.fit.statistics["mass_density"]
    assert (residuals["n"], residuals["failed"]) == (dataset.point_count, 0)
    assert residuals["aad"] <= 0.10
    assert compare("mlir", [dataset], [stored.key]).overall.aad == pytest.approx(residuals["aad"])


def test_the_135_predictions_beat_the_source():
    name, published, ours = amines.prediction_statistics(amines.predictions(amines.published_group_set()))[-1]
    assert (name, ours.n, ours.failed) == ("All", 135, 0)
    assert (round(published.aad, 2), round(ours.aad, 2)) == (0.76, 0.50)


def test_mlir_isotherms_are_straighter_than_lir():
    found, problems = amines.amines()
    assert (len(found), problems) == (5, [])
    for amine in found:
        for lir, mlir in zip(amine.lir.isotherms, amine.mlir.isotherms, strict=True):
            assert mlir.r_squared == pytest.approx(np.corrcoef(mlir.x, mlir.y)[0, 1] ** 2)
            assert lir.r_squared < mlir.r_squared
            assert round(mlir.r_squared, 4) >= amines.PUBLISHED_R_SQUARED["mlir"][0]


def test_a_refit_is_a_new_version_and_the_default_only_if_asked(hexylamine_data):
    shipped = ParameterSet.objects.get(default__model="mlir", components__compound__name="1-hexanamine")
    before = densities()
    first = fit("mlir", [hexylamine_data])
    assert (densities() == before).all()
    second = fit("mlir", [hexylamine_data], FitOptions(pressure_range=(0, 5e7)), as_default=True)
    assert [first.version, second.version] == [shipped.version + 1, shipped.version + 2]
    assert (second.range["pressure"], second.fit.excluded) == ([1e5, 5e7], 63)
    assert (densities() != before).all()
    assert (densities(parameter_sets=[shipped.pk]) == before).all()


def test_the_first_set_of_a_compound_becomes_its_default(make_dataset):
    values = densities("1-octylamine", "mlir-gc")
    fit("tait", [make_dataset(["1-octylamine"], T, P, values, kind="calculated")])
    assert densities("1-octylamine", "auto") == pytest.approx(values, rel=2e-4)
    assert predict(["1-octylamine"], ["mass_density"], 320, 1e7).model == "tait"


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (lambda pk: {}, 0.05),
        (lambda pk: {"weighting": "uncertainty"}, 0.02),
        (lambda pk: {"dataset_weights": {pk: 9}}, 0.01),
    ],
)
def test_weighting(make_dataset, options, expected):
    values = densities()
    low = make_dataset(["1-hexylamine"], T, P, values, uncertainty=0.001 * values)
    high = make_dataset(["1-hexylamine"], T, P, values * 1.001, uncertainty=0.002 * values)
    stored = fit("mlir", [low, high], FitOptions(**options(low.pk)))
    assert compare("mlir", [low], [stored.key]).overall.bias == pytest.approx(expected, abs=1e-3)


def test_balanced_weights_keep_one_large_paper_from_outvoting_another(make_dataset):
    values = densities()
    small, large = (
        make_dataset(["1-hexylamine"], np.tile(T, n), np.tile(P, n), np.tile(values * factor, n))
        for n, factor in ((6, 1.0), (60, 1.001))
    )
    stored = fit("mlir", [small, large], FitOptions(weighting="balanced"))
    assert compare("mlir", [small], [stored.key]).overall.bias == pytest.approx(0.05, abs=1e-3)


def test_group_contributions_can_be_fitted_across_compounds():
    datasets = select_datasets("mlir-gc", source="10.1016/j.jct.2008.01.006")
    stored = fit("mlir-gc", datasets)
    refitted, published = (compare("mlir-gc", datasets, pins).overall for pins in ([stored.key], []))
    assert refitted.rms < published.rms
    assert abs(refitted.bias) < 0.001  # least squares leaves no common offset
    assert not stored.is_default


def test_a_failed_fit_stores_nothing_but_its_job():
    sets = ParameterSet.objects.count()
    with pytest.raises(InputError, match="one system"):
        fit("mlir", select_datasets("mlir", source="10.1016/j.jct.2008.01.006"))
    job = Job.objects.get()
    assert (ParameterSet.objects.count(), job.status) == (sets, "failed")
    assert "one system" in job.error


def test_comparison_counts_failures_and_leaves_out_what_is_not_experiment(make_dataset):
    exact = predict(["1-hexylamine"], ["mass_density"], 320, 1e7, model="mlir-gc").values["mass_density"][0]
    datasets = [
        make_dataset(["1-hexylamine"], [320, 320, 400], 1e7, [exact / 1.01, exact / 0.97, 700]),
        make_dataset(["1-hexylamine"], 320, 1e7, exact / 2, kind="calculated"),
        make_dataset(["1-hexylamine"], 320, 1e7, exact / 2, grade="rejected"),
        make_dataset(["toluene"], 320, 1e7, 850),
    ]
    found = compare("mlir-gc", datasets)
    overall = found.overall
    assert (overall.n, overall.failed) == (4, 2)
    assert (overall.aad, overall.bias, overall.rms, overall.maximum) == pytest.approx((2, -1, 5**0.5, 3))
    assert found.series[1].statistics.aad == pytest.approx(100)
    assert any("toluene" in warning for warning in found.warnings)


def test_a_quantity_that_crosses_zero_has_absolute_deviations(make_dataset):
    exact = predict(["water"], ["isobaric_expansivity"], 300, 1e6).values["isobaric_expansivity"][0]
    found = compare("auto", [make_dataset(["water"], 300, 1e6, exact - 1e-5, property="isobaric_expansivity")])
    assert (found.deviation_unit, found.overall.bias) == ("1/K", pytest.approx(1e-5))


def test_mixture_data_keep_their_own_order_of_components(make_dataset):
    exact = predict(["hexane", "decane"], ["mass_density"], 300, 1e7, [0.2, 0.8], model="mlir-gc").values[
        "mass_density"
    ][0]
    datasets = [
        make_dataset(["hexane", "decane"], 300, 1e7, exact, fractions=[0.2, 0.8]),
        make_dataset(["decane", "hexane"], 300, 1e7, exact, fractions=[0.8, 0.2]),
    ]
    assert compare("mlir-gc", datasets).overall.maximum < 1e-10


def test_new_data_on_a_training_compound_are_no_residuals_of_structure(hexylamine_data, make_dataset):
    new = make_dataset(["hexylamine"], [300, 310], 1e5, [759, 751])
    assert [series.fitted for series in compare("structure", [hexylamine_data, new]).series] == [True, False]
