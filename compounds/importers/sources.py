"""Finding the stored source for a citation, and filling in what it lacks."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from django.db.models import QuerySet

from compounds.models import Source

from .records import Citation

_FIELDS = ("doi", "title", "authors", "journal", "year", "notes")


@lru_cache(maxsize=16384)
def _paper_key(title: str, authors: str, year: int | None) -> tuple[str, str, int | None]:
    """ILThermo has no DOI, and capitalises titles in its own way."""
    return re.sub(r"[\W_]+", "", title.casefold()) or title, re.split(r"\W", authors.casefold())[0], year


def _named_rows(sources: QuerySet[Source]) -> Iterable[Any]:
    """Named tuples, because building a model instance for every source is slow."""
    return sources.values_list("id", *_FIELDS, named=True)


class Sources:
    """All the sources, with those that the import is about to add. Build it while holding the lock."""

    def __init__(self) -> None:
        self.by_doi: dict[str, Source | int] = {}
        self.by_suffix: dict[str, Source | int | None] = {}
        self.by_paper: dict[tuple, list[Source | int]] = {}
        self.loaded: dict[int, Source] = {}
        self.filled: dict[int, dict[str, Any]] = {}  # for each stored source, the fields that were empty
        self.rows = {row.id: row for row in _named_rows(Source.objects.all())}
        for row in self.rows.values():
            self._index(row.id, row.doi, row.title, row.authors, row.year)
        # A DOI can be stored only once, so an import must reuse another user's private source that has it. Such a
        # source is found by its DOI alone, never by its title.
        for row in _named_rows(Source._base_manager.filter(owner__isnull=False).exclude(doi="")):
            self.rows.setdefault(row.id, row)
            self.by_doi.setdefault(row.doi, row.id)

    def _index(self, source: Source | int, doi: str, title: str, authors: str, year: int | None) -> None:
        if doi and doi not in self.by_doi:
            self.by_doi[doi] = source
            suffix = doi.partition("/")[2]
            self.by_suffix[suffix] = None if suffix in self.by_suffix else source
        if title:
            alike = self.by_paper.setdefault(_paper_key(title, authors, year), [])
            if (owner := source if isinstance(source, int) else source.pk or source) not in alike:
                alike.append(owner)

    def _load(self, found: Source | int | None) -> Source | None:
        if isinstance(found, int):
            if found not in self.loaded:
                self.loaded[found] = Source.from_db(Source.objects.db, ("id", *_FIELDS), self.rows[found])
            return self.loaded[found]
        return found

    def _alike(self, paper: Citation | Source) -> list[Source]:
        """The sources with the same title, first author and year, unless another DOI tells them apart."""
        found = map(self._load, self.by_paper.get(_paper_key(paper.title, paper.authors, paper.year), []))
        return [other for other in found if other and (not other.doi or not paper.doi or other.doi == paper.doi)]

    def owners(self, source: Source) -> list[Source | int]:
        """Its id, or itself if unsaved, then its twins: a paper may have come once by title and once by DOI."""
        return [other.pk or other for other in (source, *self._alike(source))]

    def of(self, citation: Citation) -> Source:
        """The same object for the same paper; unsaved if it is new."""
        source = self._load(self.by_doi.get(citation.doi))
        if source is None and citation.title:
            source = next(iter(self._alike(citation)), None)
        if source is None and not citation.doi and re.fullmatch(r"(?=.*[a-z])(?=.*\d{4}).{8,}", citation.doi_suffix):
            source = self._load(self.by_suffix.get(citation.doi_suffix))
        if source is None:
            source = Source(**{name: getattr(citation, name) for name in _FIELDS})
        elif citation.stated:
            missing = {
                name: value for name in _FIELDS if (value := getattr(citation, name)) and not getattr(source, name)
            }
            for name, value in missing.items():
                setattr(source, name, value)
            if missing and source.pk:
                self.filled.setdefault(source.pk, {}).update(missing)
        self._index(source, source.doi, source.title, source.authors, source.year)
        return source
