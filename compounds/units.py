"""Units as people write them, converted by Pint."""

import math
import re
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations
from typing import TYPE_CHECKING, Any

from .properties import PRESSURE, Property
from .unit_spellings import Factor, normalized, readings

if TYPE_CHECKING:
    from pint import UnitRegistry

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# A slip of case turns mega into milli, a factor of 10^9 that still gives a valid pressure.
_DOUBTFUL_PRESSURES = {"mPa", "mpa", "Mpa", "MPA"}
_GAUGE = re.compile(r"(?i)(?:psi|m?bar|[km]?pa|atm)[ ,_]*\(?(?:g|gauge|gage)\.?\)?")
_PLAIN_NUMBERS = {"1", "-", "dimensionless"}
_SHARES = {"percent", "permille", "ppm"}
# By SI unit, the least and the greatest scale in use. Beyond them lies a slip of case, such as MPa s for mPa s.
_SCALES = {
    "Pa s": (1e-9, 1e4),
    "N/m": (1e-6, 1e3),
    "m/s": (1e-3, 2e3),
    "1/Pa": (1e-12, 10.0),
    "K/Pa": (1e-12, 10.0),
    "Pa/K": (0.1, 1e10),
}
MAX_NAME_LENGTH = 32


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
        name = re.sub(r"deg(?=[CFR]\b)", "°", self.name).replace("uPa", "µPa")
        return re.sub(r"(?<=[a-z])[23]", lambda power: "²³"[int(power[0]) - 2], name)


@cache
def _registry() -> "UnitRegistry":
    from pint import UnitRegistry  # slow to load, and SI requests never need it

    registry: UnitRegistry = UnitRegistry()
    registry.define("pound_mole = 453.59237 * mole")
    return registry


@lru_cache(maxsize=512)
def unit_of(quantity: Property, name: str | None = None) -> Unit:
    """The unit called `name`, which must be one that `quantity` is given in. No name means SI."""
    name = (name or "").strip() or quantity.unit
    if name == quantity.unit:
        return Unit(name)
    if quantity is PRESSURE and name in _DOUBTFUL_PRESSURES:
        raise UnitError(f"'{name}' is probably meant as MPa (megapascal). Write MPa, or give the value in Pa.")
    if quantity.unit == "Pa" and is_gauge(name):
        raise UnitError(
            f"'{name}' is a gauge pressure. Add the pressure of the atmosphere, and give it in Pa, bar or psi."
        )
    found = _conversions(quantity, normalized(name)) if len(name) <= MAX_NAME_LENGTH else []
    advice = f"Use, for example, {', '.join(quantity.units[:3])}."
    if not found:
        raise UnitError(f"'{name[:40]}' is not a unit of {quantity.label.lower()}. {advice}")
    if not all(math.isclose(other.scale, found[0].scale) for other in found):
        raise UnitError(f"'{name}' could mean several units, which differ in upper and lower case. {advice}")
    return Unit(name, found[0].scale, found[0].offset)


def is_gauge(name: str) -> bool:
    """Whether this is a unit of pressure above the atmosphere's, such as psig."""
    return bool(_GAUGE.fullmatch(name))


def _conversions(quantity: Property, text: str) -> list[Unit]:
    """Those of the most literal readings of the text that suit the quantity."""
    if quantity.unit in ("1", "mol/mol"):
        if text in _PLAIN_NUMBERS:
            return [Unit(text)]
        text = re.sub(r"(?i)^mole? ?(?=%|percent)", "", text)
    least, greatest = _SCALES.get(quantity.unit, (0.0, math.inf))
    if quantity is PRESSURE:
        least = 0.1
    found: list[Unit] = []
    fewest = math.inf
    for reading in readings(text):
        if reading.liberties > fewest:
            break
        if _suits(reading.factors, quantity.unit):
            unit = _convert(reading.factors, quantity.unit)
            if least * 0.999 <= unit.scale <= greatest * 1.001:
                found.append(unit)
                fewest = reading.liberties
            elif not reading.liberties:  # it is a unit as it stands, so another case would be a guess
                return []
    return found


def _suits(factors: tuple[Factor, ...], si_unit: str) -> bool:
    if si_unit in ("1", "mol/mol"):
        # A ratio of masses or volumes is also a pure number, but it is no mole fraction.
        is_mole_ratio = [factor.power for factor in factors] == [1, -1] and all("mole" in f.name for f in factors)
        return is_mole_ratio or (len(factors) == 1 and factors[0].name in _SHARES and factors[0].power == 1)
    if si_unit == "K" and len(factors) > 1:
        return False
    if _dimension(factors) != _dimension(_si_factors(si_unit)):
        return False
    # A part that cancels, as in Pa m/ft or K %, would only hide a factor.
    parts = (part for size in range(1, len(factors)) for part in combinations(factors, size))
    return all(_dimension(part) for part in parts)


@cache
def _si_factors(si_unit: str) -> tuple[Factor, ...]:
    return () if si_unit == "1" else readings(si_unit)[0].factors


@lru_cache(maxsize=4096)
def _dimension(factors: tuple[Factor, ...]) -> dict[str, float]:
    total: dict[str, Any] = {}
    for factor in factors:
        for base, power in _registry().get_dimensionality(factor.name).items():
            total[base] = total.get(base, 0) + power * factor.power
    return {base: power for base, power in total.items() if power}


def _convert(factors: tuple[Factor, ...], si_unit: str) -> Unit:
    text, target = _for_pint(factors), _for_pint(_si_factors(si_unit))
    # In a product, Pint takes °C as a difference of temperature.
    zero, one = (float(_registry().Quantity(value, text).to(target).magnitude) for value in (0.0, 1.0))
    return Unit(text, float(f"{one - zero:.12g}") if zero else one, zero)


def _for_pint(factors: tuple[Factor, ...]) -> str:
    return " * ".join(f"{factor.name} ** {factor.power}" for factor in factors)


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
