"""Citations from the BibTeX file that CoolProp installs."""

import re
import unicodedata
from functools import cache
from importlib.util import find_spec
from pathlib import Path

FILE = "CoolPropBibTeXLibrary.bib"
MOST_AUTHORS = 3
ACCENTS = {'"': "\u0308", "'": "\u0301", "`": "\u0300", "~": "\u0303", "v": "\u030c", "c": "\u0327", "r": "\u030a"}
SYMBOLS = {r"\ss": "ß", r"\AA": "Å", r"\o": "ø", r"\rho": "ρ", r"\Omega": "Ω", r"\&": "&", "--": "-", "~": " "}
VENUES = ("journal", "booktitle", "school", "institution", "publisher", "organization")


@cache
def entries() -> dict[str, dict[str, str]]:
    """The fields of each entry as plain text, by its key."""
    package = find_spec("CoolProp")
    assert package is not None and package.origin is not None
    text = Path(package.origin).with_name(FILE).read_text(encoding="utf-8")
    found = re.finditer(r"^@\w+\{([^,\s]+),(.*?)(?=^@|\Z)", text, re.MULTILINE | re.DOTALL)
    return {match[1]: _fields(match[2]) for match in found}


def _fields(body: str) -> dict[str, str]:
    fields = {}
    for match in re.finditer(r"^\s*(\w+)\s*=\s*(\{|\w+)", body, re.MULTILINE):
        end, depth = match.end(), int(match[2] == "{")
        while depth:
            depth += {"{": 1, "}": -1}.get(body[end], 0)
            end += 1
        fields[match[1].lower()] = plain_text(body[match.start(2) : end])
    return fields


def plain_text(latex: str) -> str:
    text = re.sub(r"\\([\"'`~]|[vcr](?=[ {]))[ {]*(\w)", lambda match: match[2] + ACCENTS[match[1]], latex)
    for command, symbol in SYMBOLS.items():
        text = text.replace(command, symbol)
    text = re.sub(r"[{}$]|_(?=[{\d])", "", text)
    return unicodedata.normalize("NFC", " ".join(text.split()))


def citation(keys: str) -> str:
    """Of one key, or of several with commas between them."""
    return "; ".join(_cite(entries()[key]) for key in keys.split(","))


def _cite(entry: dict[str, str]) -> str:
    authors = [" ".join(reversed(author.split(", "))) for author in entry["author"].split(" and ")]
    names = f"{authors[0]} et al." if len(authors) > MOST_AUTHORS else ", ".join(authors)
    venue = next((entry[field] for field in VENUES if entry.get(field)), "")
    place = " ".join(filter(None, (venue, entry.get("volume"))))
    doi = re.sub(r"^https?://(dx\.)?doi\.org/", "", entry.get("doi", ""))
    unpublished = "" if venue or doi else entry.get("note", "")
    parts = (names, f'"{entry["title"]}"', place, entry.get("pages"), entry.get("year"), unpublished)
    return ", ".join(filter(None, (*parts, doi and f"doi:{doi}")))
