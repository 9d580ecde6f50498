"""The plain records that pass between the readers and the store."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from compounds.models import Compound

# The conditions under which a bubble point and a dew point keep the composition of their other phase.
VAPOR_FRACTIONS, LIQUID_FRACTIONS = "vapor_mole_fractions", "liquid_mole_fractions"
OTHER_PHASE = {
    "bubble_pressure": VAPOR_FRACTIONS,
    "bubble_temperature": VAPOR_FRACTIONS,
    "dew_pressure": LIQUID_FRACTIONS,
    "dew_temperature": LIQUID_FRACTIONS,
}
Conditions = dict[str, float | list[float]]


class Refusal(ValueError):
    """A file that cannot be imported as it is. The message is written for the user.

    `remedy` names the option that would settle it, so that each interface can say where that option is.
    """

    def __init__(self, message: str, remedy: str = "") -> None:
        super().__init__(message)
        self.remedy = remedy


@dataclass(frozen=True)
class Options:
    """What the user says about the files. All are plain values, so that a job can carry them."""

    compounds: tuple[str, ...] = ()
    property: str = ""
    source: str = ""  # a DOI or a title
    temperature: str = ""  # for a table that has no such column
    pressure: str = ""
    phase: str = ""
    kind: str = ""
    method: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)  # a column's number or header to the header it should have
    names: Mapping[str, str] = field(default_factory=dict)  # a name in the file to a SMILES or another identifier
    sheet: str = ""
    decimal: str = ""
    encoding: str = ""
    confirm: bool = False  # store values that look implausible
    skip_bad_rows: bool = False


@dataclass(frozen=True)
class Substance:
    """A compound as a file describes it."""

    names: tuple[str, ...] = ()
    formula: str = ""
    inchi: str = ""
    inchikey: str = ""
    smiles: str = ""
    cas: str = ""
    ilthermo_id: str = ""

    def __str__(self) -> str:
        return next(filter(None, (*self.names, self.formula, self.cas, self.inchikey, self.smiles, self.inchi)), "?")


@dataclass(frozen=True)
class Citation:
    doi: str = ""
    title: str = ""
    authors: str = ""
    journal: str = ""
    year: int | None = None
    notes: str = ""
    doi_suffix: str = ""  # the ThermoML archive names each file after the end of its DOI
    stated: bool = True  # False if the title is only the name of the file


class Row(NamedTuple):
    """A point. The names are those of the model's fields, and the first five are its POINT_COLUMNS."""

    temperature: float
    pressure: float | None
    mole_fractions: list[float] | None
    value: float
    uncertainty: float | None
    entered_value: float | None
    entered_unit: str
    entered_uncertainty: float | None = None
    entered_uncertainty_unit: str = ""
    entered_uncertainty_kind: str = ""
    conditions: Conditions | None = None


class RowColumns(NamedTuple):
    """Rows held as columns, so that whole columns can be converted at once. The fields are those of `Row`."""

    temperature: Sequence[float]
    pressure: Sequence[float | None]
    mole_fractions: Sequence[list[float] | None]
    value: Sequence[float]
    uncertainty: Sequence[float | None]
    entered_value: Sequence[float | None]
    entered_unit: Sequence[str]
    entered_uncertainty: Sequence[float | None]
    entered_uncertainty_unit: Sequence[str]
    entered_uncertainty_kind: Sequence[str]
    conditions: Sequence[Conditions | None]

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "RowColumns":
        """The columns of one or more rows."""
        return cls._make(zip(*rows, strict=True))

    def rows(self) -> list[Row]:
        return list(map(Row._make, zip(*self, strict=True)))


@dataclass
class Draft:
    """A dataset that is ready to store. Its new compounds are unsaved."""

    where: str
    compounds: list[Compound]
    property: str
    rows: Sequence[Row]  # a list, unless they are very many
    citation: Citation
    phase: str = "liquid"
    kind: str = "measured"
    grade: str = "unrated"
    method: str = ""
    notes: str = ""
    block: int | None = None
    known: int = 0  # how many of the rows the catalogue has already; the store counts them

    def as_json(self, *, points: bool = True) -> dict[str, Any]:
        return {
            "where": self.where,
            "components": [compound.inchikey for compound in self.compounds],
            "names": [compound.name for compound in self.compounds],
            "property": self.property,
            "phase": self.phase,
            "kind": self.kind,
            "source": self.citation.doi or self.citation.title,
            "already_stored": self.known,
            "point_count": len(self.rows),
        } | ({"points": list(self.json_points())} if points else {})

    def json_points(self) -> Iterator[dict[str, Any]]:
        return map(self._point, self.rows)

    def _point(self, row: Row) -> dict[str, Any]:
        point = dict(zip(Row._fields[:5], row, strict=False))
        if len(self.compounds) == 1:
            point["mole_fractions"] = [1.0]
        elif self.property == "gas_solubility" and len(self.compounds) == 2:
            point["mole_fractions"] = [row.value, round(1 - row.value, 12)]
        return point | ({"conditions": row.conditions} if row.conditions else {})


class Skip(NamedTuple):
    where: str
    reason: str
    values: int


class ColumnReport(NamedTuple):
    """How a column of a table was understood."""

    number: int
    header: str
    description: str  # empty if it is not read
    unit: str
    sample: list[str]


@dataclass
class Reading:
    """What one file holds. With a `refusal`, nothing of it is stored."""

    name: str
    format: str = ""
    drafts: list[Draft] = field(default_factory=list)
    skipped: list[Skip] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    refusal: Refusal | None = None
    packed: bool = False  # it came from a folder or an archive
    columns: list[ColumnReport] = field(default_factory=list)
    unknown_names: list[str] = field(default_factory=list)
    extras: list[Any] = field(default_factory=list)  # what an extension read, each with `compounds`

    @property
    def compounds(self) -> list[Compound]:
        used = (compound for item in (*self.drafts, *self.extras) for compound in item.compounds)
        return list({compound.inchikey: compound for compound in used}.values())

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def skip(self, where: str, reason: str, values: int) -> None:
        self.skipped.append(Skip(f"{self.name}, {where}" if where else self.name, reason, values))
