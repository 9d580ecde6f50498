"""An enantiomer, or a racemate, takes the pure-fluid data of its partner where it has none of its own."""

import copy
from collections.abc import Sequence
from typing import NamedTuple

from compounds.identity.handedness import same_fluid
from compounds.identity.stereo import has_handedness, is_chiral
from compounds.models import Compound
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError
from models_eos.physics.core.model import Evidence
from models_eos.physics.pure.kinematic import PARTS, ViscosityOverDensity

from .defaults import default_sets
from .selection import Selector

_FROM_OWN_DATA = {Evidence.REFERENCE, Evidence.HANDBOOK, Evidence.CORRELATION, Evidence.PHYSICAL}


class StandIns(NamedTuple):
    compounds: list[Compound]  # what the models are prepared for
    warnings: list[str]


class Coverage(NamedTuple):
    """The properties of a pure fluid that some model gives, and those that rest on its own measurements."""

    given: set[str]
    measured: set[str]

    def improves_on(self, other: "Coverage") -> bool:
        return self != other and self.given >= other.given and self.measured >= other.measured


def with_partners(
    compounds: Sequence[Compound], properties: Sequence[str], model: str, pinned: Sequence[str | int]
) -> StandIns:
    """The compounds, with a chiral one replaced by its partner if that gains a property and loses none."""
    unchanged = StandIns(list(compounds), [])
    chiral = [compound for compound in compounds if has_handedness(compound.smiles)]
    # Two chiral compounds can tell each other's hands apart, and a pinned set names its own compound.
    if len(chiral) != 1 or pinned:
        return unchanged
    [asked] = chiral
    partners = same_fluid(asked)
    if not partners or _has_pair_parameters(asked, compounds):
        return unchanged

    selector = Selector([[compound] for compound in (asked, *partners)])
    pure_model = model if len(compounds) == 1 else "auto"
    best, covered = asked, _coverage(selector, asked, properties, pure_model)
    # The mirror image goes first, because its properties are exactly the same.
    for partner in sorted(partners, key=lambda partner: not is_chiral(partner.smiles)):
        coverage = _coverage(selector, partner, properties, pure_model)
        if coverage.improves_on(covered):
            best, covered = partner, coverage
    if best is asked:
        return unchanged
    replaced = [_stand_in(asked, best) if compound is asked else compound for compound in compounds]
    return StandIns(replaced, [_warning(asked, best)])


def _has_pair_parameters(asked: Compound, compounds: Sequence[Compound]) -> bool:
    pairs = [system_key([asked.inchikey, other.inchikey]) for other in compounds if other is not asked]
    return bool(pairs and default_sets(pairs))


def _coverage(selector: Selector, compound: Compound, properties: Sequence[str], model: str) -> Coverage:
    names = set(properties)
    if model == "auto" and names.intersection(ViscosityOverDensity.properties):
        names.update(PARTS)
    coverage = Coverage(set(), set())
    for name in names:
        try:
            candidates = selector.candidates(model, [compound], [name])
        except InputError:
            continue
        coverage.given.add(name)
        if any(prepared.model.evidence in _FROM_OWN_DATA for prepared in candidates):
            coverage.measured.add(name)
    return coverage


def _are_mirror_images(first: Compound, second: Compound) -> bool:
    return is_chiral(first.smiles) and is_chiral(second.smiles)


def _stand_in(asked: Compound, partner: Compound) -> Compound:
    """A racemate forms other crystals than its enantiomers do, so neither takes the other's melting point."""
    stand_in = copy.copy(partner)
    if asked.melting_temperature or not _are_mirror_images(asked, partner):
        stand_in.melting_temperature = asked.melting_temperature
    return stand_in


def _warning(asked: Compound, partner: Compound) -> str:
    if _are_mirror_images(asked, partner):
        reason = "Mirror images have the same properties as pure fluids."
    else:
        reason = "A racemate and its enantiomers are nearly the same as liquids, but can melt far apart."
    return f"The data of {partner.name} are used for {asked.name}, which lacks its own for this request. {reason}"
