"""Screening, on made-up data for compounds that the catalogue has none of."""

import numpy as np
import pytest
from django.contrib.auth.models import Permission, User
from hypothesis import given
from hypothesis import strategies as st

from compounds.arrays import load_points
from compounds.identity.resolve import resolve
from compounds.models import Dataset
from models_eos.physics import load
from models_eos.physics.regression.consensus import consensus, strays
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.measurements.quality import quality_weights, screenings

LIQUID = "CCCCCCCCCCCCCCCCCCCCCCCOC"


def true_density(t, p):
    return (850 - 0.7 * (t - 300)) / (1 - 0.0894 * np.log((1e8 + p) / (1e8 + 1e5)))


@pytest.fixture
def paper(make_dataset):
    resolve(LIQUID).save()
    rng = np.random.default_rng(3)

    def make(size, bias=0.0, **fields):
        t, p = rng.uniform(290, 330, size), rng.uniform(1e5, 3e7, size)
        return make_dataset([LIQUID], t, p, true_density(t, p) * (1 + bias + rng.normal(0, 5e-5, size)), **fields)

    return make


@given(seed=st.integers(0, 10**6), bias=st.floats(0.01, 0.5), size=st.integers(3, 1500))
def test_a_biased_source_of_any_size_is_outvoted_and_spoils_no_other(seed, bias, size):
    rng = np.random.default_rng(seed)
    source = np.repeat(np.arange(11), [size] + [8] * 10)
    x = rng.uniform(0, 4, (len(source), 1))
    values = 0.01 * x[:, 0] + 1e-3 * x[:, 0] ** 2 + bias * (source == 0) + rng.normal(0, 1e-4, len(source))
    found = consensus(x, values, source, np.ones(len(x), bool), np.full(len(x), 0.003))
    assert ((np.abs(found.deviation) > found.tolerance) == (source == 0))[found.voters > 2].all()
    assert np.nanmedian(found.deviation[source == 0]) == pytest.approx(bias, abs=5e-4)


@given(size=st.integers(8, 60), place=st.floats(0.2, 0.8), error=st.floats(0.01, 2))
def test_a_typing_error_strays_and_a_smooth_curve_does_not(size, place, error):
    x, floor = np.linspace(0, 8, size)[:, None], np.full(size, 0.003)
    values = -0.01 * x[:, 0] - 1e-4 * x[:, 0] ** 2
    assert not strays(x, values, floor).any()
    values[int(place * size)] += error
    assert np.flatnonzero(strays(x, values, floor)).tolist() == [int(place * size)]


def test_one_huge_paper_does_not_outvote_ten_others(paper):
    huge, others = paper(3000, 0.01), [paper(8) for _ in range(10)]
    found = screenings([huge])
    assert (found[huge.pk].verdict, {found[d.pk].verdict for d in others}) == ("deviant", {"agrees"})
    assert "1 % above the consensus" in found[huge.pk].reason
    fitted = load(compute_fit("tait", [huge, *others], FitOptions()).parameters)
    value = fitted.evaluate(["mass_density"], 310, 1e7).values["mass_density"]
    assert value == pytest.approx(true_density(310, 1e7), rel=3e-4)
    assert huge.points.count() == 3000


def test_the_cap_holds_a_huge_paper_whose_bias_is_too_small_to_flag(paper):
    datasets = [paper(3000, 0.001), *(paper(8) for _ in range(10))]
    plain, capped = (quality_weights(datasets, load_points(datasets), capped=flag) for flag in (False, True))
    assert [weights.sum() for weights in plain.values()] == [3000] + [8] * 10
    assert [weights.sum() for weights in capped.values()] == pytest.approx([24] + [8] * 10)


def test_two_sources_cannot_settle_a_dispute(paper):
    first = paper(60)
    assert screenings([first])[first.pk].verdict == "unchecked"
    datasets = [first, paper(60, 0.02), paper(60, kind="calculated"), paper(60, grade="rejected")]
    found = screenings(datasets)
    assert [found[d.pk].verdict for d in datasets[:2]] == ["disputed", "disputed"]
    assert datasets[2].pk not in found
    assert all((w == 1).all() for w in quality_weights(datasets[:3], load_points(datasets)).values())


