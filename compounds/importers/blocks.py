"""A block is a column of values with the columns that fix their states. Every reader's blocks become drafts here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from compounds.identity.names import atoms_of
from compounds.models import Compound
from compounds.models.point import FRACTION_SUM_TOLERANCE
from compounds.properties import PROPERTIES, Property
from compounds.units import Unit

from .composition import BASES, CompositionError, Floats, Share, mole_fractions
from .packed import CHUNK, compact
from .records import OTHER_PHASE, Citation, Conditions, Draft, Row, RowColumns
from .uncertainty import Convention


class Form(NamedTuple):
    """Another way to state a property, such as a specific volume for a density."""

    unit: str  # the SI unit of the form
    property: str  # the property that is stored


FORMS = {
    "specific_volume": Form("m3/kg", "mass_density"),
    "molar_volume": Form("m3/mol", "molar_density"),
    "fluidity": Form("1/(Pa s)", "viscosity"),
    "specific_isobaric_heat_capacity": Form("J/(kg K)", "isobaric_heat_capacity"),
    "specific_isochoric_heat_capacity": Form("J/(kg K)", "isochoric_heat_capacity"),
    "specific_saturation_heat_capacity": Form("J/(kg K)", "saturation_heat_capacity"),
    "specific_enthalpy": Form("J/kg", "molar_enthalpy"),
    "specific_entropy": Form("J/(kg K)", "molar_entropy"),
    "specific_enthalpy_of_vaporization": Form("J/kg", "enthalpy_of_vaporization"),
    "specific_excess_enthalpy": Form("J/kg", "excess_enthalpy"),
    "specific_excess_volume": Form("m3/kg", "excess_volume"),
}
_RECIPROCALS = {"specific_volume", "molar_volume", "fluidity"}
_GASES = {"H2", "D2", "He", "Ne", "Ar", "Kr", "Xe", "N2", "O2", "CO", "CO2", "NO", "N2O", "H2S", "SO2", "NH3", "COS"}
_GAS_ATOMS = {atoms_of(formula) for formula in (*_GASES, "HCl", "Cl2", "SF6")}
_UNIT_LENGTH = 40  # the most characters that a point stores of a unit's name
LARGEST = 1e100  # beyond this a number is a mistake, and its square would overflow


@dataclass
class Block:
    """Temperature, pressure and shares are SI. Values and uncertainties are as the file gives them; NaN is missing."""

    where: str
    compounds: list[Compound]
    measure: str  # a property, one of the FORMS, or one of the BASES for a composition at equilibrium
    unit: Unit
    values: Floats
    temperature: Floats
    pressure: Floats
    shares: list[Share] = field(default_factory=list)
    conditions: dict[str, Floats] = field(default_factory=dict)
    uncertainty: Floats | None = None
    conventions: Sequence[Convention] = ()  # one for each value
    uncertainty_unit: Unit | None = None  # None for the unit of the values
    relative: bool = False  # the uncertainty is a fraction of the value
    subject: Share | int | None = None  # the compound that the property belongs to; a Share if it is a composition
    dissolved_gas: bool = False  # the composition is that of a liquid under the gas
    details: dict[str, Any] = field(default_factory=dict)  # other fields of the draft
    other_phase: list[Share] = field(default_factory=list)  # the vapour at a bubble point, or the liquid at a dew point


class _Values(NamedTuple):
    """A block's values as the property that is stored, in SI units."""

    value: Floats
    half_width: Floats  # of the 95 % interval; NaN where the file gives none
    fractions: Floats | None  # None for a pure compound
    other_fractions: Floats | None  # of the other phase; NaN where a point does not state them


def is_gas(compound: Compound) -> bool:
    """Whether it is a gas in the room, so that its share in a liquid is a gas solubility."""
    if compound.critical_temperature:
        return compound.critical_temperature < 435
    atoms = atoms_of(compound.formula)
    return atoms in _GAS_ATOMS or (set(dict(atoms)) <= {"C", "H", "F"} and 0 < dict(atoms).get("C", 0) <= 4)


def convert(block: Block, citation: Citation) -> tuple[Draft | None, dict[str, list[int]]]:
    """The draft of the usable values, and the places of the others under each reason."""
    count = len(block.values)
    try:
        with np.errstate(all="ignore"):
            return _convert(block, citation)
    except CompositionError as error:
        return None, {str(error): list(range(count))}


