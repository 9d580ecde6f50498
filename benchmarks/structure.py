"""The structure model: `python -m benchmarks.structure`. With `--retrain`, also the time that training takes."""

import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np

from .common import MANAGE, installation, table

CORPUS = Path(__file__).parents[2] / "shared" / "corpus"
HEADER = [
    "liquids", "count", "answered / %", "median AAD / %", "within 2 % / %", "in the interval, by compound / %",
    "by point / %", "median half-width / %",
]  # fmt: skip


def trials(liquids):
    """For each organic liquid with four or more carbons: its data, and what is predicted without them; or None."""
    from compounds.identity.structure import carbon_atoms
    from models_eos.physics import InputError
    from models_eos.physics.structure import Structure
    from models_eos.services.prediction.systems import describe_component

    for liquid in liquids:
        data = liquid.data
        rows = (data.temperature >= 273) & (data.temperature <= 373.2) & (data.pressure <= 200e6)
        if rows.any() and carbon_atoms(data.smiles) >= 4:
            try:
                model = Structure({"components": [describe_component(liquid.compound, Structure)], "left_out": True})
            except InputError:
                yield data, None
                continue
            result = model.evaluate(["molar_density"], data.temperature[rows], data.pressure[rows], phase="liquid")
            density, answered = result.values["molar_density"], ~result.failed
            error, width = (
                np.abs(density * data.volume[rows] - 1),
                result.uncertainty["molar_density"] * data.volume[rows],
            )
            yield data, (error[answered], width[answered]) if answered.any() else None


def report(title, found, subsets):
    groups = defaultdict(list)
    for data, trial in found:
        for label, wanted in subsets.items():
            if wanted(data):
                groups["ionic" if "." in data.smiles else "molecular", label].append(trial)
    rows = []
    for (kind, label), entries in sorted(groups.items(), key=lambda item: item[0][0] == "ionic"):
        columns = [(e.mean(), (e <= w).mean(), len(e), np.median(w)) for e, w in filter(None, entries)]
        aad, covered, points, width = np.array(columns).T
        shares = (len(aad) / len(entries), (aad <= 0.02).mean(), covered.mean(), np.average(covered, weights=points))
        answered, *rest = (f"{100 * share:.1f}" for share in shares)
        rows.append(
            [
                kind + label,
                len(entries),
                answered,
                f"{100 * np.median(aad):.2f}",
                *rest,
                f"{100 * np.median(width):.1f}",
            ]
        )
    table(title, HEADER, rows)


def speed():
    """New structures through the whole API, in processor time."""
    from django.test import Client

    from models_eos.physics import MODELS

    start = time.process_time()
    MODELS["structure"].warm()
    rows = [
        [
            "first use in a process, which `serve` does before it listens",
            f"{1000 * (time.process_time() - start):.0f}",
            "",
        ]
    ]
    tails = ("OC(=O)CCl", "c1ccc(F)cc1", "N(C)CCO", "n1cc[n+](CC=C)c1.O=S(=O)([N-]S(=O)(=O)C(F)(F)F)C(F)(F)F")
    client = Client(headers={"host": "localhost"})
    for model, stem in (("structure", "CC(C)"), ("auto", "CCC(C)")):
        times = []
        for smiles in (stem + "C" * n + tail for n in range(3, 19) for tail in tails):
            query = {"model": model, "components": smiles, "properties": "mass_density"}
            start = time.process_time()
            assert client.get("/api/v1/predict/", query | {"temperature": 300, "pressure": 1e7}).status_code == 200
            times.append(1000 * (time.process_time() - start))
        rows.append([f"a new SMILES, `{model}`", f"{np.median(times[1:]):.0f}", f"{np.quantile(times[1:], 0.95):.0f}"])
    table("Speed", ["request", "median / ms", "95th percentile / ms"], rows)


def main():
    from models_eos.physics.structure.learned import learned_from, shipped_parameters
    from models_eos.physics.structure.molecule import from_parts, outside_domain
    from models_eos.physics.structure.training import fold_of
    from models_eos.services.fitting.training import liquid_datasets, measured_liquids, train_structure

    speed()
    liquids = list(measured_liquids(liquid_datasets()))
    subsets = {
        "": lambda data: True,
        ", two or more sources": lambda data: len(set(data.source)) > 1,
        ", the quarter kept out of the design": lambda d: (
            not outside_domain(d.smiles) and not fold_of(from_parts(d.smiles), 4)
        ),
    }
    report("The starter, in cross-validation", trials(liquids), subsets)
    if "--retrain" in sys.argv:
        start = time.process_time()
        train_structure(list(measured_liquids(liquid_datasets())))
        print(f"\nRetraining with cross-validation takes {time.process_time() - start:.0f} s of processor time.")
    if archives := sorted(CORPUS.glob("*.tar.xz")):
        subprocess.run([*MANAGE, "import", *archives, "--verbosity=0"], check=False, capture_output=True)
        known = {from_parts(s).skeleton for s in learned_from(shipped_parameters()["learned"]).table.smiles}
        new = [
            liquid
            for liquid in measured_liquids(liquid_datasets())
            if outside_domain(liquid.data.smiles) or from_parts(liquid.data.smiles).skeleton not in known
        ]
        report(
            "Liquids of ILThermo and ThermoML that the training never saw", trials(new), dict(list(subsets.items())[:2])
        )


if __name__ == "__main__":
    with installation():
        main()
