"""ThermoML, the IUPAC format of the NIST TRC archive."""

import hashlib
import re
from collections import defaultdict
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from lxml import etree

from . import limits, native
from .archival import Series, Variable, add_series, number, numbers, select
from .citations import make_citation
from .identify import Identifier
from .records import Citation, Reading, Refusal, Substance
from .uncertainty import STANDARD, UNSTATED, Convention, expanded

NAMESPACE = "http://www.iupac.org/namespaces/ThermoML"
MAX_COLUMNS = 100
DIRECT = "Direct value, X"
EXTRAS = "thermo-platform"  # the processing instruction in which an export keeps what ThermoML has no place for
# In order of preference: a combined uncertainty includes those of the temperature, pressure and composition.
_UNCERTAINTIES = ("nCombExpandUncertValue", "nCombStdUncertValue", "nExpandUncertValue", "nStdUncertValue")
_LEAVES = (
    "nVarNumber", "nVarValue", "nPropNumber", "nPropValue", "nUncertAssessNum", "nCombUncertAssessNum",
    "NumValues", "VariableValue", "PropertyValue", *_UNCERTAINTIES,
)  # fmt: skip
_TOO_DEEP = etree.XPath(f"boolean({'/*' * (limits.NESTING + 1)})")

Element = Any


def parse_xml(text: str) -> Element:
    if re.search(r"<!ENTITY\s", text):
        raise Refusal("The XML declares entities, which are never expanded. ThermoML needs none: remove the DOCTYPE.")
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True,
        remove_blank_text=True, huge_tree=True,
    )  # fmt: skip
    too_deep = Refusal(f"The XML is nested more than {limits.NESTING} levels deep.")
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        raise (too_deep if "depth" in str(error) else Refusal(f"The XML is not well formed: {error.msg}.")) from error
    if _TOO_DEEP(root):
        raise too_deep
    return root


def read_thermoml(reading: Reading, text: str, identifier: Identifier) -> None:
    read_tree(reading, parse_xml(text), identifier)


def read_tree(reading: Reading, root: Element, identifier: Identifier) -> None:
    if (tag := etree.QName(root).localname) != "DataReport":
        raise Refusal(f"This XML is not ThermoML: it starts with <{tag[:40]}>, not <DataReport>.")
    if document := _exported(root, reading):
        native.read_native(reading, document, identifier)
        return
    substances = {key: _substance(element) for element in _children(root, "Compound") for key in _keys(element)}
    citation = _citation(next(_children(root, "Citation"), root), reading.name)
    series = []
    for place, block in enumerate(_children(root, "PureOrMixtureData"), 1):
        series += _series(block, place, substances)
    add_series(reading, citation, series, identifier)
    for place, block in enumerate(_children(root, "ReactionData"), 1):
        if count := sum(1 for _ in block.iter("{*}PropertyValue")):
            reading.skip(f"reaction {place}", "The catalogue holds no properties of reactions.", count)
    if not reading.drafts and not reading.skipped:
        reading.warn("The file holds no values.")


def content_digest(root: Element) -> str:
    """Equal for two trees with the same elements and text, however they are laid out."""
    digest = hashlib.sha256()
    for element in root.iter(etree.Element):
        digest.update(f"<{element.tag}>{' '.join((element.text or '').split())}".encode())
    return digest.hexdigest()


def _exported(root: Element, reading: Reading) -> Any:
    """The exact datasets that an export carries along, unless the elements were edited since."""
    for instruction in root.iterchildren(etree.PI):
        if instruction.target == EXTRAS:
            digest, _, text = (instruction.text or "").partition(" ")
            if digest == content_digest(root):
                return native.parse_json(text)
            reading.warn("The file was edited after its export, so only its ThermoML elements are read.")
    return None


def _children(element: Element, tag: str) -> Any:
    return element.iterchildren(f"{{*}}{tag}")


def _fields(element: Element | None) -> dict[str, str]:
    """The text of the first descendant with each name."""
    found: dict[str, str] = {}
    if element is None:
        return found
    for child in element.iter(etree.Element):
        if child.text and not len(child):
            found.setdefault(child.tag.rpartition("}")[2], " ".join(child.text.split()))
    return found


def _part(element: Element, tag: str) -> dict[str, str]:
    return _fields(next(_children(element, tag), None))


def _texts(element: Element, tag: str) -> list[str]:
    return [" ".join(child.text.split()) for child in _children(element, tag) if child.text and child.text.strip()]


def _references(fields: dict[str, str]) -> list[tuple[str, str]]:
    return [(tag, fields[tag]) for tag in ("nCompIndex", "nOrgNum", "nCASRNum") if tag in fields]


