"""Parameter sets as plain records, which is how fits produce them and files hold them, and their storage."""

import hashlib
import json
import secrets
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any, NoReturn

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Max

from compounds.bulk import insert_rows
from compounds.models import Compound, Dataset
from compounds.visibility import new_owner, viewer
from models_eos.models import DefaultSet, Fit, FitDataset, ParameterSet, SetComponent
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError
from models_eos.physics.core.types import Spec


@dataclass
class FitRecord:
    datasets: dict[str, str]  # a dataset's name to its fingerprint
    options: dict[str, Any]
    free_parameters: list[str]
    covariance: list[list[float]]
    statistics: dict[str, Any]
    scatter: float
    excluded: int


@dataclass
class SetRecord:
    name: str
    origin: str
    inchikeys: list[str]
    parameters: Spec
    citation: str = ""
    notes: str = ""
    fit: FitRecord | None = None
    key: str = ""

    @classmethod
    def from_json(cls, entry: dict[str, Any]) -> "SetRecord":
        fit = FitRecord(**entry["fit"]) if entry.get("fit") else None
        fields: dict[str, Any] = entry | {"fit": fit}
        return cls(**fields)

    @property
    def model(self) -> str:
        return self.parameters["model"]

    def make_key(self, *, from_content: bool) -> str:
        """A shipped set's key follows from its content, so a changed set can never pass for the old one."""
        content = json.dumps(asdict(self) | {"key": ""}, sort_keys=True).encode()
        suffix = hashlib.sha256(content).hexdigest()[:8] if from_content else secrets.token_hex(4)
        return "-".join([self.model, *(inchikey[:14] for inchikey in self.inchikeys[:4]), suffix])


def store(records: Sequence[SetRecord], dataset_ids: Mapping[str, int], user: User | None = None) -> list[ParameterSet]:
    """Store each record as the next version of its model and system. `dataset_ids` maps dataset names to ids.

    A set is private if it rests on private data or is for a private compound, or if a contributor imported it.
    """
    with transaction.atomic():
        keys = {key for record in records for key in record.inchikeys}
        # The lock keeps two fits of one system from taking the same version number.
        locked = Compound._base_manager.select_for_update().filter(inchikey__in=keys).order_by("id")
        compounds = dict(locked.values_list("inchikey", "id"))
        private = set(locked.filter(owner__isnull=False).values_list("inchikey", flat=True))
        hidden = set(Dataset._base_manager.filter(owner__isnull=False).values_list("id", flat=True))
        private |= {name for name, pk in dataset_ids.items() if pk in hidden}
        earlier = ParameterSet._base_manager.filter(system__in={system_key(record.inchikeys) for record in records})
        versions = {(m, s): v for m, s, v in earlier.values_list("model", "system").annotate(Max("version")).order_by()}

        fits, links, sets, components = [], [], [], []
        for record in records:
            fit, owner = None, None if record.fit else new_owner()
            if private.intersection([*record.inchikeys, *(record.fit.datasets if record.fit else ())]):
                owner = (viewer() or user or _nobody()).pk
            if record.fit:
                fields = dict(vars(record.fit))
                used = fields.pop("datasets")
                fits.append(fit := Fit(model=record.model, created_by=user, owner_id=owner, **fields))
                links += [(fit, dataset_ids[name], mark) for name, mark in used.items() if name in dataset_ids]
            slot = (record.model, system_key(record.inchikeys))
            versions[slot] = versions.get(slot, 0) + 1
            stored = ParameterSet(
                key=record.key or record.make_key(from_content=False),
                model=record.model,
                system=slot[1],
                version=versions[slot],
                fit=fit,
                owner_id=owner,
                **{name: getattr(record, name) for name in ("name", "origin", "parameters", "citation", "notes")},
            )
            sets.append(stored)
            components += [(stored, compounds[key], position) for position, key in enumerate(record.inchikeys)]
        Fit.objects.bulk_create(fits)
        ParameterSet.objects.bulk_create(sets)
        insert_rows(FitDataset, ("fit_id", "dataset_id", "fingerprint"), [(fit.pk, *rest) for fit, *rest in links])
        places = [(stored.pk, *rest) for stored, *rest in components]
        insert_rows(SetComponent, ("parameter_set_id", "compound_id", "position"), places)
    return sets


def _nobody() -> NoReturn:
    raise InputError("datasets", "A set that rests on private data needs a user to belong to.")


def check_public(datasets: Iterable[Dataset]) -> None:
    if private := [f"#{dataset.pk}" for dataset in datasets if dataset.owner_id]:
        listed = ", ".join(private[:10])
        raise InputError(
            "make_default", f"A default is public, and this set rests on private data. Publish {listed} first."
        )


@transaction.atomic
def make_default(chosen: ParameterSet) -> None:
    """A user's choice of default, which no upgrade overrides. It publishes a private set, but never private data."""
    if chosen.owner_id:
        if chosen.fit_id:
            check_public(Dataset._base_manager.filter(fits=chosen.fit_id))
        Fit._base_manager.filter(pk=chosen.fit_id or 0).update(owner=None)
        Compound._base_manager.filter(set_components__parameter_set=chosen).update(owner=None)
        ParameterSet._base_manager.filter(pk=chosen.pk).update(owner=None)
        chosen.owner = None
    DefaultSet.objects.update_or_create(
        model=chosen.model, system=chosen.system, defaults={"parameter_set": chosen, "chosen": True}
    )
