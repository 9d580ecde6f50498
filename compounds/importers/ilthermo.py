"""The JSON that ILThermo 2.0 gives for one data set."""

import html
import re
from typing import Any

import numpy as np

from compounds.identity.names import tidy
from compounds.properties import PRESSURE, TEMPERATURE
from compounds.units import UnitError, parse_quantity

from . import limits
from .archival import Series, Variable, add_series, numbers
from .citations import make_citation, plain
from .identify import Identifier
from .records import Citation, Reading, Refusal, Substance
from .thermoml_names import MEASURES
from .uncertainty import expanded

# ILThermo's names, where they differ from ThermoML's.
_PROPERTIES = {
    "Specific density, kg/m3": "Mass density, kg/m3",
    "Molar density, mol/m3": "Amount density, mol/m3",
    "Heat capacity at constant pressure, J/K/mol": "Molar heat capacity at constant pressure, J/K/mol",
    "Heat capacity at constant pressure, J/K/kg": "Specific heat capacity at constant pressure, J/K/kg",
    "Heat capacity at constant pressure per unit volume, J/K/m3": (
        "Heat capacity at constant pressure per volume, J/K/m3"
    ),
    "Heat capacity at constant volume, J/K/mol": "Molar heat capacity at constant volume, J/K/mol",
    "Heat capacity at vapor saturation pressure, J/K/mol": "Molar heat capacity at saturation pressure, J/K/mol",
    "Excess volume, m3/mol": "Excess molar volume, m3/mol",
    "Excess enthalpy, kJ/mol": "Excess molar enthalpy (molar enthalpy of mixing), kJ/mol",
    "Equilibrium pressure, kPa": "Vapor or sublimation pressure, kPa",
    "Refractive index": "Refractive index (Na D-line)",
    "Relative permittivity": "Relative permittivity at various frequencies",
    "Self-diffusion coefficient, m2/s": "Self diffusion coefficient, m2/s",
    "Isobaric coefficient of volume expansion, 1/K": "Isobaric coefficient of expansion, 1/K",
}
_COMPOSITIONS = {
    "mole fraction of": "Mole fraction",
    "weight fraction of": "Mass fraction",
    "mass fraction of": "Mass fraction",
    "volume fraction of": "Volume fraction",
    "molality of": "Molality, mol/kg",
    "molarity of": "Amount concentration (molarity), mol/dm3",
    "moles per mass of": "Ratio of amount of solute to mass of solution, mol/kg",
    "mass per volume of": "Mass concentration, kg/m3",
    "mole ratio of": "Amount ratio of solute to solvent",
    "mole ratio to solvent:": "Amount ratio of solute to solvent",
    "weight ratio of": "Mass ratio of solute to solvent",
    "mass ratio to solvent:": "Mass ratio of solute to solvent",
    "volume ratio of": "Volume ratio of solute to solvent",
    "volume ratio to solvent:": "Volume ratio of solute to solvent",
}
_COMPOSITION = re.compile(rf"(Solvent: )?({'|'.join(_COMPOSITIONS)}) (.+?)(, (?:mol/kg|mol/dm3|kg/m3))?", re.IGNORECASE)
_REFERENCE = re.compile(r"(.*?)\s*\((\d{4})\)\s*(.*)", re.DOTALL)


def is_ilthermo(document: Any) -> bool:
    return isinstance(document, dict) and "dhead" in document and "data" in document


def read_ilthermo(reading: Reading, document: dict[str, Any], identifier: Identifier) -> None:
    try:
        citation, series = _citation(document.get("ref") or {}, reading.name), _series(document)
    except (TypeError, KeyError, IndexError, AttributeError) as error:
        raise Refusal(
            "This is not a whole ILThermo response: it needs components with names, dhead with a name for each "
            "column, and data with a list of cells for each row."
        ) from error
    if len(series.measured.values):
        add_series(reading, citation, [series], identifier)
    else:
        reading.warn("The file holds no values.")


