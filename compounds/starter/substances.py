"""The compounds that ship, each with its usual name, its other names and its constants."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from compounds.identity.names import name_key, readable
from compounds.identity.structure import NO_STRUCTURE, Structure, parse_structure
from compounds.models import Compound

from .tables import Row

# The archive prefers systematic endings that few chemists use.
_USUAL_ENDINGS = (
    (re.compile(r"(?<![a-z])methano(ate|ic acid)$"), r"form\1"),
    (re.compile(r"(\b|oro|omo|di|tri)ethano(ate|ic acid)$"), r"\1acet\2"),
    (re.compile(r"(?<= )(?:2-)?propenoate$"), "acrylate"),
)


class Substance(NamedTuple):
    compound: Compound  # unsaved
    names: list[str]


def read_substances(rows: Callable[[str], Iterable[Row]]) -> list[Substance]:
    """The archive's substances, then the fluids that it lacks. `rows` reads one of the starter's files."""
    identifiers = {row["inchikey"]: row for row in rows("identifiers.csv")}
    everyday = {row["name"]: row for row in rows("aliases.csv")}
    substances = []
    synonyms = []
    for row in (*rows("substances.csv"), *rows("fluids.csv")):
        known = identifiers.get(row["inchikey"], {})
        chosen = everyday.get(row["name"], {})
        archived = readable(row["name"])
        compound = _compound(row, chosen.get("usual") or _usual_spelling(archived), known)
        substances.append(Substance(compound, [*_split(chosen.get("aliases", "")), archived]))
        synonyms.append(_split(known.get("names", "")))

    # A synonym from a table never competes with a name that the archive or aliases.csv gives to another compound.
    claimed = {name_key(name) for substance in substances for name in substance.names}
    for (compound, names), listed in zip(substances, synonyms, strict=True):
        names += [name for name in listed if name_key(name) not in claimed]
        names += compound.shorthands
    return substances


def _compound(row: Row, name: str, known: Row) -> Compound:
    if row["smiles"] == NO_STRUCTURE:
        structure = Structure(NO_STRUCTURE, "", row["inchikey"], "", float(row["molar_mass"]), 0)
    else:
        structure = parse_structure(row["smiles"])
    compound = Compound.from_structure(structure, name)
    # Compounds are identified by the archive's InChI, because a few of its SMILES describe a different structure.
    compound.inchikey, compound.inchi = row["inchikey"], row["inchi"]
    compound.cas = known.get("cas", "")
    compound.notes = row.get("notes", "")
    for field, text in known.items():
        if text and field not in ("inchikey", "cas", "names"):
            setattr(compound, field, float(text))
    return compound


def _usual_spelling(name: str) -> str:
    for ending, usual in _USUAL_ENDINGS:
        name = ending.sub(usual, name)
    return name


def _split(names: str) -> list[str]:
    return names.split("|") if names else []
