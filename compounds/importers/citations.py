"""Citations that fit the catalogue's fields."""

import re
from pathlib import PurePosixPath
from typing import Any

from compounds.models.source import normalize_doi

from .records import Citation

DOI = re.compile(r"10\.\d{4,9}/\S{1,180}")
_LENGTHS = {"title": 500, "authors": 1000, "journal": 300, "notes": 100_000, "doi_suffix": 200}


def plain(text: Any, length: int) -> str:
    """Text that any database can hold: no NUL and no lone surrogate."""
    return re.sub("[\0\ud800-\udfff]", "\ufffd", str(text or ""))[:length]


def make_citation(file: str, *, doi: Any = "", year: Any = None, **texts: Any) -> Citation:
    """With neither a DOI nor a title, the data are credited to the file."""
    fields: dict[str, Any] = {name: plain(text, _LENGTHS[name]) for name, text in texts.items()}
    doi = normalize_doi(plain(doi, 300))
    digits = re.match(r"(?:1[6-9]|2[01])[0-9]{2}(?![0-9])", str(year))
    if not DOI.fullmatch(doi):
        doi = ""
        if not fields.get("title", "").strip():
            stated = bool(fields.get("authors") or fields.get("journal"))
            title = fields.get("journal") if stated else ""
            fields |= {"title": title or plain(f"Imported from {PurePosixPath(file).name}", 500), "stated": stated}
    return Citation(doi=doi, year=int(digits[0]) if digits else None, **fields)


def typed_citation(text: str, file: str) -> Citation:
    """From a DOI, a reference that ends with one, or a title."""
    if DOI.fullmatch(normalize_doi(text)):
        return make_citation(file, doi=text)
    if match := re.search(rf"(?:doi:\s*|doi\.org/)({DOI.pattern})$", text.strip(), re.IGNORECASE):
        return make_citation(file, doi=match[1])
    return make_citation(file, title=text.strip())