def _text(markup: Any) -> str:
    text = plain(markup, 2000)
    if "<" in text or "&" in text:
        text = html.unescape(re.sub(r"</?[A-Za-z]+>", "", text))
    return " ".join(text.replace("•", "*").replace("·", "*").split())


def _citation(reference: dict[str, Any], name: str) -> Citation:
    full = _text(reference.get("full"))
    authors, year, journal = match.groups() if (match := _REFERENCE.fullmatch(full)) else ("", None, full)
    return make_citation(name, title=_text(reference.get("title")), authors=authors, year=year, journal=journal)


def _series(document: dict[str, Any]) -> Series:
    substances = [
        Substance((_text(c["name"]),), _text(c.get("formula")).replace(" ", ""), ilthermo_id=_text(c.get("idout")))
        for c in document["components"]
    ]
    places = {substance.names[0].lower(): i for i, substance in enumerate(substances)}
    solvent = tuple(places[name] for name in _text(document.get("solvent")).lower().split(" + ") if name in places)
    heads = [(_text(head[0]), tidy(_text(head[1])).rstrip(".") if len(head) > 1 else "") for head in document["dhead"]]
    if len(heads) > limits.COLUMNS or len(heads) * len(document["data"]) > limits.CELLS:
        raise Refusal(f"The data set has more than {limits.COLUMNS} columns or {limits.CELLS:,} cells.")
    blank = [[None]] * len(heads)
    rows = [[cell if isinstance(cell, list) else [cell] for cell in row] for row in document["data"]]
    rows = [row if len(row) == len(heads) and all(row) else blank for row in rows]

    variables = []
    for column, (name, phase) in enumerate(heads):
        variable = Variable(_PROPERTIES.get(name, name), numbers([row[column][0] for row in rows]), phase=phase)
        if (match := _COMPOSITION.fullmatch(name)) and match[3].lower() in places:
            variable.name = ("Solvent: " if match[1] else "") + _COMPOSITIONS[match[2].lower()]
            variable.component, variable.solvent = places[match[3].lower()], solvent
        elif match := re.fullmatch(r"(.+?) of (.+?)(, [^ ]+)?", name):
            general = _PROPERTIES.get(match[1] + (match[3] or ""), match[1] + (match[3] or ""))
            if general in MEASURES and match[2].lower() in places:
                variable.name, variable.component = general, places[match[2].lower()]
        variables.append(variable)
    measured = variables.pop()
    variables[:0] = _constraints(document.get("constr") or [], len(rows))

    method = _text(document.get("expmeth"))
    series = Series(
        "data", substances, measured, variables, [_text(phase) for phase in document.get("phases") or []],
        numbers([row[-1][1] if len(row[-1]) > 1 else "nan" for row in rows]), [expanded()] * len(rows),
        details={"method": method[:200]},
    )  # fmt: skip
    if re.search(r"\*(?:,|$)", heads[-1][0]):
        series.problem = f"The values are not direct: '{_text(document.get('footer')).lstrip('*')[:200]}'."
    elif (pure := re.fullmatch(r"(.+) of pure (.+)", measured.phase)) and pure[2].lower() in places:
        series.substances, measured.phase = [substances[places[pure[2].lower()]]], pure[1]
        series.variables, measured.component = [v for v in variables if v.component is None], None
        series.phases = [pure[1], *(phase for phase in series.phases if phase != pure[0])]
    return series


def _constraints(texts: list[Any], size: int) -> list[Variable]:
    """'Pressure of 1 atm' as a column."""
    found = []
    for text in map(_text, texts):
        for quantity, name, scale in ((PRESSURE, "Pressure, kPa", 1e3), (TEMPERATURE, "Temperature, K", 1.0)):
            if match := re.fullmatch(rf"{quantity.label}(?: of|:| =) (.+ \S+)", text, re.IGNORECASE):
                try:
                    found.append(Variable(name, np.full(size, parse_quantity(quantity, match[1]) / scale)))
                except UnitError as error:
                    raise Refusal(f"The constraint '{text[:80]}' cannot be read: {error}") from error
    return found
