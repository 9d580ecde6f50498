"""How a model asks for the stored sets that it is put together from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .errors import InputError
from .states import States
from .types import Floats, Spec


class Stored(NamedTuple):
    """A parameter set. `free` and `covariance` are empty unless a fit made it."""

    parameters: Spec
    free: Sequence[str] = ()
    covariance: Sequence[Sequence[float]] = ()

    def components_as(self, described: Sequence[Spec]) -> list[Spec]:
        """The described compounds, in their own order, each with its constants from this set."""
        constants = {component["inchikey"]: component for component in self.parameters["components"]}
        return [component | constants[component["inchikey"]] for component in described]


Finder = Callable[[str, Sequence[Spec]], Stored | None]
"""Gives a model's set for one compound, a pair, the whole system, or (for no compounds) all of them.

Every set that it gives is cited in the answer, so ask only for what will be used.
"""


class MissingParametersError(InputError):
    def __init__(self, model: str, components: Sequence[Spec]) -> None:
        self.names = " + ".join(component["name"] for component in components)
        super().__init__("components", f"{model} has no parameters for {self.names}.")


class PairSet:
    """For a model whose constants are for one order of a pair. `first` is the place of that order's first compound."""

    spec: Spec

    @staticmethod
    def in_order(model: str, components: list[Spec], find: Finder) -> Spec:
        """The set of exactly these compounds, with its covariance."""
        found = find(model, components)
        if found is None:
            raise MissingParametersError(model, components)
        first = [component["inchikey"] for component in components].index(found.parameters["components"][0]["inchikey"])
        fitted = {"free": found.free, "covariance": found.covariance} if found.free else {}
        return found.parameters | {"components": found.components_as(components), "first": first} | fitted

    @property
    def first(self) -> int:
        return self.spec.get("first", 0)

    def first_fraction(self, states: States) -> Floats:
        return states.mole_fractions[:, self.first]
