"""The linear isotherm regularity (LIR) and its modification for chain molecules (MLIR).

    (Z/n - 1) v^2 = Am n^2 + Bm n^4 rho^2,    Am = a1/(RT) + a2,    Bm = b1/(RT) + b2

n is the number of carbon-centred groups; LIR is the case n = 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter, constant
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.states import States
from models_eos.physics.core.types import GAS_CONSTANT, Floats, Spec
from models_eos.physics.regression.densities import compressed_isotherms, pooled_densities

from .volumetric import LiquidModel, Volumetric

MAX_ITERATIONS = 100


class Coefficients(NamedTuple):
    """Am and Bm with their temperature derivatives."""

    a: Floats
    b: Floats
    da_dt: Floats
    db_dt: Floats


class MlirConstants(NamedTuple):
    """The four constants of one compound, in SI."""

    a1_over_r: float
    a2: float
    b1_over_r: float
    b2: float

    @classmethod
    def from_json(cls, entry: Spec) -> "MlirConstants":
        return cls(*(constant(entry, name) for name in cls._fields))

    def at(self, temperature: Floats) -> Coefficients:
        inverse = 1 / temperature
        square = inverse * inverse
        return Coefficients(
            a=self.a1_over_r * inverse + self.a2,
            b=self.b1_over_r * inverse + self.b2,
            da_dt=-self.a1_over_r * square,
            db_dt=-self.b1_over_r * square,
        )


CONSTANTS = MlirConstants._fields


def coefficients(constants: Sequence[float], temperature: Floats) -> Coefficients:
    """`MlirConstants.at`, for any four numbers in the order of CONSTANTS."""
    return MlirConstants(*constants).at(temperature)


def solve(k: Coefficients, n: float | Floats, temperature: Floats, pressure: Floats) -> Volumetric:
    """The largest root of b rho^5 + a rho^3 + rho = p/(nRT), where a = Am n^2 < 0 < b = Bm n^4.

    In u = rho/sqrt(-a/b) this is c (u^5 - u^3) + u = q. The left side is convex above u^2 = 0.3, which
    is the equation's own critical density, so Newton's method falls monotonically onto the dense root
    from above. An iterate that leaves that branch proves that there is no dense root.
    """
    n2 = n * n
    a, b = k.a * n2, k.b * (n2 * n2)
    nrt = n * GAS_CONSTANT * temperature
    scale2 = np.where(b > 0, -a / b, np.nan)
    scale = np.sqrt(scale2)
    c = -a * scale2
    q = pressure / (nrt * scale)

    u = np.ones_like(q)
    for _ in range(MAX_ITERATIONS):
        u2 = u * u
        cu2 = c * u2
        slope = cu2 * (5 * u2 - 3) + 1
        step = (u * (cu2 * (u2 - 1) + 1) - q) / slope
        u -= step
        u[(slope <= 0) | (u < 0.3**0.5)] = np.nan
        moving = np.abs(step) > 1e-9  # convergence is quadratic, so what remains is rounding
        if not moving.any():
            break
    u[moving] = np.nan

    rho = u * scale
    rho2 = rho * rho
    dp_drho = nrt * (1 + rho2 * (3 * a + 5 * b * rho2))
    dp_dt = pressure / temperature + nrt * n2 * rho * rho2 * (k.da_dt + k.db_dt * n2 * rho2)
    return Volumetric(rho, dp_drho, dp_dt)


@dataclass(frozen=True)
class Line:
    """A least-squares straight line, with the points that it was fitted to."""

    x: Floats
    y: Floats
    intercept: float
    slope: float
    r_squared: float

    @classmethod
    def through(cls, x: Floats, y: Floats, weight: Floats | None = None) -> "Line":
        dx, dy = x - np.average(x, weights=weight), y - np.average(y, weights=weight)
        sxx, sxy, syy = (np.average(product, weights=weight) for product in (dx * dx, dx * dy, dy * dy))
        with np.errstate(all="ignore"):
            slope, r_squared = sxy / sxx, sxy * sxy / (sxx * syy)
        return cls(x, y, float(np.average(y - slope * x, weights=weight)), float(slope), float(r_squared))


@dataclass(frozen=True)
class TwoStep:
    """The source's method: a line through each isotherm, then Am and Bm against 1/T."""

    temperatures: Floats
    isotherms: list[Line]  # (Z/n - 1) v^2 against rho^2
    a: Line
    b: Line

    @property
    def constants(self) -> Spec:
        return dict(zip(CONSTANTS, (self.a.slope, self.a.intercept, self.b.slope, self.b.intercept), strict=True))


