"""From what a user typed to one compound, or to the reason why not."""

import re
from collections.abc import Sequence
from contextlib import suppress

from django.db.models import Q, QuerySet
from rapidfuzz import fuzz, process

from compounds.models import Alias, Compound

from .handedness import definite_forms, named_with_handedness, representative
from .names import CAS, INCHIKEY, hill_formula, name_key, tidy, valid_cas
from .reference import Entry, reference
from .shorthand import shorthand_smiles
from .stereo import enantiomer, fluid_key, has_handedness, is_chiral
from .structure import MAX_LENGTH, Structure, StructureError, TooLargeError, parse_structure

MAX_CANDIDATES = 25
SMILES_PREFIX = "SMILES="
_REFRIGERANT_PREFIX = re.compile(r"^(?:h?cfc|hfc|hc?fo|pfc|freon|refrigerantr?)(?=c?\d)")
_R_OR_S = re.compile(r"\(\d?([RS])\)-(?:\([-+]\)-)?(.+)", re.IGNORECASE)
_RACEMIC = re.compile(r"(?:(?:dl|rac|\((?:±|\+/?-|RS)\))-|racemic )(.+)", re.IGNORECASE)


class UnresolvedError(LookupError):
    """No single compound. `candidates` are the possible meanings, or the near matches of a miss."""

    def __init__(self, message: str, candidates: Sequence[Compound] = ()) -> None:
        super().__init__(message)
        self.candidates = list(candidates)[:MAX_CANDIDATES]


class AmbiguousError(UnresolvedError):
    def __init__(self, text: str, candidates: Sequence[Compound], advice: str = "") -> None:
        names = "; ".join(compound.name for compound in candidates[:8]) + ("; and more" if len(candidates) > 8 else "")
        advice = advice or "Give the full name, a CAS number or an InChIKey."
        super().__init__(f"'{text}' is ambiguous. It could be: {names}. {advice}", candidates)


class UnknownError(UnresolvedError):
    pass


def resolve(text: str, *, exact_stereo: bool = False) -> Compound:
    """The compound for a name, CAS number, InChIKey, InChI, SMILES, formula or ionic-liquid abbreviation.

    A substance outside the catalogue comes back unsaved. Nothing is ever stored. A name or a bare SMILES that leaves
    only the handedness open finds the catalogue's enantiomer, unless `exact_stereo` is set.
    """
    text = tidy(text)
    if not text:
        raise UnknownError(f"Give a name, a CAS number or a structure of 1 to {MAX_LENGTH} characters.")
    if len(text) > MAX_LENGTH:
        raise UnknownError(
            f"This is too long: it has {len(text):,} characters, and a name or a structure may have 1 to {MAX_LENGTH}."
        )
    if text.startswith(("InChI=", SMILES_PREFIX)):
        try:
            return _from_structure(text.removeprefix(SMILES_PREFIX))
        except StructureError as error:
            raise UnknownError(str(error)) from error
    if INCHIKEY.fullmatch(inchikey := text.upper().removeprefix("INCHIKEY=")):
        return _by_identifier(inchikey, Compound.objects.filter(inchikey=inchikey), "InChIKey")
    if CAS.fullmatch(text):
        if not valid_cas(text):
            raise UnknownError(f"{text} is not a valid CAS number: its check digit is wrong.")
        return _by_identifier(text.lstrip("0"), Compound.objects.filter(cas=text.lstrip("0")), "CAS number")

    compound = _from_words(text, exact_stereo)
    return compound if compound.pk or exact_stereo else _in_catalogue(text, compound)


def _from_words(text: str, exact_stereo: bool) -> Compound:
    """The compound for a name, an abbreviation, a formula or a bare SMILES."""
    key = name_key(text)
    structure = _as_structure(text)
    # Brackets and bonds are dropped from a key, so text that is a valid SMILES must match a name exactly.
    if key and (named := _named("name", text) if structure else _named("key", key)):
        return _only(text, named)
    if not structure and (smiles := shorthand_smiles(text)):
        return _from_structure(smiles, text)

    formula = hill_formula(text)
    if structure:
        compound = _from_structure(text)
        # "CO" is methanol as a SMILES and carbon monoxide as a formula.
        rivals = _with_formula(formula) if formula == text and len(text) > 1 and formula != structure.formula else []
        if rivals:
            raise AmbiguousError(text, [compound, *rivals], f"Give a name, or write {SMILES_PREFIX}{text}.")
        return compound
    if _REFRIGERANT_PREFIX.match(key) and (named := _named("key", _REFRIGERANT_PREFIX.sub("r", key))):
        return _only(text, named)
    if formula and (isomers := _with_formula(formula)):
        return _only(text, isomers)
    return _from_other_name(text, key, exact_stereo)


def _as_structure(text: str) -> Structure | None:
    try:
        return parse_structure(text)
    except TooLargeError as error:
        raise UnknownError(str(error)) from error
    except StructureError:
        return None


