"""A parameter set's constants as people read them: in the customary units, with their standard errors."""

from dataclasses import dataclass

import numpy as np

from models_eos.models import ParameterSet
from models_eos.physics.mlir_gc import GroupBasis


@dataclass(frozen=True)
class Constant:
    symbol: str
    value: float
    unit: str
    error: float | None  # None unless it was fitted


@dataclass(frozen=True)
class ConstantTable:
    name: str  # of a basis compound; empty for a component
    groups: dict[str, int]
    rows: list[Constant]


def constant_tables(stored: ParameterSet) -> list[ConstantTable]:
    """One table for each component or basis compound."""
    errors = {}
    if stored.fit:
        errors = dict(zip(stored.fit.free_parameters, np.sqrt(np.diag(stored.fit.covariance)).tolist(), strict=True))
    tables = []
    for section in ("components", "basis"):
        for index, entry in enumerate(stored.parameters.get(section, [])):
            rows = []
            for name, (symbol, unit, factor) in stored.model_class.parameters.items():
                if name in entry:
                    error = errors.get(f"{section}.{index}.{name}")
                    rows.append(Constant(symbol, entry[name] * factor, unit, error and error * factor))
            tables.append(ConstantTable(entry.get("name", ""), entry.get("groups", {}), rows))
    return tables


def group_values(stored: ParameterSet, temperature: float) -> dict[str, tuple[float, float]]:
    """B_g in (L/mol)^4 and -A_g/B_g in (mol/L)^2, by group code. A negative value has a negative square root."""
    roots = GroupBasis(stored.parameters["basis"]).group_values(temperature)
    return {code: (1e12 * s * abs(s), 1e-6 * r * abs(r)) for code, (s, r) in roots.items()}


def correlations(stored: ParameterSet) -> list[tuple[str, list[float]]]:
    """Each fitted constant's symbol, with its row of the correlation matrix."""
    if not stored.fit:
        return []
    covariance = np.array(stored.fit.covariance)
    sigma = np.sqrt(np.diag(covariance))
    with np.errstate(invalid="ignore"):
        matrix = covariance / np.outer(sigma, sigma)
    symbols = [stored.model_class.parameters[path.rpartition(".")[2]].symbol for path in stored.fit.free_parameters]
    return list(zip(symbols, matrix.tolist(), strict=True))
