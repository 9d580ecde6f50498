"""What is known about each fluid without loading CoolProp. `regenerate --only reference` writes the table."""

import json
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Spec

TABLE = Path(__file__).parents[3] / "parameters" / "reference-fluids.json"
NO_STRUCTURE = "*"  # the SMILES of a compound that has none
CORRELATED = ("viscosity", "thermal_conductivity", "surface_tension")
"""The properties that have a correlation of their own, which a fluid may lack."""


@dataclass(frozen=True)
class Correlation:
    """A correlation of one property. Its limits are None where its source states none."""

    citation: str
    estimate: bool = False  # scaled from another fluid by corresponding states
    lowest_temperature: float | None = None
    highest_temperature: float | None = None
    highest_pressure: float | None = None


@dataclass(frozen=True)
class Fluid:
    """A fluid and the limits of its equation, in SI."""

    name: str  # CoolProp's
    cas: str
    inchikey: str
    blend: bool
    molar_mass: float
    critical_temperature: float
    critical_pressure: float
    critical_density: float  # mol/m3
    triple_temperature: float | None
    lowest_temperature: float
    highest_temperature: float
    highest_pressure: float
    melting_line: str  # the fluid whose melting line it takes; empty if there is none
    citation: str
    correlations: dict[str, Correlation]
    errors: dict[str, dict[str, float]] = field(default_factory=dict)  # 95 % half-widths in %, by property and region

    @classmethod
    def from_json(cls, entry: Spec) -> "Fluid":
        correlations = {name: Correlation(**fields) for name, fields in entry["correlations"].items()}
        return replace(cls(**entry), correlations=correlations)

    @property
    def range(self) -> Spec:
        """As a parameter set states it."""
        return {
            "temperature": [self.lowest_temperature, self.highest_temperature],
            "pressure": [0.0, self.highest_pressure],
        }

    @property
    def credit(self) -> str:
        """The sources of its equation and its correlations."""
        parts = [f"Equation of state: {self.citation}."]
        for name, correlation in self.correlations.items():
            label = name.replace("_", " ").capitalize() + (" (an estimate)" if correlation.estimate else "")
            parts.append(f"{label}: {correlation.citation}.")
        return " ".join([*parts, "Calculated by CoolProp."])


@cache
def fluids() -> dict[str, Fluid]:
    """By CoolProp's name."""
    entries = json.loads(TABLE.read_text(encoding="utf-8"))["fluids"]
    return {entry["name"]: Fluid.from_json(entry) for entry in entries}


@cache
def _index() -> dict[tuple[str, str], Fluid]:
    """By the key of a component, and that key's value in lower case."""
    index: dict[tuple[str, str], Fluid] = {}
    for fluid in fluids().values():
        identifiers = {"fluid": fluid.name, "inchikey": fluid.inchikey, "cas": fluid.cas}
        index |= {(key, text.lower()): fluid for key, text in identifiers.items() if text}
    return index


def fluid_of(component: Spec) -> Fluid:
    """The fluid that a component names in `fluid`, or else the one with its `inchikey` or `cas`."""
    if "fluid" in component:
        if named := _index().get(("fluid", str(component["fluid"]).lower())):
            return named
        raise InputError("fluid", f"CoolProp has no fluid {component['fluid']!r}. It has {', '.join(fluids())}.")
    for key in ("inchikey", "cas"):
        if found := _index().get((key, str(component.get(key)).lower())):
            return found
    # A blend has no structure, so its name is all that identifies it.
    named = _index().get(("fluid", str(component.get("name")).lower()))
    if named and not named.inchikey and component.get("smiles") in (None, "", NO_STRUCTURE):
        return named
    name = component.get("name") or component.get("cas") or "a component with no `fluid`, `inchikey` or `cas`"
    raise InputError("components", f"There is no reference equation for {name}.")
