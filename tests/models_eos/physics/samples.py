"""A parameter dictionary for each registered model, read from the files that ship."""

import json
from functools import cache
from pathlib import Path

import models_eos

FOLDER = Path(models_eos.__file__).parent / "parameters"
HEXYLAMINE = "BMVXCPBXGZKUPN-UHFFFAOYSA-N"
HEXYLAMINE_GROUPS = {"molar_mass": 0.101193, "groups": {"CH3": 1, "end-CH2": 2, "mid-CH2": 2, "CH2NH2": 1}}
HEPTANE_GROUPS = {"molar_mass": 0.100205, "groups": {"CH3": 2, "end-CH2": 2, "mid-CH2": 3}}


@cache
def shipped(model, kind="fitted"):
    return json.loads((FOLDER / kind / f"{model}.json").read_text(encoding="utf-8"))["sets"]


def spec_for(model, inchikey=HEXYLAMINE, kind="fitted"):
    if model == "mlir-gc":
        return with_groups(HEXYLAMINE_GROUPS)
    return next(entry["parameters"] for entry in shipped(model, kind) if entry["inchikeys"] == [inchikey])


def with_groups(*components):
    return shipped("mlir-gc")[0]["parameters"] | {"components": list(components)}
