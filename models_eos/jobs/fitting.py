"""The jobs that fit: one set, or every default set again."""

from collections.abc import Sequence
from dataclasses import fields, replace
from itertools import count
from typing import Any

from django.contrib.auth.models import User

from compounds.models import Dataset
from compounds.visibility import new_owner, viewer, viewing
from models_eos.models import DefaultSet, Job, ParameterSet
from models_eos.parameters.shipping import shared_fit
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.checkpoint import at_checkpoints
from models_eos.physics.registry import model_class
from models_eos.services.fitting.fit import FitOptions, compute_fit, fit_request
from models_eos.services.fitting.records import SetRecord, make_default, store
from models_eos.services.prediction.systems import select_datasets

from .attempt import Attempt
from .queue import fan_out, run_now, submit

SETS_PER_PART = 8


def _options(stored: dict[str, Any]) -> FitOptions:
    known = FitOptions(**{field.name: stored[field.name] for field in fields(FitOptions) if field.name in stored})
    return replace(known, dataset_weights={int(pk): weight for pk, weight in known.dataset_weights.items()})


def fit(
    model: str,
    datasets: Sequence[Dataset],
    options: FitOptions | None = None,
    *,
    name: str = "",
    user: User | None = None,
    as_default: bool = False,
) -> ParameterSet:
    """Fit, and store the result as a new version. The attempt is logged as a Job, whatever comes of it.

    The set becomes the default if that is asked for, or if it is public, not a contributor's, and the system had none.
    """
    job = run_now("fit", *fit_request(model, datasets, options or FitOptions(), name, as_default), user)
    return ParameterSet._base_manager.get(fit=job.fit_id)


def submit_fit(
    model: str, datasets: Sequence[Dataset], options: FitOptions, *, name: str = "", user: Any, as_default: bool = False
) -> Job:
    return submit("fit", *fit_request(model, datasets, options, name, as_default), user)


def run_fit(attempt: Attempt) -> None:
    request, steps = attempt.job.request, count(1)
    attempt.report("Reading the data.")
    found = {dataset.pk: dataset for dataset in select_datasets(request["model"], ids=request["datasets"])}
    datasets = [found[pk] for pk in dict.fromkeys(request["datasets"])]
    # A fit to public data is public, so not even its screening may draw on its author's private data.
    sees = viewer() if any(dataset.owner_id for dataset in datasets) else None
    with viewing(sees), at_checkpoints(lambda: attempt.report(f"Fitting: {next(steps):,} trials so far.")):
        record = compute_fit(request["model"], datasets, _options(request), name=request.get("name", ""))
    with attempt.finishing() as job:
        [stored] = store([record], {str(pk): pk for pk in found}, job.created_by)
        first = not DefaultSet.objects.filter(model=stored.model, system=stored.system).exists()
        if request.get("make_default") or (first and stored.owner_id is None and new_owner() is None):
            make_default(stored)
        job.fit, job.result = stored.fit, {"parameter_set": stored.key}


def submit_refit(models: Sequence[str] = (), *, stale: bool = False, as_default: bool = False, user: Any = None) -> Job:
    """Fit the default sets of these models, or of all, again to the public data as they are now."""
    for model in models:
        model_class(model)
    title = f"Refit of {'the stale' if stale else 'all'} default sets"
    if models:
        title += f" of {', '.join(models)}"
    return submit("refit", title, {"models": list(models), "stale": stale, "make_default": as_default}, user)


def plan_refit(attempt: Attempt) -> None:
    request = attempt.job.request
    models = [name for name in request["models"] or MODELS if not MODELS[name].universal]
    sets = ParameterSet.objects.with_state().filter(is_default=True, model__in=models, fit__isnull=False)
    keys = list((sets.filter(stale=True) if request["stale"] else sets).values_list("key", flat=True))
    parts = -(-len(keys) // SETS_PER_PART)
    asked = [{"sets": keys[part::parts], "make_default": request["make_default"]} for part in range(parts)]
    fan_out(attempt, "refit-part", [(f"Part {n} of {parts}", each) for n, each in enumerate(asked, 1)])


def _refitted(old: ParameterSet) -> tuple[SetRecord, list[Dataset]]:
    assert old.fit is not None
    with viewing(None):
        chosen = select_datasets(old.model, components=old.compounds, for_fit=True)
    datasets = [dataset for dataset in chosen if dataset.property in old.fit.statistics]
    if "not in the catalogue" in old.citation or {d.property for d in datasets} != set(old.fit.statistics):
        raise InputError("datasets", "It was also fitted to data that are not in the catalogue.")
    options = _options(old.fit.options)
    weights = {pk: w for pk, w in options.dataset_weights.items() if pk in {dataset.pk for dataset in datasets}}
    options = replace(options, dataset_weights=weights)
    if "property_shares" in old.fit.options:
        return shared_fit(old.model_class, old.compounds, datasets, options), datasets
    return compute_fit(old.model, datasets, options), datasets


def run_refit_part(attempt: Attempt) -> None:
    """A refit that fails at more points than the old set did is stored, but does not replace it."""
    request, records, used, skipped = attempt.job.request, [], [], []
    sets = list(ParameterSet.objects.with_details().filter(key__in=request["sets"]))
    for done, old in enumerate(sets):
        attempt.report(f"Fitting {old.name}.", done / len(sets))
        try:
            record, datasets = _refitted(old)
        except InputError as error:
            skipped.append([old.name, error.message])
        else:
            records.append((old, record))
            used += datasets
    with attempt.finishing() as job:
        stored = store([record for _, record in records], {str(d.pk): d.pk for d in used}, job.created_by)
        for (old, _), new in zip(records, stored, strict=True):
            if request["make_default"] and not new.owner_id and _failures(new) <= _failures(old):
                make_default(new)
        job.result = {"parameter_sets": [found.key for found in stored], "skipped": skipped}


def _failures(stored: ParameterSet) -> int:
    return sum(found["failed"] for found in stored.fit.statistics.values()) if stored.fit else 0
