"""What ThermoML and ILThermo share: series of values against named variables, in named phases."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from compounds.identity.resolve import UnresolvedError
from compounds.models import Compound
from compounds.properties import PROPERTIES

from . import limits
from .blocks import Block, convert, in_si, is_gas
from .composition import BASES, Floats, Share
from .identify import Identifier
from .records import OTHER_PHASE, Citation, Reading, Substance
from .thermoml_names import COMPOSITIONS, MEASURES, PARTIAL_PRESSURE, PURE_STANDARD_STATES, phase_kind, unit_in
from .uncertainty import Convention

ATMOSPHERE = 101325.0
# A mixture's boiling point, by the phase whose composition is given.
_BOUNDARIES = {
    ("vapor_pressure", "liquid"): "bubble_pressure",
    ("vapor_pressure", "vapor"): "dew_pressure",
    ("boiling_temperature", "liquid"): "bubble_temperature",
    ("boiling_temperature", "vapor"): "dew_temperature",
}


@dataclass
class Variable:
    name: str  # as in ThermoML
    values: Floats
    component: int | None = None
    phase: str = ""
    solvent: tuple[int, ...] = ()

    @property
    def basis(self) -> str:
        return COMPOSITIONS.get(self.name.removeprefix("Solvent: "), "") if self.component is not None else ""

    def share(self) -> Share:
        values = self.values * unit_in(self.name).scale
        return Share(self.basis, self.component or 0, values, self.name.startswith("Solvent: "), self.solvent)


@dataclass
class Series:
    where: str
    substances: list[Substance]
    measured: Variable
    variables: list[Variable]
    phases: list[str]
    uncertainty: Floats | None = None
    conventions: Sequence[Convention] = ()
    problem: str = ""  # why none of it can be stored
    details: dict[str, Any] = field(default_factory=dict)
    standard_state: str = ""


class _Unusable(Exception):
    pass


def add_series(reading: Reading, citation: Citation, series: Sequence[Series], identifier: Identifier) -> None:
    """Add each value of a file to the reading, in a draft or as skipped."""
    blocks = []
    known = identifier.in_paper(
        (substance for one in series for substance in one.substances[: limits.COMPONENTS]), citation
    )
    for one in series:
        try:
            blocks.append(
                _block(one, lambda substance: known.get(substance) or identifier.described(substance), reading)
            )
        except (_Unusable, UnresolvedError) as error:
            reading.skip(one.where, str(error), len(one.measured.values))
    _supply_densities(blocks)
    for block in blocks:
        draft, problems = convert(block, citation)
        if draft:
            draft.where = f"{reading.name}, {block.where}"
            reading.drafts.append(draft)
        for reason, places in problems.items():
            reading.skip(block.where, reason, len(places))


def _block(series: Series, identify: Callable[[Substance], Compound], reading: Reading) -> Block:
    if series.problem:
        raise _Unusable(series.problem)
    series = _with_molality_in_liquid(series, reading)
    measured = series.measured
    measure = MEASURES.get(measured.name) or measured.basis
    if not measure or measure.startswith("volume_"):
        raise _Unusable(f"The catalogue has no property for '{measured.name[:80]}'.")
    if measure in ("activity", "activity_coefficient") and series.standard_state not in ("", *PURE_STANDARD_STATES):
        raise _Unusable(
            f"Its standard state is '{series.standard_state[:80]}'. The catalogue holds activities relative to the "
            "pure compound, and the file has nothing to convert them with."
        )
    if not 1 <= len(series.substances) <= limits.COMPONENTS:
        raise _Unusable(f"A dataset has 1 to {limits.COMPONENTS} compounds.")
    compounds = [identify(substance) for substance in series.substances]
    for compound in compounds:
        if not compound.has_structure and compound.name not in reading.unknown_names:
            reading.unknown_names.append(compound.name)
            reading.warn(f"No structure is known for {compound.name}, so it is kept by its name and formula.")

    missing = np.full(len(measured.values), np.nan)
    block = Block(
        series.where, compounds, measure, unit_in(measured.name), measured.values, missing, missing,
        uncertainty=series.uncertainty, conventions=series.conventions, details=dict(series.details),
        subject=measured.share() if measure in BASES else measured.component,
    )  # fmt: skip
    for variable in _without_other_phase(block, series):
        _place(variable, block, measured.phase if len(series.phases) != 1 else "")
    _check_phase_labels(block, series)
    if measure in PROPERTIES and PROPERTIES[measure].unit == "K":
        block.temperature = measured.values
    if measured.name.startswith("Normal ") or "Air at 1 atmosphere" in series.phases:
        block.pressure = np.where(np.isnan(block.pressure), ATMOSPHERE, block.pressure)
    _set_phase(block, series)
    _use_partial_pressures(block, series, reading)
    if series.standard_state:
        note = f"Standard state: {series.standard_state[:80].lower()}."
        block.details["notes"] = f"{block.details.get('notes', '')} {note}".strip()
    return block


def _with_molality_in_liquid(series: Series, reading: Reading) -> Series:
    """A gas has no solvent, so its label on a molality is a slip for the liquid beside it."""
    liquids = [name for name in series.phases if phase_kind(name) == "liquid"]
    if series.measured.basis != "molality" or phase_kind(series.measured.phase) != "vapor" or len(liquids) != 1:
        return series
    reading.warn(f"In {series.where}, a molality is labelled as that of the gas. It is read as that of the liquid.")
    return replace(series, measured=replace(series.measured, phase=liquids[0]))


def _without_other_phase(block: Block, series: Series) -> list[Variable]:
    """Make a bubble or dew point of a block that gives both its phases, and return the remaining variables."""
    own = phase_kind(series.measured.phase)
    boundary = _BOUNDARIES.get((block.measure, own))
    if not boundary or len(block.compounds) < 2 or sorted(map(phase_kind, series.phases)) != ["liquid", "vapor"]:
        return series.variables
    shares = [variable for variable in series.variables if variable.basis == "mole_fraction" and variable.phase]
    other = [variable for variable in shares if phase_kind(variable.phase) != own]
    has_both = len(other) >= len(block.compounds) - 1 and len(other) < len(shares)
    if not has_both:
        return series.variables
    block.measure = boundary
    block.other_phase = [variable.share() for variable in other]
    return [variable for variable in series.variables if not any(variable is taken for taken in other)]


def _check_phase_labels(block: Block, series: Series) -> None:
    """Name the cause where the composition is there, but is labelled as another phase's."""
    stated = len(block.shares) + isinstance(block.subject, Share)
    labels = [v.phase for v in series.variables if v.basis and v.phase.lower() != series.measured.phase.lower()]
    if stated < len(block.compounds) - 1 and any(labels):
        raise _Unusable(
            f"The values are labelled with the phase '{series.measured.phase[:60]}', but the composition that they "
            f"need is given for the phase '{max(labels)[:60]}'."
        )


