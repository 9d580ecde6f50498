"""Every parameter set of the release still pins by its key, and gives the values that record_values.py recorded."""

import gzip
import json
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from compounds.models import Compound
from models_eos.physics import MODELS
from models_eos.services.prediction.selection import Selector

from .record_values import evaluate

RELEASED_SETS = 2104
RELEASED_MODELS = (
    "hetero-saft", "lennard-jones", "lir", "mgma", "mlir", "mlir-gc", "msv", "pcsaft", "redlich-kister", "structure",
    "tait", "viscosity-correlation",
)  # fmt: skip


@cache
def recorded_cases():
    return json.loads(gzip.decompress(Path(__file__).with_name("values.json.gz").read_bytes()))


def differences(case, compounds):
    prepared = Selector([compounds], case["pins"]).bind(MODELS[case["model"]], compounds)
    assert case["key"] in [used.key for used in prepared.parameter_sets]
    for request in case["requests"]:
        found = evaluate(prepared.model, case, list(request))
        for name, recorded in request.items():
            expected = np.array(recorded, dtype=float)
            answered = np.isfinite(expected)  # a state that failed in the release may gain a value
            if not np.allclose(found[name][answered], expected[answered], rtol=1e-9, atol=0):
                yield f"{case['key']}, {name}: {found[name].tolist()}, but the release gave {recorded}"


def test_the_sample_has_values_of_every_released_set():
    with_values = [case for case in recorded_cases() if case["requests"]]
    assert len({case["key"] for case in with_values}) == RELEASED_SETS
    assert {case["model"] for case in with_values} == set(RELEASED_MODELS)


@pytest.mark.parametrize("model", RELEASED_MODELS)
def test_released_sets_give_the_same_values(db, model):
    cases = [case for case in recorded_cases() if case["model"] == model]
    keys = {key for case in cases for key in case["components"]}
    catalogue = Compound.objects.in_bulk(keys, field_name="inchikey")
    changed = []
    for case in cases:
        changed += differences(case, [catalogue[key] for key in case["components"]])
    assert changed == []
