"""How a model of a mixture asks for its pure liquids, from whichever model is best for each."""

from collections.abc import Sequence
from typing import Protocol

from .result import Result
from .states import States


class PureLiquid(Protocol):
    def __call__(self, properties: Sequence[str], states: States) -> Result:
        """The properties of this component alone, as a liquid, with their uncertainties. `states` has one column."""

    def lacks(self, properties: Sequence[str]) -> str:
        """The first of these properties that no model gives for this component. Empty if there is none."""

    def typical_error(self, name: str) -> float:
        """In %: the 95 % half-width of the best model for this property. NaN if unknown."""