def _ordinate(n: float, temperature: Floats, pressure: Floats, density: Floats) -> Floats:
    return (pressure / (n * density * GAS_CONSTANT * temperature) - 1) / density**2


def two_step(n: float, temperature: Floats, pressure: Floats, density: Floats) -> TwoStep:
    groups = compressed_isotherms(temperature, pressure)
    y = _ordinate(n, temperature, pressure, density)
    lines = [Line.through(density[rows] ** 2, y[rows]) for rows in groups]
    temperatures = np.array([temperature[rows].mean() for rows in groups])
    return TwoStep(
        temperatures,
        lines,
        Line.through(1 / temperatures, np.array([line.intercept for line in lines]) / n**2),
        Line.through(1 / temperatures, np.array([line.slope for line in lines]) / n**4),
    )


def _one_step(n: float, temperature: Floats, pressure: Floats, density: Floats, weight: Floats) -> Spec:
    """All four constants from one linear regression, which needs no tidy isotherms."""
    a, b = np.full_like(density, n**2), n**4 * density**2
    design = np.column_stack([a / temperature, a, b / temperature, b]) * np.sqrt(weight)[:, None]
    norms = np.linalg.norm(design, axis=0)
    y = _ordinate(n, temperature, pressure, density) * np.sqrt(weight)
    return dict(zip(CONSTANTS, (np.linalg.lstsq(design / norms, y)[0] / norms).tolist(), strict=True))


def parameter_sizes(constants: Spec, prefix: str) -> dict[str, float]:
    """The four constants as free parameters. a2 and b2 may be near zero, so Am and Bm at 300 K set the sizes."""
    a = abs(constants["a1_over_r"] / 300 + constants["a2"])
    b = abs(constants["b1_over_r"] / 300 + constants["b2"])
    return {f"{prefix}.{name}": size for name, size in zip(CONSTANTS, (300 * a, a, 300 * b, b), strict=True)}


class Mlir(LiquidModel):
    id = "mlir"
    title = "MLIR"
    shown_first = True
    summary = "The modified linear isotherm regularity: four constants fitted to one compound's densities."
    equation = "(Z/n − 1)v² = Aₘn² + Bₘn⁴ρ²\nAₘ = a₁/(RT) + a₂,  Bₘ = b₁/(RT) + b₂"
    parameters: ClassVar = {
        "n": Parameter("n"),
        "a1_over_r": Parameter("a₁/R", "K L²/mol²", 1e6),
        "a2": Parameter("a₂", "L²/mol²", 1e6),
        "b1_over_r": Parameter("b₁/R", "K L⁴/mol⁴", 1e12),
        "b2": Parameter("b₂", "L⁴/mol⁴", 1e12),
    }

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.n = self.group_count(self.components[0])
        self.constants = MlirConstants.from_json(self.components[0])

    @classmethod
    def group_count(cls, component: Spec) -> float:
        """The stored n, or else one group for each carbon. A molecule with no carbon is one group."""
        if "n" not in component and "carbon_atoms" in component:
            return max(1, component["carbon_atoms"])
        return constant(component, "n", positive=True)

    def volumetric(self, states: States) -> Volumetric:
        return solve(self.constants.at(states.temperature), self.n, states.temperature, states.pressure)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        component = data[0].components[0]
        n = cls.group_count(component)
        t, p, rho, weight = pooled_densities(data)

        def misfit(guess: Spec) -> float:
            with np.errstate(all="ignore"):
                found = solve(coefficients([guess[name] for name in CONSTANTS], t), n, t, p).density
            return float(np.average(np.fmin(np.abs(found / rho - 1), 1.0), weights=weight))

        # Scatter between laboratories can tilt a short isotherm so far that the two steps give no liquid.
        guess = min(two_step(n, t, p, rho).constants, _one_step(n, t, p, rho, weight), key=misfit)
        if misfit(guess) > 0.5:
            raise InputError("datasets", f"These densities do not follow {cls.title}: it needs Am < 0 < Bm.")
        spec = {"model": cls.id, "components": [{"molar_mass": component["molar_mass"], "n": n, **guess}]}
        return FitStart(spec, parameter_sizes(guess, "components.0"))


class Lir(Mlir):
    id = "lir"
    title = "LIR"
    shown_first = False
    summary = "The linear isotherm regularity: four constants, with the molecule taken as one sphere."
    equation = "(Z − 1)v² = A + Bρ²\nA = a₁/(RT) + a₂,  B = b₁/(RT) + b₂"

    @classmethod
    def group_count(cls, component: Spec) -> float:
        return 1
