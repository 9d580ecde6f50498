"""How far the liquid models are from data that they were not fitted to: `python -m benchmarks.accuracy`."""

from collections import defaultdict

import numpy as np

from .common import installation, table


def left_out_papers():
    """Refit each compound without one compressed-liquid paper at a time, and predict that paper."""
    from compounds.arrays import load_points
    from models_eos.parameters.regenerate import compressed_liquids, shipped_fit
    from models_eos.physics import InputError, load
    from models_eos.physics.core.result import OK
    from models_eos.physics.core.states import make_states
    from models_eos.physics.regression.propagation import Propagator
    from models_eos.services.prediction.uncertainty import relative_half_width

    found = defaultdict(list)
    for compound, datasets in compressed_liquids():
        points = load_points(datasets)
        for source in sorted({dataset.source_id for dataset in datasets if dataset.max_pressure > 1e6})[:4]:
            held = [points[dataset.pk] for dataset in datasets if dataset.source_id == source]
            t, p, measured = np.concatenate([(part.temperature, part.pressure, part.value) for part in held], axis=1)
            for model in ("tait", "mlir", "lir"):
                try:
                    record = shipped_fit(model, [dataset for dataset in datasets if dataset.source_id != source])
                except InputError:
                    continue
                result = load(record.parameters).evaluate(["mass_density"], t, p)
                density, inside = result.values["mass_density"], result.codes == OK
                if inside.any():
                    fit = record.fit
                    propagator = Propagator(record.parameters, fit.free_parameters, np.array(fit.covariance))
                    sigma = propagator.standard_uncertainty(
                        result, "mass_density", make_states(t, p, None, 1), "liquid"
                    )
                    error = 100 * np.abs(density / measured - 1)[inside]
                    covered = error <= relative_half_width(fit.scatter, (sigma / density)[inside])
                    found[model].append((compound.pk, error.mean(), covered.mean()))
    rows = []
    for model, cases in found.items():
        compounds, aad, covered = np.array(cases).T
        rows.append(
            [model, len(set(compounds)), len(aad), f"{np.median(aad):.3f}", f"{np.quantile(aad, 0.9):.2f}",
             f"{100 * covered.mean():.1f}"]
        )  # fmt: skip
    table(
        "Papers left out of the fit, at states within the range of the rest",
        ["model", "compounds", "papers", "median AAD / %", "90th percentile / %", "within the 95 % interval / %"],
        rows,
    )


def group_contributions():
    """Every catalogue compound that mlir-gc describes, apart from its basis compounds."""
    from compounds.identity.groups import decompose
    from compounds.models import Dataset
    from models_eos.models import ParameterSet
    from models_eos.physics.liquids.mlir_gc import unlike_basis
    from models_eos.services.evaluation.compare import compare

    basis = {entry["inchikey"] for entry in ParameterSet.objects.get(default__model="mlir-gc").parameters["basis"]}
    systems = defaultdict(list)
    for dataset in Dataset.objects.with_details().experimental().filter(property="mass_density"):
        systems[frozenset(dataset.compounds)].append(dataset)
    found = defaultdict(list)
    for compounds, datasets in systems.items():
        parts = [decompose(compound.smiles, "mlir") for compound in compounds]
        if any(part.problem for part in parts) or {compound.inchikey for compound in compounds} <= basis:
            continue
        comparison = compare("mlir-gc", datasets)
        if any(unlike_basis(part.counts) for part in parts):
            kind, aad = "unlike any basis compound, and flagged", comparison.overall.aad
        else:
            kind, aad = "pure liquids" if len(parts) == 1 else "binary mixtures", comparison.in_range.aad
        if aad is not None:
            found[kind].append(aad)
    table(
        "mlir-gc on systems outside its basis",
        ["systems", "count", "median AAD / %", "mean AAD / %", "worst AAD / %"],
        [[kind, len(a), f"{np.median(a):.2f}", f"{np.mean(a):.2f}", f"{max(a):.1f}"] for kind, a in found.items()],
    )


def shipped_residuals():
    from models_eos.models import Fit

    found = defaultdict(list)
    for model, statistics in Fit.objects.filter(model__in=["tait", "mlir", "lir"]).values_list("model", "statistics"):
        if len(statistics) == 1:  # the sets with caloric data are in benchmarks.mixtures
            found[model].append([statistics["mass_density"][key] for key in ("aad", "n", "failed")])
    rows = []
    for model, entries in found.items():
        aad, points, failed = np.array(entries).T
        rows.append(
            [model, len(aad), f"{np.median(aad):.3f}", f"{aad.max():.2f}", int(points.sum()), int(failed.sum())]
        )
    table("Residuals of the shipped fits", ["model", "sets", "median AAD / %", "worst / %", "points", "failed"], rows)


if __name__ == "__main__":
    with installation():
        shipped_residuals()
        group_contributions()
        left_out_papers()
