"""A gas as a set of pair potentials, and how it is put together from stored sets.

A component holds the constants of its like pair. `pairs` lists the unlike ones, each with the places of its two
gases in `between`. Any of these entries may have a `range` and a `virial_range` of its own.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import ClassVar

import numpy as np

from models_eos.physics.core.assembly import Finder, MissingParametersError
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Parameter, Table
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import Validity, beyond

from . import transport
from .collision import CHECKED, TABULATED, collision_integrals
from .dilute import DiluteGas, dilute_limit, quantum
from .potentials import PUBLISHED_MSV, Potential, mean_of
from .transport import AVOGADRO, Pair, share
from .virial import Moments, reduced_virial

SCALES = {"epsilon_k": Parameter("ε/k", "K"), "sigma_angstrom": Parameter("σ", "Å")}
OF_TWO_GASES = ("binary_diffusion", "thermal_diffusion_factor")
BLOCK = 16_384  # states at a time, which keeps the work in the processor's cache


@dataclass(frozen=True)
class PairRange:
    """Where the constants of one pair hold."""

    stored_range: Spec | None  # of the transport properties
    virial_range: Sequence[float] | None  # K. None if no second virial coefficient was fitted.

    @classmethod
    def from_json(cls, entry: Spec) -> "PairRange":
        return cls(entry.get("range"), entry.get("virial_range"))

    @cached_property
    def validity(self) -> Validity | None:
        """Built on first use, because a fit builds many models and this is the slow part."""
        return Validity(self.stored_range) if self.stored_range else None


def _places(entry: Spec, size: int) -> tuple[int, int]:
    """The two gases of an entry of `pairs`, the lower place first."""
    between = entry.get("between")
    if isinstance(between, list | tuple):
        for i, j in combinations(range(size), 2):
            if list(between) in ([i, j], [j, i]):
                return i, j
    raise InputError("pairs", f"`between` must be two different places below {size}; got {between!r}.")


class KineticGas(DiluteGas):
    evidence = Evidence.PHYSICAL
    properties: ClassVar[tuple[str, ...]] = (
        "viscosity", "self_diffusion", "binary_diffusion", "thermal_diffusion_factor", "second_virial",
    )  # fmt: skip
    # 2 cm3/mol in B, or 0.02 in the thermal diffusion factor, counts as much as 1 % in the others.
    fit_scales: ClassVar = {"second_virial": 2e-6, "thermal_diffusion_factor": 0.02}

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        size = len(self.components)
        self.entries = {(i, i): component for i, component in enumerate(self.components)}
        for entry in spec.get("pairs") or []:
            self.entries[_places(entry, size)] = entry
        self.pairs = {place: self.make_pair(place, entry) for place, entry in self.entries.items()}
        for i, j in combinations(range(size), 2):
            if (i, j) not in self.pairs:
                self.pairs[i, j] = self.combine(self.pairs[i, i], self.pairs[j, j])
        self.moments = [Moments.from_json(component) for component in self.components]
        self.ranges = {place: PairRange.from_json(entry) for place, entry in self.entries.items()}

    @classmethod
    @abstractmethod
    def shape_of(cls, entry: Spec) -> Potential:
        """The reduced potential of a component or a pair."""

    def make_pair(self, place: tuple[int, int], entry: Spec) -> Pair:
        i, j = place
        return Pair.from_json(entry, (float(self.molar_masses[i]), float(self.molar_masses[j])), self.shape_of)

    @staticmethod
    def combine(one: Pair, two: Pair) -> Pair:
        """The Lorentz-Berthelot rule, with the mean of the two reduced potentials."""
        return Pair(
            (one.molar_masses[0], two.molar_masses[0]),
            math.sqrt(one.epsilon_k * two.epsilon_k),
            (one.sigma + two.sigma) / 2,
            mean_of(one.potential, two.potential),
        )

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        """The scales. The constants of a shape follow from each other, so that it stays smooth."""
        return {name: cls.parameters[name] for name in ("epsilon_k", "sigma_angstrom")}

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """Each gas from its own set or, failing that, from the copy that the set of one of its pairs holds."""
        constants: dict[str, Spec] = {}
        pairs = []
        for i, j in combinations(range(len(components)), 2):
            if found := find(cls.id, [components[i], components[j]]):
                constants |= {copy["inchikey"]: copy for copy in found.parameters["components"]}
                pairs += [entry | {"between": [i, j]} for entry in found.parameters.get("pairs", [])]
        for component in components:
            if found := find(cls.id, [component]):
                constants[component["inchikey"]] = found.parameters["components"][0]
            elif component["inchikey"] not in constants:
                raise MissingParametersError(cls.id, [component])
        merged = [constants[c["inchikey"]] | {key: v for key, v in c.items() if v is not None} for c in components]
        return {"model": cls.id, "components": merged, "pairs": pairs}

    @classmethod
    def warm(cls) -> None:
        collision_integrals(PUBLISHED_MSV).omega(2, 2, 1.0)

    def name_of(self, *places: int) -> str:
        return " + ".join(self.components[i].get("name", f"component {i + 1}") for i in dict.fromkeys(places))

    def refusal(self, name: str) -> str:
        size = len(self.components)
        return f"{name} is a property of exactly two gases, not {size}." if name in OF_TWO_GASES and size != 2 else ""

    @classmethod
    def tables(cls, spec: Spec, free: Sequence[str], covariance: Floats) -> list[Table]:
        """For pages: the constants of each unlike pair."""
        errors = dict(zip(free, np.sqrt(np.diag(covariance)).tolist(), strict=True))
        tables: list[Table] = []
        for index, entry in enumerate(spec.get("pairs") or []):
            rows = [
                (parameter.symbol, entry[name], parameter.unit, errors.get(f"pairs.{index}.{name}"))
                for name, parameter in cls.parameters.items()
                if name in entry
            ]
            tables.append(("The unlike pair", rows))
        return tables

    def compute(self, states: States, phase: str, result: Result) -> None:
        size = len(self.components)
        for name, values in result.values.items():
            if reason := self.refusal(name):
                raise InputError("properties", reason)
            for start in range(0, len(states), BLOCK):
                values[start : start + BLOCK] = self._property(name, states[start : start + BLOCK])
        if {"self_diffusion", "binary_diffusion"} & set(result.values):
            result.fail(states.pressure == 0, "A diffusion coefficient is infinite at zero pressure.")
        if "self_diffusion" in result.values and size > 1:
            result.remarks.append(f"In a mixture, self_diffusion is that of a tracer of {self.name_of(0)}.")
        for place, pair in self.pairs.items():
            self.mark_reduced_range(place, pair, states.temperature, self._matters(place, states, result), result)
            if place not in self.entries:
                result.remarks.append(
                    f"The pair {self.name_of(*place)} has no parameters of its own, so the Lorentz-Berthelot rule "
                    "stands in for them."
                )
        self.mark_conditions(states, phase, result)

    def _property(self, name: str, states: States) -> Floats:
        t, p, x = states.temperature, states.pressure, states.mole_fractions
        if name == "viscosity":
            return transport.viscosity(self.pairs, t, x)
        if name == "self_diffusion":
            return transport.self_diffusion(self.pairs, t, p, x)
        if name == "binary_diffusion":
            return transport.binary_diffusion(self.pairs, 0, 1, t, p, x[:, 0])
        if name == "thermal_diffusion_factor":
            return transport.second_order(self.pairs, 0, 1, t, x[:, 0])[1]
        mixed = np.zeros(len(t))
        for i, j in self.pairs:
            count = 1 if i == j else 2  # an unlike pair stands for both B_ij and B_ji
            mixed += share(count * x[:, i] * x[:, j], self.virial(i, j, t))
        return mixed

    def virial(self, i: int, j: int, temperature: Floats) -> Floats:
        """B_ij in m3/mol, with i <= j."""
        pair = self.pairs[i, j]
        one, two = (
            self.moments[k].rescaled(self.pairs[k, k].epsilon_k / pair.epsilon_k, self.pairs[k, k].sigma / pair.sigma)
            for k in (i, j)
        )
        reduced = reduced_virial(pair.potential, temperature / pair.epsilon_k, one, two)
        return 2 / 3 * math.pi * AVOGADRO * pair.sigma**3 * reduced

    def _matters(self, place: tuple[int, int], states: States, result: Result) -> Mask:
        """The states whose values depend on this pair. A gas that is absent still diffuses as a trace."""
        if any(name in result.values for name in OF_TWO_GASES):
            return np.ones(len(states), dtype=bool)
        i, j = place
        present = states.mole_fractions[:, j] > 0
        if i == 0 and "self_diffusion" in result.values:
            return present | (j == 0)
        return present & (states.mole_fractions[:, i] > 0)

    def mark_reduced_range(self, place: tuple[int, int], pair: Pair, t: Floats, rows: Mask, result: Result) -> None:
        for (low, high), mark, verb in ((TABULATED, result.fail, "exist"), (CHECKED, result.flag, "are checked")):
            mark(
                rows & ((t < low * pair.epsilon_k) | (t > high * pair.epsilon_k)),
                f"The collision integrals of {self.name_of(*place)} {verb} for kT/ε from {low:g} to {high:g} only, "
                f"which is {low * pair.epsilon_k:.0f} to {high * pair.epsilon_k:.0f} K.",
            )

    def flag_range(self, states: States, result: Result) -> None:
        if not any(own.validity for own in self.ranges.values()):
            super().flag_range(states, result)
        t = states.temperature
        for place, own in self.ranges.items():
            if own.validity is None:
                continue
            rows, name = self._matters(place, states, result), self.name_of(*place)
            if set(result.values) != {"second_virial"}:
                reason = f"Outside the range of the parameters of {name} ({own.validity.description})."
                result.flag(rows & own.validity.outside(t, states.pressure), reason)
            if "second_virial" not in result.values:
                continue
            if own.virial_range:
                low, high = own.virial_range
                outside = beyond(t, (low, high))
                result.flag(rows & outside, f"Outside the range of B for {name} ({low:g} to {high:g} K).")
            elif place[0] == place[1]:
                result.flag(rows, f"No second virial coefficient was fitted for {name}, so its well is uncertain.")
            elif rows.any():
                result.remarks.append(f"No second virial coefficient was fitted for the pair {name}.")

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """The dilute, classical states. Secondary data are left out: they are only shown beside a fit."""
        t, x = data.temperature, data.mole_fractions
        dense = (data.pressure > dilute_limit(data.components, t, x)) & (data.property != "second_virial")
        return ~dense & ~quantum(data.components, t, x) & (data.grade != "secondary")