def _keys(compound: Element) -> list[tuple[str, str]]:
    return _references(
        _part(compound, "RegNum") | dict(zip(["nCompIndex"], _texts(compound, "nCompIndex"), strict=False))
    )


def _substance(compound: Element) -> Substance:
    def first(tag: str) -> str:
        return next(iter(_texts(compound, tag)), "")

    cas = _part(compound, "RegNum").get("nCASRNum", "")
    return Substance(
        names=tuple(name for tag in ("sCommonName", "sIUPACName", "sCASName") for name in _texts(compound, tag))[:20],
        formula=first("sFormulaMolec").replace(" ", ""),
        inchi=first("sStandardInChI"),
        inchikey=first("sStandardInChIKey").removeprefix("InChIKey="),
        smiles=first("sSmiles"),
        cas=cas and f"{cas[:-3]}-{cas[-3:-1]}-{cas[-1]}",
    )


def _citation(element: Element, name: str) -> Citation:
    fields = _fields(element)
    journal = ", ".join(
        filter(None, (f"{fields.get('sPubName', '')} {fields.get('sVol', '')}".strip(), fields.get("sPage")))
    )
    authors = re.sub(r"\[[^][]*\]", "", "; ".join(_texts(element, "sAuthor")))  # "Smith, A.[Ann]"
    return make_citation(
        name, doi=fields.get("sDOI", ""), title=fields.get("sTitle", ""), authors=authors,
        journal=journal, year=fields.get("yrPubYr"), doi_suffix=PurePosixPath(name).stem.lower(),
    )  # fmt: skip


class _Components:
    """The place in a block of each compound that it refers to."""

    def __init__(self, block: Element, substances: dict[tuple[str, str], Substance]) -> None:
        self.known = substances
        self.listed = [self._substance(_fields(element)) for element in _children(block, "Component")]

    def _substance(self, fields: dict[str, str]) -> Substance | None:
        return next((self.known[key] for key in _references(fields) if key in self.known), None)

    def place(self, fields: dict[str, str]) -> int | None:
        found = self._substance(fields)
        return next((i for i, substance in enumerate(self.listed) if found and substance is found), None)

    def solvent(self, element: Element) -> tuple[int, ...]:
        members = (
            member for solvent in _children(element, "Solvent") for member in solvent.iterchildren(etree.Element)
        )
        return tuple(place for member in members if (place := self.place(_fields(member))) is not None)


def _variable(element: Element, kind: str, values: np.ndarray, components: _Components) -> Variable:
    identity = _part(element, f"{kind}ID")
    name = next((text for tag, text in identity.items() if tag.startswith("e")), "")
    short = "Var" if kind == "Variable" else kind
    phase = _part(element, f"{short}PhaseID").get(f"e{short}Phase", "")
    return Variable(name, values, components.place(identity), phase, components.solvent(element))


def _cells(block: Element) -> tuple[int, dict[str, dict[int, str]], dict[str, list[dict[str, Any]]]]:
    """The number of rows, each variable's text by row, and each property's values, in one pass over the block."""
    prefix = block.tag[: block.tag.rfind("}") + 1]
    names = {prefix + tag: tag for tag in _LEAVES}
    row, assessment = -1, ""
    variables: list[dict[str, Any]] = []
    values: list[dict[str, Any]] = []
    cell: dict[str, Any] = {}
    for element in block.iter(*names):
        tag = names[element.tag]
        if tag == "NumValues":
            row += 1
        elif tag == "VariableValue":
            variables.append(cell := {"row": row})
        elif tag == "PropertyValue":
            values.append(cell := {"row": row})
        elif tag.endswith("AssessNum"):
            assessment = element.text
        elif tag not in cell:
            cell[tag] = (element.text, assessment) if tag in _UNCERTAINTIES else element.text
    by_variable: dict[str, dict[int, str]] = defaultdict(dict)
    for cell in variables:
        by_variable[(cell.get("nVarNumber") or "").strip()][cell["row"]] = cell.get("nVarValue", "")
    by_property = defaultdict(list)
    for cell in values:
        by_property[(cell.get("nPropNumber") or "").strip()].append(cell)
    return row + 1, by_variable, by_property


