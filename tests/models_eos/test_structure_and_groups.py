"""`structure` and the regressed `mlir-gc` in the product: pages, API, training."""

import io
from dataclasses import replace

import numpy as np
import pytest
from django.core.management import call_command

from compounds.identity.groups import SCHEMES, decompose
from compounds.models import Compound, Dataset
from models_eos.jobs.fitting import fit
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.learning import Measured, Reasoning, SimilarCompound, Trained
from models_eos.physics.liquids import mlir_gc_regression as regression
from models_eos.physics.liquids.mlir_gc import GroupBasis
from models_eos.physics.liquids.mlir_groups import cut
from models_eos.physics.liquids.tait import Tait
from models_eos.services.evaluation.compare import compare
from models_eos.services.fitting import training
from models_eos.services.prediction.explain import explain
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.systems import describe_component, select_datasets

pytestmark = pytest.mark.django_db


@pytest.fixture
def regressed():
    return ParameterSet.objects.get(model="mlir-gc", origin="shipped_fit")


def test_the_published_groups_are_those_of_the_catalogue():
    for smiles in Compound.objects.values_list("smiles", flat=True):
        counts, problem = cut(smiles, frozenset(SCHEMES["mlir"]))
        expected = decompose(smiles, "mlir")
        assert bool(problem) == bool(expected.problem), smiles
        assert problem or dict(counts) == expected.counts


@pytest.mark.parametrize(
    ("smiles", "groups"),
    [
        ("CC(C)CC(C)(C)C", {"CH3": 5, "CH": 1, "end-CH2": 1, "C": 1}),
        ("CCC(C)(C)N", {"CH3": 3, "end-CH2": 1, "CNH2": 1}),
        ("CCCCNC", {"CH3": 2, "end-CH2": 2, "mid-CH2": 1, "NH": 1}),
        ("CCN(CC)C(C)C", {"CH3": 4, "end-CH2": 2, "CH": 1, "N": 1}),
    ],
)
def test_only_the_regressed_set_has_the_further_groups(regressed, smiles, groups):
    assert dict(cut(smiles)[0]) == groups
    with pytest.raises(InputError, match=r"no group covers .*atom.*regressed"):
        predict([smiles], ["mass_density"], 300, 1e6, model="mlir-gc")
    pinned = predict([smiles], ["mass_density"], 300, 1e6, model="mlir-gc", parameter_sets=[regressed.key])
    other = predict([smiles], ["mass_density"], 300, 1e6, model="structure")
    assert [reason for reason in pinned.result.reasons if not reason.startswith("Nothing shows")] == []
    assert pinned.values["mass_density"] == pytest.approx(other.values["mass_density"], rel=0.05)


def test_the_published_set_stays_the_default_and_the_regressed_one_is_better(client, regressed):
    assert ParameterSet.objects.get(default__model="mlir-gc").origin == "published"
    datasets = select_datasets("mlir-gc", components=["hexadecane"])
    assert compare("mlir-gc", datasets, [regressed.key]).in_range.aad < compare("mlir-gc", datasets).in_range.aad / 2
    ring = predict(["methylcyclohexane"], ["mass_density"], 300, 1e6, parameter_sets=[regressed.key])
    assert "it has a ring" in ring.warnings[0]
    assert "triethylamine" in client.get(regressed.get_absolute_url()).content.decode()
    for smiles in ("CC(=O)N(C)C", "CCNN", "CCN(C)O", "CC=NC", "CCNCO"):
        assert cut(smiles)[1]


def test_the_regression_recovers_known_group_values(regressed):
    truth, rng, data = GroupBasis(regressed.parameters["basis"]), np.random.default_rng(0), []
    tails = ("C", "C(C)C", "C(C)(C)C", "N", "C(C)N", "C(C)(C)N", "NCC", "N(C)C")
    for smiles in ("C" * n + tail for n in (3, 4, 6, 9) for tail in tails):
        t, p = rng.uniform(280, 360, 12), rng.uniform(1e6, 1e8, 12)
        blank = Measured(smiles, smiles, t, p, np.ones(12), np.zeros(12, int), np.ones(12))
        data.append(
            replace(blank, volume=1 / (1 + regression.deviations(truth, regression.sample(truth, blank)) / 100))
        )
    start = regression.extended_basis(ParameterSet.objects.get(default__model="mlir-gc").parameters["basis"])
    found = GroupBasis(regression.regress_basis(start, data[::2] + data[1:24:2]))
    for part in data[25::2]:
        assert np.abs(regression.deviations(found, regression.sample(found, part))).mean() < 0.3


