"""The accuracy page and its API."""

import numpy as np
import pytest

from compounds.identity.resolve import resolve
from models_eos.jobs.fitting import fit
from models_eos.models import Finding
from models_eos.physics import MODELS
from models_eos.services.evaluation import survey
from models_eos.services.evaluation.accuracy import accuracy
from models_eos.services.evaluation.assessment import ASSESSED
from models_eos.services.evaluation.compare import compare
from models_eos.services.measurements.families import family_of
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import select_datasets

pytestmark = pytest.mark.django_db
# The catalogue has no data on this liquid, and none on this property.
LIQUID, PROPERTY = "CCCCCCCCCCCCCCCCCCCCCCCOC", "molar_density"


@pytest.fixture
def measure(make_dataset):
    """Made-up densities that the structure model misses by a known amount."""
    resolve(LIQUID).save()
    t, p = (grid.ravel() for grid in np.meshgrid([300.0, 320, 340], [1e5, 1e7, 3e7, 5e7]))
    calculated = predict([LIQUID], [PROPERTY], t, p, model="structure").values[PROPERTY]
    return lambda miss, **fields: make_dataset(
        [LIQUID], t, p, calculated / (1 + miss / 100), property=PROPERTY, **fields
    )


def rows(api, **query):
    body = api.get("/api/v1/accuracy/", {"property": PROPERTY, "family": "ethers"} | query).json()
    assert body["pending"] == 0
    return {(row["model"], row["kind"]): row for row in body["results"]}


def test_the_figures_follow_the_data_the_grades_and_the_fits(api, client, measure):
    assert rows(api) == {}
    first = measure(4)
    [(place, row)] = rows(api).items()
    assert place == ("structure", "left_out")
    assert (row["median_aad"], row["points"], row["coverage"], row["interval_coverage"]) == (4, 12, 100, 0)
    assert "4 <small>%" in client.get(row["worst"][0]["comparison"]).content.decode()

    second = measure(0.1)
    measure(50, kind="calculated")
    assert rows(api)[place]["median_aad"] == pytest.approx(2.05)
    first.grade = "rejected"
    first.save()
    assert rows(api)[place]["median_aad"] == pytest.approx(0.1)

    fit("tait", [second, measure(0.3)])
    found = rows(api, model="tait")
    # The fit runs midway between two papers; without one, it misses that one by their whole difference.
    assert found["tait", "residual"]["median_aad"] == pytest.approx(0.1, abs=0.01)
    assert found["tait", "left_out"]["median_aad"] == pytest.approx(0.2, abs=0.01)
    assert set(rows(api, kind="residual")) == {("tait", "residual")}


def test_findings_are_kept_and_replaced_and_a_page_does_not_wait_for_all(api, client, measure, make_dataset):
    measure(1)
    make_dataset(["hexane"], 300, 1e5, 7600, property=PROPERTY)
    assert [accuracy(PROPERTY, seconds=0).pending for _ in range(2)] == [1, 0]
    kept = Finding.objects.count()
    survey._latest.clear()
    assert not any(s.outdated(lambda topic: True) for s in survey.subjects() if s.property == PROPERTY)
    measure(2)
    assert "Errors on data left out" in client.get("/accuracy/", {"property": PROPERTY}).content.decode()
    assert Finding.objects.count() == kept > 0


def subject_of(name, property="mass_density"):
    key = resolve(name).inchikey
    return next(s for s in survey.subjects() if s.property == property and [m.inchikey for m in s.members] == [key])


def test_a_training_compound_has_a_residual_and_a_larger_left_out_error():
    found = survey.compute(subject_of("1,4-dioxane"), ["structure"])["structure"]
    comparison = compare("structure", select_datasets("structure", components=["1,4-dioxane"]))
    assert found["residual"][2] == pytest.approx(comparison.in_range.aad, rel=1e-3)
    assert found["left_out"][2] > 3 * found["residual"][2]


