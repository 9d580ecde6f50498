"""PC-SAFT parameters, out to FeOs and back."""

import json

import numpy as np
import pytest

from models_eos.models import DefaultSet, ParameterSet
from models_eos.physics import InputError
from models_eos.services.prediction.predict import predict
from tests.compounds.importers.helpers import read, store
from thermo_platform.exchange.selection import export_feos
from thermo_platform.exchange.service import undo

pytestmark = pytest.mark.django_db
# Parameters made up for the tests, on two substances that are not in the catalogue.
ALCOHOL, ETHER = "CCCCCOCCCCCCCCO", "CCCCCOCCCCCCCC"
PURE = [
    {"identifier": {"name": "test alcohol", "smiles": ALCOHOL}, "molarweight": 216.365, "m": 6.0, "sigma": 3.8,
     "epsilon_k": 260.0, "association_sites": [{"kappa_ab": 0.01, "epsilon_k_ab": 2500.0, "na": 1, "nb": 1}]},
    {"identifier": {"name": "test ether", "smiles": ETHER}, "molarweight": 200.366,
     "model_record": {"m": 5.9, "sigma": 3.85, "epsilon_k": 250.0}},
]  # fmt: skip
PAIR = [{"id1": PURE[1]["identifier"], "id2": PURE[0]["identifier"], "k_ij": 0.02}]


def feos_density(folder, names, fractions):
    for part in ("pure", "binary"):
        (folder / part).write_bytes(export_feos(part, compounds=names).content)
    return density_from_files(folder, names, fractions)


def density_from_files(folder, names, fractions):
    feos, si = pytest.importorskip("feos"), pytest.importorskip("si_units")
    equation = feos.EquationOfState.pcsaft(
        feos.Parameters.from_json(names, str(folder / "pure"), str(folder / "binary"))
    )
    state = feos.State(
        equation, temperature=320 * si.KELVIN, pressure=5e6 * si.PASCAL, composition=np.array(fractions),
        density_initialization="liquid",
    )  # fmt: skip
    return state.mass_density() / (si.KILOGRAM / si.METER**3)


def density(names, fractions):
    return predict(names, ["mass_density"], 320, 5e6, fractions, model="pcsaft", phase="liquid").values["mass_density"][
        0
    ]


@pytest.mark.parametrize("name", ["hexane", "ethanol"])
def test_feos_loads_a_shipped_set_and_agrees(tmp_path, name):
    assert feos_density(tmp_path, [name], [1.0]) == pytest.approx(density([name], [1.0]), rel=1e-8)


def test_import_predict_export_and_undo(tmp_path):
    assert "pure file first" in store(json.dumps(PAIR), dry_run=True).skipped[0].reason
    pure, pair = store(json.dumps(PURE), source="Made up"), store(json.dumps(PAIR))
    assert [report.counts["parameter_sets"] for report in (pure, pair)] == [2, 1]
    names = ["test alcohol", "test ether"]
    assert feos_density(tmp_path, names, [0.3, 0.7]) == pytest.approx(density(names, [0.3, 0.7]), rel=1e-8)
    assert json.loads((tmp_path / "binary").read_text())[0]["k_ij"] == 0.02
    assert json.loads((tmp_path / "pure").read_text())[0]["thermo_platform"]["citation"] == "Made up"
    for text in (json.dumps(PURE), (tmp_path / "pure").read_text(), (tmp_path / "binary").read_text()):
        assert store(text).record is None and store(text, dry_run=True).counts["parameter_sets"] == 0

    undo(pair.record), undo(pure.record)
    with pytest.raises(InputError):
        density(names[:1], [1.0])
    assert store(json.dumps(PURE)).counts["parameter_sets"] == 2


@pytest.mark.parametrize(
    "site",
    [{"nb": 1}, {"na": 1, "nb": 2}, {"nc": 1}, {"nb": 1, "kappa_ab": 0.03}, {"nb": 1, "epsilon_k_ab": 900},
     {"nb": 1, "kappa_ab": 0.03, "epsilon_k_ab": 0}],
    ids=str,
)  # fmt: skip
def test_a_site_that_lacks_a_constant_means_what_it_does_in_feos(tmp_path, site):
    ether = {"identifier": PURE[1]["identifier"], "molarweight": 200.366, **PURE[1]["model_record"]}
    (tmp_path / "pure").write_text(json.dumps([PURE[0], ether | {"association_sites": [site]}]))
    (tmp_path / "binary").write_text(json.dumps(PAIR))
    assert [store((tmp_path / part).read_text()).counts["parameter_sets"] for part in ("pure", "binary")] == [2, 1]
    names, fractions = ["test alcohol", "test ether"], [0.3, 0.7]
    theirs = density_from_files(tmp_path, names, fractions)
    assert density(names, fractions) == pytest.approx(theirs, rel=1e-8)
    assert feos_density(tmp_path, names, fractions) == pytest.approx(theirs, rel=1e-12)
    assert json.loads((tmp_path / "pure").read_text())[1].get("association_sites", [{}])[0].get("nb") == site.get("nb")


def test_an_import_changes_no_default():
    before, count = density(["hexane"], [1.0]), ParameterSet.objects.count()
    store(
        json.dumps(
            [{"identifier": {"cas": "110-54-3"}, "molarweight": 86.177, "m": 3.0, "sigma": 3.9, "epsilon_k": 240}]
        )
    )
    assert (density(["hexane"], [1.0]), ParameterSet.objects.count()) == (before, count + 1)


def test_every_shipped_set_comes_back_as_known(client):
    count, defaults = ParameterSet.objects.count(), DefaultSet.objects.count()
    content = client.get("/api/v1/export/feos-pure.json").content
    report = store(content)
    assert len(json.loads(content)) > 50 and report.skipped == []
    assert (ParameterSet.objects.count(), DefaultSet.objects.count()) == (count, defaults)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"mu": 1.2}, "dipole"), ({"m": "6"}, "not a number"), ({"sigma": -1}, "ositive"),
     ({"molarweight": 0.216}, "molar mass"),
     ({"association_sites": [{"nc": 1, "kappa_ab": 0.01, "epsilon_k_ab": 900}]}, "association sites"),
     ({"identifier": 3}, "form")],
)  # fmt: skip
def test_a_record_that_cannot_be_used_is_skipped_alone(change, words):
    report = store(json.dumps([PURE[0] | change, PURE[1]]))
    assert report.counts["parameter_sets"] == 1 and words in report.skipped[0].reason


def test_what_cannot_be_exported(client):
    key = ParameterSet.objects.filter(model="tait").first().key
    assert "set of tait" in client.get("/api/v1/export/feos-pure.json", {"set": key}).json()["set"][0]
    assert "not an ILThermo" in str(read("[1, 2]", "x.json").refusal)
