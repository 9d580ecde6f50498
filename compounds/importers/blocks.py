"""A block is a column of values with the columns that fix their states. Every reader's blocks become drafts here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from compounds.identity.names import atoms_of
from compounds.models import Compound
from compounds.models.point import FRACTION_SUM_TOLERANCE
from compounds.properties import PROPERTIES, Property
from compounds.units import Unit

from .composition import BASES, CompositionError, Floats, Share, mole_fractions
from .records import Citation, Draft, Row
from .uncertainty import Convention

# Forms in which a property is often stated: the form's SI unit, and the property that is stored.
FORMS = {
    "specific_volume": ("m3/kg", "mass_density"),
    "molar_volume": ("m3/mol", "molar_density"),
    "fluidity": ("1/(Pa s)", "viscosity"),
    "specific_isobaric_heat_capacity": ("J/(kg K)", "isobaric_heat_capacity"),
    "specific_isochoric_heat_capacity": ("J/(kg K)", "isochoric_heat_capacity"),
    "specific_saturation_heat_capacity": ("J/(kg K)", "saturation_heat_capacity"),
}
_RECIPROCALS = {"specific_volume", "molar_volume", "fluidity"}
_GASES = {"H2", "D2", "He", "Ne", "Ar", "Kr", "Xe", "N2", "O2", "CO", "CO2", "NO", "N2O", "H2S", "SO2", "NH3", "COS"}
_GAS_ATOMS = {atoms_of(formula) for formula in (*_GASES, "HCl", "Cl2", "SF6")}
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
    compounds, count = block.compounds, len(block.values)
    if len({compound.inchikey for compound in compounds}) < len(compounds):
        raise CompositionError("Two of the components are the same compound.")
    stated = block.unit.to_si(block.values)
    width = _half_widths(block, stated)
    name = FORMS[block.measure][1] if block.measure in FORMS else block.measure
    first = block.subject.component if isinstance(block.subject, Share) else block.subject or 0
    if block.measure in BASES:
        assert isinstance(block.subject, Share)
        name = "gas_solubility" if block.dissolved_gas and len(compounds) == 2 else "equilibrium_mole_fraction"
    quantity = PROPERTIES[name]
    if len(compounds) < quantity.min_components:
        raise CompositionError(f"{quantity.label} needs at least {quantity.min_components} compounds.")

    masses = [compound.molar_mass for compound in compounds]
    fractions, value = None, stated
    if isinstance(block.subject, Share):
        fractions = mole_fractions([replace(block.subject, values=stated), *block.shares], masses)
        value = fractions[:, first]
        if block.measure != "mole_fraction":
            step = 1e-4 * width
            moved = mole_fractions([replace(block.subject, values=stated + step), *block.shares], masses)
            width = np.round(np.abs(moved[:, first] - value) * 1e4, 10)
    elif len(compounds) > 1:
        fractions = mole_fractions(block.shares, masses)
    if block.measure in _RECIPROCALS:
        value, width = 1 / stated, width / stated**2
    elif block.measure in FORMS:
        mass = masses[0] if fractions is None else fractions @ masses
        value, width = stated * mass, width * mass
    value = value + 0.0  # a database would drop the sign of -0.0, and the fingerprint would change
    order = [first, *(i for i in range(len(compounds)) if i != first)]

    problems, good = {}, np.ones(count, dtype=bool)
    for reason, bad in faults(quantity, block.temperature, block.pressure, fractions, value):
        if (bad := bad & good).any():
            problems[reason] = np.flatnonzero(bad).tolist()
            good &= ~bad
    if not good.any():
        return None, problems

    converted = block.unit.scale != 1 or block.unit.offset != 0 or name != block.measure
    entered = _listed(block.uncertainty[good]) if block.uncertainty is not None else [None] * int(good.sum())
    unit_name = (block.uncertainty_unit or block.unit).name[:40]
    kinds = (
        [c.name for c, keep in zip(block.conventions, good.tolist(), strict=True) if keep] if block.conventions else []
    )
    absent = [None] * len(entered)
    columns: Any = (
        block.temperature[good].tolist(),
        _listed(block.pressure[good] + 0.0),
        absent if fractions is None or name == "gas_solubility" else fractions[good][:, order].tolist(),
        (rounded(value[good]) if converted else value[good]).tolist(),
        _listed(rounded(np.where(width > 0, width, np.nan)[good])),
        block.values[good].tolist(),
        [
            (f"{block.measure} in " * (block.measure in BASES and block.measure != "mole_fraction") + block.unit.name)[
                :40
            ]
        ]
        * len(entered),
        entered,
        ["" if number is None else unit_name for number in entered],
        ["" if number is None else kinds[i] for i, number in enumerate(entered)],
        _conditions(block, good) if block.conditions else absent,
    )
    rows = list(map(Row._make, zip(*columns, strict=True)))
    return Draft(block.where, [compounds[i] for i in order], name, rows, citation, **block.details), problems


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
    return np.array([float(f"{value:.12g}") for value in distinct.tolist()])[places]


def in_si(values: Floats, unit: Unit) -> Floats:
    with np.errstate(all="ignore"):
        return values if unit.scale == 1 and not unit.offset else rounded(unit.to_si(values))


def _listed(values: Floats) -> list[float | None]:
    return [value if -LARGEST < value < LARGEST else None for value in values.tolist()]


def _conditions(block: Block, good: np.ndarray) -> list[dict[str, float] | None]:
    rows = zip(*(_listed(values[good]) for values in block.conditions.values()), strict=True)
    return [{k: v for k, v in zip(block.conditions, row, strict=True) if v is not None} or None for row in rows]
