"""Names and CAS numbers from the `chemicals` package.

Its synonyms come from PubChem, where "petroleum ether" is listed under benzene and "xylene" under o-xylene.
Only names that pass `trusted_names` are ever used.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any

from .names import isomer_stem, name_key, valid_cas

MAX_SYNONYMS = 14  # the lists are in order of popularity, and their tails are trade names and errors
_MORPHEMES = (
    "meth|eth|prop|but|pent|hex|hept|oct|non|undec|dodec|dec|eicos|icos|cos|mono|di|tri|tetr|bis|tris|per|iso|neo|"
    "cyclo|yl|yn|ane|an|ene|en|ol|one|on|al|ic|ate|ide|ile|ine|in|ium|oxy|ox|hydro|hydr|fluor|chlor|brom|iod|nitr|"
    "amin|amid|imid|azol|az|cyan|sulf|thi|phosph|carbon|carb|benz|phen|tolu|xyl|cres|naphthal|anil|anis|pyrid|pyrrol|"
    "piper|morphol|fur|acet|form|propion|butyr|valer|capr|laur|myrist|palmit|stear|ole|lact|acryl|glyc|glycer|vin|"
    "all|am|ket|ether|ester|acid|alcohol|aldehyde|anhydride|ammon|id|a|e|o|i"
)
_PREFIXES = "sec|tert|ortho|meta|para|cis|trans|gamma|n-|n,|m-|p-|s-|t-"
_PARTS = [*_MORPHEMES.split("|"), *_PREFIXES.split("|"), *"0123456789,'()[] -"]
_PARTS_BY_INITIAL = {initial: [part for part in _PARTS if part[0] == initial] for initial in {p[0] for p in _PARTS}}
_STEREO = re.compile(r"\b(?:cis|trans|[dl]|dl|\d*[rsez])\b|\([-+]\)")
_NOT_A_NAME = re.compile(r";|, |^\d+-\d\d-\d|^agn-|(?:oxid|az|fluor|chlor|brom|iod)anyl|-$| \d+$")
_CLASS_NAMES = {"alcohol", "ether", "ester", "glycol", "ketone", "aldehyde", "amine", "benzine", "benzin"}


@dataclass(frozen=True)
class Entry:
    inchikey: str
    smiles: str
    formula: str
    cas: str
    names: tuple[str, ...]


def _systematic(name: str, stereo: bool) -> bool:
    """Whether the name is built from the parts of chemical nomenclature alone, as no trade name is.

    It must also be as definite as the structure: "2-butene" is not trans-2-butene, nor the reverse.
    """
    if not 5 < len(name) < 70 or name in _CLASS_NAMES or stereo != bool(_STEREO.search(name)):
        return False
    # Walk the name instead of matching a pattern: the parts overlap, and backtracking would be exponential.
    reachable = {0}
    for start, initial in enumerate(name):
        if start in reachable:
            for part in _PARTS_BY_INITIAL.get(initial, ()):
                if name.startswith(part, start):
                    reachable.add(start + len(part))
    return len(name) in reachable and not _NOT_A_NAME.search(name)


def trusted_names(records: Iterable[Any]) -> list[Entry]:
    """Each `chemicals` record with the names that are safe to resolve to it."""
    listed = []
    stems: dict[str, set[str]] = defaultdict(set)
    owners: dict[str, set[str]] = defaultdict(set)
    for record in records:
        if not record.InChI_key or not record.smiles:
            continue
        stereo = any(mark in record.smiles for mark in "@/\\")
        main = [name for name in (record.common_name, record.iupac_name) if name and not _NOT_A_NAME.search(name)]
        others = [name for name in record.synonyms[:MAX_SYNONYMS] if _systematic(name, stereo)]
        if "." in record.smiles:  # a salt's list often has the name of one ion
            others = [name for name in others if " " in name]
        listed.append((record, main, others))
        for name in main + others:
            owners[name_key(name)].add(record.InChI_key)
            stems[isomer_stem(name)].add(record.InChI_key)

    entries = []
    for record, main, others in listed:
        # A synonym that two structures claim, or that is the common stem of several isomers, names neither.
        safe = [name for name in others if len(owners[key := name_key(name)] | stems.get(key, set())) == 1]
        names = {name_key(name): name for name in reversed(main + safe)}
        cas = record.CASs if valid_cas(record.CASs) and record.CAS < 10**9 else ""  # larger ones are placeholders
        entries.append(Entry(record.InChI_key, record.smiles, record.formula, cas, tuple(reversed(names.values()))))
    return entries


class Reference:
    """About 5,000 common substances, for what is not in the catalogue."""

    def __init__(self) -> None:
        from chemicals.identifiers import ChemicalMetadataDB

        self.by_identifier: dict[str, dict[str, Entry]] = defaultdict(dict)
        self.by_formula: dict[str, dict[str, Entry]] = defaultdict(dict)
        self.by_stem: dict[str, dict[str, Entry]] = defaultdict(dict)
        for entry in trusted_names(ChemicalMetadataDB(main_db=None).CAS_index.values()):
            for identifier in (entry.inchikey, entry.cas, *map(name_key, entry.names)):
                self.by_identifier[identifier][entry.inchikey] = entry
            for stem in filter(None, map(isomer_stem, entry.names)):
                self.by_stem[stem][entry.inchikey] = entry
            self.by_formula[entry.formula][entry.inchikey] = entry

    def find(self, identifier: str) -> list[Entry]:
        """The entries for an InChIKey, a CAS number or a name key."""
        return list(self.by_identifier.get(identifier, {}).values()) if identifier else []

    def with_stem(self, stem: str) -> list[Entry]:
        return list(self.by_stem.get(stem, {}).values())

    def isomers(self, formula: str) -> list[Entry]:
        return list(self.by_formula.get(formula, {}).values())


@cache
def reference() -> Reference:
    return Reference()
