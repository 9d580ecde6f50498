"""A prediction as a file, labelled as calculated and with the sources of its parameters."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from compounds.exporters.documents import Entry, as_json
from compounds.exporters.formats import Export, export_table
from compounds.exporters.tables import titled
from compounds.importers.native import COMPOUND_FIELDS
from compounds.properties import QUANTITIES
from models_eos.services.prediction.answer import Prediction, nullable


def export_prediction(prediction: Prediction, extension: str) -> Export:
    stem = f"{prediction.compounds[0].name}-{prediction.model}"
    if extension != "json":
        return export_table(stem, _rows(prediction), extension, "Calculated")
    states = prediction.states
    asked = {
        "temperature": nullable(states.temperature),
        "pressure": nullable(states.pressure),
        "mole_fractions": states.mole_fractions.tolist(),
    }
    return Export(stem, extension, as_json(_entries(prediction), prediction=asked | prediction.as_json()).encode())


def _source(prediction: Prediction) -> str:
    return f"Calculated by Thermo Platform with the model {prediction.model}"


def _methods(prediction: Prediction) -> list[str]:
    """The models that gave each state's values. Under `auto` they can differ along a curve."""
    by_state = zip(*(prediction.models_of(name) for name in prediction.values), strict=True)
    return [", ".join(dict.fromkeys(filter(None, models))) or prediction.model for models in by_state]


def _citations(prediction: Prediction) -> str:
    return "; ".join(f"{found.key}: {found.citation or found.name}" for found in prediction.parameter_sets)


def _is_mixture(prediction: Prediction, names: Any) -> bool:
    return len(prediction.compounds) > 1 and any(QUANTITIES[name].needs_composition for name in names)


def _rows(prediction: Prediction) -> Iterator[list[Any]]:
    """In the units that were asked for. A state that fails has empty cells, and its status says so."""
    states, units = prediction.states, prediction.units
    columns: dict[str, Any] = {}
    for name in ("temperature", "pressure"):
        values = [float(f"{value:.15g}") for value in units[name].from_si(getattr(states, name)).tolist()]
        columns[titled(name, units[name].name)] = values
    if _is_mixture(prediction, prediction.values):
        columns |= {f"x{i}": column.tolist() for i, column in enumerate(states.mole_fractions.T, 1)}
    for name, found in prediction.values.items():
        label = QUANTITIES[name].label.lower()
        columns[titled(label, units[name].name)] = found.tolist()
        if (prediction.uncertainty[name] > 0).any():
            columns[titled(f"uncertainty (95 %) of {label}", units[name].name)] = prediction.uncertainty[name].tolist()
    columns |= {"status": prediction.result.status.tolist(), "phase": prediction.result.phase.tolist()}
    columns["method"] = _methods(prediction)
    shared = {
        "system": " + ".join(compound.name for compound in prediction.compounds),
        "kind": "calculated",
        "source": _source(prediction),
        "parameter sets": _citations(prediction),
        **{f"InChI {i}": compound.inchi for i, compound in enumerate(prediction.compounds, 1)},
    }
    yield [*columns, *shared, "warnings"]
    for place, row in enumerate(zip(*columns.values(), strict=True)):
        yield [*row, *shared.values(), "" if place else " ".join(prediction.warnings)[:30_000]]


def _entries(prediction: Prediction) -> Iterator[Entry]:
    """The values in SI, as datasets that an import takes."""
    states, result = prediction.states, prediction.result
    temperatures, pressures = nullable(states.temperature), nullable(states.pressure)
    for name, values in result.values.items():
        widths = nullable(prediction.uncertainty[name] * prediction.units[name].scale)
        for phase in dict.fromkeys(result.phase[np.isfinite(values)].tolist()):
            rows = np.flatnonzero(np.isfinite(values) & (result.phase == phase)).tolist()
            yield {
                "components": [{field: getattr(c, field) for field in COMPOUND_FIELDS} for c in prediction.compounds],
                "property": name,
                "unit": QUANTITIES[name].unit,
                "phase": phase if phase in ("liquid", "vapor", "supercritical") else "unknown",
                "kind": "calculated",
                "method": ", ".join(dict.fromkeys(prediction.models_of(name)[rows])),
                "notes": _citations(prediction),
                "source": {"title": _source(prediction)},
                "points": [
                    {"temperature": temperatures[i], "pressure": pressures[i], "value": values[i]}
                    | {"uncertainty": widths[i], "status": result.status[i]}
                    | ({"mole_fractions": states.mole_fractions[i].tolist()} if _is_mixture(prediction, [name]) else {})
                    for i in rows
                ],
            }
