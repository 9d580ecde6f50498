"""PC-SAFT parameters in the JSON of FeOs, out and in.

FeOs keeps pure substances in one file and pairs in another. Its polar terms are not this model's, so a dipole
or a quadrupole is never exchanged.
"""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from compounds.exporters.documents import ExportError
from compounds.exporters.formats import Export
from compounds.identity.names import valid_cas
from compounds.identity.resolve import UnresolvedError
from compounds.importers.citations import plain
from compounds.importers.identify import Identifier
from compounds.importers.records import Options, Reading, Refusal, Substance
from compounds.models import Compound, Import
from models_eos.models import DefaultSet, ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError, load
from models_eos.physics.core.types import Spec
from models_eos.services.fitting.records import SetRecord, store

MODEL = "pcsaft"
OURS = "thermo_platform"  # FeOs passes over a key that it does not know
PARTS = ("pure", "binary")
_PLAIN = {"m": "m", "sigma": "sigma_angstrom", "epsilon_k": "epsilon_k"}
_COUNTS = {"na": "sites_a", "nb": "sites_b"}
_SITES = {"kappa_ab": "kappa_ab", "epsilon_k_ab": "epsilon_k_ab", **_COUNTS}
_MAX_RECORDS = 20_000


def is_exchangeable(found: ParameterSet) -> bool:
    return found.model == MODEL and not any(c.get("dipole_debye") for c in found.parameters["components"])


def export_parameters(sets: Sequence[ParameterSet], part: str) -> Export:
    """The pure file has each compound of the sets once; the binary file has their pairs."""
    records: dict[Any, Spec] = {}
    for found in sorted(sets, key=lambda found: len(found.parameters.get("components", ()))):
        if found.model != MODEL:
            raise ExportError(f"FeOs takes {MODEL} parameters, and {found.key} is a set of {found.model}.")
        if not is_exchangeable(found):
            raise ExportError(f"{found.key} has a Jog-Chapman dipole. FeOs's dipole term would give other results.")
        compounds = {compound.inchikey: compound for compound in found.compounds}
        components = found.parameters["components"]
        names = [_identifier(compounds[component["inchikey"]]) for component in components]
        about = {"key": found.key, "citation": found.citation or found.name, "notes": found.notes}
        about |= {"range": found.parameters["range"]} if "range" in found.parameters else {}
        if part == "binary":
            for pair, value in found.parameters.get("k_ij", {}).items():
                i, j = map(int, pair.split("-"))
                records[found.system, pair] = {"id1": names[i], "id2": names[j], "k_ij": value, OURS: about}
            continue
        for component, name in zip(components, names, strict=True):
            record = _pure_record(component, name)
            own = about if len(components) == 1 else {"key": found.key, "citation": about["citation"]}
            earlier = records.setdefault(component["inchikey"], record | {OURS: own})
            if earlier != record | {OURS: earlier[OURS]}:
                raise ExportError(
                    f"{earlier[OURS]['key']} and {found.key} differ for {name['name']}. Export each alone."
                )
    return Export(f"{MODEL}-{part}", "json", json.dumps(list(records.values()), indent=2).encode())


def _identifier(compound: Compound) -> dict[str, str]:
    names = ("cas", "name", "smiles", "inchi", "formula")
    return {name: getattr(compound, name) for name in names if getattr(compound, name)}


def _pure_record(component: Spec, identifier: dict[str, str]) -> Spec:
    record = {"identifier": identifier, "molarweight": float(f"{component['molar_mass'] * 1000:.15g}")}
    record |= {theirs: component[ours] for theirs, ours in _PLAIN.items()}
    if component.get("kappa_ab"):
        record["association_sites"] = [{theirs: component.get(ours, 0) for theirs, ours in _SITES.items()}]
    elif counts := {theirs: component[ours] for theirs, ours in _COUNTS.items() if component.get(ours)}:
        record["association_sites"] = [counts]
    return record


@dataclass
class Parameters:
    """One record of a file."""

    where: str
    compounds: list[Compound]
    numbers: Spec  # a component, or {"k_ij": value}
    citation: str
    notes: str = ""
    extra: Spec = field(default_factory=dict)


class _Unusable(ValueError):
    pass


