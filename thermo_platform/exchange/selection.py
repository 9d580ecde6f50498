"""What an export holds, from the filters that the lists take."""

from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet, Sum
from django.http import QueryDict

from compounds.exporters.documents import ExportError
from compounds.exporters.formats import Export, export_compounds, export_datasets, export_sources
from compounds.fields import as_id
from compounds.filters import CompoundFilterSet, DatasetFilterSet, SourceFilterSet
from compounds.models import Compound, Dataset, Source
from models_eos.models import ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import InputError
from models_eos.services.prediction.systems import resolve_components

from . import feos

FILTERS: dict[str, Any] = {"datasets": DatasetFilterSet, "compounds": CompoundFilterSet, "sources": SourceFilterSet}
MAX_IDS = 1000


def _filtered(subject: str, query: QueryDict, rows: QuerySet) -> Any:
    """A filter that is misspelt is refused, because passing over it would export everything."""
    filters = FILTERS[subject](query, rows)
    if unknown := [name for name in query if name not in (*filters.filters, "id", "page", "page_size")]:
        raise InputError(unknown[0][:80], f"Unknown filter. The filters are id, {', '.join(filters.filters)}.")
    for name, messages in filters.errors.items():
        raise InputError(name, " ".join(messages))
    texts = [text for item in query.getlist("id") for text in item.split(",")]
    if len(texts) > MAX_IDS:
        raise InputError("id", f"Give at most {MAX_IDS:,} ids.")
    if not texts:
        return filters.qs
    stored = set(rows.filter(pk__in=[as_id(text) for text in texts]).values_list("pk", flat=True))
    if missing := [text for text in texts if as_id(text) not in stored]:
        raise InputError("id", f"There is no {subject[:-1]} '{missing[0][:40]}'.")
    return filters.qs.filter(pk__in=stored)


def export_search(subject: str, query: QueryDict, extension: str, max_points: int | None = None) -> Export:
    if subject == "compounds":
        return export_compounds(_filtered(subject, query, Compound.objects.all()), extension)
    if subject == "sources":
        return export_sources(_filtered(subject, query, Source.objects.all()))
    found = _filtered(subject, query, Dataset.objects.all())
    if extension == "bib":
        return export_sources(Source.objects.filter(pk__in=found.values("source")))
    if max_points and (count := found.aggregate(n=Sum("point_count"))["n"] or 0) > max_points:
        raise InputError(
            "filters", f"These datasets hold {count:,} points, and the site exports {max_points:,} at a time. "
            "Narrow the search, or use `thermo-platform export`.",
        )  # fmt: skip
    try:
        return export_datasets(list(found.with_details().iterator(500)), extension)
    except ExportError as error:
        raise InputError("format", str(error)) from error


def export_feos(part: str, keys: Sequence[str] = (), compounds: Sequence[str] = ()) -> Export:
    """These sets; or the defaults for these compounds and their pairs; or every default that FeOs can take."""
    sets = ParameterSet.objects.with_details()
    if keys:
        found = list(sets.filter(Q(key__in=keys) | Q(pk__in=[as_id(key) for key in keys])))
        if missing := set(keys) - {name for one in found for name in (one.key, str(one.pk))}:
            raise InputError("set", f"There is no parameter set {min(missing)[:120]}.")
    else:
        found = list(sets.filter(model=feos.MODEL, default__isnull=False))
        wanted = {c.inchikey: c for name in compounds for c in resolve_components([name], "compound")}
        if lacking := [c.name for key, c in wanted.items() if system_key([key]) not in {one.system for one in found}]:
            raise InputError("compound", f"{lacking[0]} has no {feos.MODEL} parameter set.")
        found = [
            one for one in found if (set(one.system.split("+")) <= set(wanted) if wanted else feos.is_exchangeable(one))
        ]
        # Without keys, the pure file has the compounds' own sets, not the copies that the pairs hold.
        found = [one for one in found if ("+" in one.system) == (part == "binary")]
    try:
        return feos.export_parameters(found, part)
    except ExportError as error:
        raise InputError("set", str(error)) from error
