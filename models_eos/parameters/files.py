"""Reading and writing the files of parameter sets, and loading them into the database."""

import json
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from django.db import transaction
from django.db.models import Q

from compounds.bulk import collector_paused
from compounds.models import Compound, Dataset, Import, LoadedFile
from models_eos.models import DefaultSet, ParameterSet
from models_eos.services.fitting.records import SetRecord, store

FOLDER = Path(__file__).parent
FORMAT = 1
MARKER = "parameters"
OPTIONAL = "optional"  # the folder of sets that are used only when pinned or chosen
SUPERSEDED = "superseded"  # begins the names of its files of sets that a refit has replaced


def read_sets(path: Path) -> list[SetRecord]:
    content = json.loads(path.read_text(encoding="utf-8"))
    if content.get("format") != FORMAT:
        raise ValueError(f"{path.name} has format {content.get('format')}, and this release reads format {FORMAT}.")
    return [SetRecord.from_json(entry) for entry in content["sets"]]


def write_sets(path: Path, records: Sequence[SetRecord]) -> None:
    """One set to a line, so that a diff shows which sets changed."""
    lines = ",\n".join(json.dumps(asdict(record), ensure_ascii=False, separators=(",", ":")) for record in records)
    draft = path.with_suffix(".tmp")
    draft.write_text(f'{{"format": {FORMAT}, "sets": [\n{lines}\n]}}\n', encoding="utf-8")
    draft.replace(path)


def shipped_files(folder: Path = FOLDER) -> list[Path]:
    """Oldest first. Of two sets for one model and system the later is the default, unless it is optional."""
    published, fitted, optional = (sorted((folder / kind).glob("*.json")) for kind in ("published", "fitted", OPTIONAL))
    superseded = [path for path in optional if path.name.startswith(SUPERSEDED)]
    return [*published, *superseded, *fitted, *(path for path in optional if path not in superseded)]


def load_parameter_sets(folder: Path = FOLDER) -> int:
    """Add the shipped sets that the database lacks, and return how many. No stored set changes."""
    paths = shipped_files(folder)
    digest = LoadedFile.digest_of(paths)
    if LoadedFile.objects.filter(name=MARKER, digest=digest).exists():
        return 0
    with collector_paused(), transaction.atomic():
        compounds = set(Compound.objects.values_list("inchikey", flat=True))
        found = [(path, r) for path in paths for r in read_sets(path) if compounds.issuperset(r.inchikeys)]
        stored = set(ParameterSet.objects.values_list("key", flat=True))
        datasets = dict(Dataset.objects.exclude(origin="").values_list("origin", "id"))
        added = store([record for _, record in found if record.key not in stored], datasets)

        sets = {row.key: row for row in ParameterSet.objects.values_list("key", "model", "system", "pk", named=True)}
        eligible = (sets[record.key] for path, record in found if path.parent.name != OPTIONAL)
        defaults = {(chosen.model, chosen.system): chosen for chosen in eligible}
        # A default that came from a user's import stays, as one that a user chose does.
        imported = [pk for ids in Import._base_manager.values_list("changes__defaults", flat=True) for pk in ids or ()]
        users = DefaultSet.objects.filter(Q(chosen=True) | Q(parameter_set__in=imported))
        for slot in users.values_list("model", "system"):
            defaults.pop(slot, None)
        DefaultSet.objects.bulk_create(
            [DefaultSet(model=model, system=system, parameter_set_id=s.pk) for (model, system), s in defaults.items()],
            update_conflicts=True,
            unique_fields=["system", "model"],
            update_fields=["parameter_set"],
        )
        LoadedFile.objects.update_or_create(name=MARKER, defaults={"digest": digest})
    return len(added)
