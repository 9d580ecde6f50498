"""MGMA's speed and errors: `python -m benchmarks.mixtures [CORPUS]`. The corpus adds pcsaft's enthalpies."""

import sys
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np

from .common import best_time, installation, table

STATES = 1_000_000


def spread(values, digits=3):
    return [len(values), *(f"{value:.{digits}f}" for value in np.quantile(values, [0.5, 0.9]))]


def speed():
    from models_eos.physics import load
    from models_eos.physics.liquids.mgma import Mgma
    from models_eos.physics.regression.least_squares import regress
    from models_eos.services.fitting.fit import FitOptions, observations
    from models_eos.studies.mixtures import SYSTEMS, find

    compounds, dataset = find(SYSTEMS[1])
    data = observations(Mgma, [dataset], FitOptions(), compounds)[0]
    rows = []
    for loss in ("linear", "cauchy"):
        found = regress(Mgma, data, loss=loss, loss_scale=0.01)
        seconds = best_time(lambda loss=loss: regress(Mgma, data, loss=loss, loss_scale=0.01))
        rows.append([f"{len(found.free)} constants from {len(data[0]):,} points, {loss} loss / s", f"{seconds:.3f}"])
    rng, model = np.random.default_rng(0), load(found.spec)
    t, p, x = rng.uniform(299, 328, STATES), rng.uniform(1e5, 3.9e7, STATES), rng.dirichlet([1, 1], STATES)
    rate = STATES / best_time(lambda: model.evaluate(["mass_density"], t, p, x))
    table(
        "MGMA on one core",
        ["measure", "value"],
        [*rows, ["million densities of a mixture a second", f"{rate / 1e6:.1f}"]],
    )


def residuals():
    from models_eos.models import ParameterSet

    found, liquids = defaultdict(list), []
    sets = ParameterSet.objects.with_details().filter(default__model__in=["mgma", "tait"])
    for stored in sets:
        statistics = stored.fit.statistics
        if stored.model == "mgma":
            found["mgma", "binaries" if "+" in stored.system else "pure liquids", "mass_density"].append(
                statistics["mass_density"]["aad"]
            )
        for name in statistics.keys() - {"mass_density"}:
            found[stored.model, "pure liquids", name].append(statistics[name]["aad"])
        name = next(iter(stored.compounds[0].shorthands), "")
        if name in ("[C4mim][BF4]", "[C4mim][PF6]", "[C4mim][NTf2]") and "speed_of_sound" in statistics:
            names = ("mass_density", "isobaric_heat_capacity", "speed_of_sound")
            liquids.append([name, stored.model, *(f"{statistics[key]['aad']:.2f}" for key in names)])
    rows = [[*key, *spread(values)] for key, values in sorted(found.items())]
    table("Residuals", ["model", "of", "property", "sets", "median AAD / %", "90th percentile / %"], rows)
    table("Residual AAD with caloric data / %", ["liquid", "model", "density", "Cp", "speed of sound"], sorted(liquids))


def compositions_left_out():
    """Up to five inner compositions of each binary, each predicted by a fit to the others."""
    from models_eos.parameters.fit_liquids import OPTIONS
    from models_eos.parameters.shipping import starter_datasets
    from models_eos.physics import load
    from models_eos.physics.core.observations import Observations
    from models_eos.physics.core.result import OK
    from models_eos.physics.liquids.mgma import Mgma
    from models_eos.physics.liquids.mgma.gaps import compositions
    from models_eos.physics.regression.least_squares import regress
    from models_eos.services.fitting.fit import observations

    errors, covered = defaultdict(list), []
    for compounds, datasets in starter_datasets(2, "mass_density").items():
        data = Observations.join(observations(Mgma, datasets, OPTIONS, compounds)[0])
        inner, own = compositions(data.mole_fractions[:, 0])[1:-1], defaultdict(list)
        for rows in inner[:: len(inner) // 5 + 1]:
            chosen = np.isin(np.arange(len(data)), rows)
            with suppress(ValueError):
                fit = regress(Mgma, [data.select(~chosen)], loss=OPTIONS.loss, loss_scale=OPTIONS.loss_scale)
                left = data.select(chosen)
                result = load(fit.spec | {"covariance": fit.covariance.tolist()}).evaluate_states(
                    [left.property], left.states()
                )
                misses = np.abs(result.values[left.property] - left.value)
                for status, where in (
                    ("ok", result.codes == OK),
                    ("extrapolated", (result.codes != OK) & ~result.failed),
                ):
                    own[status] += (100 * misses / left.value)[where].tolist()
                covered += (misses < result.uncertainty[left.property])[result.codes == OK].tolist()
        for status, values in own.items():
            errors[status] += [np.mean(values)] if values else []
    rows = [[status, *spread(values)] for status, values in errors.items()]
    table("Compositions left out", ["status", "binaries", "median AAD / %", "90th percentile / %"], rows)
    print(f"\nOf the ok states, {100 * np.mean(covered):.1f} % lie within their 95 % interval.")


def pcsaft_enthalpies(corpus):
    """At x from 0.45 to 0.55, where it does not matter that the table leaves open whose mole fraction it gives."""
    from compounds.models import Compound
    from models_eos.parameters.corpus import read_tables
    from models_eos.physics import InputError
    from models_eos.services.prediction.predict import predict

    misses = []
    for keys, found in read_tables(corpus, "excess_enthalpy").items():
        rows = np.abs(found.fraction - 0.5) <= 0.05
        pair = list(Compound.objects.filter(inchikey__in=keys))
        if len(pair) == 2 and rows.any():
            with suppress(InputError):
                state = (found.temperature[rows], found.pressure[rows], [0.5, 0.5])
                values = predict(pair, ["excess_enthalpy"], *state, model="pcsaft", phase="liquid").values
                misses.append(np.abs(values["excess_enthalpy"] - found.value[rows]).mean())
    row = [np.isfinite(misses).sum(), *(f"{value:.0f}" for value in np.nanquantile(misses, [0.5, 0.95]))]
    table(
        "pcsaft's equimolar excess enthalpy, with no k_ij",
        ["binaries", "median error / (J/mol)", "95th percentile"],
        [row],
    )


if __name__ == "__main__":
    with installation():
        speed()
        residuals()
        if len(sys.argv) > 1:
            pcsaft_enthalpies(Path(sys.argv[1]))
        compositions_left_out()
