"""The heat capacity of the ideal gas: a tabulated correlation where `chemicals` has one, else Joback's groups.

A component may hold its own under `ideal_gas`, as {"form", "coefficients", "temperature", "source"}. Fitted sets do,
so that they give the same numbers whatever becomes of the tables.
"""

from functools import lru_cache

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec

from .joback import joback_coefficients

JOBACK_RANGE = [273.0, 1000.0]  # K
ANY_TEMPERATURE = [0.0, 1e4]


def ideal_gas_of(component: Spec) -> Spec | None:
    return component.get("ideal_gas") or _look_up(component.get("cas") or "", component.get("smiles") or "")


@lru_cache(maxsize=4096)
def _look_up(cas: str, smiles: str) -> Spec | None:
    if cas:
        from chemicals import heat_capacity as tables  # which loads them

        for table, count, form, factor, source in (
            (tables.TRC_gas_data, 8, "trc", 1.0, "the TRC correlation"),
            (tables.Cp_data_Poling, 5, "polynomial", GAS_CONSTANT, "the polynomial of Poling, Prausnitz and O'Connell"),
        ):
            if cas in table.index:
                low, high, *found = (
                    float(table.at[cas, n]) for n in ("Tmin", "Tmax", *(f"a{k}" for k in range(count)))
                )
                if np.isfinite(found).all():
                    limits = [low, high] if low < high else ANY_TEMPERATURE  # a monatomic gas has none
                    return _entry(form, factor * np.array(found), limits, f"{source}, as tabulated in chemicals")
    estimate = joback_coefficients(smiles) if smiles else None
    return None if estimate is None else _entry("polynomial", estimate, JOBACK_RANGE, "an estimate from Joback groups")


def _entry(form: str, coefficients: Floats, limits: list[float], source: str) -> Spec:
    rounded = [float(f"{value:.12g}") for value in coefficients]
    return {"form": form, "coefficients": rounded, "temperature": limits, "source": source}


def ideal_heat_capacity(entry: Spec, temperature: Floats) -> Floats:
    """Cp in J/(mol K)."""
    if entry.get("form") == "polynomial":
        return np.polyval(entry["coefficients"][::-1], temperature)
    if entry.get("form") != "trc":
        raise InputError("ideal_gas", "Its form must be 'polynomial' or 'trc'.")
    a0, a1, a2, a3, a4, a5, a6, a7 = entry["coefficients"]
    y = np.maximum(temperature - a7, 0) / (temperature + a6)
    tail = a3 * y**2 + (a4 - a5 / np.where(y > 0, temperature - a7, 1) ** 2) * y**8
    return GAS_CONSTANT * (a0 + a1 / temperature**2 * np.exp(-a2 / temperature) + tail)
