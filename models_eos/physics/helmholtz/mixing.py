"""Models of mixtures that are put together from pure components and one constant k_ij for each pair."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import constant
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Spec

from .component import column
from .model import HelmholtzModel

# What a pair's set keeps of each component's description, besides the model's own constants.
KEPT = ("name", "molar_mass", "nonvolatile", "ideal_gas", "saturation_range")


class PairwiseModel(HelmholtzModel):
    """`k_ij` is {"0-1": value, ...}, by the places of the components, or a whole matrix. An absent one is zero."""

    mixtures = True

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.pairs = {f"{a}-{b}": (a, b) for a, b in combinations(range(len(self.components)), 2)}
        self.given = self._given(spec.get("k_ij"))
        self.k_ij = np.zeros((len(self.components),) * 2)
        for key in self.given:
            a, b = self.pairs[key]
            self.k_ij[a, b] = self.k_ij[b, a] = constant(self.given, key)

    def _given(self, entry: object) -> Spec:
        if entry is None or isinstance(entry, dict):
            if unknown := (entry or {}).keys() - self.pairs.keys():
                raise InputError("k_ij", f"{unknown.pop()!r} is no pair. The pairs are: {', '.join(self.pairs)}.")
            return entry or {}
        size = len(self.components)
        try:
            matrix = np.array(entry, dtype=float).reshape(size, size)
        except (TypeError, ValueError):
            raise InputError("k_ij", f'Give {{"0-1": value}}, or a {size} by {size} matrix.') from None
        if not np.array_equal(matrix, matrix.T) or matrix.diagonal().any():
            raise InputError("k_ij", "The matrix must be symmetric, with zeros on its diagonal.")
        return {key: matrix[pair] for key, pair in self.pairs.items()}

    def column(self, name: str, *, positive: bool = True, default: float | None = None) -> Floats:
        """One constant of each component."""
        return column(self.components, name, positive=positive, default=default)

    @classmethod
    def assemble_pure(cls, component: Spec, find: Finder) -> Spec:
        """The dictionary for one compound alone."""
        return super().assemble([component], find)

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """A pair's own set comes whole, with the pure constants that its k_ij was fitted for."""
        if len(components) == 1:
            return cls.assemble_pure(components[0], find)
        if len(components) == 2 and (pair := find(cls.id, components)):
            return pair.parameters | {"components": pair.components_as(components)}
        pure = [cls.assemble_pure(component, find) for component in components]
        k_ij = {}
        for a, b in combinations(range(len(components)), 2):
            if pair := find(cls.id, [components[a], components[b]]):
                k_ij[f"{a}-{b}"] = cls(pair.parameters).k_ij[0, 1].item()
        ranged = [spec["components"][0] | {"range": spec.get("range")} for spec in pure]
        return {"model": cls.id, "components": ranged, "k_ij": k_ij}

    def compute(self, states: States, phase: str, result: Result) -> None:
        super().compute(states, phase, result)
        missing = [
            f"{self.name_of(a)} + {self.name_of(b)}" for key, (a, b) in self.pairs.items() if key not in self.given
        ]
        if missing and "name" in self.components[0]:
            more = f" and {len(missing) - 3} more pairs" if len(missing) > 3 else ""
            result.remarks.append(f"No k_ij is fitted for {', '.join(missing[:3])}{more}, so zero is assumed.")

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """For a pair: k_ij alone, from the best of a coarse scan, because a poor value leaves no solution."""
        from models_eos.physics.regression.least_squares import mean_miss

        if len(data[0].components) != 2:
            raise InputError("datasets", f"{cls.id} fits k_ij to the data of a binary mixture, one pair at a time.")
        if current is None:
            raise InputError("datasets", f"A k_ij needs {cls.id} constants for both pure compounds. Fit those first.")
        kept = (*KEPT, *cls.parameters)
        components = [{key: entry[key] for key in kept if key in entry} for entry in current["components"]]
        trials = [{"model": cls.id, "components": components, "k_ij": {"0-1": k / 25}} for k in range(-6, 8)]
        return FitStart(min(trials, key=lambda spec: mean_miss(cls, spec, data)), {"k_ij.0-1": 1.0})
