"""The heat capacity of the ideal gas: a tabulated correlation where `chemicals` has one, else Joback's groups.

A component may hold its own under `ideal_gas`, as {"form", "coefficients", "temperature", "source"}. Fitted sets do,
so that they give the same numbers whatever becomes of the tables.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Any

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .joback import joback_coefficients

JOBACK_RANGE = [273.0, 1000.0]  # K
ANY_TEMPERATURE = [0.0, 1e4]
TRC_COEFFICIENTS, POLING_COEFFICIENTS = 8, 5
ZERO_TEMPERATURE, ZERO_PRESSURE = 298.15, 1e5  # K and Pa, of the ideal gas whose enthalpy and entropy are zero
REFERENCE_STATE = "Enthalpy and entropy are zero for each pure compound as an ideal gas at 298.15 K and 100 kPa."
QUADRATURE_NODES = 20


@dataclass(frozen=True)
class IdealGas:
    """A correlation for Cp of the ideal gas."""

    form: str  # "polynomial" or "trc"
    coefficients: tuple[float, ...]  # of a polynomial, lowest power first
    temperature_range: Sequence[float] | None  # K
    source: str

    @classmethod
    def from_json(cls, entry: Spec) -> "IdealGas":
        form = entry.get("form")
        if form not in ("polynomial", "trc"):
            raise InputError("ideal_gas", "Its form must be 'polynomial' or 'trc'.")
        try:
            coefficients = tuple(float(value) for value in entry["coefficients"])
        except (KeyError, TypeError, ValueError):
            raise InputError("ideal_gas", "Its coefficients must be a list of numbers.") from None
        if form == "trc" and len(coefficients) != TRC_COEFFICIENTS:
            raise InputError("ideal_gas", f"The TRC form has {TRC_COEFFICIENTS} coefficients; got {len(coefficients)}.")
        return cls(form, coefficients, entry.get("temperature"), entry.get("source", "the one given"))

    def heat_capacity(self, temperature: Floats) -> Floats:
        """Cp in J/(mol K)."""
        if self.form == "polynomial":
            return np.polyval(self.coefficients[::-1], temperature).astype(float)
        a0, a1, a2, a3, a4, a5, a6, a7 = self.coefficients
        y = np.maximum(temperature - a7, 0) / (temperature + a6)
        tail = a3 * y**2 + (a4 - a5 / np.where(y > 0, temperature - a7, 1) ** 2) * y**8
        return GAS_CONSTANT * (a0 + a1 / temperature**2 * np.exp(-a2 / temperature) + tail)

    def enthalpy_and_entropy(self, temperature: Floats) -> tuple[Floats, Floats]:
        """In J/mol and J/(mol K), at ZERO_PRESSURE: the integrals of Cp and Cp/T from ZERO_TEMPERATURE.

        They are taken by Gauss's rule in ln T, in two parts, because the TRC form has a kink at its last coefficient.
        """
        nodes, weights = _gauss_rule()
        kink = self.coefficients[-1] if self.form == "trc" else ZERO_TEMPERATURE
        middle = np.clip(kink, np.minimum(temperature, ZERO_TEMPERATURE), np.maximum(temperature, ZERO_TEMPERATURE))
        enthalpy, entropy = np.zeros(len(temperature)), np.zeros(len(temperature))
        for start, end in ((ZERO_TEMPERATURE, middle), (middle, temperature)):
            half_span = np.log(end / start) / 2
            t = np.sqrt(start * end)[:, None] * np.exp(half_span[:, None] * nodes)
            weighted = self.heat_capacity(t) * weights
            enthalpy += half_span * (weighted * t).sum(axis=1)
            entropy += half_span * weighted.sum(axis=1)
        return enthalpy, entropy


@cache
def _gauss_rule() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(QUADRATURE_NODES)


def ideal_gas_of(component: Spec) -> Spec | None:
    """The component's `ideal_gas` entry, as a set stores it."""
    return component.get("ideal_gas") or _look_up(component.get("cas") or "", component.get("smiles") or "")


@lru_cache(maxsize=4096)
def _look_up(cas: str, smiles: str) -> Spec | None:
    if cas and (tabulated := _tabulated(cas)):
        return tabulated
    estimate = joback_coefficients(smiles) if smiles else None
    return None if estimate is None else _entry("polynomial", estimate, JOBACK_RANGE, "an estimate from Joback groups")


def _tabulated(cas: str) -> Spec | None:
    from chemicals import heat_capacity as tables  # imported late, because the tables are slow to load

    if row := _row(tables.TRC_gas_data, cas, TRC_COEFFICIENTS):
        coefficients, limits = row
        return _entry("trc", coefficients, limits, "the TRC correlation, as tabulated in chemicals")
    if row := _row(tables.Cp_data_Poling, cas, POLING_COEFFICIENTS):
        coefficients, limits = row
        source = "the polynomial of Poling, Prausnitz and O'Connell, as tabulated in chemicals"
        return _entry("polynomial", GAS_CONSTANT * coefficients, limits, source)
    return None


def _row(table: Any, cas: str, count: int) -> tuple[Floats, list[float]] | None:
    """A compound's coefficients and their range of temperature, if the table has them all."""
    if cas not in table.index:
        return None
    coefficients = np.array([float(table.at[cas, f"a{k}"]) for k in range(count)])
    if not np.isfinite(coefficients).all():
        return None
    low, high = float(table.at[cas, "Tmin"]), float(table.at[cas, "Tmax"])
    limits = [low, high] if low < high else ANY_TEMPERATURE  # the tables give no range for a monatomic gas
    return coefficients, limits


def _entry(form: str, coefficients: Floats, limits: list[float], source: str) -> Spec:
    rounded = [float(f"{value:.12g}") for value in coefficients]
    return {"form": form, "coefficients": rounded, "temperature": limits, "source": source}


def ideal_heat_capacity(entry: Spec, temperature: Floats) -> Floats:
    """Cp in J/(mol K), from a stored entry."""
    return IdealGas.from_json(entry).heat_capacity(temperature)
