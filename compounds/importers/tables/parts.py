"""From one column of values, for one system, to its points."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from compounds.identity.resolve import UnresolvedError
from compounds.importers.blocks import Block, convert, in_si, is_gas
from compounds.importers.citations import plain
from compounds.importers.composition import BASES, Floats, Share
from compounds.importers.identify import Identifier
from compounds.importers.records import OTHER_PHASE, Reading, Refusal
from compounds.importers.uncertainty import STANDARD, UNSTATED
from compounds.models import Compound
from compounds.properties import OF_FIRST_COMPOUND, PROPERTIES
from compounds.units import Unit

from .columns import Column
from .datasets import Part
from .header_units import header_unit, scaled
from .plausibility import SATURATION_PROPERTIES, Points
from .problems import Problems
from .states import State
from .systems import Group
from .vocabulary import MEANINGS, SHARES, VAPOR_SHARE

_OF_PURE_FLUID = {
    "binary_diffusion": "self_diffusion",
    "bubble_pressure": "vapor_pressure",
    "bubble_temperature": "boiling_temperature",
}
_OWN_PRESSURE = ("vapor_pressure", "bubble_pressure", "dew_pressure")
_ZERO_AT_CRITICAL_POINT = ("surface_tension", "speed_of_sound", "enthalpy_of_vaporization")


class PartMaker:
    def __init__(
        self,
        columns: list[Column],
        values: list[Column],
        problems: Problems,
        reading: Reading,
        identifier: Identifier,
        kind: str,
    ) -> None:
        self.columns, self.values, self.problems = columns, values, problems
        self.reading, self.identifier, self.options = reading, identifier, problems.options
        table, sheet = problems.table, problems.sheet
        self.where = reading.name + (f", sheet '{sheet.name}'" if sheet.name else "")
        self.details = {"kind": kind, "notes": plain("\n".join([*table.above[-20:], *table.below[:20]]), 4000)}
        self.usable = np.ones(len(table.rows), dtype=bool)
        self.usable[list(problems.by_row)] = False

    def make(self, group: Group, column: Column, states: list[State]) -> Part | None:
        rows = np.sort(np.array(group.rows))
        rows = rows[self.usable[rows] & ~np.isnan(column.values[rows])]
        own = self._own_system(group, column, states, len(rows))
        rows = self._without_limits(rows, column, states)
        if not own or not len(rows):
            return None
        block = self._block(own, column, states, rows)
        draft, faults = convert(block, group.citation)
        good = np.ones(len(rows), dtype=bool)
        for reason, places in faults.items():
            of_system = any(words in reason for words in ("needs at least", "not fully", "same compound"))
            if of_system and len(places) == len(rows):
                advice = " Add a column such as 'x1'." if "not fully" in reason else ""
                raise Refusal(f"{reason}{advice}", "columns" if advice else "compounds")
            self.problems.add_values(rows[places].tolist(), f", {column.label}: {reason}")
            good[places] = False
        return Part(column, states, draft, rows[good], Points.of(draft)) if draft else None

    def _own_system(self, group: Group, column: Column, states: list[State], count: int) -> Group | None:
        """Beside other columns, "density of water" is about water. None if the table is about something else."""
        name = column.header.component
        if not name or name.isdigit() or len(self.values) < 2 or column.meaning in (*SHARES, *OF_FIRST_COMPOUND):
            return group
        with suppress(UnresolvedError):
            compound = self.identifier.stored_as(name)
            keys = [other.inchikey for other in group.compounds]
            if keys == [compound.inchikey]:
                return group
            is_mixture = group.fractions or any(state.meaning in SHARES for state in states)
            if not is_mixture and (compound.inchikey in keys or all(c.header.component for c in self.values)):
                return replace(group, compounds=[compound])
            self.reading.skip(column.label, f"It is about {compound.name} alone, and the table is not.", count)
            return None
        return group

    def _without_limits(self, rows: np.ndarray, column: Column, states: list[State]) -> np.ndarray:
        """A calculated table may run to the critical point or to zero pressure, where some properties are zero."""
        zero = column.values[rows] == 0
        pressure = next((state.values[rows] for state in states if state.meaning == "pressure"), np.nan)
        if column.meaning.endswith("_density"):
            zero &= pressure == 0
        elif not (column.header.saturated and column.meaning.endswith(_ZERO_AT_CRITICAL_POINT)):
            return rows
        message = f", {column.label}: it is zero at the critical point or at zero pressure, which is not stored."
        self.problems.add_values(rows[zero].tolist(), message, harmless=True)
        return rows[~zero]

    def _block(self, group: Group, column: Column, states: list[State], rows: np.ndarray) -> Block:
        measure = column.meaning
        if len(group.compounds) == 1 or self.options.property == "self_diffusion":
            measure = _OF_PURE_FLUID.get(measure, measure)
        by_meaning = {state.meaning: state for state in states}
        has_pressure = "pressure" in by_meaning and measure not in _OWN_PRESSURE
        if has_pressure and column.header.saturated and (stated := by_meaning["pressure"].column):
            has_pressure = stated.header.saturated  # or else it is the pressure of the row's other values
        block = Block(
            self.where, group.compounds, measure, column.unit, column.values[rows],
            by_meaning["temperature"].values[rows],
            by_meaning["pressure"].values[rows] if has_pressure else np.full(len(rows), np.nan),
            details=self.details | group.details | {"phase": self._phase(group, column, measure)},
        )  # fmt: skip
        self._add_compositions(block, group, column, states, rows)
        if measure in (*SHARES, "gas_solubility"):
            self._as_solubility(block, column)
        self._add_density_as_state(block, column, rows)
        self._supply_density(block, rows)
        self._add_uncertainty(block, column, rows)
        if column.header.saturated and block.details["phase"] == "vapor":
            block.details["notes"] = f"Saturated vapour.\n{block.details['notes']}".strip()
        return block

    def _phase(self, group: Group, column: Column, measure: str) -> str:
        """Empty if the values must tell. The phase "saturation" is the liquid, so a saturated vapour is "vapor"."""
        header = column.header
        stated = header.phase or group.details.get("phase", "")
        if header.saturated and (header.phase or not self.options.phase):
            return "vapor" if stated == "vapor" and measure not in SATURATION_PROPERTIES else "saturation"
        return self.options.phase or ("" if measure in SATURATION_PROPERTIES and stated != "solid" else stated)

    def _add_compositions(
        self, block: Block, group: Group, column: Column, states: list[State], rows: np.ndarray
    ) -> None:
        liquid = list(self._shares(group, states, rows))
        is_boiling = block.measure in OTHER_PHASE
        vapor = []
        if is_boiling or (column.header.phase == "vapor" and len(group.compounds) > 1):
            for state in (state for state in states if state.meaning == VAPOR_SHARE):
                place = self._component(state.component, group.compounds, state.label)
                vapor.append(Share("mole_fraction", place, state.values[rows]))
        is_vapor = bool(vapor) and not block.measure.startswith("bubble")
        block.shares, other = (vapor, liquid) if is_vapor else (liquid, vapor)
        if is_boiling and len(other) >= len(group.compounds) - 1:
            block.other_phase = other
        elif is_boiling and other:
            self.reading.warn("The composition of the other phase is not fully stated, so it is not stored.")

    def _add_density_as_state(self, block: Block, column: Column, rows: np.ndarray) -> None:
        """A density fixes the state of a viscosity or Cv that has no pressure."""
        densities = [other for other in self.columns if other.meaning in ("mass_density", "molar_density")]
        is_fixed = column.header.saturated or block.measure in SATURATION_PROPERTIES
        is_density = column in densities or column.meaning in ("specific_volume", "molar_volume")
        if len(densities) == 1 and not is_density and not is_fixed and np.isnan(block.pressure).any():
            quantity, stated = PROPERTIES[densities[0].meaning], in_si(densities[0].values[rows], densities[0].unit)
            block.conditions[f"{quantity.label}, {quantity.unit}"] = np.where(np.isnan(block.pressure), stated, np.nan)

    def _component(self, text: str, compounds: list[Compound], label: str) -> int:
        if text.isdigit() and 1 <= int(text) <= len(compounds):
            return int(text) - 1
        if not text:
            example = f"'x1' or 'x({compounds[0].name[:40]})'"
            raise Refusal(f"The header of {label} does not say of which compound it is. Write {example}.", "columns")
        keys = [compound.inchikey for compound in compounds]
        try:
            if not text.isdigit() and (found := self.identifier.typed(text).inchikey) in keys:
                return keys.index(found)
        except UnresolvedError:
            pass
        system = " + ".join(compound.name for compound in compounds)
        raise Refusal(f"In {label}, '{text[:60]}' is not one of the compounds, which are: {system}.", "compounds")

    def _shares(self, group: Group, states: list[State], rows: np.ndarray) -> Iterator[Share]:
        for i, fraction in enumerate(group.fractions):
            yield Share("mole_fraction", i, np.full(len(rows), fraction))
        for state in states:
            if state.meaning in BASES and not np.isnan(state.values[rows]).all():
                if len(group.compounds) == 1:
                    if state.meaning in SHARES[:2] and (state.values[rows] == 1).all():
                        continue
                    raise Refusal(
                        f"The table has a composition, {state.label}, so it needs every compound, in order.",
                        "compounds",
                    )
                yield Share(
                    state.meaning, self._component(state.component, group.compounds, state.label), state.values[rows]
                )

    def _as_solubility(self, block: Block, column: Column) -> None:
        gases = [i for i, compound in enumerate(block.compounds) if is_gas(compound)]
        named = column.header.component
        gas = self._component(named, block.compounds, column.label) if named else gases[0] if len(gases) == 1 else 0
        if len(gases) == 1 and gas != gases[0]:
            raise Refusal(
                f"A gas solubility is the share of the gas, but {column.label} is that of the solvent.", "columns"
            )
        if len(block.compounds) < 2:
            raise Refusal("A gas solubility needs two compounds: the gas, then the solvent.", "compounds")
        block.measure = "mole_fraction" if block.measure == "gas_solubility" else block.measure
        block.unit = Unit("mol/mol") if block.unit.name == "1" and block.measure == "mole_fraction" else block.unit
        block.subject, block.dissolved_gas = Share(block.measure, gas, block.values), True
        block.shares = [share for share in block.shares if share.component != gas]

    def _supply_density(self, block: Block, rows: np.ndarray) -> None:
        densities = [column for column in self.columns if column.meaning == "mass_density"]
        for share in block.shares:
            if block.measure == "mass_density":
                share.density = block.unit.to_si(block.values)
            elif len(densities) == 1:
                share.density = densities[0].unit.to_si(densities[0].values[rows])

    def _add_uncertainty(self, block: Block, column: Column, rows: np.ndarray) -> None:
        assert column.numbers
        widths: Floats | None = column.numbers.widths
        convention = STANDARD if column.numbers.concise else column.header.inline or UNSTATED
        if spread := column.spread:
            header, widths = spread.header, spread.values
            assert header.convention
            convention, block.relative = header.convention, header.relative
            if header.relative:
                unit: Unit | None = Unit("%", 0.01) if header.unit_text == "%" else Unit("1")
            elif header.unit_text:
                unit = header_unit(MEANINGS[column.meaning], header.unit_text)
            elif column.header.power and not header.power:
                raise Refusal(
                    f"Give {spread.label} its unit: it is not clear whether the power of ten applies.", "columns"
                )
            else:
                unit = scaled(column.unit, column.header.power) if header.power else column.unit
            if unit is None:
                raise Refusal(
                    f"In {spread.label}, '{header.unit_text[:40]}' is not a unit of {column.label}.", "columns"
                )
            block.uncertainty_unit = scaled(unit, -header.power)
        if widths is not None:
            block.uncertainty, block.conventions = widths[rows], [convention] * len(rows)
            if (widths[rows] < 0).any():
                self.reading.warn("Some uncertainties are negative. Their magnitudes are stored.")
