"""Where compiled code is kept."""

import os
import shutil
import subprocess
import sys

from models_eos.physics.core.compiling import ROOT, source_digest

ROOTS = "models_eos.physics.helmholtz.solvers.roots"
SATURATION = "models_eos.physics.helmholtz.solvers.saturation"
KERNELS = "models_eos.physics.gases.kernels"
COMPILE = """
import numpy as np
from models_eos.physics.liquids.mgma.root import liquid_roots
liquid_roots(np.empty((3, 0)), np.empty(0), np.empty(0), np.empty(0))
print(liquid_roots.stats.cache_path)
"""


def test_a_change_outdates_the_code_of_every_module_that_calls_it_and_no_other(tmp_path):
    copy = shutil.copytree(ROOT, tmp_path / "physics", ignore=shutil.ignore_patterns("__pycache__", "*.json*"))
    assert source_digest(SATURATION, copy) == source_digest(SATURATION)
    with (copy / "helmholtz/solvers/roots.py").open("a") as source:
        source.write("# changed\n")
    changed = [
        module for module in (ROOTS, SATURATION, KERNELS) if source_digest(module, copy) != source_digest(module)
    ]
    assert changed == [ROOTS, SATURATION]


def compile_with(**settings):
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "HOME": os.devnull, "XDG_DATA_HOME": ""} | settings
    return subprocess.run([sys.executable, "-c", COMPILE], env=environment, check=True, capture_output=True, text=True)


def test_it_is_kept_in_the_data_folder(tmp_path):
    assert compile_with(THERMO_DATA_DIR=str(tmp_path)).stdout.startswith(f"{tmp_path}/compiled/liquids.mgma.root-")
    assert list(tmp_path.rglob("*.nbc"))


def test_with_nowhere_to_keep_it_the_code_still_runs():
    used = compile_with(THERMO_DATA_DIR="").stdout.strip()
    assert "thermo-compiled-" in used
    assert not os.path.exists(used)