def _use_partial_pressures(block: Block, series: Series, reading: Reading) -> None:
    """They stay among the conditions. Their sum is the pressure, if every compound that can evaporate has one."""
    partial = {v.component: v for v in series.variables if v.name == PARTIAL_PRESSURE and v.component is not None}
    if not partial or not np.isnan(block.pressure).all():
        return
    others = [compound for i, compound in enumerate(block.compounds) if i not in partial]
    if volatile := [compound.name for compound in others if not compound.ions]:
        reading.warn(
            f"The file gives a partial pressure, which is kept as a condition. That of {volatile[0]} is not given, "
            "so no total pressure is stored."
        )
        return
    total = np.sum([variable.values for variable in partial.values()], axis=0)
    block.pressure = in_si(total, unit_in(PARTIAL_PRESSURE))
    reason = "a salt does not evaporate" if others else "every compound has one"
    reading.warn(f"The file gives partial pressures. Their sum is stored as the pressure, because {reason}.")


def _place(variable: Variable, block: Block, phase: str) -> None:
    if variable.name == "Temperature, K":
        block.temperature = variable.values
    elif variable.name == "Pressure, kPa":
        block.pressure = in_si(variable.values, unit_in(variable.name))
    elif variable.basis and (variable.phase.lower() == phase.lower() or not variable.phase or not phase):
        block.shares.append(variable.share())
    elif variable.name.startswith(("Initial ", "Final ", "Upper ", "Lower ")):
        raise _Unusable(f"The value is for a change between two states ('{variable.name[:60]}').")
    else:
        name = variable.name[:80]
        if variable.component is not None:
            name += f" of {block.compounds[variable.component].name}"
            name += f" in {variable.phase[:60].lower()}" if variable.phase else ""
        block.conditions[name] = variable.values


