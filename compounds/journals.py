"""Short labels for sources. The shipped ones have only a DOI, which shows the journal and often the year."""

import re
from typing import NamedTuple

# Only a year that stands in the DOI is taken. The leading digits of an ACS DOI tell when the manuscript arrived.
_JOURNALS = (
    ("J. Chem. Eng. Data", r"10\.1021/(?:je|acs\.jced\.)(?P<number>\d[\w+]+)"),
    ("J. Chem. Thermodyn.", r"10\.1016/j\.jct\.(?P<year>20\d\d)\.(?P<number>[\d.]+)"),
    ("J. Chem. Thermodyn.", r"10\.1006/jcht\.(?P<year>(?:19|20)\d\d)\.(?P<number>\d+)"),
    ("Fluid Phase Equilib.", r"10\.1016/j\.fluid\.(?P<year>20\d\d)\.(?P<number>[\d.]+)"),
    ("Thermochim. Acta", r"10\.1016/j\.tca\.(?P<year>20\d\d)\.(?P<number>[\d.]+)"),
    ("Int. J. Thermophys.", r"10\.1007/s10765-0(?P<year>\d\d)-(?P<number>\d+-\w)"),
)
_PATTERNS = [(journal, re.compile(pattern)) for journal, pattern in _JOURNALS]


class Article(NamedTuple):
    journal: str
    year: int | None  # when the DOI was assigned, which can be the year before the issue
    number: str  # the rest of the DOI, which tells the papers of one journal and year apart


def article_of(doi: str) -> Article | None:
    for journal, pattern in _PATTERNS:
        if found := pattern.fullmatch(doi):
            digits = found.groupdict().get("year")
            if digits and len(digits) == 2:
                digits = f"20{digits}"
            return Article(journal, int(digits) if digits else None, found["number"])
    return None


def source_label(doi: str, title: str = "", authors: str = "", journal: str = "", year: int | None = None) -> str:
    """What is stored about a source comes before what its DOI shows."""
    if not doi:
        return _shortened(title, 60)
    article = article_of(doi) or Article("", None, doi.partition("/")[2])
    name = _first_author(authors) or _shortened(title, 30) or _shortened(journal, 30) or article.journal
    if not name:
        return doi
    dated = f"{name} {year or article.year}" if year or article.year else name
    # The number is unique only within the DOI's own year.
    number = f"{article.year}.{article.number}" if article.year and year not in (None, article.year) else article.number
    return f"{dated} ({number})"


def _first_author(authors: str) -> str:
    return _shortened(re.split(r"[,;]| and ", authors)[0].strip(), 30)


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"
