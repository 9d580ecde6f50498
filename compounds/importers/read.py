"""Recognising a file's format by its content, and reading it."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Protocol

from django.db import DatabaseError

from compounds.models import Import

from .citations import typed_citation
from .decoding import decode
from .files import File
from .identify import Identifier
from .ilthermo import is_ilthermo, read_ilthermo
from .native import is_native, parse_json, read_native
from .records import Options, Reading, Refusal
from .tables.read import read_text, read_workbook
from .thermoml import read_thermoml, read_tree
from .thermoml_json import as_tree, is_thermoml_json

_WORKBOOKS = (b"PK\3\4", b"\xd0\xcf\x11\xe0")


class Extension(Protocol):
    """A JSON format that holds something other than measurements, and belongs to another app."""

    def read(self, reading: Reading, document: Any, options: Options, identifier: Identifier) -> bool:
        """Fill `reading.extras` and return True, if the document is in this format."""

    def store(self, readings: Sequence[Reading], record: Import | None) -> int:
        """Store the extras that are new, and return their number. With no record, only count them."""


def read_file(file: File, options: Options, identifier: Identifier, extension: Extension | None = None) -> Reading:
    """Never raises for what a file holds: a file that cannot be read has a `refusal`."""
    reading = Reading(file.name, packed=file.packed)
    try:
        if isinstance(file.content, Refusal):
            raise file.content
        _read(reading, file.content, options, identifier, extension)
    except Refusal as refusal:
        reading.refusal = refusal
    except DatabaseError:
        raise
    except Exception as error:  # one file must not end the import of an archive
        logging.getLogger("django").exception("Reading %r failed", file.name)
        reading.refusal = Refusal(f"The reader failed on this file ({type(error).__name__}). Please report it.")
    for draft in reading.drafts:
        _apply(options, draft, reading)
    return reading


def _read(
    reading: Reading, content: bytes, options: Options, identifier: Identifier, extension: Extension | None
) -> None:
    if content.startswith(_WORKBOOKS):
        reading.format = "OpenDocument" if b"opendocument" in content[:100] else "Excel"
        read_workbook(reading, content, options, identifier)
        return
    text = decode(content, options.encoding, reading)
    start = text[:4096].lstrip()
    if not text or text.isspace():
        raise Refusal("The file is empty.")
    if start.startswith("<"):
        reading.format = "ThermoML"
        read_thermoml(reading, text, identifier)
    elif re.match(r'\{|\[\s*[]["{]', start) or reading.name.lower().endswith(".json"):
        reading.format = "JSON"
        document = parse_json(text)
        if is_ilthermo(document):
            reading.format = "ILThermo"
            read_ilthermo(reading, document, identifier)
        elif is_thermoml_json(document):
            reading.format = "ThermoML"
            read_tree(reading, as_tree(document), identifier)
        elif is_native(document):
            read_native(reading, document, identifier)
        elif not (extension and extension.read(reading, document, options, identifier)):
            raise Refusal("This JSON is not an ILThermo data set, ThermoML, an export of datasets, or FeOs parameters.")
    else:
        reading.format = "table"
        read_text(reading, text, options, identifier)


def _apply(options: Options, draft: Any, reading: Reading) -> None:
    """The user's word on the source, kind and method. A file's own DOI stands."""
    draft.kind, draft.method = options.kind or draft.kind, options.method or draft.method
    if options.source.strip():
        typed, own = typed_citation(options.source, reading.name), draft.citation
        if own.doi and typed.doi != own.doi:
            reading.warn(f"The file names its own source, doi:{own.doi}, which is used in place of the one given.")
        elif not own.stated:
            draft.citation = typed
        elif typed.doi:
            draft.citation = replace(own, doi=typed.doi)
