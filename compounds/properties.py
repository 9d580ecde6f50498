"""The properties that datasets hold and models predict. Their table is properties.toml."""

import tomllib
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Property:
    name: str
    label: str
    symbol: str
    units: tuple[str, ...]  # the SI unit, then others that pages offer
    usual_unit: str = ""  # what pages show unless asked; SI if empty
    crosses_zero: bool = False  # then deviations are absolute, not relative
    needs_pressure: bool = True
    min_components: int = 1
    needs_temperature: bool = True
    ignores_pressure: bool = False  # it belongs to the saturation line or to zero density
    needs_composition: bool = True  # False where the composition is the answer
    of_first_compound: bool = False  # it belongs to one compound of a mixture, which is then listed first
    tolerance: float = 15.0  # %: the least deviation between two sources that counts as disagreement
    between_laboratories: float = 2.0  # %: the 95 % half-width by which good sources differ
    least_size: float = 0.0  # SI: a liquid's value may pass through zero, so its error is relative to this at least
    least_gas_size: float = 0.0  # the same for any other phase
    main: bool = False  # forms list it before the others
    topic: str = "Other"  # the heading that the calculator lists it under
    predicted_as: str = ""  # the label of a prediction, where datasets hold more kinds of value than models give
    prediction_needs_pressure: bool = False  # although a measured point may state none
    of_liquid: bool = False  # it belongs to the liquid, whichever phase is stable
    infinitely_dilute: bool = False  # the first compound is a trace, so only the solvent's composition matters

    @property
    def inputs(self) -> tuple[str, ...]:
        """What a request for this property must state."""
        needed = {
            "temperature": self.needs_temperature,
            "pressure": self.needs_pressure or self.prediction_needs_pressure,
        }
        return tuple(name for name, is_needed in needed.items() if is_needed)

    @property
    def depends_on_first_fraction(self) -> bool:
        """If not, a request for a pair needs no composition."""
        return self.needs_composition and not self.infinitely_dilute

    @property
    def in_a_sentence(self) -> str:
        """What a prediction of it is called, such as "speed of sound" or "Henry's law constant"."""
        label = self.predicted_as or self.label
        first_word = label.split()[0]
        is_named_after_somebody = first_word.endswith("'s") or first_word[1:] != first_word[1:].lower()
        return label if is_named_after_somebody else label[0].lower() + label[1:]

    @property
    def unit(self) -> str:
        return self.units[0]

    @property
    def display_unit(self) -> str:
        return self.usual_unit or self.unit


def _read_table() -> dict[str, Property]:
    table = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return {name: Property(name, **entry | {"units": tuple(entry["units"])}) for name, entry in table.items()}


TEMPERATURE = Property("temperature", "Temperature", "T", ("K", "degC", "degF"))
PRESSURE = Property("pressure", "Pressure", "p", ("Pa", "kPa", "MPa", "bar", "atm", "psi"), "MPa")
PROPERTIES = _read_table()
QUANTITIES = {"temperature": TEMPERATURE, "pressure": PRESSURE, **PROPERTIES}
# The main properties. `models_eos.physics.predicted_properties` lists all that some model gives.
PREDICTED = {name: entry for name, entry in PROPERTIES.items() if entry.main}
OF_FIRST_COMPOUND = frozenset(name for name, entry in PROPERTIES.items() if entry.of_first_compound)


def property_choices() -> list[tuple[str, str]]:
    """A callable, so that adding a property needs no migration."""
    return [(entry.name, entry.label) for entry in PROPERTIES.values()]
