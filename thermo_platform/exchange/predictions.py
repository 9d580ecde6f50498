"""A prediction as a file, labelled as calculated and with the sources of its parameters."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from compounds.exporters.documents import Entry, as_json
from compounds.exporters.formats import Export, export_table
from compounds.exporters.tables import titled
from compounds.importers.native import COMPOUND_FIELDS
from compounds.properties import QUANTITIES
from models_eos.physics.core.result import STATUSES
from models_eos.services.prediction.answer import Prediction, nullable
from models_eos.services.prediction.saturation import SaturationTable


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
    if prediction.by_mass:
        asked["mass_fractions"] = prediction.mass_fractions.tolist()
    return Export(stem, extension, as_json(_entries(prediction), prediction=asked | prediction.as_json()).encode())


def export_saturation(table: SaturationTable, extension: str) -> Export:
    stem = f"{table.compound.name}-saturation"
    if extension == "json":
        return Export(stem, extension, json.dumps({"kind": "calculated"} | table.as_json(), indent=1).encode())
    return export_table(stem, _saturation_rows(table), extension, "Calculated")


def _saturation_rows(table: SaturationTable) -> Iterator[list[Any]]:
    """The values come first, side by side. Their uncertainties, statuses and models follow in the same order."""
    calculated = [column for column in table.columns if not column.given]
    columns: dict[str, Any] = {titled(c.title, c.unit.name): c.values.tolist() for c in table.columns}
    columns |= {titled(f"uncertainty (95 %) of {c.title}", c.unit.name): c.uncertainty.tolist() for c in calculated}
    columns |= {f"status of {c.title}": STATUSES[c.codes].tolist() for c in calculated}
    columns |= {f"model of {c.title}": c.models.tolist() for c in calculated}
    shared = {
        "system": table.compound.name,
        "kind": "calculated",
        "source": "Calculated by Thermo Platform",
        "parameter sets": _citations(table),
    }
    return _with_notes(columns, shared, table.warnings)


def _with_notes(columns: dict[str, Any], shared: dict[str, str], warnings: list[str]) -> Iterator[list[Any]]:
    """`shared` is repeated on every row, and the warnings stand on the first."""
    yield [*columns, *shared, "warnings"]
    for place, row in enumerate(zip(*columns.values(), strict=True)):
        yield [*row, *shared.values(), "" if place else " ".join(warnings)[:30_000]]


def _source(prediction: Prediction) -> str:
    return f"Calculated by Thermo Platform with the model {prediction.model}"


def _methods(prediction: Prediction) -> list[str]:
    """The models that gave each state's values. Under `auto` they can differ along a curve."""
    by_state = zip(*(prediction.models_of(name) for name in prediction.values), strict=True)
    return [", ".join(dict.fromkeys(filter(None, models))) or prediction.model for models in by_state]


def _citations(prediction: Prediction | SaturationTable) -> str:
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
        letter, fractions = ("w", prediction.mass_fractions) if prediction.by_mass else ("x", states.mole_fractions)
        columns |= {f"{letter}{i}": column.tolist() for i, column in enumerate(fractions.T, 1)}
    for name, found in prediction.values.items():
        label = prediction.quantity(name).label.lower()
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
    return _with_notes(columns, shared, prediction.warnings)


def _entries(prediction: Prediction) -> Iterator[Entry]:
    """The values in SI, as datasets that an import takes."""
    states, result = prediction.states, prediction.result
    temperatures, pressures = nullable(states.temperature), nullable(states.pressure)
    for name, values in result.values.items():
        widths = nullable(result.uncertainty[name])
        statuses = STATUSES[prediction.codes_of(name)]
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
                    | {"uncertainty": widths[i], "status": statuses[i]}
                    | ({"mole_fractions": states.mole_fractions[i].tolist()} if _is_mixture(prediction, [name]) else {})
                    for i in rows
                ],
            }
