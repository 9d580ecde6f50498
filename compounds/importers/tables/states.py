"""The temperature, pressure and composition that belong to a column of values."""

import re
from dataclasses import dataclass, field
from itertools import compress

import numpy as np

from compounds.importers.blocks import FORMS, in_si
from compounds.importers.composition import Floats
from compounds.importers.records import Reading, Refusal
from compounds.properties import PROPERTIES
from compounds.units import parse_quantity

from .columns import Column
from .headers import Condition, find_conditions, parse_header, tidy
from .layout import Placed, Table
from .numbers import is_error
from .problems import Problems
from .vocabulary import MEANINGS, STATES, VAPOR_SHARE

Key = tuple[str, str]  # a meaning and a component


@dataclass
class State:
    """Equal if it comes from the same place."""

    meaning: str
    component: str
    label: str
    values: Floats = field(compare=False)  # SI
    column: Column | None = field(default=None, compare=False)


def states_of(
    value: Column, values: list[Column], columns: list[Column], table: Table, problems: Problems, reading: Reading
) -> list[State]:
    """From the column's own header, else a column, a line among the rows, the user's word, or the title."""
    size, found = len(table.rows), {}
    for condition in _in_titles(table):
        found[_key(condition)] = _constant(condition, "the title", size)
    for name in ("temperature", "pressure"):
        if text := getattr(problems.options, name):
            given = Condition(name, float(f"{parse_quantity(MEANINGS[name], text):.12g}"))
            found[name, ""] = _constant(given, "the options", size)
    defaults, filled = dict(found), set()
    found |= _in_sections(value, values, table)
    is_compilation = any(column.header.role in ("source", "doi", "phase") for column in columns)
    for column in _serving(value, values, columns):
        key = (column.meaning, column.header.component)
        if column.header.is_nominal and key in found:
            continue
        numbers = in_si(column.values, column.unit)
        if np.isnan(numbers).all() and key in found:
            continue
        if column.header.is_nominal:
            reading.warn(f"The {column.meaning} is taken from {column.label}, because no other is given.")
        state = State(column.meaning, column.header.component, column.label, numbers, column)
        is_given = key in defaults and defaults[key].label.startswith("the options")
        if is_given and not column.header.saturated and _fill_blanks(state, column, defaults[key], reading):
            filled.add(key)
        _settle_gaps(state, value, problems, reading, is_compilation)
        found[key] = state
    if MEANINGS[value.meaning].unit == "K":  # it is its own temperature
        found["temperature", ""] = State("temperature", "", value.label, in_si(value.values, value.unit))
    for condition in value.header.conditions:
        found[_key(condition)] = _constant(condition, f"'{value.title[:60]}'", size)

    for key, state in defaults.items():
        if found[key] is state and state.label.startswith("the title"):
            reading.warn(f"The {MEANINGS[key[0]].label.lower()} is taken from {state.label}.")
        elif found[key] is not state and state.label.startswith("the options") and key not in filled:
            reading.warn(f"The table has its own {key[0]}, which is used in place of the one given.")
    if ("temperature", "") not in found:
        raise Refusal(
            "The table has no temperature. Add a column such as 'T (K)', or give one for all rows.", "temperature"
        )
    return list(found.values())


def stated_in_titles(table: Table, values: list[Column]) -> set[str]:
    """The kinds of state that the table gives in words."""
    in_sections = (condition for section in table.sections for _, condition in section.conditions)
    in_headers = (condition for column in values for condition in column.header.conditions)
    return {condition.meaning for condition in (*_in_titles(table), *in_sections, *in_headers)}


def _key(condition: Condition) -> Key:
    return condition.meaning, condition.component


def _constant(condition: Condition, place: str, size: int) -> State:
    unit = MEANINGS[condition.meaning].unit
    label = f"{place}: {condition.value:.10g}" + ("" if unit == "1" else f" {unit}")
    return State(condition.meaning, condition.component, label, np.broadcast_to(condition.value, size))


def _in_titles(table: Table) -> list[Condition]:
    """A state that the title or the footnotes name once. "At 298 K and 308 K" names none."""
    lines = [tidy(line) for line in (*table.above[-30:], *table.below[:10]) if not re.search(r"(?i)uncertaint|±", line)]
    lines = [re.sub(r"^([^,=:]+), ([-\d.]+(?: \w+)?)(?:, (\S+))?$", r"\1 = \2 \3", line) for line in lines]
    found = {condition for line in lines for condition in find_conditions(line)[0]}
    ambient = any(re.search(r"(?i)(?:atmospheric|ambient) pressure", line) for line in lines)
    if ambient and not any(condition.meaning == "pressure" for condition in found):
        found.add(Condition("pressure", 101325.0))
    keys = [_key(condition) for condition in found]
    ranged = any(
        re.search(r"(?i)\d\s*(?:\S+ )?(?:to|-|–) ?\d+(?:\.\d+)? ?(?:K|°C|[kM]Pa|bar)\b|up to", line) for line in lines
    )
    return [c for c in sorted(found) if keys.count(_key(c)) == 1 and not (ranged and c.meaning == "temperature")]


