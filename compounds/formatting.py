"""Numbers, formulas and ranges as a chemist reads them. These are built-in template filters too."""

import json
import math
import re
from collections.abc import Sequence
from typing import Any

from django import template
from django.utils.html import escape
from django.utils.safestring import SafeString, mark_safe

from .properties import QUANTITIES, Property
from .units import display_unit

register = template.Library()
MISSING = "–"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _missing(value: Any) -> bool:
    return value is None or value == "" or not math.isfinite(value)


def significant(value: Any, digits: int = 6) -> str:
    """Plain ASCII, for a terminal."""
    return "-" if _missing(value) else f"{value:.{digits}g}"


@register.filter
def number(value: Any, digits: int = 6) -> str:
    """With a true minus sign, and a power of ten for very large or small values."""
    if _missing(value):
        return MISSING
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    if exponent and 0 < int(exponent) < 6:
        mantissa, exponent = f"{float(f'{mantissa}e{exponent}'):.0f}", ""
    return mantissa.replace("-", "−") + (f" × 10{str(int(exponent)).translate(_SUPERSCRIPTS)}" if exponent else "")


@register.filter
def fixed(value: Any, decimals: int = 3) -> str:
    return MISSING if _missing(value) else f"{value:z.{decimals}f}".replace("-", "−")


@register.filter
def deviation(value: Any, unit: str) -> str:
    """Three decimals of a percentage, or three digits of an absolute deviation."""
    return fixed(value) if unit == "%" else number(value, 3)


def aligned(values: Sequence[float], digits: int = 8, *, shared: bool = False) -> list[str]:
    """A table column with the same decimals in every row: the fewest that lose none of `digits` digits.

    With `shared`, only the largest value keeps that many.
    """
    present = [value for value in values if not _missing(value)]
    texts = [f"{value:.{digits}g}" for value in present]
    if any("e" in text for text in texts):
        return [number(value, digits) for value in values]
    decimals = max((len(text.partition(".")[2]) for text in texts), default=0)
    if shared and any(present):
        decimals = min(decimals, digits - 1 - math.floor(math.log10(max(map(abs, present)))))
    return [fixed(value, decimals) for value in values]


@register.filter
def shown(value: Any, quantity: str | Property) -> Any:
    """An SI value in the unit that pages use for the quantity."""
    return None if _missing(value) else display_unit(_quantity(quantity)).from_si(value)


@register.filter
def shown_unit(quantity: str | Property) -> str:
    return display_unit(_quantity(quantity)).label


@register.filter
def divisor(unit: str) -> str:
    """A unit as it stands after a slash: K, but (kg/m³)."""
    return f"({unit})" if "/" in unit or " " in unit else unit


@register.filter
def scaled(value: Any, factor: float) -> Any:
    return None if _missing(value) else value * factor


@register.simple_tag
def span(low: Any, high: Any, quantity: str) -> str:
    """'293.15 – 353.15', or one number where the two ends print alike."""
    ends = (number(shown(end, quantity), 5 if quantity == "temperature" else 4) for end in (low, high))
    return " – ".join(dict.fromkeys(ends))


@register.simple_tag
def temperatures(dataset: Any) -> str:
    return span(dataset.min_temperature, dataset.max_temperature, "temperature")


@register.simple_tag
def pressures(dataset: Any) -> str:
    return span(dataset.min_pressure, dataset.max_pressure, "pressure")


@register.filter
def formula(text: str) -> SafeString:
    """C6H15N with subscripts, and an ion's charge as a superscript."""
    body, sign, size = re.fullmatch(r"(.*?)(?:([-+])(\d*))?", str(escape(text)), re.DOTALL).groups("")  # type: ignore[union-attr]
    body = re.sub(r"(?<=[A-Za-z\]])(\d+)", r"<sub>\1</sub>", body)
    return mark_safe(body + (f"<sup>{size}{sign.replace('-', '−')}</sup>" if sign else ""))


@register.filter
def embedded_json(value: Any) -> SafeString:
    """Like Django's json_script, whose escaping is slow on a large chart."""
    # With no "<" in it, the text cannot end the element.
    text = json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return mark_safe(f'<script type="application/json">{text}</script>')


def _quantity(quantity: str | Property) -> Property:
    return QUANTITIES[quantity] if isinstance(quantity, str) else quantity
