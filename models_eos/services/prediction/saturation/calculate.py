"""Finding the saturation line, and each column on it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from compounds.identity.structure import NO_STRUCTURE
from compounds.models import Compound
from compounds.properties import PROPERTIES, QUANTITIES
from compounds.units import Unit
from models_eos.physics import MODELS, InputError, predicted_properties
from models_eos.physics.core.result import EXTRAPOLATED, FAILED, OK
from models_eos.physics.core.states import ENTHALPY_AND_ENTROPY
from models_eos.physics.core.types import Floats, Mask

from ..answer import Prediction
from ..predict import predict
from ..quantities import Quantities, as_predicted, chosen_units, in_si
from ..systems import resolve_components
from .rows import constants_of, whole_line
from .table import Column, SaturationTable

USUAL_PROPERTIES = (
    "mass_density",
    "enthalpy_of_vaporization",
    *ENTHALPY_AND_ENTROPY,
    "isobaric_heat_capacity",
    "viscosity",
    "thermal_conductivity",
    "surface_tension",
)
USUAL_POINTS, MAX_ROWS = 25, 1000
PHASES = ("liquid", "vapor")
# For the condition that is given: the other one, and the property that finds it.
OTHER_CONDITION = {"temperature": ("pressure", "vapor_pressure"), "pressure": ("temperature", "boiling_temperature")}
DOUBTFUL_LINE = "It rests on a point of the saturation line that is itself flagged."
BLEND = "A blend's vapour is taken at the bubble pressure, which lies above its dew point."


@dataclass(frozen=True)
class Line:
    """Points on the saturation line, in SI. Whichever condition was calculated has the half-widths."""

    temperature: Floats
    pressure: Floats
    temperature_width: Floats
    pressure_width: Floats
    codes: np.ndarray

    @property
    def found(self) -> Mask:
        return self.codes != FAILED

    def moved_into(self, phase: str) -> "Line":
        """By its half-widths, towards the side where this phase is stable."""
        sign = -1 if phase == "vapor" else 1
        temperature = self.temperature - sign * np.nan_to_num(self.temperature_width)
        with np.errstate(invalid="ignore"):
            pressure = self.pressure * np.exp(sign * np.nan_to_num(self.pressure_width / self.pressure))
        return replace(self, temperature=temperature, pressure=pressure)


def saturation_table(
    component: str | Compound,
    temperature: Quantities | None = None,
    pressure: Quantities | None = None,
    *,
    properties: Sequence[str] = (),
    points: int | None = None,
    model: str = "auto",
    parameter_sets: Sequence[str | int] = (),
    units: Mapping[str, str] | None = None,
) -> SaturationTable:
    """A row for each temperature or each pressure. With neither, up to `points` rows cover the whole line.

    A property that no model gives is left out, and listed. `units` is as in `predict`, and also sets the units of
    the columns of temperature and pressure.
    """
    properties = _checked_properties(properties or USUAL_PROPERTIES)
    unit_of = chosen_units(["temperature", "pressure", *properties], units or {})
    [compound] = resolve_components([component])
    if temperature is not None and pressure is not None:
        raise InputError("pressure", "Give temperatures or pressures, not both: on this line, one fixes the other.")
    if temperature is None and pressure is None:
        temperature = whole_line(compound, _checked_points(points), unit_of["temperature"])
    elif points is not None:
        raise InputError("points", "This is for the whole line. Leave out either it, or the temperatures or pressures.")
    given = "temperature" if pressure is None else "pressure"
    values = in_si(given, temperature if pressure is None else pressure, unit_of[given])
    if values is None or not 1 <= values.size <= MAX_ROWS or values.ndim != 1:
        raise InputError(given, f"Give a list of 1 to {MAX_ROWS:,} values.")
    return _Builder(compound, model, parameter_sets, unit_of, given, values).build(properties)


def _checked_points(points: int | None) -> int:
    if points is not None and not 2 <= points <= MAX_ROWS:
        raise InputError("points", f"Give 2 to {MAX_ROWS:,}.")
    return points or USUAL_POINTS


def _checked_properties(asked: Sequence[str]) -> list[str]:
    of_line = [finder for _, finder in OTHER_CONDITION.values()]
    pure = [name for name in predicted_properties() if PROPERTIES[name].min_components == 1]
    known = [name for name in dict.fromkeys([*USUAL_PROPERTIES, *pure]) if name not in of_line]
    for name in asked:
        if name not in (*known, *of_line):
            raise InputError("properties", f"{name!r} is no property of a pure fluid. Choose from {', '.join(known)}.")
    return [name for name in dict.fromkeys(asked) if name in known]


class _Builder:
    """Each column is a prediction of its own, so that a state which one property lacks keeps the others."""

    def __init__(
        self,
        compound: Compound,
        model: str,
        pins: Sequence[str | int],
        unit_of: Mapping[str, Unit],
        given: str,
        values: Floats,
    ) -> None:
        self.model, self.pins, self.unit_of, self.given = model, pins, unit_of, given
        self.table, self.size = SaturationTable(compound), len(values)
        self.line = self._find_line(values)

    def build(self, properties: Sequence[str]) -> SaturationTable:
        table = self.table
        if not table.has_values:
            return table
        energy_model, energy_line = self._one_model() if set(properties) & set(ENTHALPY_AND_ENTROPY) else ("", None)
        for column in self._blank_columns(properties):
            is_energy = column.quantity.name in ENTHALPY_AND_ENTROPY
            line = energy_line if is_energy else self.line
            if line:
                with suppress(InputError):
                    self._fill(column, line, energy_model if is_energy else self.model)
                    table.columns.append(column)
                    continue
            table.unavailable.append(column)
        if table.unavailable:
            titles = ", ".join(column.title for column in table.unavailable)
            lacking = "No model gives" if self.model == "auto" and not self.pins else "The chosen model does not give"
            table.remarks.insert(0, f"{lacking} these for {table.compound.name}: {titles}.")
        return table

    def _predict(
        self, name: str, model: str, temperature: Floats | None, pressure: Floats | None, phase: str = ""
    ) -> Prediction:
        """From SI conditions, in the unit that was asked for."""
        return predict(
            [self.table.compound],
            [name],
            temperature,
            pressure,
            model=model,
            phase=phase or "stable",
            parameter_sets=self.pins,
            units={name: self.unit_of[name].name} if name in self.unit_of else {},
        )

    def _on_line(self, name: str, model: str, line: Line, phase: str) -> Prediction:
        return self._predict(name, model, line.temperature[line.found], line.pressure[line.found], phase)

    def _blank(self, name: str, phase: str = "") -> Column:
        unit = self.unit_of[name]
        return Column.blank(as_predicted(QUANTITIES[name], unit), phase, unit, self.size)

    def _blank_columns(self, properties: Sequence[str]) -> Iterator[Column]:
        for name in properties:
            for phase in ("",) if PROPERTIES[name].ignores_pressure else PHASES:
                yield self._blank(name, phase)

    def _find_line(self, values: Floats) -> Line:
        """This also makes the first two columns."""
        other, finder = OTHER_CONDITION[self.given]
        conditions = (values, None) if self.given == "temperature" else (None, values)
        prediction = self._predict(finder, self.model, *conditions)
        found, width = prediction.result.values[finder], prediction.result.uncertainty[finder]
        stated, calculated = self._blank(self.given), self._blank(other)
        stated.given, stated.codes[:] = True, OK
        stated.values[:] = [float(f"{value:.12g}") for value in stated.unit.from_si(values)]
        self._copy(prediction, calculated, np.ones(self.size, dtype=bool))
        calculated.values, calculated.uncertainty = calculated.unit.from_si(found), width / calculated.unit.scale
        self.table.columns += [stated, calculated]
        # An equation of state may extrapolate its line past the real critical point.
        if critical := constants_of(self.table.compound)["critical_temperature"]:
            beyond = ((values if self.given == "temperature" else found) > critical) & (calculated.codes != OK)
            calculated.fail(beyond, f"Beyond its critical point ({critical:g} K) the fluid does not boil.")
        exact = np.zeros(self.size)
        if self.given == "temperature":
            return Line(values, found, exact, width, calculated.codes)
        return Line(found, values, width, exact, calculated.codes)

    def _one_model(self) -> tuple[str, Line | None]:
        """The model for the enthalpy and entropy of both phases, and its own vapour pressures.

        Only at those are the two phases in equilibrium in that model, so that Δh = T Δs.
        """
        line, rows = self.line, self.line.found
        for phase in PHASES:
            with suppress(InputError):
                model = self._on_line("molar_enthalpy", self.model, line, phase).model
                if not set(PHASES) <= set(MODELS[model].phases):
                    continue
                own = self._predict("vapor_pressure", model, line.temperature[rows], None).result
                pressure, width, codes = line.pressure.copy(), line.pressure_width.copy(), line.codes.copy()
                pressure[rows], width[rows] = own.values["vapor_pressure"], own.uncertainty["vapor_pressure"]
                codes[rows] = np.maximum(own.codes, codes[rows] if self.given == "pressure" else OK)
                if set(self.table.columns[1].models[rows]) != {model}:
                    self.table.remarks.append(
                        f"Enthalpy and entropy are those of {model} at its own vapour pressure, so their differences "
                        "need not match the other columns."
                    )
                return model, Line(line.temperature, pressure, line.temperature_width, width, codes)
        return "", None

    def _fill(self, column: Column, line: Line, model: str) -> None:
        name, rows = column.quantity.name, line.found
        prediction = self._on_line(name, model, line, column.phase)
        self._copy(prediction, column, rows)
        column.reasons["Its model has no saturated liquid and vapour here."] = self.line.found & ~rows
        # At a given temperature, only the vapour depends much on the pressure.
        if self.given == "pressure" or column.phase == "vapor":
            column.flag(line.codes == EXTRAPOLATED, DOUBTFUL_LINE)
            if (column.codes == OK).any():
                moved = self._on_line(name, model, line.moved_into(column.phase), column.phase)
                same_model = moved.models_of(name) == prediction.models_of(name)
                change = np.where(same_model, moved.values[name] - prediction.values[name], 0.0)
                column.uncertainty[rows] = np.hypot(column.uncertainty[rows], change)
        if column.phase == "vapor" and self.table.compound.smiles == NO_STRUCTURE:
            column.flag(rows, BLEND)

    def _copy(self, prediction: Prediction, column: Column, rows: Mask) -> None:
        [name], table = prediction.values, self.table
        column.values[rows], column.uncertainty[rows] = prediction.values[name], prediction.uncertainty[name]
        column.codes[rows], column.models[rows] = prediction.codes_of(name), prediction.models_of(name)
        for reason, where in prediction.result.reasons.items():
            column.reasons[reason] = np.zeros(self.size, dtype=bool)
            column.reasons[reason][rows] = where
        remarks = prediction.warnings[len(prediction.result.reasons) :]
        table.remarks = list(dict.fromkeys([*table.remarks, *remarks]))
        table.parameter_sets = list(dict.fromkeys([*table.parameter_sets, *prediction.parameter_sets]))
