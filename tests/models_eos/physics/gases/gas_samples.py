"""The shipped gas sets, read without the database, and synthetic data."""

import json
from pathlib import Path

import numpy as np

import models_eos
from models_eos.physics import load
from models_eos.physics.core.observations import Observations

FOLDER = Path(models_eos.__file__).parent / "parameters"


def shipped(system, kind="fitted", model="msv"):
    """The last set for "hydrogen" or "hydrogen + methane", which is the default."""
    sets = json.loads((FOLDER / kind / f"{model}.json").read_text(encoding="utf-8"))["sets"]
    names = system.split(" + ")
    return [s["parameters"] for s in sets if [c["name"] for c in s["parameters"]["components"]] == names][-1]


def mixture(*names):
    return {"model": "msv", "components": [shipped(name)["components"][0] for name in names]}


def value(spec, name, t, p=1e5, x=None):
    return load(spec).evaluate([name], t, p, x).values[name]


def synthetic(spec, name, t, *, x=(1.0,), noise=0.0, grade="unrated", factor=1.0, **described):
    """What the model of `spec` gives, as data of compounds of which only the molar masses are known."""
    t = np.asarray(t, dtype=float)
    exact = value(spec, name, t, 1e4, x)
    values = factor * exact * (1 + noise * np.random.default_rng(5).standard_normal(len(t)))
    components = [{"molar_mass": c["molar_mass"], **described} for c in spec["components"]]
    return Observations(
        name, components, t, np.full(len(t), 1e4), np.tile(x, (len(t), 1)), values, np.ones(len(t)), "vapor",
        name == "second_virial", grade,
    )  # fmt: skip
