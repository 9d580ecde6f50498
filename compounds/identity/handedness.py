"""Finding a catalogue compound from a name or a structure that leaves its stereochemistry open."""

import re
from collections.abc import Sequence

from django.db.models import Count

from compounds.models import Alias, Compound

from .names import name_key
from .stereo import fluid_key, is_chiral, is_form_of, skeleton

# One descriptor only: without its "(2R,3R)-", a name would leave diastereomers open as well.
_HANDEDNESS = re.compile(r"(?:(?:\(\d?[RS]\)|\([-+]\)|\(±\)|DL|[DL]|rac)-)+", re.IGNORECASE)


def stereoisomers(compound: Compound) -> list[Compound]:
    """The other catalogue compounds with the same skeleton."""
    start = skeleton(compound.inchikey)
    # A range uses the index, which a search for the prefix would not do on SQLite.
    found = Compound.objects.filter(inchikey__range=(f"{start}-A", f"{start}-ZZZZZZZZZZ-Z"))
    return [other for other in found if other.inchikey != compound.inchikey and other.has_structure]


def same_fluid(compound: Compound) -> list[Compound]:
    """The catalogue's mirror image and racemate of a compound, or both enantiomers of a racemate."""
    others = stereoisomers(compound)
    key = fluid_key(compound.smiles) if others else ""
    return [other for other in others if key and fluid_key(other.smiles) == key]


def definite_forms(compound: Compound) -> list[Compound]:
    """The catalogue compounds that settle stereochemistry which this one leaves open."""
    return [other for other in stereoisomers(compound) if is_form_of(other.smiles, compound.smiles)]


def named_with_handedness(key: str) -> list[Compound]:
    """The compounds with a name that is this one after a prefix such as (R)-, (-)- or L-."""
    names = [
        *Compound.objects.filter(key__endswith=key).order_by().values_list("name", "id"),
        *Alias.objects.filter(key__endswith=key).order_by().values_list("name", "compound_id"),
    ]
    ids = [pk for name, pk in names if (prefix := _HANDEDNESS.match(name)) and name_key(name[prefix.end() :]) == key]
    return list(Compound.objects.filter(pk__in=ids)) if ids else []


def representative(compounds: Sequence[Compound]) -> Compound | None:
    """The racemate, or else the enantiomer with the most data. None unless they are all one fluid."""
    keys = {fluid_key(compound.smiles) for compound in compounds}
    if len(keys) != 1 or "" in keys:
        return None
    counted = Compound.objects.filter(pk__in=[c.pk for c in compounds]).annotate(held=Count("components"))
    datasets = dict(counted.values_list("id", "held"))
    return min(compounds, key=lambda c: (is_chiral(c.smiles), -datasets.get(c.pk, 0), c.inchikey))
