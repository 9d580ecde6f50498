"""The datasets of one source as ThermoML.

The schema has no place for a grade, notes or a value as entered, so a processing instruction at the end carries the
JSON export. Other programs pass over it.
"""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from lxml import etree

from compounds.identity.structure import NO_STRUCTURE
from compounds.importers.records import OTHER_PHASE
from compounds.importers.thermoml import DIRECT, EXTRAS, NAMESPACE, content_digest
from compounds.importers.thermoml_names import (
    COMPOSITIONS,
    FLUID,
    GROUPS,
    PARTIAL_PRESSURE,
    PURE_STANDARD_STATES,
    unit_in,
)
from compounds.properties import OF_FIRST_COMPOUND, PROPERTIES

from .documents import Entry, ExportError, as_json, journal_parts

Element = Any
_COMPOSITION = ("CompositionAtPhaseEquilibrium", "Mole fraction")
_NAMES = {
    measure: (group, name)
    for group, names in GROUPS.items()
    for name, measure in reversed(names.items())
    if measure in PROPERTIES
}
NAMES = _NAMES | {
    "sublimation_pressure": _NAMES["vapor_pressure"],
    "bubble_pressure": _NAMES["vapor_pressure"],
    "dew_pressure": _NAMES["vapor_pressure"],
    "bubble_temperature": _NAMES["boiling_temperature"],
    "dew_temperature": _NAMES["boiling_temperature"],
    "gas_solubility": _COMPOSITION,
    "equilibrium_mole_fraction": _COMPOSITION,
}
_PHASES = {
    "liquid": ["Liquid"], "vapor": ["Gas"], "supercritical": [FLUID], "saturation": ["Liquid", "Gas"],
    "solid": ["Crystal"], "unknown": [FLUID],
}  # fmt: skip
_PROPERTY_PHASES = {
    "vapor_pressure": ["Liquid", "Gas"], "gas_solubility": ["Liquid", "Gas"],
    "sublimation_pressure": ["Crystal", "Gas"],
    "bubble_pressure": ["Liquid", "Gas"], "bubble_temperature": ["Liquid", "Gas"],
    "dew_pressure": ["Gas", "Liquid"], "dew_temperature": ["Gas", "Liquid"],
}  # fmt: skip
_MISCELLANEOUS = (
    "Wavelength, nm", "Frequency, MHz", "Molar volume, m3/mol", "Specific volume, m3/kg", "Mass density, kg/m3",
    "Amount density, mol/m3", "Molar entropy, J/K/mol", "(Relative) activity", "Activity coefficient",
)  # fmt: skip
_BIOCHEMICAL = (
    "pH", "Ionic strength (molality basis), mol/kg", "Ionic strength (amount concentration basis), mol/dm3",
    "pC (amount concentration basis)", "Solvent: pC (amount concentration basis)",
)  # fmt: skip
_OF_SOLVENT_ONLY = [name for name in COMPOSITIONS if "component" in name]
_OF_EITHER = [name for name in COMPOSITIONS if "component" not in name and "solute" not in name]
# The element that holds each of the schema's names for a variable.
_VARIABLE_TAGS = (
    {PARTIAL_PRESSURE: "ePressure"}
    | dict.fromkeys(_MISCELLANEOUS, "eMiscellaneous")
    | dict.fromkeys(_BIOCHEMICAL, "eBioVariables")
    | {name: "eComponentComposition" for name in COMPOSITIONS if name not in _OF_SOLVENT_ONLY}
    | {f"Solvent: {name}": "eSolventComposition" for name in (*_OF_EITHER, *_OF_SOLVENT_ONLY)}
)
# The importer's own names for what the schema calls otherwise.
_SYNONYMS = {
    "Molar density, mol/m3": "Amount density, mol/m3",
    "Mass concentration, kg/m3": "Ratio of mass of solute to volume of solution, kg/m3",
}
_PHASE_NAME = re.compile(r"gas|ideal gas|glass|liquid|liquid mixture [1-3]|solution(?: [1-4])?|crystal(?: [1-5])?")


def _add(parent: Element, path: str, text: Any = None) -> Element:
    for tag in path.split("/"):
        parent = etree.SubElement(parent, f"{{{NAMESPACE}}}{tag}")
    if text is not None:
        parent.text = re.sub("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", " ", str(text))
    return parent


