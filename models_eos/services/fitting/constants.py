"""A parameter set's constants as people read them: in the customary units, with their standard errors."""

from dataclasses import dataclass

import numpy as np

from models_eos.models import ParameterSet

K_IJ = "kᵢⱼ"
ALL_DIGITS = 12  # for constants that cancel each other


@dataclass(frozen=True)
class Constant:
    symbol: str
    value: float
    unit: str
    error: float | None  # None unless it was fitted
    digits: int = 7


@dataclass(frozen=True)
class ConstantTable:
    name: str  # of a basis compound, a segment, a pair or a mixture's component; empty for a pure compound
    groups: dict[str, int]
    rows: list[Constant]


def constant_tables(stored: ParameterSet) -> list[ConstantTable]:
    """One table for each component, basis compound, segment or pair."""
    errors = {}
    if stored.fit:
        errors = dict(zip(stored.fit.free_parameters, np.sqrt(np.diag(stored.fit.matrix)).tolist(), strict=True))
    tables = []
    for section in ("components", "basis", "segments"):
        for index, entry in enumerate(stored.parameters.get(section, [])):
            rows = []
            for name, (symbol, unit, factor) in stored.model_class.parameters.items():
                if name in entry:
                    error = errors.get(f"{section}.{index}.{name}")
                    rows.append(Constant(symbol, entry[name] * factor, unit, error and error * factor))
            tables.append(ConstantTable(entry.get("name", ""), entry.get("groups", {}), rows))
    for pair, value in stored.parameters.get("k_ij", {}).items():
        tables.append(ConstantTable("The pair", {}, [Constant(K_IJ, value, "", errors.get(f"k_ij.{pair}"))]))
    covariance = stored.fit.matrix if stored.fit else np.empty((0, 0))
    for title, own in stored.model_class.tables(stored.parameters, list(errors), covariance):
        tables.append(ConstantTable(title, {}, [Constant(*row, digits=ALL_DIGITS) for row in own]))
    return [table for table in tables if table.rows]


def group_values(stored: ParameterSet, temperature: float) -> dict[str, tuple[float, float]]:
    """By group code, the values that the set gives each group. Its model says which values, and in which units."""
    return stored.model_class.group_values(stored.parameters, temperature)


def correlations(stored: ParameterSet) -> list[tuple[str, list[float]]]:
    """Each fitted constant's symbol, with its row of the correlation matrix."""
    if not stored.fit or not all(_symbol(stored, path) for path in stored.fit.free_parameters):
        return []
    covariance = stored.fit.matrix
    sigma = np.sqrt(np.diag(covariance))
    with np.errstate(invalid="ignore"):
        matrix = covariance / np.outer(sigma, sigma)
    return list(zip((_symbol(stored, path) for path in stored.fit.free_parameters), matrix.tolist(), strict=True))


def _symbol(stored: ParameterSet, path: str) -> str:
    section, *place, name = path.split(".")
    if section == "k_ij":
        return K_IJ
    if name not in stored.model_class.parameters:
        return ""  # it is shown in another form, by Model.tables
    symbol = stored.model_class.parameters[name].symbol
    return f"{symbol}({stored.parameters[section][int(place[0])]['name']})" if section == "segments" else symbol