def _in_sections(value: Column, values: list[Column], table: Table) -> dict[Key, State]:
    found: dict[Key, State] = {}
    ends = [section.start for section in table.sections[1:]] + [len(table.rows)]
    for section, end in zip(table.sections, ends, strict=True):
        for key in {_key(condition) for _, condition in section.conditions}:
            placed = [(i, condition) for i, condition in section.conditions if _key(condition) == key]
            label = "the lines among the rows" + (f" over {value.label}" if len(placed) > 1 else "")
            state = found.setdefault(key, State(*key, label, np.full(len(table.rows), np.nan)))
            state.values[section.start : end] = _over(value, values, placed)
    return found


def _over(value: Column, values: list[Column], placed: Placed) -> float:
    """The condition that spans this column."""
    alike = [column for column in values if column.meaning == value.meaning]
    if len(placed) == len(alike):
        return placed[alike.index(value)][1].value
    if len({i for i, _ in placed}) < len(placed):
        raise Refusal(
            f"A line gives {len(placed)} states for {len(alike)} columns of values. Put each over its column."
        )
    left = [condition.value for i, condition in placed if i <= value.index]
    return left[-1] if left else placed[0][1].value if len(placed) == 1 else np.nan


def _serving(value: Column, values: list[Column], columns: list[Column]) -> list[Column]:
    """Of each kind of state, the nearest column to the left, so that tables can stand side by side."""
    kinds: dict[Key, list[Column]] = {}
    for column in columns:
        if column.meaning in STATES and column not in values:
            kinds.setdefault((column.meaning, column.header.component), []).append(column)
    chosen = []
    peers = [column for column in values if column.meaning == value.meaning]
    for every in kinds.values():
        best = max(_fitness(column, value) for column in every)
        alike = [column for column in every if _fitness(column, value) == best]
        left = [column for column in alike if column.index <= value.index]
        if len(alike) == len(peers) and alike[0].index > peers[0].index:  # each table has its values first
            near = alike[peers.index(value)]
        else:
            near = left[-1] if left else alike[0]
        start = max((column.index for column in values if column.index < near.index), default=-1)
        end = min((column.index for column in values if column.index > near.index), default=len(columns) + near.index)
        for other in (column for column in alike if start < column.index < end and column is not near):
            first, second = (in_si(column.values, column.unit) for column in (near, other))
            if not np.allclose(first, second, rtol=1e-3, equal_nan=True):
                name = MEANINGS[near.meaning].label.lower()
                raise Refusal(
                    f"Both {other.label} and {near.label} are a {name}, and they differ. Ignore one.", "columns"
                )
        chosen.append(near)
    return chosen


def _fitness(state: Column, value: Column) -> tuple[bool, int]:
    """How well a column of states suits a column of values. A greater one is better."""
    header = state.header
    on_same_line = header.saturated == value.header.saturated
    if header.is_nominal:
        return on_same_line, 0
    if not header.serves:
        return on_same_line, 2
    stored = FORMS[value.meaning].property if value.meaning in FORMS else value.meaning
    is_its_own = stored.rpartition("_")[2] == header.serves.rpartition("_")[2]  # either density, either viscosity
    return on_same_line, 3 if is_its_own else 1


def _fill_blanks(state: State, column: Column, given: State, reading: Reading) -> bool:
    """Put the state that the user gave in the empty cells, if there are any."""
    blank = [row for row in np.flatnonzero(np.isnan(state.values)).tolist() if not is_error(column.cells[row])]
    if blank:
        state.values = state.values.copy()
        state.values[blank] = given.values[0]
        reading.warn(f"The empty cells of {column.label} take the {state.meaning} that was given.")
    return bool(blank)


def _settle_gaps(state: State, value: Column, problems: Problems, reading: Reading, is_compilation: bool) -> None:
    """Rows that have a value but not this state. In a compilation of sources, some state no pressure."""
    column = state.column
    assert column
    blank = np.isnan(state.values)
    gaps = np.flatnonzero(blank & ~np.isnan(value.values)).tolist()
    if not gaps or blank.all() or column.meaning == VAPOR_SHARE:
        return
    is_pressure = column.meaning == "pressure"
    may_lack = is_pressure and (is_compilation or value.header.saturated)
    # Journals often write a state once and leave it blank in the rows below. Blanks are read that way only if the
    # column never repeats a value from one entry to the next.
    stated = state.values[~blank]
    once = not may_lack and not blank[0] and blank.mean() >= 0.4 and np.diff(stated).all()
    if once and all(cell == "" for cell in compress(column.cells, blank)):
        state.values = stated[np.cumsum(~blank) - 1]
        reading.warn(f"The empty cells of {column.label} are read as repeats of the number above.")
        return
    may_lack |= is_pressure and value.meaning in PROPERTIES and not PROPERTIES[value.meaning].needs_pressure
    advice = " Give a pressure for the empty cells." if is_pressure else ""
    for row in gaps:
        if is_error(cell := column.cells[row]):
            problems.add(row, f", {column.label}: '{cell}' is not a number, but the row has a value.")
        elif not may_lack and not (column.header.component and _is_absent(column, row, problems)):
            problems.add(row, f", {column.label}: there is no number here, but the row has a value.{advice}")


def _is_absent(share: Column, row: int, problems: Problems) -> bool:
    """Whether the row names no compound with the share's number, as a pure fluid among mixtures does."""
    headers = map(parse_header, problems.table.headers)
    naming = [i for i, header in enumerate(headers) if header.role and header.component == share.header.component]
    return bool(naming) and not any("".join(map(str, problems.table.rows[row][i : i + 1])) for i in naming)