def _number(value: Any, name: str) -> float:
    if type(value) not in (int, float) or abs(value) > 1e12 or not math.isfinite(value):
        raise _Unusable(f"Its {name} is missing or is not a number.")
    return value


class FeosFiles:
    """The import's extension for these files."""

    def __init__(self, user: Any = None) -> None:
        self.user = user

    def read(self, reading: Reading, document: Any, options: Options, identifier: Identifier) -> bool:
        records = [document] if isinstance(document, dict) else document
        if not isinstance(records, list) or not all(
            isinstance(r, dict) and {"identifier", "id1"} & set(r) for r in records
        ):
            return False
        reading.format = "FeOs"
        if self.user and not self.user.has_perm("models_eos.add_parameterset"):
            raise Refusal("You do not have the permission to add parameter sets.")
        if len(records) > _MAX_RECORDS:
            raise Refusal(f"The file has more than {_MAX_RECORDS:,} records. Split it.")
        credit = options.source or f"The FeOs file {PurePosixPath(reading.name).name}"
        for place, record in enumerate(records, 1):
            try:
                reading.extras.append(self._record(f"record {place}", record, credit, identifier))
            except (_Unusable, UnresolvedError, InputError) as error:
                reading.skip(f"record {place}", str(error), 1)
            except (TypeError, AttributeError, KeyError, IndexError, OverflowError):
                reading.skip(f"record {place}", "It does not have the form of a PC-SAFT record.", 1)
        return True

    def _record(self, where: str, record: Spec, credit: str, identifier: Identifier) -> Parameters:
        nested = record.get("model_record", {})  # releases before 0.9 nest the numbers
        fields = record | (nested if isinstance(nested, dict) else {"k_ij": nested})
        keys = ("id1", "id2") if "id1" in record else ("identifier",)
        compounds = [_compound(record[key], identifier) for key in keys]
        about = record.get(OURS, {})
        extra = {"range": _range(about["range"])} if "range" in about else {}
        if len(compounds) == 2:
            if compounds[0].inchikey == compounds[1].inchikey:
                raise _Unusable("It pairs a compound with itself.")
            if any(fields.get(name) for name in ("association_sites", "kappa_ab", "epsilon_k_ab", "l_ij", "gamma_ij")):
                raise _Unusable("Of a pair, only k_ij can be stored, and this record has more.")
            numbers = {"k_ij": _number(fields.get("k_ij"), "k_ij")}
            if abs(numbers["k_ij"]) >= 1:
                raise _Unusable("Its k_ij is not between -1 and 1.")
        else:
            numbers = _component(fields, compounds[0])
            load({"model": MODEL, "components": [numbers]})
        citation = plain(about.get("citation") or credit, 2000)
        return Parameters(where, compounds, numbers, citation, plain(about.get("notes"), 10_000), extra)

    def store(self, readings: Sequence[Reading], record: Import | None) -> int:
        """A set becomes the default only where there is none, so an import changes no answer."""
        items = [(item, reading) for reading in readings for item in reading.extras]
        known: dict[str, list[ParameterSet]] = {}
        for found in ParameterSet.objects.filter(model=MODEL):
            known.setdefault(found.system, []).append(found)
        defaults = dict(DefaultSet.objects.filter(model=MODEL).values_list("system", "parameter_set"))
        pure = {
            s.system: s.parameters["components"][0]
            for sets in known.values()
            for s in sets
            if s.pk == defaults.get(s.system)
        }
        count = 0
        for item, reading in sorted(items, key=lambda pair: len(pair[0].compounds)):
            keys = [compound.inchikey for compound in item.compounds]
            if len(keys) == 1:
                pure[keys[0]] = item.numbers
            elif lacking := [compound.name for compound in item.compounds if compound.inchikey not in pure]:
                reading.skip(item.where, f"{lacking[0]} has no {MODEL} set. Import the pure file first, or with it.", 1)
                continue
            spec = {"model": MODEL, "components": [pure[key] for key in keys], **item.extra}
            spec |= {"k_ij": {"0-1": item.numbers["k_ij"]}} if len(keys) == 2 else {}
            system = system_key(keys)
            stored = next(
                (found for found in known.get(system, []) if _essence(found.parameters) == _essence(spec)), None
            )
            if stored and (system in defaults or stored.owner_id):
                continue
            count += 1
            if record is None:
                continue
            if stored is None:
                name = f"PC-SAFT for {' + '.join(compound.name for compound in item.compounds)}, imported"
                entry = SetRecord(name, ParameterSet.Origin.IMPORTED, keys, spec, item.citation, item.notes)
                known.setdefault(system, []).append(stored := store([entry], {}, self.user)[0])
            record.changes.setdefault("parameter_sets", []).append(stored.pk)
            if system not in defaults and not stored.owner_id:
                defaults[system] = stored.pk
                DefaultSet.objects.create(model=MODEL, system=system, parameter_set=stored)
                record.changes.setdefault("defaults", []).append(stored.pk)
        return count


