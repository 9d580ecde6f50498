"""The page of the synthesis-gas study."""

from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.formatting import fixed
from models_eos.charts import gases as charts
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats
from models_eos.studies import syngas_source as source
from models_eos.studies.syngas import COMMON_RANGE, SYSTEMS, Printed, Syngas, integral_table, method_rows


def syngas_study(request: HttpRequest) -> HttpResponse:
    try:
        study = Syngas()
    except InputError as error:
        return render(request, "models_eos/studies/syngas.html", {"problems": [error.message]})
    methods = {system: study.methods(system) for system in SYSTEMS}
    reduced, integrals = integral_table()
    context = {
        "potentials": [_potential(study, system) for system in SYSTEMS],
        "viscosity": _deviations(study, dict.fromkeys(SYSTEMS, "viscosity")),
        "diffusion": _deviations(study, {s: "binary_diffusion" if "+" in s else "self_diffusion" for s in SYSTEMS}),
        "virial_charts": [(system, _virial_chart(study, system)) for system in SYSTEMS],
        "method_data": [(system, kind, len(t)) for system, (kind, t, _) in methods.items()],
        "methods": [
            (title, statistics, source.REPORTED_METHODS.get(model))
            for title, model, statistics in method_rows([found for _, _, found in methods.values()])
        ],
        "method_charts": [
            (system, charts.methods_chart(t, found, measured=kind == "measured"))
            for system, (kind, t, found) in methods.items()
        ],
        "common_range": COMMON_RANGE,
        "reported": {"viscosity": source.REPORTED_VISCOSITY, "diffusion": source.REPORTED_DIFFUSION},
        "properties": _panels(source.table("syngas_properties")["T_K"], study.property_table()),
        "integrals": _panels(reduced, integrals),
    }
    return render(request, "models_eos/studies/syngas.html", context)


def _potential(study: Syngas, system: str) -> dict[str, Any]:
    stored, place = study.set_of(system, "default"), SYSTEMS[system]
    inversion = stored.parameters.get("inversion") if stored else None
    aad_by_round = (inversion or {}).get("aad") or []
    rows = [
        ("default", stored, study.ours.pairs[place]),
        ("published", study.set_of(system, "published"), study.published.pairs[place]),
    ]
    return {
        "system": system,
        "rows": [(name, found, pair, vars(pair.potential)) for name, found, pair in rows],
        "aad_by_round": aad_by_round,
        "rounds": len(aad_by_round) - 1,  # the first entry is the starting guess
        "charts": charts.potential_charts([(f"MSV, {name} set", pair) for name, _, pair in rows], inversion),
    }


def _deviations(study: Syngas, names: dict[str, str]) -> dict[str, Any]:
    figures, rows = [], []
    for system, name in names.items():
        ours, published = study.deviations(system, name)
        theirs = {found.dataset.pk: found for found in published}
        rows += [(found, theirs.get(found.dataset.pk)) for found in ours]
        if ours:
            figures.append((system, charts.deviations_chart(ours, published)))
    return {"charts": figures, "rows": rows, "measured": any(found.dataset.is_experimental for found, _ in rows)}


def _virial_chart(study: Syngas, system: str) -> dict[str, Any]:
    i, j = SYSTEMS[system]
    if i == j:
        data = [(found.label, found.temperature, found.value) for found in study.deviations(system, "second_virial")[0]]
    else:
        t = np.linspace(*source.CROSS_VIRIAL_RANGE, 8)
        data = [("the source’s correlation", t, 1e6 * source.cross_virial(t))]
    t = np.geomspace(70, 2000, 80)
    return charts.virial_chart(t, 1e6 * study.ours.virial(i, j, t), 1e6 * study.published.virial(i, j, t), data)


def _panels(first: Floats, columns: list[Printed]) -> list[dict[str, Any]]:
    """One table for each printed column, as text."""
    panels = []
    for column in columns:
        cells = [[fixed(value, column.decimals) for value in column.printed]]
        for values in (column.recomputed, column.default):
            if values is not None:
                cells.append([fixed(value, column.decimals) for value in values])
                cells.append([fixed(off, 2) for off in column.difference(values)])
        panels.append({"column": column, "rows": list(zip(first.tolist(), zip(*cells, strict=True), strict=True))})
    return panels
