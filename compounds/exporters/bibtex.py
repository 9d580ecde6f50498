"""Sources as BibTeX."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from urllib.parse import quote

from compounds.models import Source

from .documents import journal_parts

# BibTeX counts braces even after a backslash, so they become commands.
_ESCAPES = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_"}
    | {
        "\\": r"\textbackslash{}", "{": r"\textbraceleft{}", "}": r"\textbraceright{}", "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
    }
)  # fmt: skip


def _text(text: str) -> str:
    return " ".join(text.split()).translate(_ESCAPES)


def _key(source: Source) -> str:
    start = re.split(r"[,;]", source.authors)[0] or source.doi.partition("/")[2] or source.title[:20]
    letters = re.sub(r"[^a-z0-9]", "", unicodedata.normalize("NFKD", start).lower())
    return f"{letters[:40] or 'source'}{source.year or ''}"


def _authors(text: str) -> str:
    """A list that only commas divide is kept as one piece: BibTeX allows two commas in a name."""
    names = [_text(name) for name in re.split(r";| and ", text) if name.strip()]
    return " and ".join(f"{{{name}}}" if name.count(",") > 1 else name for name in names)


def as_bibtex(sources: Iterable[Source]) -> str:
    used: Counter[str] = Counter()
    entries = []
    for source in sources:
        used[key := _key(source)] += 1
        journal, volume, issue, pages = journal_parts(source.journal)
        fields = {
            "author": _authors(source.authors),
            "title": source.title and f"{{{_text(source.title)}}}",  # the braces keep the case of formulas
            "journal": _text(journal),
            "volume": volume,
            "number": _text(issue),
            "pages": _text(pages).replace("-", "--"),
            "year": source.year,
            "doi": re.sub(r"[{}\\]", lambda match: quote(match[0]), source.doi),
            "url": source.doi_url,
        }
        body = "".join(f"  {name} = {{{value}}},\n" for name, value in fields.items() if value)
        suffix = f"-{used[key]}" if used[key] > 1 else ""
        entries.append(f"@{'article' if journal else 'misc'}{{{key}{suffix},\n{body}}}\n")
    return "\n".join(entries)
