"""From what a request names to compounds, datasets and the dictionaries that models take."""

import csv
from collections.abc import Sequence
from functools import cache, lru_cache

from compounds.fields import as_id, find_compound
from compounds.filters import source_condition
from compounds.identity.constants import CONSTANTS, tabulated_constants
from compounds.identity.groups import decompose
from compounds.identity.reference import reference
from compounds.identity.resolve import UnresolvedError
from compounds.identity.structure import carbon_atoms
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from compounds.starter.load import FOLDER as STARTER
from compounds.visibility import public_or_own
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.types import Spec
from models_eos.services.measurements.conditions import ROOTS

MAX_COMPONENTS = 20
MAX_DATASETS = 2000


def resolve_components(components: Sequence[str | Compound], field: str = "components") -> list[Compound]:
    if not 1 <= len(components) <= MAX_COMPONENTS:
        raise InputError(field, f"Give 1 to {MAX_COMPONENTS} compounds.")
    try:
        compounds = [item if isinstance(item, Compound) else find_compound(item) for item in components]
    except UnresolvedError as error:
        raise InputError(field, str(error), candidates=error.candidates) from error
    keys = [compound.inchikey for compound in compounds]
    for compound in compounds:
        if keys.count(compound.inchikey) > 1:
            raise InputError(field, f"{compound.name} is listed twice.")
    return compounds


_carbon_atoms = lru_cache(maxsize=8192)(carbon_atoms)


def describe_compound(compound: Compound) -> Spec:
    """What any model may need to know about a compound, apart from its fitted constants."""
    described: Spec = {
        "name": compound.name,
        "inchikey": compound.inchikey,
        "smiles": compound.smiles,
        "ions": compound.ions,
        "molar_mass": compound.molar_mass,
        "carbon_atoms": _carbon_atoms(compound.smiles),
        **{name: getattr(compound, name) for name in ("cas", *CONSTANTS)},
    }
    # A compound from outside the catalogue, or one entered with no constants, may still be in the tables.
    lacks_constants = not compound.ions and compound.critical_temperature is None
    if lacks_constants and (not compound.pk or (compound.cas and compound.inchikey not in _checked_already())):
        tabulated = _tabulated(compound.inchikey, compound.cas)
        described |= {name: value for name, value in tabulated.items() if not described[name]}
    volume = described.pop("critical_volume")
    described["critical_molar_density"] = volume and 1 / volume
    return described


def describe_component(compound: Compound, model: type[Model]) -> Spec:
    """The same, with what this model derives from the structure."""
    described = describe_compound(compound)
    if model.group_scheme:
        found = decompose(compound.smiles, model.group_scheme)
        if found.problem:
            raise InputError("components", f"{model.id} cannot describe {compound.name}: {found.problem}.")
        described["groups"] = found.counts
    return model.describe(described)


@cache
def _checked_already() -> frozenset[str]:
    """The shipped compounds. A constant that one of them lacks is not in the tables, or was rejected."""
    with (STARTER / "identifiers.csv").open(encoding="utf-8", newline="") as file:
        return frozenset(row["inchikey"] for row in csv.DictReader(file))


@lru_cache(maxsize=4096)
def _tabulated(inchikey: str, cas: str) -> Spec:
    cas = cas or next((entry.cas for entry in reference().find(inchikey)), "")
    return {"cas": cas, **tabulated_constants(cas)}


def models_named(model_id: str) -> list[type[Model]]:
    """One model, or for `auto` all of them in order of preference."""
    if model_id != "auto" and model_id not in MODELS:
        raise InputError("model", f"Unknown model {model_id!r}. The models are auto, {', '.join(MODELS)}.")
    return [model for model in MODELS.values() if model_id in ("auto", model.id)]


def select_datasets(
    model_id: str,
    *,
    ids: Sequence[int] = (),
    components: Sequence[str | Compound] = (),
    source: str = "",
    property: str = "",
    for_fit: bool = False,
) -> list[Dataset]:
    """The datasets with these ids, or else those of this system and source whose property the model gives.

    With `for_fit`, a choice by system or source takes measured data only, of all those properties. Otherwise it
    takes one property: the one named, or else the first that has data, in the order of PROPERTIES.
    """
    properties = {name for model in models_named(model_id) for name in model.properties}
    if property and property not in properties:
        raise InputError("property", f"{model_id} does not give {property}. It gives {', '.join(sorted(properties))}.")
    if ids and (components or source):
        raise InputError("datasets", "Give either dataset ids, or a compound and a source.")
    found = Dataset.objects.with_details()
    if ids:
        datasets = list(found.filter(pk__in=[as_id(pk) for pk in ids[: MAX_DATASETS + 1]]))
        if missing := sorted(set(ids[: MAX_DATASETS + 1]) - {dataset.pk for dataset in datasets}):
            raise InputError("datasets", f"There is no dataset {', '.join(map(str, missing[:10]))}.")
    elif components or source:
        if components:
            found = found.of_system(resolve_components(components, "compound"))
        if source:
            found = found.filter(source_condition(source))
        if for_fit:
            phases = {phase for model in models_named(model_id) for phase in model.phases}
            lacking = [name for name, root in ROOTS.items() if root not in phases]
            found = found.experimental().filter(public_or_own()).exclude(phase__in=lacking)
        found = found.filter(property__in=[property] if property else properties, point_count__gt=0)
        found = found.exclude(phase=Dataset.Phase.SOLID)
        if not for_fit and not property:
            held = set(found.values_list("property", flat=True).order_by().distinct())
            found = found.filter(property=next((name for name in PROPERTIES if name in held), ""))
        datasets = list(found[: MAX_DATASETS + 1])
        if not datasets:
            field = "source" if source else "compound"
            raise InputError(field, f"No dataset of this {field} holds a property that the model gives.")
    else:
        raise InputError("datasets", "Give dataset ids, a compound or a source.")
    if len(datasets) > MAX_DATASETS:
        raise InputError("datasets", f"At most {MAX_DATASETS} datasets can be taken at once.")
    return datasets