def test_two_against_two_is_a_dispute(paper):
    datasets = [paper(80, bias) for bias in (0, 0, 0.02, 0.02)]
    assert {found.verdict for found in screenings(datasets).values()} <= {"disputed", "agrees", "outliers"}
    assert screenings(datasets)[datasets[0].pk].flagged.mean() < 0.1


def test_a_mixture_is_compared_in_either_order_and_only_at_like_compositions(make_dataset, paper):
    t = np.array([295.0, 300, 305])
    pair = [LIQUID, "hexane"]
    for _ in range(2):
        make_dataset(pair, t, 1e5, 800 - 0.7 * (t - 300), fractions=[0.8, 0.2])
    turned = make_dataset(pair[::-1], t, 1e5, 820 - 0.7 * (t - 300), fractions=[0.2, 0.8])
    apart = make_dataset(pair, t, 1e5, 700 - 0.7 * (t - 300), fractions=[0.2, 0.8])
    found = screenings([turned])
    assert (found[turned.pk].verdict, found[apart.pk].verdict) == ("deviant", "unchecked")


def test_a_quantity_that_crosses_zero_is_judged_in_its_unit(make_dataset, paper):
    t = np.linspace(290, 310, 5)
    made = [
        make_dataset([LIQUID], t, 1e5, 1e-5 * (t - 300) + shift, property="isobaric_expansivity")
        for shift in (0, 0, 0, 5e-5)
    ]
    found = screenings(made)[made[-1].pk]
    assert (found.verdict, found.unit, found.bias) == ("deviant", "1/K", pytest.approx(5e-5))


def test_staff_grade_a_dataset_and_the_grade_changes_its_weight(client, api, paper):
    odd, *_ = paper(30, 0.01), paper(30), paper(30), paper(30)
    url = f"/datasets/{odd.pk}/quality/"

    def weights():
        return set(api.get(f"/api/v1{url}").json()["points"]["weight"])

    page = client.get(url).content.decode()
    assert "above the consensus" in page
    assert "Grade this dataset" not in page
    assert client.post(url, {"grade": "primary"}).status_code == 403
    assert weights() == {0.01}

    user = User.objects.create_user("curator")
    user.user_permissions.add(Permission.objects.get(codename="change_dataset"))
    client.force_login(user)
    assert client.post(url, {"grade": "excellent"}).status_code == 400
    assert client.post(url, {"grade": "primary", "reason": "<b>Purer</b> sample"}).status_code == 302
    assert weights() == {1.0}
    record = Dataset.objects.get(pk=odd.pk).history.first()
    assert (record.grade, record.history_user, record.history_change_reason) == ("primary", user, "<b>Purer</b> sample")
    client.post(url, {"grade": "secondary"})
    assert weights() == {0.005}


def test_the_list_follows_the_data(client, api, paper):
    def listed():
        body = api.get("/api/v1/quality/", {"compound": LIQUID, "property": "mass_density"}).json()
        return [(row["dataset"], row["verdict"]) for row in body["results"]]

    odd, first = paper(40, 0.01), paper(40)
    assert sorted(listed()) == [(odd.pk, "disputed"), (first.pk, "disputed")]
    paper(40), paper(40)
    assert listed() == [(odd.pk, "deviant")]
    assert f"#{odd.pk}" in client.get("/quality/", {"compound": LIQUID}).content.decode()
    odd.delete()
    assert listed() == []


def test_bad_requests(client, api, paper):
    calculated = paper(3, kind="calculated")
    assert "measured" in api.get(f"/api/v1/datasets/{calculated.pk}/quality/").json()["dataset"][0]
    assert client.get(f"/datasets/{calculated.pk}/quality/").status_code == 200
    assert api.get("/api/v1/datasets/999999999/quality/").status_code == 404
    assert "Unknown verdict" in api.get("/api/v1/quality/?verdict=odd").json()["verdict"][0]
    assert client.get("/quality/?compound=unobtainium").status_code == 400
