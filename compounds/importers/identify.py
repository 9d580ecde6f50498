"""From a file's description of a substance to a compound. Nothing is stored here."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache

from django.db.models import Q
from rdkit import Chem

from compounds.identity import tables
from compounds.identity.names import atoms_of, name_key, readable, tidy, valid_cas
from compounds.identity.resolve import UnknownError, UnresolvedError, resolve
from compounds.identity.spellings import spellings
from compounds.identity.structure import (
    NO_INCHIKEY,
    NO_STRUCTURE,
    Structure,
    StructureError,
    made_up_key,
    parse_structure,
)
from compounds.identity.tables import Listed
from compounds.models import Alias, Compound, Source
from compounds.models.compound import NO_STRUCTURE_NOTE

from .records import Citation, Refusal, Substance

_HEAVY_HYDROGEN = {"D": 2.014101778, "T": 3.016049281}


class Identifier:
    """Remembers its answers, and gives one object for each compound, so that a new one is created once."""

    def __init__(self, names: Mapping[str, str] | None = None) -> None:
        self.given = {name_key(name): text for name, text in (names or {}).items() if text.strip()}
        self._answers: dict[Substance | str, Compound | UnresolvedError] = {}
        self._compounds: dict[str, Compound] = {}

    def typed(self, text: str) -> Compound:
        """The compound for a name or an identifier that comes with no formula."""
        return self._remembered(text)

    def described(self, substance: Substance) -> Compound:
        return self._remembered(substance)

    def stored_as(self, name: str) -> Compound:
        """The one compound in the catalogue with this name."""
        entries = set(self._catalogue.get(name_key(name), ()))
        if len(entries) == 1 and (stored := self._stored(entries.pop()[0])):
            return stored
        raise UnknownError(f"'{name[:80]}' is not in the catalogue, and the file has no usable formula for it.")

    def in_paper(self, substances: Iterable[Substance], citation: Citation) -> dict[Substance, Compound]:
        """The compounds that can be identified. The catalogue's data from the same paper settle an odd name.

        If the paper has one stored compound of that formula which the file does not otherwise name, it is that one.
        """
        found = {}
        for substance in dict.fromkeys(substances):
            with suppress(UnresolvedError):
                found[substance] = self.described(substance)
        unknown = [substance for substance, compound in found.items() if not compound.has_structure]
        earlier = {s: key for s in found if (key := _key_without_structure(s)) in self._stored_keys}
        if unknown or earlier:
            paper = Q(doi=citation.doi) if citation.doi else Q(doi__endswith=f"/{citation.doi_suffix}")
            sources = Source.objects.filter(paper | Q(title=citation.title or "-"))
            stored = {c.inchikey: c for c in Compound.objects.filter(components__dataset__source__in=sources)}
            # A compound that an earlier import of this paper stored without a structure is used again as it is.
            # Identifying it now would store the paper's points a second time.
            found |= {s: self._compounds.setdefault(key, stored[key]) for s, key in earlier.items() if key in stored}
            named = {compound.inchikey for compound in found.values()}
            others = [compound for key, compound in stored.items() if key not in named and compound.has_structure]
            unknown = [substance for substance in unknown if found[substance].inchikey not in stored]
            for substance in unknown:
                atoms = atoms_of(substance.formula)
                isomers = [compound for compound in others if atoms_of(compound.formula) == atoms]
                if len(isomers) == 1 == sum(atoms_of(other.formula) == atoms for other in unknown):
                    found[substance] = self._compounds.setdefault(isomers[0].inchikey, isomers[0])
        return found

    def _remembered(self, question: Substance | str) -> Compound:
        if question not in self._answers:
            try:
                found = self._typed(question) if isinstance(question, str) else self._described(question)
                self._answers[question] = found = self._compounds.setdefault(found.inchikey, found)
                # Later files find a new compound by its name, as they will once it is stored.
                if found.pk is None and found.has_structure:
                    self._catalogue.setdefault(found.key, [(found.inchikey, found.formula)])
            except UnresolvedError as error:
                self._answers[question] = error
        answer = self._answers[question]
        if isinstance(answer, UnresolvedError):
            raise answer.with_traceback(None)
        return answer

    def _typed(self, text: str) -> Compound:
        if compound := self._by_user(text):
            return compound
        try:
            compound = resolve(text, exact_stereo=True)  # a racemate's data are not stored under an enantiomer
        except UnknownError:
            name = tidy(text)[:300]
            smiles = tables.ilthermo_smiles().get(name_key(name)) or tables.salt_smiles(name)
            candidates = tables.listed(name) if valid_cas(name) else [Listed(smiles, names=(name,))]
            for row in candidates:
                if structure := _neutral(row.smiles):
                    return self._of(structure, row.names[0] or row.names[1], row.cas)
            raise
        if compound.pk is None and not _neutral(compound.smiles):
            raise UnknownError(f"'{text[:80]}' has a net charge. Give a salt with all its ions.")
        return compound

    def _by_user(self, name: str) -> Compound | None:
        text = self.given.get(name_key(name))
        if text is None:
            return None
        if any(key.endswith(NO_INCHIKEY) for key, _ in self._catalogue.get(name_key(name), ())):
            raise Refusal(f"'{name[:80]}' is stored already, with no structure. Enter its SMILES in the admin.")
        structure = _neutral(text.strip().removeprefix("SMILES="))
        try:
            return self._of(structure, name) if structure else Identifier().typed(text)
        except UnresolvedError as error:
            raise Refusal(f"The structure given for '{name[:80]}' cannot be used. {error}", "names") from error

    def _described(self, substance: Substance) -> Compound:
        names = [readable(tidy(name))[:260] for name in substance.names if name.strip()]
        name, atoms = next(iter(names), ""), atoms_of(substance.formula)
        # The archive writes "C" in place of some formulas that it does not know.
        void = substance.formula == "C" and not re.search("carbon|graphite|diamond", name, re.IGNORECASE)
        atoms = () if void else atoms
        for compound in filter(None, map(self._by_user, names)):
            if atoms and atoms != atoms_of(compound.formula):
                raise Refusal(f"The file says that {name} is {substance.formula}, not {compound.formula}.", "names")
            return compound
        if stored := self._stored(substance.inchikey):
            return stored
        for text in (substance.smiles, substance.inchi):
            if structure := _neutral(text):
                compound = self._of(structure, name, substance.cas)
                # For a few delocalised ions, a round trip through RDKit changes the key.
                if compound.pk is None and substance.inchi.startswith("InChI="):
                    key = Chem.InchiToInchiKey(substance.inchi)
                    if key and key == substance.inchikey:
                        compound.inchi, compound.inchikey = substance.inchi, key
                return compound
        if void:
            return self.stored_as(name)
        if not atoms:
            for text in filter(None, (substance.inchikey, substance.cas, *names)):
                with suppress(UnresolvedError):
                    return self.typed(text)
            raise UnknownError(f"'{str(substance)[:80]}' has no structure, no formula and no name that is known.")

        written = [text for name in names for text in spellings(name)]
        keys = [name_key(text) for text in written]
        # A formula in the archive may miscount the hydrogen, which is forgiven once nothing fits exactly.
        for form in (atoms_of, _heavy_atoms):
            wanted = form(substance.formula)
            for key in (substance.cas, *keys):
                isomers = {inchikey for inchikey, formula in self._catalogue.get(key, ()) if form(formula) == wanted}
                if len(isomers) == 1 and (stored := self._stored(isomers.pop())):
                    return stored
            for row in self._candidates(substance, written, keys):
                structure = _neutral(row.smiles)
                if structure and form(structure.formula) == wanted:
                    return self._of(structure, name, row.cas)
        return self._without_structure(name or substance.formula, substance.formula, _key_without_structure(substance))

    def _candidates(self, substance: Substance, names: list[str], keys: list[str]) -> Iterator[Listed]:
        """Possible structures, from the surest and cheapest table to the least."""
        if valid_cas(substance.cas):
            yield from tables.listed(substance.cas)
        for key in (substance.ilthermo_id, *keys):
            yield Listed(tables.ilthermo_smiles().get(key, ""))
        for name in names:
            yield Listed(tables.salt_smiles(name))
        if row := tables.named_isomer(keys, substance.formula):
            yield row

    @cached_property
    def _catalogue(self) -> dict[str, list[tuple[str, str]]]:
        """The InChIKey and formula of the stored compounds, by each name's key and by CAS number."""
        found = defaultdict(list)
        for key, cas, inchikey, formula in Compound.objects.values_list("key", "cas", "inchikey", "formula"):
            for identifier in filter(None, (key, cas)):
                found[identifier].append((inchikey, formula))
        for key, inchikey, formula in Alias.objects.values_list("key", "compound__inchikey", "compound__formula"):
            found[key].append((inchikey, formula))
        return dict(found)

    @cached_property
    def _stored_keys(self) -> set[str]:
        return {inchikey for entries in self._catalogue.values() for inchikey, _ in entries}

    def _stored(self, inchikey: str) -> Compound | None:
        if inchikey not in self._compounds and inchikey in self._stored_keys:
            # One query for each compound is quickest for a single file. For an archive, one query for all compounds is
            # quicker.
            wanted = Compound.objects.filter(inchikey=inchikey) if len(self._compounds) < 50 else Compound.objects.all()
            for compound in wanted:
                self._compounds.setdefault(compound.inchikey, compound)
        return self._compounds.get(inchikey)

    def _of(self, structure: Structure, name: str, cas: str = "") -> Compound:
        if stored := self._stored(structure.inchikey):
            return stored
        compound = Compound.from_structure(structure, tidy(name)[:260] or structure.smiles[:260])
        compound.cas = cas if valid_cas(cas) else ""
        return compound

    def _without_structure(self, name: str, formula: str, key: str) -> Compound:
        """Keeps the measurements on a substance that no table knows. The formula gives its molar mass."""
        atoms, table = atoms_of(formula), Chem.GetPeriodicTable()
        weights = {table.GetElementSymbol(z): table.GetAtomicWeight(z) for z in range(1, 119)} | _HEAVY_HYDROGEN
        mass = sum(weights.get(symbol, float("nan")) * count for symbol, count in atoms)
        if not mass > 0 or len(formula) > 200:
            raise UnknownError(f"'{name[:80]}' is not known, and '{formula[:40]}' is not a formula.")
        compound = Compound.from_structure(Structure(NO_STRUCTURE, "", key, formula, round(mass, 6) / 1000, 0), name)
        compound.notes = NO_STRUCTURE_NOTE
        return self._stored(key) or compound


@lru_cache(maxsize=4096)
def _key_without_structure(substance: Substance) -> str:
    # An exported compound without a structure keeps the made-up key that it had.
    if re.fullmatch(f"[A-Z]{{14}}{NO_INCHIKEY}", substance.inchikey):
        return substance.inchikey
    # An inorganic compound is keyed by its formula alone, because its names vary and it seldom has isomers.
    atoms = atoms_of(substance.formula)
    return made_up_key(repr((atoms, name_key(readable(str(substance))) if "C" in dict(atoms) else "")))


def _heavy_atoms(formula: str) -> tuple[tuple[str, float], ...]:
    return tuple((symbol, 1.0 if symbol == "H" else count) for symbol, count in atoms_of(formula))


def _neutral(text: str) -> Structure | None:
    try:
        structure = parse_structure(text)
    except StructureError:
        return None
    return None if structure.charge else structure