def _add_all(parent: Element, **texts: Any) -> None:
    for tag, text in texts.items():
        if text:
            _add(parent, tag, text)


def _add_number(parent: Element, kind: str, value: float) -> None:
    text = f"{value:.15g}"
    _add(parent, f"n{kind}Value", text)
    _add(parent, f"n{kind}Digits", max(1, len(re.sub(r"e.*|\D", "", text).lstrip("0"))))


def as_thermoml(datasets: Sequence[Entry]) -> bytes:
    if lacking := [entry for entry in datasets if entry["property"] not in NAMES]:
        label = PROPERTIES[lacking[0]["property"]].label.lower()
        raise ExportError(
            f"ThermoML has no name for the {label} of dataset #{lacking[0]['id']}. Choose another format."
        )
    root = etree.Element(f"{{{NAMESPACE}}}DataReport", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    _add_all(_add(root, "Version"), nVersionMajor="2", nVersionMinor="0")
    source, citation = datasets[0]["source"], _add(root, "Citation")
    journal, volume, _, pages = journal_parts(source["journal"])
    _add(citation, "eType", "journal" if journal else "unspecified")
    for author in source["authors"].split(";"):
        _add_all(citation, sAuthor=author.strip())
    _add_all(
        citation, sPubName=journal, yrPubYr=source["year"], sTitle=source["title"], sDOI=source["doi"], sVol=volume,
        sPage=pages,
    )  # fmt: skip
    numbers: dict[str, int] = {}
    for component in (component for entry in datasets for component in entry["components"]):
        if component["inchikey"] not in numbers:
            numbers[component["inchikey"]] = len(numbers) + 1
            _add_compound(root, component, len(numbers))
    for place, entry in enumerate(datasets, 1):
        if entry["components"]:
            _add_block(root, entry, place, [numbers[component["inchikey"]] for component in entry["components"]])
    exact = as_json(datasets).strip().replace("<", "\\u003c").replace(">", "\\u003e")
    root.append(etree.PI(EXTRAS, f"{content_digest(root)} {exact}"))
    etree.indent(root, " ")
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8") + b"\n"


def _add_compound(root: Element, component: Entry, number: int) -> None:
    compound, known = _add(root, "Compound"), component["smiles"] != NO_STRUCTURE
    _add(compound, "RegNum/nOrgNum", number)
    _add_all(
        compound, sStandardInChI=component["inchi"], sStandardInChIKey=known and component["inchikey"],
        sCommonName=component["name"], sFormulaMolec=component["formula"], sSmiles=known and component["smiles"],
    )  # fmt: skip


def _add_property(block: Element, entry: Entry, numbers: list[int], phase: str) -> None:
    group, name = NAMES[entry["property"]]
    if entry["property"] == "relative_permittivity" and any(
        "Frequency, MHz" in point.get("conditions", {}) for point in entry["points"]
    ):
        name = "Relative permittivity at various frequencies"
    element = _add(block, "Property")
    _add(element, "nPropNumber", 1)
    identity = _add(element, "Property-MethodID")
    named = _add(identity, f"PropertyGroup/{group}")
    _add(named, "ePropName", name)
    if entry["kind"] == "calculated":
        _add_all(_add(named, "Prediction"), ePredictionType="Correlation", sPredictionMethodName=entry["method"])
    elif entry["kind"] == "reference_correlation":
        _add_all(_add(named, "CriticalEvaluation/SingleProp"), sEvalSinglePropDescription=entry["method"])
    else:
        _add(named, "sMethodName", entry["method"])
    if len(numbers) > 1 and entry["property"] in OF_FIRST_COMPOUND:
        _add(identity, "RegNum/nOrgNum", numbers[0])
    _add(element, "PropPhaseID/ePropPhase", phase)
    _add(element, "ePresentation", DIRECT)
    stated = [state for state in PURE_STANDARD_STATES if f"Standard state: {state.lower()}." in entry["notes"]]
    if stated or entry["property"] in ("activity", "activity_coefficient"):
        _add(element, "eStandardState", (stated or PURE_STANDARD_STATES)[0])
    if any("uncertainty" in point for point in entry["points"]):
        _add_all(_add(element, "PropUncertainty"), nUncertAssessNum=1, nUncertLevOfConfid=95)


class _Variable(NamedTuple):
    tag: str  # the element that names its type
    name: str
    values: list[float | None]
    compound: int = 0  # the number of the compound that it belongs to, if any
    phase: str = ""  # empty for the phase of the property


def _variables(entry: Entry, numbers: list[int], phases: list[str]) -> list[_Variable]:
    """The variables that some point states. What the dataset measures is its property, so it is not among them."""
    points = entry["points"]
    found = []
    if entry["unit"] != "K":
        found.append(_Variable("eTemperature", "Temperature, K", [point["temperature"] for point in points]))
    pressures = [point["pressure"] / 1000 if "pressure" in point else None for point in points]
    found.append(_Variable("ePressure", "Pressure, kPa", pressures))
    first = 1 if entry["property"] == "equilibrium_mole_fraction" else 0
    for i in range(first, len(numbers) - 1):
        fractions = [point["mole_fractions"][i] if "mole_fractions" in point else None for point in points]
        found.append(_Variable("eComponentComposition", "Mole fraction", fractions, compound=numbers[i]))
    for name in dict.fromkeys(name for point in points for name in point.get("conditions", {})):
        values = [point.get("conditions", {}).get(name) for point in points]
        if name in OTHER_PHASE.values():
            for i, number in enumerate(numbers[:-1]):
                shares = [fractions and fractions[i] for fractions in values]
                found.append(_Variable("eComponentComposition", "Mole fraction", shares, number, phases[-1]))
        elif variable := _condition(name, values, entry, numbers):
            found.append(variable)
    return [variable for variable in found if any(value is not None for value in variable.values)]


def _condition(text: str, values: list[float | None], entry: Entry, numbers: list[int]) -> _Variable | None:
    """The variable that a condition was imported from, such as "Partial pressure, kPa of methane in gas".

    None if the schema has no name for it. Only the processing instruction then carries it.
    """
    name, compound, phase = text, 0, ""
    for number, component in zip(numbers, entry["components"], strict=True):
        if match := re.fullmatch(rf"(.+) of {re.escape(component['name'])}(?: in (.+))?", text):
            name, compound, phase = match[1], number, match[2] or ""
    name = _SYNONYMS.get(name, name)
    if name not in _VARIABLE_TAGS or (phase and not _PHASE_NAME.fullmatch(phase) and phase != FLUID.lower()):
        return None
    return _Variable(_VARIABLE_TAGS[name], name, values, compound, phase.capitalize())


def _add_block(root: Element, entry: Entry, place: int, numbers: list[int]) -> None:
    block = _add(root, "PureOrMixtureData")
    _add(block, "nPureOrMixtureDataNumber", place)
    for number in numbers:
        _add(block, "Component/RegNum/nOrgNum", number)
    phases = _PROPERTY_PHASES.get(entry["property"], _PHASES[entry["phase"]])
    variables = _variables(entry, numbers, phases)
    _add_property(block, entry, numbers, phases[0])
    for phase in dict.fromkeys([*phases, *(variable.phase for variable in variables if variable.phase)]):
        _add(block, "PhaseID/ePhase", phase)
    for index, variable in enumerate(variables, 1):
        element = _add(block, "Variable")
        _add(element, "nVarNumber", index)
        identity = _add(element, "VariableID")
        _add(identity, f"VariableType/{variable.tag}", variable.name)
        if variable.compound:
            _add(identity, "RegNum/nOrgNum", variable.compound)
            _add(element, "VarPhaseID/eVarPhase", variable.phase or phases[0])
    scale = unit_in(NAMES[entry["property"]][1]).scale
    for i, point in enumerate(entry["points"]):
        row = _add(block, "NumValues")
        for index, variable in enumerate(variables, 1):
            if (value := variable.values[i]) is not None:
                cell = _add(row, "VariableValue")
                _add(cell, "nVarNumber", index)
                _add_number(cell, "Var", value)
        cell = _add(row, "PropertyValue")
        _add(cell, "nPropNumber", 1)
        _add_number(cell, "Prop", point["value"] / scale)
        if "uncertainty" in point:
            width = f"{point['uncertainty'] / scale:.15g}"
            _add_all(_add(cell, "PropUncertainty"), nUncertAssessNum=1, nExpandUncertValue=width)
