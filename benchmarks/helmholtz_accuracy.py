"""Errors of the equations of state: `python -m benchmarks.helmholtz_accuracy`."""

from collections import defaultdict
from contextlib import suppress

import numpy as np

from .common import installation, table

PROPERTIES = ("mass_density", "vapor_pressure")
CUBICS = ("peng-robinson", "redlich-kwong", "van-der-waals")
GASES = {"CO2": "CO2", "water": "Water", "N#N": "Nitrogen", "O=O": "Oxygen", "[Ar]": "Argon", "[C-]#[O+]": "CO"}
GASES |= {"C": "Methane", "C=C": "Ethylene", "C=CC": "Propylene", "S": "H2S"}


def summary(values):
    return [len(values), f"{np.median(values):.2f}", f"{np.quantile(values, 0.9):.2f}"]


def papers_left_out():
    """For each compound and property, the paper with most points is left out, if another has that property."""
    from models_eos.parameters.fit_saft import OPTIONS
    from models_eos.parameters.shipping import shared_fit, starter_datasets
    from models_eos.physics import MODELS, InputError, load
    from models_eos.physics.core.result import OK
    from models_eos.physics.regression.statistics import deviation
    from models_eos.services.fitting.fit import FitOptions, observations
    from models_eos.services.prediction.selection import Selector

    model, errors = MODELS["pcsaft"], defaultdict(list)
    for compounds, datasets in starter_datasets(1, *PROPERTIES).items():
        usable = Selector([compounds]).available(compounds)
        if compounds[0].ions or not {"pcsaft", *CUBICS} <= set(usable):
            continue
        for name in PROPERTIES:
            papers = defaultdict(list)
            for dataset in datasets:
                if dataset.property == name:
                    papers[dataset.source_id].append(dataset)
            if len(papers) < 2:
                continue
            left = max(papers.values(), key=lambda found: sum(dataset.point_count for dataset in found))
            rest = [dataset for dataset in datasets if dataset.source_id != left[0].source_id]
            with suppress(InputError):
                refit = load(shared_fit(model, compounds, rest, OPTIONS).parameters)
                data = observations(model, left, FitOptions())[0][0]
                inside = refit.evaluate_states([name], data.states(), data.phase).codes == OK
                for key, each in {"pcsaft": refit, **{cubic: usable[cubic].model for cubic in CUBICS}}.items():
                    found = each.evaluate_states([name], data.states(), data.phase).values[name]
                    misses = np.abs(deviation(found, data.value))[inside & np.isfinite(found)]
                    if len(misses):
                        errors[key, name].append(misses.mean())
    rows = [[*key, *summary(values)] for key, values in sorted(errors.items())]
    table("Papers left out", ["model", "property", "compounds", "median AAD / %", "90th percentile / %"], rows)


def residuals():
    from models_eos.models import ParameterSet

    found = defaultdict(list)
    for stored in ParameterSet.objects.with_state().filter(model="pcsaft"):
        kind = "salts" if "nonvolatile" in stored.parameters["components"][-1] else "molecules"
        for name, statistics in stored.fit.statistics.items():
            found[kind, name].append(statistics["aad"])
    rows = [[*key, *summary(values)] for key, values in sorted(found.items()) if key[1] != "second_virial"]
    table("Residuals of pcsaft", ["of", "property", "sets", "median AAD / %", "90th percentile / %"], rows)


def ionic_liquids():
    from models_eos.parameters.shipping import starter_datasets
    from models_eos.physics import InputError
    from models_eos.services.evaluation.compare import compare
    from models_eos.studies.ionic_liquids import liquids

    rows, nine = [], liquids()[0]
    for liquid in nine:
        first, second = (liquid.comparison("mass_density", model).overall for model in ("pcsaft", "hetero-saft"))
        fitted = liquid.models["pcsaft"].parameter_set.fit.statistics
        caloric = [f"{fitted[name]['aad']:.1f}" for name in ("isobaric_heat_capacity", "speed_of_sound")]
        gas = (
            f"{liquid.comparison('gas_solubility', 'pcsaft').overall.aad:.1f}"
            if "gas_solubility" in liquid.datasets
            else ""
        )
        rows.append(
            [liquid.name, f"{first.aad:.2f}", *caloric, gas, f"{second.aad:.2f}", f"{second.failed} of {second.n}"]
        )
    header = ["liquid", "pcsaft: density", "Cp", "speed of sound", "CO2", "hetero-saft: density", "failed"]
    table("Residual AAD of the nine liquids / %", header, rows)

    rows = []
    for (compound,), datasets in starter_datasets(1, "mass_density").items():
        if compound.ions and compound not in [liquid.compound for liquid in nine]:
            with suppress(InputError):
                found = compare("hetero-saft", datasets).overall
                name = next(iter(compound.shorthands), compound.name)
                rows.append([name, found.n, found.failed, f"{found.aad:.2f}" if found.aad else ""])
    table("hetero-saft on liquids that it was not fitted to", ["liquid", "points", "failed", "AAD / %"], sorted(rows))


def light_gases():
    """Liquid and vapour from the triple point or 0.55 Tc to 0.9 Tc, and the gas at 1.5 Tc up to 20 MPa."""
    from CoolProp.CoolProp import PropsSI

    from models_eos.services.prediction.predict import predict

    rows = []
    for name, fluid in GASES.items():
        critical = PropsSI("Tcrit", fluid)
        t = np.linspace(max(PropsSI("Ttriple", fluid), 0.55 * critical), 0.9 * critical, 12)
        p, high = PropsSI("P", "T", t, "Q", 0, fluid), np.linspace(1e6, 2e7, 12)
        cases = [
            ("vapor_pressure", t, p, "stable", p),
            ("mass_density", t, p, "liquid", PropsSI("D", "T", t, "Q", 0, fluid)),
            ("mass_density", 1.5 * critical, high, "stable", PropsSI("D", "T", 1.5 * critical, "P", high, fluid)),
        ]
        found = [
            predict([name], [n], a, b, model="pcsaft", phase=phase).values[n] / c - 1 for n, a, b, phase, c in cases
        ]
        rows.append([fluid, *(f"{100 * np.abs(each).mean():.1f}" for each in found)])
    table("pcsaft against CoolProp, AAD / %", ["fluid", "vapour pressure", "liquid density", "gas density"], rows)


if __name__ == "__main__":
    with installation():
        residuals()
        ionic_liquids()
        light_gases()
        papers_left_out()