def _series(block: Element, place: int, substances: dict[tuple[str, str], Substance]) -> list[Series]:
    components = _Components(block, substances)
    size, by_variable, by_property = _cells(block)
    if len(by_property) + sum(1 for _ in block.iterchildren("{*}Constraint", "{*}Variable")) > MAX_COLUMNS:
        raise Refusal(f"Block {place} has more than {MAX_COLUMNS} properties, variables and constraints.")
    variables = []
    for element in _children(block, "Constraint"):
        value = number(next(iter(_texts(element, "nConstraintValue")), None))
        variables.append(_variable(element, "Constraint", np.full(size, value), components))
    for element in _children(block, "Variable"):
        texts = by_variable[next(iter(_texts(element, "nVarNumber")), "")]
        variables.append(_variable(element, "Variable", numbers([texts.get(i) for i in range(size)]), components))
    phases = [_fields(element).get("ePhase", "") for element in _children(block, "PhaseID")]
    stated = next(iter(_texts(block, "nPureOrMixtureDataNumber")), "")
    block_number = int(stated) if re.fullmatch(r"[0-9]{1,9}", stated) else None
    declared = {next(iter(_texts(element, "nPropNumber")), ""): element for element in _children(block, "Property")}

    found = []
    for key, cells in by_property.items():
        element = declared.get(key, etree.Element("Property"))
        method, fields = _part(element, "Property-MethodID"), _fields(element)
        measured = Variable(
            method.get("ePropName", ""), numbers([cell.get("nPropValue") for cell in cells]), components.place(method),
            fields.get("ePropPhase", ""), components.solvent(element),
        )  # fmt: skip
        rows = [cell["row"] for cell in cells]
        series = Series(
            f"block {block_number or place}" + (f", property {key[:9]}" if len(by_property) > 1 else ""),
            [substance for substance in components.listed if substance],
            measured,
            variables if rows == list(range(size)) else [select(v, rows) for v in variables if min(rows) >= 0],
            phases,
            details={"block": block_number, **_method(element, method)},
            standard_state=fields.get("eStandardState", ""),
        )
        _add_uncertainties(series, element, cells)
        if key not in declared:
            series.problem = "The values belong to a property that the block does not declare."
        elif None in components.listed:
            series.problem = "The block refers to a compound that the file does not describe."
        elif (presentation := fields.get("ePresentation", DIRECT)) != DIRECT:
            series.problem = f"The values are not direct: '{presentation[:100]}'."
        elif not any("nPropValue" in cell for cell in cells):
            series.problem = "The values are upper or lower limits."
        found.append((series, rows))
    _share_compositions(found)
    return [series for series, _ in found]


def _share_compositions(found: list[tuple[Series, list[int]]]) -> None:
    """A tie line gives the composition of a phase as several properties, each of which needs the others."""
    shares = [(series, rows) for series, rows in found if series.measured.basis and not series.problem]
    if not shares:
        return
    for series, rows in found:
        for other, other_rows in shares:
            if other is not series and other.measured.phase == series.measured.phase:
                by_row = dict(zip(other_rows, other.measured.values.tolist(), strict=True))
                extra = replace(other.measured, values=numbers([by_row.get(row) for row in rows]))
                series.variables = [*series.variables, extra]


def _method(element: Element, fields: dict[str, str]) -> dict[str, str]:
    if next(element.iter("{*}Prediction"), None) is not None:
        text = fields.get("sPredictionMethodName") or fields.get("ePredictionType", "")
        return {"kind": "calculated", "method": text[:200]}
    if next(element.iter("{*}CriticalEvaluation"), None) is not None:
        return {"kind": "reference_correlation", "method": fields.get("sEvalSinglePropDescription", "")[:200]}
    return {"method": (fields.get("eMethodName") or fields.get("sMethodName", ""))[:200]}


def _add_uncertainties(series: Series, element: Element, cells: list[dict[str, Any]]) -> None:
    conventions: dict[tuple[str, str], Convention] = {}
    for part, tag in (("CombinedUncertainty", "Comb"), ("PropUncertainty", "")):
        for fields in map(_fields, _children(element, part)):
            level, coverage = (number(fields.get(f"n{tag}{name}")) for name in ("UncertLevOfConfid", "CoverageFactor"))
            conventions[f"n{tag}ExpandUncertValue", fields.get(f"n{tag}UncertAssessNum", "")] = expanded(
                level, coverage
            )
    texts, used = [], []
    for cell in cells:
        text, convention = None, UNSTATED
        for tag in _UNCERTAINTIES:
            if tag in cell and (text is None or not number(text) > 0):
                text, assessment = cell[tag]
                convention = (
                    STANDARD if "Std" in tag else conventions.get((tag, (assessment or "").strip()), expanded())
                )
                convention = convention._replace(name=f"combined {convention.name}") if "Comb" in tag else convention
        texts.append("nan" if text is None else text)
        used.append(convention)
    series.uncertainty, series.conventions = numbers(texts), used