def withdraw(record: Import) -> list[str]:
    """A set never changes and is never deleted, so that pinned results hold. An undo stops its use by default."""
    DefaultSet.objects.filter(parameter_set__in=record.changes.get("defaults", []), chosen=False).delete()
    if record.changes.get("parameter_sets"):
        return ["Its parameter sets are no longer defaults. They stay, so that a pinned result holds."]
    return []


def _essence(spec: Spec) -> Any:
    """The numbers of a set, whatever the order of its components."""
    names = ("molar_mass", *_PLAIN.values(), *_SITES.values(), "dipole_debye")
    components = {c["inchikey"]: [f"{c.get(name) or 0:.12g}" for name in names] for c in spec["components"]}
    return components, [value for value in spec.get("k_ij", {}).values() if value]


def _compound(names: Any, identifier: Identifier) -> Compound:
    texts = {key: plain(names.get(key), 2000) for key in ("name", "iupac_name", "inchi", "smiles", "cas")}
    return identifier.described(
        Substance(
            (texts["name"], texts["iupac_name"]), inchi=texts["inchi"], smiles=texts["smiles"],
            cas=texts["cas"] if valid_cas(texts["cas"]) else "",
        )
    )  # fmt: skip


def _range(entry: Any) -> Spec:
    def pair(numbers: Any) -> list[float]:
        if len(numbers) != 2:
            raise _Unusable("Its range is not made of pairs of numbers.")
        return [_number(number, "range") for number in numbers]

    hull = {"hull": [pair(corner) for corner in entry["hull"]]} if entry.get("hull") else {}
    return {name: pair(entry[name]) for name in ("temperature", "pressure")} | hull


def _component(fields: Spec, compound: Compound) -> Spec:
    if fields.get("mu") or fields.get("q"):
        raise _Unusable("It has a dipole or a quadrupole, for which FeOs has other terms than this model.")
    if {"lr", "la", "z", "fh"} & set(fields):
        raise _Unusable("It is a record of another model than PC-SAFT.")
    mass = _number(fields.get("molarweight", compound.molar_mass * 1000), "molarweight") / 1000
    if abs(mass / compound.molar_mass - 1) > 0.01:
        raise _Unusable(f"Its molar mass is not that of {compound.name}, {compound.molar_mass * 1000:.2f} g/mol.")
    component = {"inchikey": compound.inchikey, "molar_mass": float(f"{mass:.15g}")}
    component |= {ours: _number(fields.get(theirs), theirs) for theirs, ours in _PLAIN.items()}
    return component | _association(fields)


def _association(fields: Spec) -> Spec:
    """In FeOs a site that lacks kappa_ab or epsilon_k_ab bonds to nothing, unless the record of a pair gives both."""
    # Releases before 0.9 have the one site among the other numbers, and take a missing energy as zero.
    sites = fields.get("association_sites") or [{"epsilon_k_ab": 0} | fields]
    bonding = [site for site in sites if site.get("kappa_ab") and site.get("epsilon_k_ab") is not None]
    if not bonding:
        counts = {ours: sum(_number(site.get(name, 0), name) for site in sites) for name, ours in _COUNTS.items()}
        return {name: count for name, count in counts.items() if count}
    if len(bonding) > 1 or bonding[0].get("nc"):
        raise _Unusable("It has more kinds of association sites than the A and B of this model.")
    if not (bonding[0].get("na") or bonding[0].get("nb")):
        raise _Unusable("Its association needs the numbers of sites, na and nb.")
    return {ours: _number(bonding[0].get(theirs, 0), theirs) for theirs, ours in _SITES.items()}
