"""Units as people write them, converted by Pint."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from .properties import PRESSURE, TEMPERATURE, Property

if TYPE_CHECKING:
    from pint import UnitRegistry

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# Only unit names with one-digit powers are accepted, because Pint would evaluate any arithmetic, however large.
_FACTOR = r"[A-Za-zμ_%]++(?:\*\*-?\d)?+"
_UNIT = re.compile(rf"(?:1|{_FACTOR}|(?=/))(?:[ */(]++{_FACTOR}\)?)*")
_TEMPERATURES = {"c": "degC", "degc": "degC", "f": "degF", "degf": "degF", "k": "K", "r": "degR", "degr": "degR"}
# A slip of case turns mega into milli, a factor of 10^9 that still gives a valid pressure.
_DOUBTFUL_PRESSURES = {"mPa", "mpa", "Mpa", "MPA"}


class UnitError(ValueError):
    """Text that is not a usable unit or quantity. The message is written for the user."""


@dataclass(frozen=True)
class Unit:
    """SI value = scale * value + offset."""

    name: str
    scale: float = 1.0
    offset: float = 0.0

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def from_si(self, value: Any) -> Any:
        return (value - self.offset) / self.scale

    @property
    def label(self) -> str:
        """The name as it is printed: kg/m³, °C."""
        name = self.name.replace("deg", "°").replace("uPa", "µPa")
        return re.sub(r"(?<=[a-z])[23]", lambda power: "²³"[int(power[0]) - 2], name)


@cache
def _registry() -> "UnitRegistry":
    from pint import UnitRegistry  # slow to load, and SI requests never need it

    return UnitRegistry()


def _for_pint(name: str) -> str:
    text = unicodedata.normalize("NFKC", name).replace("−", "-").replace("°", "deg").replace("^", "**")
    text = re.sub(r"\s*[·⋅.]\s*|\s+", " ", text).replace("deg ", "deg")
    return re.sub(r"(?<=[A-Za-z])(-?\d)(?![A-Za-z])", r"**\1", text)


@lru_cache(maxsize=512)
def unit_of(quantity: Property, name: str | None = None) -> Unit:
    """The unit called `name`, which must measure `quantity`. No name means SI."""
    name = (name or "").strip() or quantity.unit
    if name == quantity.unit:
        return Unit(name)
    advice = f"Use, for example, {', '.join(quantity.units[:3])}."
    if quantity is PRESSURE and name in _DOUBTFUL_PRESSURES:
        raise UnitError(f"'{name}' is probably meant as MPa (megapascal). Write MPa, or give the value in Pa.")
    text = _for_pint(name)
    if quantity is TEMPERATURE:
        text = _TEMPERATURES.get(text.lower(), text)
    refusal = UnitError(f"'{name[:40]}' is not a unit of {quantity.label.lower()}. {advice}")
    if len(name) > 32 or not _UNIT.fullmatch(text):
        raise refusal
    try:
        registry, target = _registry(), _for_pint(quantity.unit)
        text = f"1{text}" if text.startswith("/") else text
        zero, one = (float(registry.Quantity(value, text).to(target).magnitude) for value in (0.0, 1.0))
    except Exception as error:  # Pint's parser raises a dozen unrelated types
        raise refusal from error
    return Unit(name, float(f"{one - zero:.12g}") if zero else one, zero)


def display_unit(quantity: Property) -> Unit:
    return unit_of(quantity, quantity.display_unit)


def split_quantity(text: str) -> tuple[float, str]:
    """The number and the unit, which may be empty, in text such as '50 MPa'."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(float(match[1])):
        raise UnitError(f"'{text[:40]}' is not a finite number.")
    if match[2].startswith(","):
        raise UnitError(f"'{text[:40]}' has a comma. Use a point for decimals, and no thousands separator.")
    return float(match[1]), match[2]


def parse_quantity(quantity: Property, text: str, default_unit: str | None = None) -> float:
    """The SI value of text such as '25 degC'. A bare number is in `default_unit`, or else SI."""
    number, name = split_quantity(text)
    return unit_of(quantity, name or default_unit).to_si(number)