def _from_other_name(text: str, key: str, exact_stereo: bool) -> Compound:
    """The compound for a name that no catalogue compound has as it stands."""
    if key and not exact_stereo and (handed := named_with_handedness(key)):
        return representative(handed) or _only(text, handed)
    isomers = _named("stem", key) if key else []
    if len(isomers) < 2 and (known := _from_entries(reference().find(key))):
        return _only(text, known)
    if isomers := _with_outsiders(isomers, reference().with_stem(key)):
        raise AmbiguousError(text, isomers)
    if compound := _with_stated_handedness(text):
        return compound
    near = near_matches(text)
    hint = f" Did you mean {' or '.join(c.name for c in near[:3])}?" if near else " Try a SMILES or a CAS number."
    raise UnknownError(f"No compound is known as '{text[:100]}'.{hint}", near)


def _with_stated_handedness(text: str) -> Compound | None:
    """'(R)-2-octanol' or 'DL-2-octanol', from the catalogue's 2-octanol."""
    one_hand, racemic = _R_OR_S.fullmatch(text), _RACEMIC.fullmatch(text)
    match = one_hand or racemic
    named = _named("key", name_key(match.groups()[-1])) if match else []
    if len(named) != 1:
        return None
    smiles = named[0].smiles
    if one_hand:
        smiles = enantiomer(smiles, one_hand[1].upper())
        return _from_structure(smiles, text) if smiles else None
    return named[0] if has_handedness(smiles) and not is_chiral(smiles) else None


def _in_catalogue(text: str, outsider: Compound) -> Compound:
    """The catalogue's enantiomer in place of a structure that leaves the handedness open."""
    forms = definite_forms(outsider)
    if not forms:
        return outsider
    if fluid_key(outsider.smiles) and (chosen := representative(forms)):
        return chosen
    advice = f"Give the stereochemistry, or write {SMILES_PREFIX}{outsider.smiles} to leave it open."
    raise AmbiguousError(text, forms, advice)


def near_matches(text: str, limit: int = 6) -> list[Compound]:
    """Catalogue compounds with a name that is spelled nearly like this."""
    names = [*Compound.objects.values_list("key", "id"), *Alias.objects.values_list("key", "compound_id")]
    scored = process.extract(name_key(text), [key for key, _ in names], scorer=fuzz.ratio, limit=40, score_cutoff=75)
    ids = list(dict.fromkeys(names[index][1] for _, _, index in scored))[:limit]
    found = Compound.objects.in_bulk(ids)
    return [found[pk] for pk in ids]


def _named(column: str, text: str) -> list[Compound]:
    """The compounds whose own name, or an alias, has this in a column.

    By hand: nearly every request comes here, and the ORM takes longer to write this than the database to answer.
    """
    query = f"""
        SELECT * FROM compounds_compound WHERE id IN (
            SELECT id FROM compounds_compound WHERE "{column}" = %s
            UNION SELECT compound_id FROM compounds_alias WHERE "{column}" = %s
        ) ORDER BY name, id
    """
    found = Compound.objects.raw(query, [text, text])
    return [c for c in found if c.owner_id is None or Compound.objects.filter(pk=c.pk).exists()]


def _only(text: str, compounds: Sequence[Compound]) -> Compound:
    if len(compounds) > 1:
        raise AmbiguousError(text, compounds)
    return compounds[0]


def _from_structure(text: str, name: str = "") -> Compound:
    structure = parse_structure(text)
    # The text itself is tried too: for a few delocalised ions, a round trip through RDKit changes the key.
    stored = Compound.objects.filter(inchikey=structure.inchikey).first()
    stored = stored or Compound.objects.filter(Q(smiles=text) | Q(inchi=text)).first()
    return stored or Compound.from_structure(structure, name or structure.smiles)


def _from_entries(entries: Sequence[Entry]) -> list[Compound]:
    compounds = {}
    for entry in entries:
        with suppress(StructureError):
            compound = _from_structure(entry.smiles, entry.names[0] if entry.names else "")
            compounds[compound.inchikey] = compound
    return list(compounds.values())


def _by_identifier(text: str, stored: QuerySet[Compound], kind: str) -> Compound:
    compounds = list(stored) or _from_entries(reference().find(text))
    if not compounds:
        raise UnknownError(f"No compound is known with the {kind} {text}. Try its name or its SMILES.")
    return _only(text, compounds)


def _with_formula(formula: str) -> list[Compound]:
    """Isomers outside the catalogue count too: the only one that happens to be stored is no safe guess."""
    stored = list(Compound.objects.filter(formula=formula))
    return stored if len(stored) > 1 else _with_outsiders(stored, reference().isomers(formula))


def _with_outsiders(stored: list[Compound], entries: Sequence[Entry]) -> list[Compound]:
    known = {compound.inchikey for compound in stored}
    others = _from_entries([entry for entry in entries if entry.inchikey not in known])
    return stored + [other for other in others if other.inchikey not in known]