def test_a_correlation_with_no_pressure_term_has_papers_left_out(make_dataset):
    resolve(LIQUID).save()
    t = np.linspace(290, 350, 7)
    papers = [
        make_dataset([LIQUID], t, None, factor * (0.06 - 1e-4 * t), property="surface_tension") for factor in (1, 1.01)
    ]
    fit("surface-tension", papers)
    found = survey.compute(subject_of(LIQUID, "surface_tension"), ["surface-tension"])["surface-tension"]
    # The fit runs midway between two papers; without one, it misses that one by their whole difference.
    assert (found["residual"][2], found["left_out"][2]) == pytest.approx((0.5, 1), abs=0.1)


def test_no_model_that_applies_is_passed_over():
    small = [subject for subject in survey.subjects() if subject.counted < 100]
    for subject in sorted(small, key=lambda subject: subject.digests["quality"])[::100]:
        passed_over = [name for name in ASSESSED if name not in subject.digests and name in MODELS]
        assert not any(survey.compute(subject, passed_over).values()), subject.members


def test_a_basis_compound_is_no_test_of_its_groups():
    assert set(survey.compute(subject_of("cyclohexane"), ["mlir-gc"])["mlir-gc"]) == {"residual"}
    assert set(survey.compute(subject_of("1-hexylamine"), ["mlir-gc"])["mlir-gc"]) == {"left_out"}


def test_the_findings_that_ship_are_complete_and_current():
    """If this fails, run `thermo-platform assess --ship`: docs/accuracy.md says how."""
    shipped, everything = survey.shipped_findings(), survey.subjects()
    assert not {topic for s in everything for topic, digest in s.digests.items() if digest not in shipped}
    small = sorted((s for s in everything if s.counted < 300), key=lambda s: s.digests["quality"])
    for subject in [subject_of("1-hexylamine"), *small[::150]]:
        for topic, found in survey.compute(subject, list(subject.digests)).items():
            stored = shipped[subject.digests[topic]]
            expected = (
                stored
                if topic == "quality"
                else {k: [x and pytest.approx(x, rel=2e-3, abs=1e-4) for x in v] for k, v in stored.items()}
            )
            assert found == expected, (subject.members, topic)


def test_the_page_ranks_the_models_by_family(client, api):
    page = client.get("/accuracy/").content.decode()
    assert page.index("Errors on data left out") < page.index("family=imidazolium") < page.index("Fit residuals")
    found = api.get("/api/v1/accuracy/?property=mass_density&family=alkanes&kind=left_out").json()["results"]
    order = [row["model"] for row in found]
    assert order.index("tait") < order.index("structure") < order.index("mlir-gc") < order.index("van-der-waals")
    assert all(client.get(row["worst"][0]["comparison"]).status_code == 200 for row in found[:3])
    assert "no such measurements" in client.get("/accuracy/?property=self_diffusion").content.decode()


@pytest.mark.parametrize("query", ["property=colour", "family=<b>", "model=magic", "kind=best", "famly=ethers"])
def test_a_bad_query_names_its_field(api, client, query):
    field = query.partition("=")[0]
    assert "Unknown" in api.get(f"/api/v1/accuracy/?{query}").json()[field][0]
    assert client.get(f"/accuracy/?{query}").status_code == (400 if field in ("property", "family") else 200)


@pytest.mark.parametrize(
    ("smiles", "family"),
    [("CC1CCCC1", "alkanes"), ("Cc1ccccc1", "unsaturated"), ("NCCO", "amines"), ("CC(=O)OC", "esters"),
     ("CC#N", "other-nitrogen"), ("O=C=O", "inorganic"), ("CCn1cc[n+](C)c1.[Cl-]", "imidazolium"),
     ("O CCO", "aqueous-mixtures"), ("O CC[NH3+].[Cl-]", "ionic-mixtures")],
)  # fmt: skip
def test_families(smiles, family):
    assert family_of(smiles.split()) == family
