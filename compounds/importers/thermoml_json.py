"""The JSON form of ThermoML, which the NIST archive serves beside the XML. It is read as the same tree."""

import re
from typing import Any

from lxml import etree

_TAG = re.compile(r"[A-Za-z][A-Za-z0-9_-]{0,80}")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def is_thermoml_json(document: Any) -> bool:
    report = _report(document)
    return isinstance(report, dict) and "Citation" in report and ("Compound" in report or "Version" in report)


def as_tree(document: Any) -> Any:
    root = etree.Element("DataReport")
    _fill(root, _report(document))
    return root


def _report(document: Any) -> Any:
    return document.get("DataReport", document) if isinstance(document, dict) else None


def _fill(parent: Any, members: dict[str, Any]) -> None:
    # JSON keeps no order, and the reader needs the number of an assessment before the uncertainty that it describes.
    for tag in sorted(members, key=lambda tag: (not tag.endswith("AssessNum"), isinstance(members[tag], dict))):
        if tag == "tml_elements" or not _TAG.fullmatch(tag):
            continue
        for member in members[tag] if isinstance(members[tag], list) else [members[tag]]:
            if isinstance(member, dict):
                _fill(etree.SubElement(parent, tag), member)
            elif member is not None:
                etree.SubElement(parent, tag).text = _NOT_XML.sub(" ", str(member))