def test_nine_in_ten_organic_liquids_are_described():
    compounds = Compound.objects.filter(components__dataset__property="mass_density").distinct()
    organic = [c for c in compounds if describe_component(c, MODELS["tait"])["carbon_atoms"] >= 4]
    liquids = [training.Liquid(c, Measured("", "", *np.full((5, 1), 300.0))) for c in organic]
    assert len(training.structure_data(liquids)) > 0.9 * len(organic) > 1000


def test_an_acid_with_a_base_is_the_same_salt_as_its_ions():
    forms = ("CCCCC(=O)O.CCCCCNC", "CCCCC(=O)[O-].CCCCC[NH2+]C")
    first, second = (predict([s], ["mass_density"], 300, 1e5, model="structure").values["mass_density"] for s in forms)
    assert first == pytest.approx(second, rel=1e-9)


def test_the_page_and_the_api_show_what_a_prediction_rests_on(client, api):
    count = Compound.objects.count()
    page = client.get("/structure/", {"compound": "CCCCCCCCCCCN"}).content.decode()
    assert all(words in page for words in ("−NH₂", "whole-molecule correction", "most similar", "± "))
    body = api.get("/api/v1/structure/", {"compound": "CCCCCCCCCCCN"}).json()
    density = predict(["CCCCCCCCCCCN"], ["molar_density"], 298.15, 1e5).values["molar_density"][0]
    assert sum(row["volume"] for row in body["contributions"]) == pytest.approx(1 / density)
    likest = body["similar"][0]
    assert "amine" in likest["name"]
    assert 750 < likest["mass_density"] < 820
    assert (body["trained_on"], Compound.objects.count()) == (False, count)
    assert client.get("/structure/").status_code == 200
    assert "no liquid above" in client.get("/structure/?compound=hexane&temperature=900").content.decode()


@pytest.mark.parametrize(
    ("query", "words"),
    [("compound=helium", "contains He"), ("compound=hexane&temperature=-4", "above 0 K"),
     ("compound=hexane&pressure=x", "Enter a number"), ("compound=<b>x", "&lt;b&gt;x")],
)  # fmt: skip
def test_the_page_refuses_with_the_cause(client, query, words):
    response = client.get(f"/structure/?{query}")
    assert (response.status_code, words in response.content.decode()) == (400, True)


def test_one_command_retrains_from_the_database(monkeypatch, hexylamine_data):
    few = Dataset.objects.with_details().filter(property="mass_density", component_count=1, point_count__range=(20, 22))
    monkeypatch.setattr("thermo_platform.management.commands.retrain.liquid_datasets", lambda: list(few))
    shipped, output = ParameterSet.objects.get(default__model="structure"), io.StringIO()
    call_command("retrain", folds=2, verbosity=0, stdout=output)
    trained = ParameterSet.objects.get(default__model="structure")
    assert (trained.version, trained.origin) == (shipped.version + 1, "user_fit")
    assert "median AAD" in output.getvalue()
    new, old = (predict(["C" * 21], ["mass_density"], 330, 1e5, parameter_sets=pins) for pins in ([], [shipped.key]))
    assert new.parameter_sets == [trained]
    assert 0 < abs(new.values["mass_density"] - old.values["mass_density"]) < new.uncertainty["mass_density"]
    with pytest.raises(InputError, match="retrain"):
        fit("structure", [hexylamine_data])


class Newcomer(Tait):
    """A model that the services have never heard of."""

    id = "newcomer"
    universal = learns_from_catalogue = explains_itself = True

    @classmethod
    def assemble(cls, components, find):
        return {"components": [components[0] | dict.fromkeys(cls.parameters, 1.0)]}

    @classmethod
    def train(cls, task):
        return Trained({"model": cls.id}, "Newcomer", f"From {len(task.liquids)} liquid.", f"In {task.folds} folds.")

    def explain(self, limit):
        hexane = Compound.objects.get(smiles="CCCCCC")
        return Reasoning(18.0, [], [SimilarCompound(hexane.inchikey, 0.5, 130.0, 1.0)], ("mass_density",))


def test_any_registered_model_with_the_hooks_is_trained_and_explained(monkeypatch, tmp_path, hexylamine_data):
    monkeypatch.setitem(MODELS, Newcomer.id, Newcomer)
    monkeypatch.setattr("thermo_platform.management.commands.retrain.liquid_datasets", lambda: [hexylamine_data])
    output = io.StringIO()
    call_command("retrain", model="newcomer", folds=3, ship=tmp_path, verbosity=0, stdout=output)
    assert "From 1 liquid. In 3 folds." in output.getvalue()
    assert (tmp_path / "fitted" / "newcomer.json").exists()
    found = explain("water")  # structure refuses it, because it has no carbon
    [hexane] = found.similar
    assert (found.volume, hexane.density) == (18.0, pytest.approx(662.9, abs=0.1))
    assert hexane.points > 0
    with pytest.raises(InputError, match="not trained on the whole catalogue"):
        training.train_model(Tait, [])
