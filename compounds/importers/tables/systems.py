"""Which compounds, source and phase each row of a table is about."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, repeat
from pathlib import PurePosixPath
from typing import Any

from compounds.identity.resolve import SMILES_PREFIX, UnresolvedError
from compounds.identity.structure import StructureError, parse_structure
from compounds.importers import limits
from compounds.importers.citations import DOI, make_citation, typed_citation
from compounds.importers.identify import Identifier
from compounds.importers.native import CHOICES
from compounds.importers.records import Citation, Options, Reading, Refusal, Substance
from compounds.models import Compound

from .columns import Column
from .headers import tidy
from .layout import Table, text_of
from .numbers import BadCell, is_missing, is_number, parse
from .problems import Problems
from .vocabulary import IDENTIFIERS, SHARES

_PHASES = {
    "l": "liquid", "liq": "liquid", "g": "vapor", "v": "vapor", "gas": "vapor", "vapour": "vapor",
    "sc": "supercritical", "scf": "supercritical", "crystal": "solid", "vap": "vapor", "subcooled": "liquid",
    "superheated": "vapor", "supercritical gas": "vapor", "supercritical liquid": "liquid", "sat": "saturation",
    "saturated": "saturation", "saturated liquid": "saturation", "sat liquid": "saturation", "liquid gas": "saturation",
    "saturated vapor": "vapor", "saturated vapour": "vapor", "sat vapor": "vapor", "sat vapour": "vapor",
} | {name: name for name in CHOICES["phase"]}  # fmt: skip
_TWO_PHASES = ("twophase", "two phase", "2 phase", "liquid and vapor", "liquid vapor", "l v")
_PHASE_OF_QUALITY: dict[float | None, str] = {0: "saturation", 1: "vapor"}
_FRACTION = re.compile(r" \(x = ([^()]+)\)$")


@dataclass
class Group:
    """Rows that make one dataset for each property."""

    rows: array
    compounds: list[Compound]
    citation: Citation
    details: dict[str, Any]
    fractions: list[float]  # if the name of the system states them


def unguarded(cell: Any) -> str:
    """Text without the apostrophe that keeps a spreadsheet from running it."""
    text = text_of(cell)
    return text[1:] if re.match(r"'\s*[-=+@']", text) else text


def _spaced(text: str) -> str:
    """With one kind of space, and no invisible characters, so that texts that look alike are equal."""
    return " ".join(re.sub("[\u00ad\u200b\u200e\u200f\u2060\ufeff]", "", text).split())


def _phase_words(cells: dict[tuple[str, str], str]) -> str:
    return " ".join(re.findall(r"[^\W_]+", cells.get(("phase", ""), "").lower()))


def _quality(cells: dict[tuple[str, str], str]) -> float | None:
    """The share of vapour, in the table of a property program."""
    try:
        return parse(cells.get(("quality", ""), ""), ".").value
    except BadCell:
        return None


def _why_set_aside(cells: dict[tuple[str, str], str]) -> str:
    if _phase_words(cells) in _TWO_PHASES or 0 < (_quality(cells) or 0) < 1:
        return "The row is a mixture of liquid and vapour."
    if (validity := cells.get(("validity", ""), "valid")).lower() not in ("valid", "ok", "gültig"):
        return f"The instrument marks the row as '{validity[:40]}'."
    return ""


def _holds_smiles(columns: list[Column]) -> bool:
    """Whether every cell is a SMILES, and some cannot be a formula. CO is then methanol, not carbon monoxide."""
    texts = {_spaced(text_of(cell)) for column in columns for cell in column.cells[:2000] if not is_missing(cell)}
    if not any(re.search(r"[=#\[]|c1|C[^a-z]*C(?![a-z])", text) for text in texts):
        return False
    try:
        return all(" " not in text and parse_structure(text) for text in texts)
    except StructureError:
        return False


class Systems:
    def __init__(
        self, table: Table, columns: list[Column], problems: Problems, reading: Reading, identifier: Identifier
    ) -> None:
        self.table, self.problems, self.reading, self.identifier = table, problems, reading, identifier
        self.options: Options = problems.options
        self.columns = columns
        self.texts = [c for c in columns if c.header.role and not all(map(is_missing, c.cells))]
        if any(c.header.component for c in self.texts):
            self.texts = [c for c in self.texts if c.header.component or c.header.role not in (*IDENTIFIERS, "system")]
        self.are_smiles = _holds_smiles([c for c in self.texts if c.header.role == "compound"])
        self.samples: set[str] = set()  # the names of samples that are no compound
        self.given = [self._typed(text, "compounds") for text in self.options.compounds]
        self.lines = [*reversed(table.above), problems.sheet.name]

    def _typed(self, text: str, remedy: str) -> Compound:
        try:
            return self.identifier.typed(text)
        except UnresolvedError as error:
            self.reading.unknown_names.append(text)
            raise Refusal(str(error), remedy) from error

    def groups(self) -> list[Group]:
        found: dict[tuple, array] = defaultdict(lambda: array("i"))
        for row, described in enumerate(zip(self._labels(), self._described(), strict=True)):
            if row not in self.problems.by_row:
                found[described].append(row)
        groups: dict[tuple, Group] = {}
        for (label, texts), rows in found.items():
            cells = {
                (c.header.role, c.header.component): _spaced(unguarded(t))
                for c, t in zip(self.texts, texts, strict=True)
                if not is_missing(t)
            }
            if reason := _why_set_aside(cells):
                for row in rows:
                    self.problems.add(row, f": {reason}", harmless=True)
                continue
            try:
                compounds, fractions = self._compounds(cells, label)
            except UnresolvedError as error:
                for row in rows:
                    self.problems.add(row, f": {error}")
                continue
            citation, details = self._citation(cells), self._details(cells)
            same = (tuple(c.inchikey for c in compounds), citation, str(details).casefold(), tuple(fractions))
            groups.setdefault(same, Group(array("i"), compounds, citation, details, fractions)).rows += rows
        if len(self.samples) > 1:
            listed = ", ".join(f"'{name[:30]}'" for name in sorted(self.samples)[:5])
            self.reading.warn(f"The rows name {len(self.samples):,} samples ({listed}). All are read as one substance.")
        try:
            self.problems.check()
        except Refusal as refusal:
            raise Refusal(str(refusal), "names") from None
        return list(groups.values())

    def _labels(self) -> Iterator[tuple[int, str] | None]:
        """That of each row's section."""
        ends = [section.start for section in self.table.sections[1:]] + [len(self.table.rows)]
        for section, end in zip(self.table.sections, ends, strict=True):
            yield from repeat(section.label, end - section.start)

    def _described(self) -> Iterable[tuple]:
        """The texts of each row. A name that is written once for a run of rows stands for all of them."""
        count = len(self.table.rows)
        if not self.texts:
            return repeat((), count)
        columns = [column.cells for column in self.texts]
        rows = zip(*columns, strict=True)
        names_compounds = any(column.header.role in (*IDENTIFIERS, "system", "sample") for column in self.texts)
        if not names_compounds or not any(cells[0] for cells in columns):
            return rows
        filled = Counter(filter(any, zip(*columns, strict=True)))
        if len(filled) < filled.total() or 2 * len(filled) > count:
            return rows
        self.reading.warn("Rows that name no compound are read as being about the one above.")
        return accumulate(rows, lambda last, row: row if any(row) else last)

    def _compounds(
        self, cells: dict[tuple[str, str], str], label: tuple[int, str] | None
    ) -> tuple[list[Compound], list[float]]:
        slots: dict[int, dict[str, str]] = defaultdict(dict)
        for (role, number), text in cells.items():
            if role in (*IDENTIFIERS, "solute", "solvent"):
                slot = int(number or (99 if role == "solvent" else 1))
                slots[slot].setdefault(role if role in IDENTIFIERS else "compound", text)
        compounds, fractions = [self._one_of(slots[slot]) for slot in sorted(slots)], []
        if not compounds and (system := cells.get(("system", ""))):
            parts = system.split(" + ")
            compounds = [self._one_of({"compound": _FRACTION.sub("", part)}) for part in parts]
            with suppress(ValueError):
                fractions = [float(match[1]) for part in parts if (match := _FRACTION.search(part))]
        if not compounds and (sample := cells.get(("sample", ""))):
            compounds = self._of_sample(sample)
        if label:
            if not (named := self._in_words(label[1], self.identifier.typed)):
                raise Refusal(
                    f"Row {label[0]}, '{label[1][:60]}', stands among the data, and is neither numbers, a state nor "
                    "a compound. Remove it, or start it with #."
                )
            compounds = compounds or named
        if (
            not compounds
            and any(c.header.role in (*IDENTIFIERS, "solvent", "system") for c in self.texts)
            and not self.given
        ):
            raise UnresolvedError("It names no compound.")
        compounds = self._with_given(compounds, cells) if compounds else self._for_whole_table()
        if len(compounds) > limits.COMPONENTS:
            raise Refusal(f"A dataset has at most {limits.COMPONENTS} compounds.")
        return compounds, fractions

    def _of_sample(self, name: str) -> list[Compound]:
        """A sample may bear the name of its compound, or any label."""
        # To check what was given, the catalogue's own names are enough.
        find = self.identifier.stored_as if self.given else self.identifier.typed
        found = self._in_words(name, find) if not is_number(name) and len(self.given) < 2 else []
        if not found:
            self.samples.add(name)
        return found

    def _one_of(self, texts: dict[str, str]) -> Compound:
        """A structure comes before a name, and a name before a CAS number, which may be obsolete."""
        name, inchi = texts.get("compound", ""), texts.get("inchi", "")
        key = texts.get("inchikey", "" if inchi.startswith("InChI=") else inchi).removeprefix("InChIKey=")
        label = name or next(iter(texts.values()))
        try:
            if len(texts) == 1 and "smiles" not in texts:
                return self.identifier.typed(SMILES_PREFIX + name if name and self.are_smiles else label)
            substance = Substance(
                (name,), "", inchi, key, texts.get("smiles", ""), "" if name else texts.get("cas", "")
            )
            try:
                return self.identifier.described(substance)
            except UnresolvedError:
                return self.identifier.typed(texts.get("cas", label))
        except UnresolvedError:
            if label not in self.reading.unknown_names:
                self.reading.unknown_names.append(label)
            raise

    def _with_given(self, compounds: list[Compound], cells: dict[tuple[str, str], str]) -> list[Compound]:
        if ("solvent", "") in cells and len(compounds) == 1:
            first = self.given[:1] or self._in_headers()[:1]
            return [*first, *compounds]
        if self.given and {c.inchikey for c in self.given} != {c.inchikey for c in compounds}:
            theirs, ours = (" + ".join(c.name for c in side) for side in (compounds, self.given))
            raise UnresolvedError(f"The table says {theirs}, but {ours} was given.")
        return compounds

    def _in_headers(self) -> list[Compound]:
        names = [c.header.component for c in self.columns if c.meaning in (*SHARES, "gas_solubility")]
        return [self._typed(name, "names") for name in dict.fromkeys(names) if name and not name.isdigit()]

    def _for_whole_table(self) -> list[Compound]:
        titles = [
            *(c.header.component for c in self.columns if c.is_value and not c.header.component.isdigit()),
            *self.lines,
        ]
        # To check what was given, the catalogue's own names are enough, and much quicker.
        find = self.identifier.stored_as if self.given else self.identifier.typed
        named = next(filter(None, (self._in_words(title, find) for title in titles[:12])), [])
        system = " + ".join(compound.name for compound in named)
        if self.given:
            if not {c.inchikey for c in named} <= {c.inchikey for c in self.given}:
                self.reading.warn(f"The table's title names {system}, which is not what was given.")
            return self.given
        in_headers = self._in_headers()
        if named and len(named) >= len(in_headers):
            self.reading.warn(f"The compound{'s are' if len(named) > 1 else ' is'} taken from the title: {system}.")
            return named
        if len(in_headers) > 1:
            return in_headers
        raise Refusal("The table does not say which compound or mixture it is about.", "compounds")

    @staticmethod
    def _in_words(line: str, find: Callable[[str], Compound]) -> list[Compound]:
        """The compounds in "1-hexylamine", "Compound: hexane" or "Densities of water (1) + ethanol (2) at 298 K"."""
        text = tidy(line)[:300]
        starts = [
            0,
            *(
                match.end()
                for match in re.finditer(
                    r"\b(?:of|for)(?: the)?(?: pure| liquid)? |(?i:compound|substance|system|fluid|sample)[:,]? ", text
                )
            ),
        ]
        for start in starts[:6]:
            phrase = re.split(
                r" (?:at|from|between|in the|as a|under|measured|mixtures?|system)\b|[;:]|, | \(\d\)$", text[start:]
            )[0]
            names = [re.sub(r"\s*\(\d\)$", "", part).strip(" .{}") for part in phrase.split(" + ")]
            with suppress(UnresolvedError):
                # Short words are too often a SMILES or a formula by chance.
                if all(re.search(r"[a-z]{3}|\d", name, re.I) and len(name) > 2 for name in names):
                    return [find(name) for name in names]
        return []

    def _citation(self, cells: dict[tuple[str, str], str]) -> Citation:
        file = self.reading.name
        doi, words = cells.get(("doi", ""), ""), cells.get(("source", ""), "")
        if doi and (citation := typed_citation(doi, file)).doi:
            return citation
        if re.fullmatch(r"\[?\d{1,4}\]?", words) and not doi:  # a number in the file's own list
            return make_citation(file, title=f"Reference {words.strip('[]')} of {PurePosixPath(file).name}")
        if words or doi:
            citation = typed_citation(words or doi, file)
            return citation if citation.doi else make_citation(file, title=citation.title, doi_suffix=words.lower())
        dois = {
            match[0].rstrip(".,;)") for line in (*self.table.above, *self.table.below) for match in DOI.finditer(line)
        }
        return make_citation(file, doi=dois.pop() if len(dois) == 1 and not self.options.source else "")

    def _details(self, cells: dict[tuple[str, str], str]) -> dict[str, Any]:
        details: dict[str, Any] = {}
        if phase := _PHASES.get(_phase_words(cells)) or _PHASE_OF_QUALITY.get(_quality(cells)):
            details["phase"] = phase
        if (kind := cells.get(("kind", ""), "").lower().replace(" ", "_")) in CHOICES["kind"]:
            details["kind"] = kind
        if re.fullmatch(r"[0-9]{1,9}", block := cells.get(("block", ""), "")):
            details["block"] = int(block)
        if method := cells.get(("method", "")):
            details["method"] = method[:200]
        return details