def _convert(block: Block, citation: Citation) -> tuple[Draft | None, dict[str, list[int]]]:
    compounds = block.compounds
    if len({compound.inchikey for compound in compounds}) < len(compounds):
        raise CompositionError("Two of the components are the same compound.")
    quantity = _stored_property(block)
    if len(compounds) < quantity.min_components:
        raise CompositionError(f"{quantity.label} needs at least {quantity.min_components} compounds.")
    values = _stored_values(block)

    # A point with several faults is reported under the first of them.
    problems = {}
    good = np.ones(len(block.values), dtype=bool)
    found = faults(quantity, block.temperature, block.pressure, values.fractions, values.value)
    if (other := values.other_fractions) is not None:
        wrong = ((other < 0) | (other > 1)).any(axis=1) | (np.abs(other.sum(axis=1) - 1) > FRACTION_SUM_TOLERANCE)
        found.append(("The fractions of the other phase must be from 0 to 1, and sum to 1.", wrong))
    for reason, faulty in found:
        bad = faulty & good
        if bad.any():
            problems[reason] = np.flatnonzero(bad).tolist()
            good &= ~bad
    if not good.any():
        return None, problems

    first = _subject_place(block)
    order = [first, *(i for i in range(len(compounds)) if i != first)]
    # A few points at a time, because a million of them as Python objects would take too much memory.
    places = np.array_split(np.flatnonzero(good), 1 + len(good) // CHUNK)
    pieces = (_columns(block, quantity, values, piece, order).rows() for piece in places if len(piece))
    rows = compact(chain.from_iterable(pieces), Row._make)
    return Draft(block.where, [compounds[i] for i in order], quantity.name, rows, citation, **block.details), problems


def _stored_property(block: Block) -> Property:
    if block.measure in BASES:
        assert isinstance(block.subject, Share)
        if block.dissolved_gas and len(block.compounds) == 2:
            return PROPERTIES["gas_solubility"]
        return PROPERTIES["equilibrium_mole_fraction"]
    if block.measure in FORMS:
        return PROPERTIES[FORMS[block.measure].property]
    return PROPERTIES[block.measure]


def _subject_place(block: Block) -> int:
    """The place of the compound that the property belongs to, which the draft lists first."""
    if isinstance(block.subject, Share):
        return block.subject.component
    return block.subject or 0


def _stored_values(block: Block) -> _Values:
    stated = block.unit.to_si(block.values)
    width = _half_widths(block, stated)
    masses = [compound.molar_mass for compound in block.compounds]
    value = stated
    fractions = None
    if isinstance(block.subject, Share):
        subject = block.subject
        fractions = mole_fractions([replace(subject, values=stated), *block.shares], masses)
        value = fractions[:, subject.component]
        if block.measure != "mole_fraction":
            # The conversion is not linear, so a small step finds the slope that scales the uncertainty.
            step = 1e-4 * width
            moved = mole_fractions([replace(subject, values=stated + step), *block.shares], masses)
            width = np.round(np.abs(moved[:, subject.component] - value) * 1e4, 10)
    elif len(masses) > 1:
        fractions = mole_fractions(block.shares, masses)
    if block.measure in _RECIPROCALS:
        value = 1 / stated
        width = width / stated**2
    elif block.measure in FORMS:
        molar_mass = masses[0] if fractions is None else fractions @ masses
        value = stated * molar_mass
        width = width * molar_mass
    other_fractions = mole_fractions(block.other_phase, masses) if block.other_phase else None
    return _Values(_without_negative_zero(value), width, fractions, other_fractions)


def _columns(block: Block, quantity: Property, values: _Values, good: np.ndarray, order: list[int]) -> RowColumns:
    """The points at the places `good`, with their mole fractions in the given order of the compounds."""
    temperature = block.temperature[good].tolist()
    count = len(temperature)
    absent = [None] * count

    fractions: Sequence[list[float] | None] = absent
    if values.fractions is not None and quantity.needs_composition:
        fractions = values.fractions[good][:, order].tolist()

    value = values.value[good]
    was_converted = block.unit.scale != 1 or block.unit.offset != 0 or quantity.name != block.measure
    if was_converted:
        value = rounded(value)
    half_width = np.where(values.half_width > 0, values.half_width, np.nan)[good]

    entered_uncertainty = absent if block.uncertainty is None else _listed(block.uncertainty[good])
    uncertainty_unit = (block.uncertainty_unit or block.unit).name[:_UNIT_LENGTH]
    kinds = [block.conventions[place].name for place in good.tolist()] if block.conventions else []

    return RowColumns(
        temperature=temperature,
        pressure=_listed(_without_negative_zero(block.pressure[good])),
        mole_fractions=fractions,
        value=value.tolist(),
        uncertainty=_listed(rounded(half_width)),
        entered_value=block.values[good].tolist(),
        entered_unit=[_entered_unit(block)] * count,
        entered_uncertainty=entered_uncertainty,
        entered_uncertainty_unit=["" if number is None else uncertainty_unit for number in entered_uncertainty],
        entered_uncertainty_kind=["" if number is None else kinds[i] for i, number in enumerate(entered_uncertainty)],
        conditions=_conditions(block, values, good, order) or absent,
    )


def _entered_unit(block: Block) -> str:
    """A composition also names its basis, because a unit such as % does not tell mass from amount."""
    name = block.unit.name
    if block.measure in BASES and block.measure != "mole_fraction":
        name = f"{block.measure} in {name}"
    return name[:_UNIT_LENGTH]


def _without_negative_zero(values: Floats) -> Floats:
    """Adding zero turns -0.0 into 0.0. A database does the same, which would change the dataset's fingerprint."""
    return values + 0.0


def faults(
    quantity: Property, temperature: Floats, pressure: Floats, fractions: Floats | None, value: Floats
) -> list[tuple[str, np.ndarray]]:
    """What `Point.clean` refuses, for whole columns: each reason with the points that it applies to."""
    found: list[tuple[str, Any]] = [
        ("The value is missing or is not a finite number.", ~(np.abs(value) < LARGEST)),
        ("No temperature is stated.", np.isnan(temperature)),
        ("The temperature must be above 0 K.", ~((temperature > 0) & (temperature < LARGEST))),
        ("The pressure must not be negative.", (pressure < 0) | (pressure > LARGEST)),
    ]
    if fractions is not None:
        inside = ((fractions >= 0) & (fractions <= 1)).all(axis=1)
        found[:0] = [
            ("The composition is not fully stated.", np.isnan(fractions).any(axis=1)),
            ("The composition gives a mole fraction outside 0 to 1.", ~inside),
            ("The fractions do not sum to 1.", np.abs(fractions.sum(axis=1) - 1) > FRACTION_SUM_TOLERANCE),
        ]
    if not quantity.crosses_zero:
        found.append((f"{quantity.label} must be greater than zero.", value <= 0))
    if quantity.unit == "mol/mol":
        found.append(("A mole fraction must be between 0 and 1.", (value > 1) | (value < 0)))
    return found


def _half_widths(block: Block, stated: Floats) -> Floats:
    if block.uncertainty is None:
        return np.full(len(stated), np.nan)
    width = np.abs(block.uncertainty) * [convention.factor for convention in block.conventions]
    width = width * (block.uncertainty_unit or block.unit).scale * (np.abs(stated) if block.relative else 1)
    return np.where(width < LARGEST, width, np.nan)


def rounded(values: Floats) -> Floats:
    """To 12 digits, which drops the binary noise of a conversion."""
    distinct, places = np.unique(values, return_inverse=True)
    return np.fromiter((float(f"{value:.12g}") for value in map(float, distinct)), dtype=float, count=len(distinct))[
        places
    ]


def in_si(values: Floats, unit: Unit) -> Floats:
    with np.errstate(all="ignore"):
        return values if unit.scale == 1 and not unit.offset else rounded(unit.to_si(values))


def _listed(values: Floats) -> list[float | None]:
    return [value if -LARGEST < value < LARGEST else None for value in values.tolist()]


def _conditions(block: Block, values: _Values, good: np.ndarray, order: list[int]) -> list[Conditions | None]:
    """One for each good point; empty if the block has none."""
    columns: dict[str, list[Any]] = {name: _listed(stated[good]) for name, stated in block.conditions.items()}
    if values.other_fractions is not None:
        rows = values.other_fractions[good][:, order].tolist()
        columns[OTHER_PHASE[block.measure]] = [None if math.isnan(sum(row)) else row for row in rows]
    points = zip(*columns.values(), strict=True)
    return [{k: v for k, v in zip(columns, point, strict=True) if v is not None} or None for point in points]
