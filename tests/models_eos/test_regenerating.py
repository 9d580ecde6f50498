"""Refitting the sets that ship: what is skipped, what keeps its key, and what is kept for pins."""

import copy
import os

import pytest

from models_eos.parallel import spread
from models_eos.parameters import files, fit_liquids
from models_eos.parameters.regenerate import BUTAN_2_OL, regenerate
from models_eos.parameters.succession import replace_sets


def keys_in(path):
    return [record.key for record in files.read_sets(path)]


@pytest.fixture
def one_liquid(db, monkeypatch):
    """The family `liquids`, cut down to one compound and one model. Gives the calls of the fit."""
    system = next(system for system in fit_liquids.compressed_liquids() if system[0].inchikey == BUTAN_2_OL)
    calls, fit = [], fit_liquids.shipped_fit
    monkeypatch.setattr(fit_liquids, "compressed_liquids", lambda: [system])
    monkeypatch.setattr(fit_liquids, "FITTED_MODELS", ("tait",))
    monkeypatch.setattr(fit_liquids, "shipped_fit", lambda model, *rest: calls.append(model) or fit(model, *rest))
    monkeypatch.setattr(
        fit_liquids, "group_contribution_set", lambda *_: files.read_sets(files.FOLDER / "fitted" / "mlir-gc.json")[0]
    )
    return system, calls


def test_only_changed_inputs_are_fitted_again(one_liquid, tmp_path):
    (_, datasets), calls = one_liquid
    path, archive = tmp_path / "fitted" / "tait.json", tmp_path / "optional" / "superseded-tait.json"

    def run(**options):
        calls.clear()
        regenerate(tmp_path, only=["liquids"], **options)
        return len(calls), keys_in(path)

    fits, first = run()
    assert (fits, len(first)) == (1, 1)
    assert run() == (0, first)
    assert run(force=True) == (1, first)
    for dataset in datasets:
        dataset.compounds[0].name = "another name"
        dataset.compounds[0].melting_temperature = 150.0
    assert run() == (1, first)  # a constant changed, but the fit came out the same
    assert not archive.exists()

    datasets.pop()
    fits, second = run()
    assert fits == 1
    assert second != first == keys_in(archive)
    assert files.shipped_files(tmp_path)[0] == archive  # so that the older set gets the lower version


def test_a_set_gives_way_only_to_a_different_fit(tmp_path):
    old = files.read_sets(files.FOLDER / "fitted" / "tait.json")[:2]
    path = tmp_path / "fitted" / "tait.json"
    replace_sets(path, old, tmp_path)
    new = copy.deepcopy(old)
    for record, factor in zip(new, (1 + 1e-9, 1.001), strict=True):
        record.parameters["components"][0]["molar_mass"] *= factor
        record.key = record.make_key(from_content=True)
    replace_sets(path, new, tmp_path)
    assert keys_in(path) == [old[0].key, new[1].key]
    assert keys_in(tmp_path / "optional" / "superseded-tait.json") == [old[1].key]


def test_other_processes_answer_in_order_and_pass_on_their_errors():
    answers = spread(os.path.getsize, [__file__, os.__file__, __file__, "no such file"], processes=2)
    assert [next(answers) for _ in range(3)] == [os.path.getsize(path) for path in (__file__, os.__file__, __file__)]
    with pytest.raises(FileNotFoundError):
        next(answers)
