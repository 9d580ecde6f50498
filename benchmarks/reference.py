"""What the reference equations cost: loading CoolProp in each of the two ways, and then each state.

python -m benchmarks.reference
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from models_eos.physics import load
from models_eos.physics.pure.reference import library
from models_eos.physics.pure.reference.calculation import ONE_PHASE

STATES = 5000


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def megabytes() -> float:
    match = re.search(r"VmRSS:\s+(\d+)", Path("/proc/self/status").read_text())
    assert match
    return int(match[1]) / 1024


def first_value() -> None:
    water, before = load({"model": "reference", "components": [{"fluid": "Water"}]}), megabytes()
    took = seconds(lambda: water.evaluate(["mass_density"], 300, 1e5))
    way = "on demand" if os.environ[library.ON_DEMAND] == "1" else "all fluids"
    print(f"First value, {way}: {took:.1f} s, {megabytes() - before:.0f} MB")


def states() -> None:
    water = load({"model": "reference", "components": [{"fluid": "Water"}]})
    random = np.random.default_rng(0)
    t, p = random.uniform(280, 360, STATES), random.uniform(1e5, 5e7, STATES)
    state, inputs = library.new_state("Water"), library.coolprop().PT_INPUTS

    def bare() -> None:
        for temperature, pressure in zip(t.tolist(), p.tolist(), strict=True):
            state.update(inputs, pressure, temperature)
            state.rhomass()

    for label, work in {
        "density": lambda: water.evaluate(["mass_density"], t, p),
        "density, in a bare loop over CoolProp": bare,
        f"all {len(ONE_PHASE)} properties of one phase": lambda: water.evaluate(ONE_PHASE, t, p),
    }.items():
        print(f"Liquid water, {label}: {1e6 * seconds(work) / STATES:.0f} µs a state")
    alone = seconds(lambda: [water.evaluate(["mass_density"], each, 1e5) for each in t[:200]])
    print(f"One state alone: {1e3 * alone / 200:.1f} ms")


if __name__ == "__main__":
    if library.ON_DEMAND in os.environ:
        first_value()
        if os.environ[library.ON_DEMAND] == "1":
            states()
    else:
        for setting in "01":
            environment = os.environ | {library.ON_DEMAND: setting}
            subprocess.run([sys.executable, "-m", "benchmarks.reference"], env=environment, check=True)
