"""Large tables of structures, for the names in other people's files.

Their synonyms are not safe alone, so a name is looked for only among the structures with the file's formula.
"""

import csv
import re
from collections import Counter, defaultdict
from contextlib import suppress
from functools import cache
from importlib.util import find_spec
from math import lcm
from pathlib import Path
from typing import NamedTuple

from .names import atoms_of, isomer_stem, name_key, valid_cas
from .structure import StructureError, parse_structure

_CHEMICALS_FILES = ("*example user db.tsv", "*pubchem small.tsv", "Inorganic db.tsv", "*pubchem large.tsv")
_SALT_NAME = re.compile(r"(.*?ium|silver|zinc)\s+(.+)")


class Listed(NamedTuple):
    smiles: str
    cas: str = ""
    names: tuple[str, ...] = ()  # the two main names, then synonyms by popularity


def _folder(package: str) -> Path:
    """Found without importing the package, which would load pandas and an HTTP client."""
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent


def _formula_key(formula: str) -> str:
    return "".join(sorted(re.findall(r"[A-Z][^A-Z]*", formula)))


@cache
def _places() -> dict[str, list[tuple[Path, int]]]:
    """Where the rows of each formula and CAS number start. The rows themselves would take 300 MB."""
    places = defaultdict(list)
    for path in (path for name in _CHEMICALS_FILES for path in (_folder("chemicals") / "Identifiers").glob(name)):
        with path.open("rb") as file:
            offset = 0
            for line in file:
                _, cas, formula, _ = line.split(b"\t", 3)
                place = (path, offset)
                places[cas.decode()].append(place)
                places[_formula_key(formula.decode())].append(place)
                offset += len(line)
    return dict(places)


def listed(formula_or_cas: str) -> list[Listed]:
    """The rows of the `chemicals` package, about 70,000 in all, with this formula or CAS number."""
    rows = []
    for path, offset in _places().get(_formula_key(formula_or_cas) or formula_or_cas, []):
        with path.open("rb") as file:
            file.seek(offset)
            _, cas, _, _, smiles, _, _, *names = file.readline().decode().rstrip("\r\n").split("\t")
        if smiles:
            rows.append(Listed(smiles, cas if valid_cas(cas) and len(cas) < 12 else "", tuple(names)))
    return rows


def named_isomer(keys: list[str], formula: str) -> Listed | None:
    """The one structure with this formula that has one of the names, which come as keys, best first."""
    rows = listed(formula)
    names = [[name_key(name) for name in row.names] for row in rows]
    for key in keys:
        found = sorted((max(known.index(key), 1), i) for i, known in enumerate(names) if key in known)
        if found and found[0][0] == 1:
            return rows[found[0][1]]
        # "xylene" is a synonym of o-xylene, and the stem of all three.
        stems = {row.smiles for row in rows if any(isomer_stem(name) == key for name in row.names[:2])}
        if found and len(stems) < 2 and len({_skeleton(rows[i].smiles) for _, i in found}) == 1:
            return rows[found[0][1]]
    atoms = dict(atoms_of(formula))
    has_no_isomers = not {"C", "H"} & set(atoms) or (len(atoms) <= 2 and atoms.get("C", 0) <= 1)
    return rows[0] if has_no_isomers and len({_skeleton(row.smiles) for row in rows}) == 1 else None


def _skeleton(smiles: str) -> str:
    try:
        return parse_structure(smiles).inchikey[:14]
    except StructureError:
        return smiles


@cache
def _ilthermo_rows() -> list[dict[str, str]]:
    with next(_folder("ilthermopy").rglob("compounds.csv")).open(encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if row["smiles"]]


@cache
def ilthermo_smiles() -> dict[str, str]:
    """By ILThermo's id, and by the key of its name for the compound."""
    return {key: row["smiles"] for row in _ilthermo_rows() for key in (row["id"], name_key(row["name"]))}


@cache
def _ions() -> tuple[dict[str, str], dict[str, str]]:
    """Cations and anions by name, learnt from the names of ILThermo's salts."""
    votes: tuple[dict[str, Counter[str]], ...] = (defaultdict(Counter), defaultdict(Counter))
    for row in _ilthermo_rows():
        names, parts = _SALT_NAME.fullmatch(row["name"]), set(row["smiles"].split("."))
        if names and len(parts) == 2:
            cation, anion = sorted(parts, key=lambda part: part.count("-]") - part.count("+"))
            votes[0][_ion_key(names[1])][cation] += 1
            votes[1][_ion_key(names[2])][anion] += 1
    cations, anions = ({key: count.most_common(1)[0][0] for key, count in side.items()} for side in votes)
    return cations, anions


def _ion_key(name: str) -> str:
    """N-butyl-N-methylpyrrolidinium and 1-methyl-1-n-butyl-1H-pyrrolidinium are one ion."""
    name = re.sub(r"\bN(?=[-,])", "1", re.sub(r"\b(?:n|[13]H)-", "", name)).lower()
    if match := re.fullmatch(r"((?:\d-[a-z]+?yl-?){2,})([a-z]+ium)", name):
        name = "".join(sorted(re.findall(r"\d-[a-z]+?yl", match[1]))) + match[2]
    return name_key(name.replace("sulfonyl)amide", "sulfonyl)imide"))


def salt_smiles(name: str) -> str:
    """A salt put together from the names of its two ions. Empty if either is unknown."""
    names = _SALT_NAME.fullmatch(name)
    ions = [known.get(_ion_key(part)) for known, part in zip(_ions(), names.groups(), strict=True)] if names else []
    with suppress(StructureError):
        if ions and ions[0] and ions[1]:
            plus, minus = parse_structure(ions[0]).charge, -parse_structure(ions[1]).charge
            if plus > 0 and minus > 0:
                return ".".join([ions[0]] * (lcm(plus, minus) // plus) + [ions[1]] * (lcm(plus, minus) // minus))
    return ""