def _set_phase(block: Block, series: Series) -> None:
    own = series.measured.phase or next(iter(series.phases), "")
    phase, others = phase_kind(own), [name for name in series.phases if name.lower() != own.lower()]
    kinds = {phase, *map(phase_kind, others)}
    if block.measure == "vapor_pressure":
        block.measure = "vapor_pressure" if "liquid" in kinds or "solid" not in kinds else "sublimation_pressure"
        if phase == "vapor" and len(block.compounds) > 1 and block.measure == "vapor_pressure":
            block.measure = "dew_pressure"
        phase = "solid" if block.measure == "sublimation_pressure" else "saturation"
    elif block.measure in OTHER_PHASE or (phase == "liquid" and "vapor" in kinds):
        phase = "saturation"
    if phase == "saturation" and len(block.compounds) == 2 and len(others) == 1:
        _as_gas_solubility(block)
    block.details["phase"] = phase
    if others or own not in ("Liquid", "Gas", ""):
        beside = f", in equilibrium with: {', '.join(others).lower()}" if others else ""
        block.details.setdefault("notes", f"Phase: {own.lower()}{beside}."[:1000])
    # Ideal-gas values are derived from other data, never measured.
    if own == "Ideal gas":
        block.pressure = np.zeros(len(block.values))
        block.details.setdefault("kind", "calculated")


def _as_gas_solubility(block: Block) -> None:
    """The share of a gas in a liquid, whether the file takes it or the pressure as what was measured."""
    gases = [i for i, compound in enumerate(block.compounds) if is_gas(compound)]
    if len(gases) != 1:
        return
    if block.measure == "vapor_pressure" and len(block.shares) == 1:
        share = block.shares[0]
        if share.basis == "mole_fraction" and share.component == gases[0] and (share.values > 0).all():
            block.pressure, block.uncertainty, block.conventions = in_si(block.values, block.unit), None, ()
            block.measure, block.unit, block.values = share.basis, unit_in("Mole fraction"), share.values
            block.subject, block.shares = share, []
    block.dissolved_gas = isinstance(block.subject, Share) and block.subject.component == gases[0]


def _states(block: Block, shares: Sequence[Share]) -> list[tuple]:
    """A key for each point. A compound of which there is none is left out, so a solvent equals its solution at zero."""
    labels = [(block.compounds[share.component].inchikey, share.basis) for share in shares]
    columns = zip(*(column.tolist() for column in (block.temperature, *(s.values for s in shares))), strict=True)
    pressures = np.nan_to_num(block.pressure).tolist()
    return [
        (t, p, frozenset((label, value) for label, value in zip(labels, values, strict=True) if value))
        for (t, *values), p in zip(columns, pressures, strict=True)
    ]


def _solvent_keys(block: Block, shares: Sequence[Share]) -> frozenset[str]:
    named = {share.component for share in shares}
    return frozenset(compound.inchikey for i, compound in enumerate(block.compounds) if i not in named)


def _supply_densities(blocks: Sequence[Block]) -> None:
    """Give each concentration per volume the density that the same file has at the same state."""
    needing = [(b, s) for b in blocks for s in b.shares if s.basis in BASES and BASES[s.basis].per == "volume"]
    if not needing:
        return
    densities: dict[tuple, float] = {}
    for block in blocks:
        if block.measure == "mass_density":
            rest = _solvent_keys(block, block.shares)
            for state, value in zip(_states(block, block.shares), block.values.tolist(), strict=True):
                densities[rest, state] = value
    for block, share in needing:
        if block.measure == "mass_density" and not share.of_solvent:
            share.density = block.values
            continue
        rest = _solvent_keys(block, block.shares)
        states = _states(block, [s for s in block.shares if s.of_solvent or not share.of_solvent])
        found = np.array([densities.get((rest, state), np.nan) for state in states])
        share.density = found if np.isfinite(found).any() else None


def numbers(texts: Sequence[Any]) -> Floats:
    """NaN for whatever is not a number."""
    try:
        return np.array(list(map(float, texts)), dtype=float)
    except (TypeError, ValueError, OverflowError):
        return np.array([number(text) for text in texts], dtype=float)


def number(text: Any) -> float:
    try:
        return float(text)
    except (TypeError, ValueError, OverflowError):
        return np.nan


def select(variable: Variable, rows: Sequence[int]) -> Variable:
    return replace(variable, values=variable.values[list(rows)])
