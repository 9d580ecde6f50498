"""The binary mixtures that have parameters of their own."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from compounds.models import Compound
from models_eos.models import DefaultSet
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.redlich_kister import RedlichKister

MODELS = (RedlichKister.id, Mgma.id)
WORDS = {
    "excess_volume": "density",
    "excess_enthalpy": "excess enthalpy",
    "surface_tension": "surface tension",
    "viscosity": "viscosity",
}


class FittedPair(NamedTuple):
    compounds: list[Compound]
    gives: Sequence[str]  # in words, the properties of its redlich-kister set
    has_mgma: bool


def fitted_systems(compound: Compound | None = None) -> list[str]:
    """The keys of all such pairs, or of one compound's. Pairs of compounds with many partners come first."""
    defaults = DefaultSet.objects.filter(model__in=MODELS, system__contains="+")
    pairs = {system: system.split("+") for system in defaults.values_list("system", flat=True)}
    partners = Counter(key for keys in pairs.values() for key in keys)
    wanted = [system for system, keys in pairs.items() if compound is None or compound.inchikey in keys]
    return sorted(wanted, key=lambda system: (-partners[pairs[system][0]] * partners[pairs[system][1]], system))


def fitted_pairs(systems: Sequence[str], first: Compound | None = None) -> list[FittedPair]:
    """What a few of those keys stand for."""
    keys = {key for system in systems for key in system.split("+")}
    compounds = Compound.objects.in_bulk(keys, field_name="inchikey")
    defaults = DefaultSet.objects.filter(system__in=systems)
    stored = dict(defaults.filter(model=RedlichKister.id).values_list("system", "parameter_set__parameters"))
    with_mgma = set(defaults.filter(model=Mgma.id).values_list("system", flat=True))
    return [
        FittedPair(
            sorted((compounds[key] for key in system.split("+")), key=lambda each: (each != first, each.name.lower())),
            [WORDS[name] for name in WORDS if name in stored.get(system, {}).get("series", ())],
            system in with_mgma,
        )
        for system in systems
    ]
