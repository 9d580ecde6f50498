"""What a request must state for each property, from the product's one table of properties."""

import tomllib
from pathlib import Path
from typing import Any, NamedTuple

TABLE = Path(__file__).parents[3] / "compounds" / "properties.toml"


class Needs(NamedTuple):
    temperature: bool = True
    pressure: bool = True
    composition: bool = True


def _needs(entry: dict[str, Any]) -> Needs:
    return Needs(
        temperature=entry.get("needs_temperature", True),
        pressure=entry.get("needs_pressure", True) or entry.get("prediction_needs_pressure", False),
        composition=entry.get("needs_composition", True) and not entry.get("infinitely_dilute", False),
    )


NEEDS = {name: _needs(entry) for name, entry in tomllib.loads(TABLE.read_text(encoding="utf-8")).items()}


def needs_of(properties: list[str]) -> Needs:
    """What any of these properties needs. With none named, that is everything."""
    each = [NEEDS.get(name, Needs()) for name in properties] or [Needs()]
    return Needs(
        temperature=any(needs.temperature for needs in each),
        pressure=any(needs.pressure for needs in each),
        composition=any(needs.composition for needs in each),
    )
