"""Least squares on the constants of one pair: the like pair of a pure gas, or the unlike pair of a binary."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict

import numpy as np
from scipy.optimize import least_squares

from models_eos.physics.core.checkpoint import checkpoint
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.observations import Fixed, Observations, Regression
from models_eos.physics.core.phase_limits import CONSTANTS
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.regression.least_squares import FAILURE_PENALTY, LOSSES, described_points, scatter_of
from models_eos.physics.regression.statistics import deviation

from .dilute import critical_volume, dilute_limit
from .kinetic import KineticGas
from .transport import ANGSTROM, AVOGADRO
from .virial import Moments

IDENTITY = ("inchikey", "name", "molar_mass", "critical_molar_density", *CONSTANTS)
STEP = 1e-3  # in the logarithm of a constant: well above the noise of the quadrature
# The errors of a dataset are correlated. Against the priors, all the data count as this many independent points.
INDEPENDENT_POINTS = 10
# In %. Smooth data may still be biased, and measured diffusion coefficients usually are.
LEAST_SCATTER, LEAST_DIFFUSION_SCATTER = 1e-3, 0.5
VIRIAL_SPAN = 50e-6  # m3/mol: a B of this size is allowed twice the deviation of one near zero

Priors = Callable[[Spec], Sequence[float]]
"""How far an entry is from what is usual, in standard deviations."""


def distinct_temperatures(parts: Sequence[Observations]) -> Floats:
    """Temperatures within 1 % of each other count as one."""
    kept: list[float] = []
    for t in np.sort(np.concatenate([[], *(part.temperature for part in parts)])):
        if not kept or t > 1.01 * kept[-1]:
            kept.append(t)
    return np.array(kept)


def _temperature_span(parts: Sequence[Observations]) -> list[float] | None:
    t = np.concatenate([[], *(part.temperature for part in parts)])
    return [float(t.min()), float(t.max())] if len(t) else None


class PairFit:
    """An `entry` is the dictionary of the pair's constants. A binary's pure gases are held as they are."""

    def __init__(
        self,
        model: type[KineticGas],
        data: Sequence[Observations],
        current: Spec | None,
        loss: str,
        loss_scale: float,
        fixed: Fixed | None = None,
    ) -> None:
        self.model, self.loss, self.loss_scale, self.all_data = model, loss, loss_scale, data
        self.fixed = fixed or {}
        self.described = data[0].components
        self.pure = len(self.described) == 1
        if len(self.described) > 2:
            raise InputError("datasets", f"Fit {model.id} to one gas or to a pair. Larger mixtures follow from those.")
        if not self.pure and current is None:
            names = " and ".join(component.get("name", "each gas") for component in self.described)
            raise InputError("datasets", f"A pair builds on its pure gases: fit {model.id} to {names} first.")
        self.current: list[Spec] = current["components"] if current else []
        graded = {part.property for part in data if part.grade == "primary"}
        self.data = [part for part in data if part.grade == "primary" or part.property not in graded]
        self.notes = []
        if passed_over := sum(map(len, data)) - sum(map(len, self.data)):
            self.notes.append(f"There are primary data, so {passed_over} points that are not primary have no weight.")
        self.mean_weight = float(np.concatenate([part.weight for part in self.data]).mean())
        self.free: list[str] = []
        self.covariance = np.empty((0, 0))

    def of(self, *properties: str) -> list[Observations]:
        return [part for part in self.data if part.property in properties]

    def first_scales(self) -> Spec:
        """By corresponding states for a pure gas, and by the Lorentz-Berthelot rule for a pair."""
        if not self.pure:
            one, two = self.current
            return {
                "epsilon_k": math.sqrt(one["epsilon_k"] * two["epsilon_k"]),
                "sigma_angstrom": (one["sigma_angstrom"] + two["sigma_angstrom"]) / 2,
            }
        gas = self.described[0]
        return {
            "epsilon_k": (gas.get("critical_temperature") or 130.0) / 1.1,
            "sigma_angstrom": (critical_volume(gas) / (3.15 * AVOGADRO)) ** (1 / 3) / ANGSTROM,
        }

    def scale_priors(self, entry: Spec) -> list[float]:
        usual = self.first_scales()
        depth = 0.25 if self.described[0].get("critical_temperature") else 1.5
        widths = (depth, 0.5) if self.pure else (0.1, 0.05)
        return [math.log(entry[name] / usual[name]) / width for name, width in zip(usual, widths, strict=True)]

    def known_moments(self, entry: Spec) -> Spec:
        """The moments of the set in use, which belong to the molecule, reduced by the scales of `entry`."""
        if not (self.pure and self.current):
            return {}
        gas = self.current[0]
        ratios = (gas[name] / entry[name] for name in ("epsilon_k", "sigma_angstrom"))
        return {name: value for name, value in asdict(Moments.from_json(gas).rescaled(*ratios)).items() if value}

    def spec(self, entry: Spec) -> Spec:
        identities = [{key: c[key] for key in IDENTITY if c.get(key) is not None} for c in self.described]
        if self.pure:
            return {"model": self.model.id, "components": [identities[0] | entry]}
        kept = {*self.model.parameters, "table", "range", "virial_range", "reduced_range"}
        copies = [
            identity | {key: value for key, value in gas.items() if key in kept}
            for identity, gas in zip(identities, self.current, strict=True)
        ]
        return {"model": self.model.id, "components": copies, "pairs": [entry | {"between": [0, 1]}]}

    def deviations(self, entry: Spec, parts: Sequence[Observations]) -> list[Floats]:
        checkpoint()
        gas = self.model(self.spec(entry))
        return [
            deviation(
                gas.evaluate_states([part.property], part.states()).values[part.property],
                part.value,
                absolute=part.absolute,
            )
            for part in parts
        ]

    def residuals(self, entry: Spec, parts: Sequence[Observations]) -> Floats:
        """Deviations of all properties on one scale, that of per cent in viscosity."""
        scaled = []
        for part, found in zip(parts, self.deviations(entry, parts), strict=True):
            widening = 1 + np.abs(part.value) / VIRIAL_SPAN if part.property == "second_virial" else 1.0
            scaled.append(found / (self.model.fit_scales.get(part.property, 1.0) * widening))
        return np.nan_to_num(np.concatenate(scaled), nan=FAILURE_PENALTY)

    def weights(self, parts: Sequence[Observations], residuals: Floats) -> Floats:
        """The points' own weights, lowered by the loss where they are far off."""
        own = np.concatenate([part.weight for part in parts]) / self.mean_weight
        return own * LOSSES[self.loss]((residuals / self.loss_scale) ** 2)[1]

    def solve(
        self,
        entry: Spec,
        names: Sequence[str],
        priors: Priors,
        parts: Sequence[Observations] = (),
        linear: Sequence[str] = (),
    ) -> Spec:
        """Adjust these constants, which are positive unless `linear`, and keep their covariance.

        The priors decide only what the data leave open: their weight falls with the scatter of the fit.
        """
        parts, names = parts or self.data, [name for name in names if name not in self.fixed]
        entry = entry | {name: value for name, value in self.fixed.items() if value is not None}
        if not names:
            return entry
        signed = np.array([name in linear for name in names])
        origin = np.array([entry[name] for name in names], dtype=float)

        def at(z: Floats) -> Spec:
            return entry | dict(zip(names, np.where(signed, origin + z, origin * np.exp(z)).tolist(), strict=True))

        def objective(z: Floats, root: Floats, strength: float) -> Floats:
            try:
                found = self.residuals(at(z), parts)
            except InputError:  # a trial step has left the potentials that have a wall
                found = np.full(len(root), FAILURE_PENALTY)
            return np.r_[root * found, strength * np.array(priors(at(z)))]

        def jacobian(z: Floats, root: Floats, strength: float) -> Floats:
            steps = STEP * np.eye(len(z))
            moved = [objective(z + step, root, strength) - objective(z - step, root, strength) for step in steps]
            return np.column_stack(moved) / (2 * STEP)

        z, previous = np.zeros(len(names)), np.inf
        found = self.residuals(entry, parts)
        weights = self.weights(parts, np.zeros_like(found))
        least = LEAST_DIFFUSION_SCATTER if all("diffusion" in part.property for part in parts) else LEAST_SCATTER
        for _ in range(8):
            squares = float(max(weights @ found**2, weights.sum() * least**2))
            if abs(squares / previous - 1) < 0.05:
                break
            arguments = (np.sqrt(weights), math.sqrt(squares / INDEPENDENT_POINTS))
            solution = least_squares(
                objective, z, jacobian, bounds=(-3, 3), ftol=1e-5, xtol=1e-6, max_nfev=25, args=arguments
            )
            z, previous, found = solution.x, squares, self.residuals(at(solution.x), parts)
            weights = self.weights(parts, found)
        size = np.where(signed, 1.0, origin * np.exp(z))
        variance = weights @ found**2 / max(len(found) - len(names), 1)
        self.free = list(names)
        self.covariance = variance * np.linalg.pinv(solution.jac.T @ solution.jac) * np.outer(size, size)
        return at(z)

    def outcome(self, entry: Spec, **further: object) -> Regression:
        """The set that the last `solve` made, with the range that it describes."""
        if not self.free:
            raise InputError("fixed", "Every constant is held, so there is nothing to fit.")
        size = np.abs(self.residuals(entry, self.data))
        if np.median(size) > 10:
            raise InputError(
                "datasets",
                f"No potential comes near these data: the best misses by {np.median(size):.0f} %. "
                "Check their units, and that they are for a dilute gas.",
            )
        described = np.split(described_points(size), np.cumsum([*map(len, self.data)])[:-1])
        parts = [part.select(rows) for part, rows in zip(self.data, described, strict=True) if rows.any()]
        virial_span = _temperature_span([part for part in parts if part.property == "second_virial"])
        transport_span = _temperature_span([part for part in parts if part.property != "second_virial"])
        span = transport_span or virial_span
        assert span is not None
        highest = dilute_limit(self.described, np.array(span[1]), np.eye(len(self.described))).max()
        covered = {"temperature": span, "pressure": [0.0, float(f"{highest:.2g}")]}
        entry = entry | {"range": covered}
        if virial_span:
            entry["virial_range"] = virial_span
        weights = np.concatenate([part.weight for part in self.data])
        return Regression(
            spec=self.spec(entry) | {"range": covered} | further,
            free=[f"{'components' if self.pure else 'pairs'}.0.{name}" for name in self.free],
            covariance=self.covariance,
            deviations=self.deviations(entry, self.all_data),
            scatter=scatter_of(size, weights),
            notes=self.notes,
        )

    def require(self, parts: Sequence[Observations], what: str, count: int, ratio: float, purpose: str) -> None:
        t = distinct_temperatures(parts)
        if len(t) < count or t[-1] < ratio * t[0]:
            if len(t) == 0:
                have = "none"
            elif len(t) == 1:
                have = "one"
            else:
                have = f"{len(t)}, from {t[0]:g} to {t[-1]:g} K"
            raise InputError(
                "datasets",
                f"Too few points {purpose}: that takes dilute-gas {what} at {count} or more temperatures, the highest "
                f"{ratio:g} times the lowest or more. The data that can be fitted have {have}.",
            )
