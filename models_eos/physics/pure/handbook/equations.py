"""The tables' equations, on arrays of temperatures in K. Each takes its row, and gives SI unless it says otherwise."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial.polynomial import polyval

from models_eos.physics.core.types import Floats

from .files import PERRY_ENTHALPY, Row, first_value

Equation = Callable[[Row, Floats], Floats]
R = 8.31446261815324  # J/(mol K)
CALORIE = 4.184  # J
CELSIUS = 273.15  # K


def _tau(t: Floats, critical: float) -> Floats:
    return np.maximum(1 - t / critical, 0.0)


def polynomial(columns: str, factor: float = 1.0) -> Equation:
    return lambda row, t: factor * polyval(t, row.numbers(columns)).astype(float)


def single_value(column: str) -> Equation:
    return lambda row, t: np.full(t.shape, row[column])


def dippr_101(columns: str) -> Equation:
    def equation(row: Row, t: Floats) -> Floats:
        a, b, c, d, e = row.numbers(columns)
        return np.exp(a + b / t + c * np.log(t) + d * t**e)

    return equation


def dippr_102(row: Row, t: Floats) -> Floats:
    a, b, c, d = row.numbers("C1 C2 C3 C4")
    return a * t**b / (1 + c / t + d / t**2)


def dippr_105(row: Row, t: Floats) -> Floats:
    """In mol/m3."""
    a, b, c, d = row.numbers("C1 C2 C3 C4")
    return a / b ** (1 + _tau(t, c) ** d)


def dippr_106(columns: str) -> Equation:
    def equation(row: Row, t: Floats) -> Floats:
        a, *exponent = row.numbers(columns)
        return a * _tau(t, row["Tc"]) ** polyval(t / row["Tc"], exponent)

    return equation


def dippr_114(row: Row, t: Floats) -> Floats:
    """The table is per kmol, and leaves the critical temperature to another table of the same book."""
    a, b, c, d = row.numbers("A B C D")
    tau = _tau(t, first_value((PERRY_ENTHALPY,), row.cells["CAS"].strip(), "Tc"))
    return 1e-3 * (a**2 / tau + polyval(tau, [b, -2 * a * c, -a * d, -(c**2) / 3, -c * d / 2, -(d**2) / 5]))


def ppds_density(row: Row, t: Floats) -> Floats:
    a, b, c, d = row.numbers("A B C D")
    tau = _tau(t, row["Tc"])
    return row["rhoc"] + a * tau**0.35 + b * tau ** (2 / 3) + c * tau + d * tau ** (4 / 3)


def ppds_enthalpy(row: Row, t: Floats) -> Floats:
    a, b, c, d, e = row.numbers("A B C D E")
    tau = _tau(t, row["Tc"])
    return R * row["Tc"] * (a * tau ** (1 / 3) + b * tau ** (2 / 3) + c * tau + d * tau**2 + e * tau**6)


def ppds_viscosity(row: Row, t: Floats) -> Floats:
    a, b, c, d, e = row.numbers("A B C D E")
    x = (c - t) / (t - d)
    return e * np.exp(np.cbrt(x) * (a + b * x))


def molten_density(row: Row, t: Floats) -> Floats:
    return row["rho"] - row["k"] * (t - row["Tm"])


def inverse_volume(row: Row, t: Floats) -> Floats:
    """In mol/m3."""
    return np.full(t.shape, 1 / row["Vm"])


def wagner(third: float, fourth: float) -> Equation:
    def equation(row: Row, t: Floats) -> Floats:
        a, b, c, d = row.numbers("A B C D")
        tau = _tau(t, row["Tc"])
        return row["Pc"] * np.exp((a * tau + b * tau**1.5 + c * tau**third + d * tau**fourth) * row["Tc"] / t)

    return equation


def antoine(base: float) -> Equation:
    return lambda row, t: base ** (row["A"] - row["B"] / (t + row["C"]))


def extended_antoine(row: Row, t: Floats) -> Floats:
    a, b, c, n, e, f = row.numbers("A B C n E F")
    x = np.maximum((t - row["to"] - CELSIUS) / row["Tc"], 0.0)
    return 10 ** (a - b / (t + c) + 0.43429 * x**n + e * x**8 + f * x**12)


def mulero(row: Row, t: Floats) -> Floats:
    tau = _tau(t, row["Tc"])
    terms = (row.numbers(f"sigma{i} n{i}") for i in range(3))
    return np.sum([sigma * tau**n for sigma, n in terms if n], axis=0)


def somayajulu(row: Row, t: Floats) -> Floats:
    tau = _tau(t, row["Tc"])
    return 1e-3 * tau**1.25 * polyval(tau, row.numbers("A B C"))


def jasper(row: Row, t: Floats) -> Floats:
    return 1e-3 * (row["a"] - row["b"] * (t - CELSIUS))


def zabransky_spline(row: Row, t: Floats) -> Floats:
    return R * polyval(t / 100, row.numbers("A1-spline A2-spline A3-spline A4-spline")).astype(float)


def zabransky_quasi_polynomial(row: Row, t: Floats) -> Floats:
    a, b, *rest = row.numbers("A1-quasi A2-quasi A3-quasi A4-quasi A5-quasi A6-quasi")
    tau = _tau(t, row["Tc"])
    return R * (a * np.log(tau) + b / tau + polyval(t / row["Tc"], rest))


def perry_inorganic_heat_capacity(row: Row, t: Floats) -> Floats:
    a, b, c, d = np.nan_to_num([row[name] for name in ("Constant Term", "+*T term", "/T^2 term", "*T^2 term")])
    return CALORIE * (a + b * t + c / t**2 + d * t**2)


def trc_heat_capacity(row: Row, t: Floats) -> Floats:
    a0, a1, a2, a3, a4, a5, a6, a7 = row.numbers("a0 a1 a2 a3 a4 a5 a6 a7")
    y = np.maximum(t - a7, 0.0) / (t + a6)
    # The published term a5 y^8/(T - a7)^2 is written so that it has no pole at a7.
    return R * (a0 + a1 / t**2 * np.exp(-a2 / t) + a3 * y**2 + a4 * y**8 - a5 * y**6 / (t + a6) ** 2)


def viscosity_three_terms(row: Row, t: Floats) -> Floats:
    """The coefficients give mPa s."""
    return 1e-3 * 10 ** (row["A"] + row["B"] / (row["C"] - t))


def viscosity_two_terms(row: Row, t: Floats) -> Floats:
    """The measurements show that these coefficients give log10 of Pa s, although `chemicals` takes them for ln."""
    return 10 ** (row["A"] + row["B"] / t)


def viscosity_power(row: Row, t: Floats) -> Floats:
    return row["C"] * t ** row["D"]
