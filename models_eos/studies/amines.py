"""The amine study: the source's two-step fits, group values and 135 predictions, from the stored data."""

import csv
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from compounds.arrays import load_points
from compounds.models import Compound, Dataset, Group
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.liquids.mlir import CONSTANTS, TwoStep, two_step
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.fitting.constants import group_values
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.prediction.predict import predict

# The source's name of each amine, with the shipped dataset that it used and its shipped constants.
AMINES = {
    "1-pentylamine": ("10.1016/j.jct.2008.01.006#1", "mlir-1-pentylamine-published"),
    "1-hexylamine": ("10.1016/j.jct.2008.01.006#2", "mlir-1-hexylamine-published"),
    "1-heptylamine": ("10.1016/j.jct.2008.01.006#3", "mlir-1-heptylamine-published"),
    "2-aminobutane": ("10.1021/je800786k#1", "mlir-2-aminobutane-basis"),
    "2-aminooctane": ("10.1021/je800786k#2", "mlir-2-aminooctane-published"),
}
PUBLISHED_R_SQUARED = {"mlir": (0.9994, 0.9998), "lir": (0.9982, 0.9992)}
CHECK_TEMPERATURE = 323.15  # K
# B_g in (L/mol)^4 and -A_g/B_g in (mol/L)^2, worked out independently from the published basis constants.
CHECK_GROUPS = {"CH3": (2.61157e-6, 926.187), "end-CH2": (1.93544e-7, 3603.87), "mid-CH2": (4.43611e-7, 3655.72)}
TABLE = Path(__file__).with_name("amine_predictions.csv")


@dataclass(frozen=True)
class Amine:
    name: str
    compound: Compound
    dataset: Dataset
    lir: TwoStep
    mlir: TwoStep
    published_set: ParameterSet
    published: Spec
    regressed: Spec
    aad: dict[str, float]  # of one regression, for lir and mlir


@dataclass(frozen=True)
class Predictions:
    """The source's table for one amine beside ours. Densities are in mol/L, as printed."""

    name: str
    temperature: Floats
    pressure: Floats
    measured: Floats
    published: Floats
    published_deviation: Floats
    calculated: Floats

    @property
    def deviation(self) -> Floats:
        return deviation(self.calculated, self.measured)

    @property
    def rows(self) -> list[tuple[float, ...]]:
        columns = (self.measured, self.published, self.published_deviation, self.calculated, self.deviation)
        return list(zip(self.temperature, self.pressure / 1e6, *columns, strict=True))


def published_group_set() -> ParameterSet:
    return ParameterSet.objects.filter(model="mlir-gc", origin=ParameterSet.Origin.PUBLISHED).latest("version")


def amines() -> tuple[list[Amine], list[str]]:
    """The amines that can be recomputed, and for each of the others the reason."""
    datasets = {d.origin: d for d in Dataset.objects.with_details().filter(origin__in=[o for o, _ in AMINES.values()])}
    sets = ParameterSet.objects.in_bulk([key for _, key in AMINES.values()], field_name="key")
    points = load_points(list(datasets.values()))
    found, problems = [], []
    for name, (origin, key) in AMINES.items():
        try:
            if origin not in datasets or key not in sets:
                raise InputError("datasets", "Its measurements are not in this database.")
            dataset, constants = datasets[origin], sets[key].parameters["components"][0]
            part, compound = points[dataset.pk], dataset.compounds[0]
            data = (part.temperature, part.pressure, part.value / compound.molar_mass)
            fits = {model: compute_fit(model, [dataset], FitOptions()) for model in ("lir", "mlir")}
            regressed = fits["mlir"].parameters["components"][0]
            found.append(
                Amine(
                    name, compound, dataset, two_step(1, *data), two_step(constants["n"], *data), sets[key],
                    published={symbol: constants[symbol] for symbol in CONSTANTS},
                    regressed={symbol: regressed[symbol] for symbol in CONSTANTS},
                    aad={model: r.fit.statistics["mass_density"]["aad"] for model, r in fits.items() if r.fit},
                )
            )  # fmt: skip
        except InputError as error:
            problems.append(f"{name} is left out. {error.message}")
    return found, problems


def group_table(stored: ParameterSet) -> list[tuple[Group, tuple[float, float], tuple[float, float] | None]]:
    values = group_values(stored, CHECK_TEMPERATURE)
    groups = Group.objects.filter(scheme="mlir", code__in=values)
    return [(group, values[group.code], CHECK_GROUPS.get(group.code)) for group in groups]


def predictions(stored: ParameterSet) -> list[Predictions]:
    with TABLE.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))[1:]
    smiles = {"1-hexylamine": "CCCCCCN", "1-heptylamine": "CCCCCCCN", "2-aminooctane": "CCCCCCC(C)N"}
    found = []
    for name, part in groupby(rows, key=lambda row: row[0]):
        t, p, measured, published, published_deviation = np.array([row[1:] for row in part], dtype=float).T
        ours = predict([smiles[name]], ["molar_density"], t, p * 1e6, parameter_sets=[stored.key])
        calculated = ours.values["molar_density"] / 1000
        found.append(Predictions(name, t, p * 1e6, measured, published, published_deviation, calculated))
    return found


def prediction_statistics(found: list[Predictions]) -> list[tuple[str, Statistics, Statistics]]:
    """The source's statistics and ours, for each amine and for all."""
    return [
        (
            name,
            Statistics.of(np.concatenate([part.published_deviation for part in parts])),
            Statistics.of(np.concatenate([part.deviation for part in parts])),
        )
        for name, parts in [*((part.name, [part]) for part in found), ("All", found)]
    ]
