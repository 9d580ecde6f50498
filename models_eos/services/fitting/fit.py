"""Fitting a model to datasets."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from django.template.defaultfilters import pluralize

from compounds.arrays import Points, load_points
from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Model
from models_eos.physics.core.observations import Fixed, Observations
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.liquids.mgma.gaps import SAME_COMPOSITION
from models_eos.physics.registry import model_class
from models_eos.physics.regression.least_squares import regress
from models_eos.physics.regression.statistics import Statistics
from models_eos.services.measurements.conditions import complete, fractions_of, normalized, phase_of
from models_eos.services.measurements.quality import quality_weights
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import describe_component, resolve_components

from .pure_ends import PureEnds, at_bubble_pressure
from .records import FitRecord, SetRecord, check_public

WEIGHTINGS = ("equal", "balanced", "sources", "uncertainty")
ALWAYS_RECORDED = ("weighting", "dataset_weights", "loss", "loss_scale", "temperature_range", "pressure_range")
ESTIMATE = "estimate"
BALANCED_POINTS = 100  # under `balanced`, no source counts for more than this many points


@dataclass(frozen=True)
class FitOptions:
    """docs/fitting.md explains each option. Limits are (least, greatest), in SI."""

    weighting: str = "equal"
    dataset_weights: Mapping[int, float] = field(default_factory=dict)
    loss: str = "linear"
    loss_scale: float = 0.1
    temperature_range: Sequence[float] | None = None
    pressure_range: Sequence[float] | None = None
    property_weights: Mapping[str, float] = field(default_factory=dict)
    mole_fraction: float | None = None
    mole_fraction_of: str = ""  # the compound that it belongs to; if empty, the first of the first dataset
    fixed: Mapping[str, float | None] = field(default_factory=dict)  # None holds a constant at its present value
    screened: bool = True  # whether doubtful points are weighed down

    def recorded(self) -> dict[str, Any]:
        """The options that every fit stores, and of the others those that are in use. A shipped key rests on this."""
        unused = asdict(FitOptions(screened=False))
        return {name: value for name, value in asdict(self).items() if name in ALWAYS_RECORDED or value != unused[name]}

    def check(self, datasets: Sequence[Dataset]) -> None:
        if self.weighting not in WEIGHTINGS:
            raise InputError("weighting", f"Unknown weighting {self.weighting!r}. Choose {', '.join(WEIGHTINGS)}.")
        if strangers := set(self.dataset_weights) - {dataset.pk for dataset in datasets}:
            raise InputError("dataset_weights", f"Dataset {strangers.pop()} is not among those fitted.")
        if absent := set(self.property_weights) - {dataset.property for dataset in datasets}:
            raise InputError("property_weights", f"No dataset among those fitted holds {absent.pop()!r}.")
        for name in ("dataset_weights", "property_weights"):
            if not all(0 < weight < 1e12 for weight in getattr(self, name).values()):
                raise InputError(name, "Each weight must be a positive number below 1e12.")
        if not all(value is None or np.isfinite(value) for value in self.fixed.values()):
            raise InputError("fixed", "Each value must be a finite number, or null.")
        if self.mole_fraction is not None and not 0 <= self.mole_fraction <= 1:
            raise InputError("mole_fraction", "Must lie between 0 and 1.")
        if not 1e-9 <= self.loss_scale <= 1e9:
            raise InputError("loss_scale", "Must be a positive number of per cent.")
        for name in ("temperature_range", "pressure_range"):
            limits = getattr(self, name)
            if limits is not None and not (len(limits) == 2 and 0 <= limits[0] <= limits[1] < np.inf):
                raise InputError(name, "Give two finite numbers, the smaller first.")


def fit_request(
    model_id: str, datasets: Sequence[Dataset], options: FitOptions, name: str, as_default: bool
) -> tuple[str, dict[str, Any]]:
    """The title and the request of a fit's job."""
    model = model_class(model_id)
    if not datasets:
        raise InputError("datasets", "Give at least one dataset.")
    options.check(datasets)  # before the job stores them: JSON cannot hold a NaN
    if as_default:
        check_public(datasets)
    subject = f"{len(datasets)} datasets" if model.universal else datasets[0].system_name
    request = {"model": model.id, "datasets": [dataset.pk for dataset in datasets], **asdict(options)}
    return f"Fit of {model.title} to {subject}", request | {"name": name, "make_default": as_default}


def compute_fit(
    model_id: str, datasets: Sequence[Dataset], options: FitOptions, *, name: str = "", current: Spec | None = None
) -> SetRecord:
    """The result of a fit, not yet stored. Its datasets are named by their ids.

    `current` takes the place of the parameters in use, for a model that starts from those.
    """
    model = model_class(model_id)
    options.check(datasets)
    compounds = _system(model, datasets)
    data, used, excluded = observations(model, datasets, options, compounds)
    return fit_observations(model, compounds, (data, used, excluded), options, name=name, current=current)


def fit_observations(
    model: type[Model],
    compounds: Sequence[Compound],
    taken: tuple[list[Observations], list[Dataset], int],
    options: FitOptions,
    *,
    name: str = "",
    current: Spec | None = None,
) -> SetRecord:
    """The same, from what `observations` gives. Points graded as estimates steer the fit, but are no residuals."""
    data, used, excluded = taken
    keys = [compound.inchikey for compound in compounds]
    current = current or current_parameters(model, compounds)
    fixed = _fixed(model, options, data[0].components, current)
    found = regress(model, data, current=current, loss=options.loss, loss_scale=options.loss_scale, fixed=fixed)

    parameters = found.spec
    if compounds:
        parameters["components"] = [{"inchikey": k} | c for k, c in zip(keys, parameters["components"], strict=True)]
    residuals = defaultdict(list)
    for part, deviations in zip(data, found.deviations, strict=True):
        if part.grade != ESTIMATE:
            residuals[part.property].append(deviations)
    subject = " + ".join(compound.name for compound in compounds) or "all compounds"
    if options.mole_fraction is not None:
        subject += f" at x{'₁₂₃₄'[_place(options.mole_fraction_of, compounds) % 4]} = {options.mole_fraction:g}"
    sources = len({dataset.source_id for dataset in used})
    return SetRecord(
        name=name or f"{model.title} for {subject}"[:700],
        origin=ParameterSet.Origin.USER,
        inchikeys=keys,
        parameters=parameters,
        citation=f"Fitted to {len(used)} dataset{pluralize(len(used))} from {sources} source{pluralize(sources)}.",
        notes=" ".join(found.notes),
        fit=FitRecord(
            datasets={str(dataset.pk): dataset.fingerprint for dataset in used},
            options=options.recorded(),
            free_parameters=found.free,
            covariance=found.covariance.tolist(),
            statistics={key: asdict(Statistics.of(np.concatenate(parts))) for key, parts in residuals.items()},
            scatter=found.scatter,
            excluded=excluded,
        ),
    )


def _fixed(model: type[Model], options: FitOptions, components: list[Spec], current: Spec | None) -> Fixed:
    known = model.fixable(len(components))
    if unknown := [name for name in options.fixed if name not in known]:
        raise InputError(
            "fixed", f"{model.id} cannot hold {unknown[0][:40]!r}. It can hold: {', '.join(known) or 'nothing'}."
        )
    if model.universal and any(value is not None for value in options.fixed.values()):
        raise InputError("fixed", f"{model.id} has several of each constant, so it holds them as they are. Give null.")
    present = current["components"][0] if current and len(current.get("components", ())) == 1 else {}
    return {name: present.get(name) if value is None else value for name, value in options.fixed.items()}


def current_parameters(model: type[Model], compounds: Sequence[Compound]) -> Spec | None:
    """The parameters in use for these compounds, in their order."""
    if model.universal:
        default = ParameterSet.objects.filter(default__model=model.id, default__system="").first()
        return default.parameters if default else None
    try:
        return Selector([compounds]).bind(model, compounds).model.spec
    except InputError:
        return None


def _system(model: type[Model], datasets: Sequence[Dataset]) -> list[Compound]:
    """The compounds that the set will be for: none if it serves all."""
    if not datasets:
        raise InputError("datasets", "Give at least one dataset.")
    for dataset in datasets:
        try:
            if dataset.grade == Dataset.Grade.REJECTED:
                raise InputError("datasets", "it is graded as rejected.")
            model.check_request([dataset.property], phase_of(dataset))
            model.check_size(dataset.component_count)
            for compound in dataset.compounds:
                describe_component(compound, model)
        except InputError as error:
            raise InputError("datasets", f"Dataset {dataset.pk} cannot be fitted: {error.message}") from error
    if model.universal:
        return []
    if len({frozenset(dataset.compounds) for dataset in datasets}) > 1:
        names = "; ".join(list(dict.fromkeys(dataset.system_name for dataset in datasets))[:5])
        raise InputError("datasets", f"A {model.id} set is for one system, but these data are for {names}.")
    # A solubility is that of its first compound, so it sets the order.
    solubilities = {tuple(dataset.compounds) for dataset in datasets if not dataset.quantity.needs_composition}
    if len(solubilities) > 1:
        raise InputError("datasets", "These solubilities do not agree on which compound is the gas.")
    return list(solubilities.pop()) if solubilities else datasets[0].compounds


def observations(
    model: type[Model],
    datasets: Sequence[Dataset],
    options: FitOptions,
    order: Sequence[Compound] = (),
    pure_ends: PureEnds | None = None,
) -> tuple[list[Observations], list[Dataset], int]:
    """The weighted points that a fit takes, the datasets that they come from, and how many were left out."""
    points = load_points(datasets)
    if model.pure_inputs:
        points = {dataset.pk: at_bubble_pressure(dataset, points[dataset.pk]) for dataset in datasets}
    usable = model.fit_properties({dataset.property for dataset in datasets}, datasets[0].component_count)
    trust = quality_weights(datasets, points, capped=options.weighting == "equal") if options.screened else {}
    measured: set[float] = set()
    chosen: list[tuple[Dataset, Observations]] = []
    for dataset in datasets:
        part, compounds = points[dataset.pk], list(order or dataset.compounds)
        columns = [dataset.compounds.index(compound) for compound in compounds]
        data = Observations(
            dataset.property,
            [describe_component(compound, model) for compound in compounds],
            part.temperature,
            part.pressure,
            normalized(fractions_of(part, dataset.property)[:, columns]),
            part.value,
            _weights(model, dataset, part, options) * trust.get(dataset.pk, 1.0),
            phase_of(dataset),
            dataset.quantity.crosses_zero,
            dataset.grade,
            source=np.full(len(part), dataset.source_id),
        )
        keep = complete(part, dataset.property) & model.fit_domain(data) & (dataset.property in usable)
        if options.mole_fraction is not None:
            x = data.mole_fractions[:, _place(options.mole_fraction_of, compounds)]
            keep &= np.abs(x - options.mole_fraction) <= SAME_COMPOSITION
            measured.update(x.round(4).tolist())
        for values, limits in ((part.temperature, options.temperature_range), (part.pressure, options.pressure_range)):
            if limits is not None:
                keep &= ~((values < limits[0]) | (values > limits[1]))
        if keep.any():
            chosen.append((dataset, data.select(keep)))
    if not chosen:
        if measured:
            available = ", ".join(f"{x:g}" for x in sorted(measured)[:30])
            raise InputError("mole_fraction", f"No usable point has this mole fraction. The data have {available}.")
        raise InputError("datasets", f"No point lies within the limits and the domain of {model.id}.")

    if model.pure_inputs:
        chosen = (pure_ends or PureEnds()).add(chosen, points, order or datasets[0].compounds)
    per_source: Counter[int] = Counter()
    for dataset, data in chosen:
        per_source[dataset.source_id] += len(data)
    groups: dict[tuple, list[Observations]] = defaultdict(list)
    for dataset, data in chosen:
        if options.weighting == "balanced":
            data.weight[:] *= min(1, BALANCED_POINTS / per_source[dataset.source_id])
        elif options.weighting == "sources":
            data.weight[:] /= per_source[dataset.source_id]
        groups[(data.property, data.phase, data.grade, *(c["inchikey"] for c in data.components))].append(data)
    excluded = sum(len(part) for part in points.values()) - per_source.total()
    return [Observations.join(parts) for parts in groups.values()], [dataset for dataset, _ in chosen], excluded


def _place(name: str, compounds: Sequence[Compound]) -> int:
    compound = resolve_components([name], "mole_fraction_of")[0] if name else compounds[0]
    if compound not in compounds:
        raise InputError("mole_fraction_of", f"{compound.name} is not in the mixture.")
    return compounds.index(compound)


def _weights(model: type[Model], dataset: Dataset, points: Points, options: FitOptions) -> Floats:
    factor = options.dataset_weights.get(dataset.pk, 1.0) * options.property_weights.get(dataset.property, 1.0)
    weights = np.full(len(points), float(factor))
    if options.weighting != "uncertainty":
        return weights
    if not (points.uncertainty > 0).all():
        raise InputError("weighting", f"Dataset {dataset.pk} has points with no uncertainty, or one of zero.")
    # The regression divides by the model's scale for the property. The uncertainty takes the place of that.
    unit: Any = 1.0 if dataset.quantity.crosses_zero else points.value / 100
    return weights * (model.fit_scales.get(dataset.property, 1.0) * unit / points.uncertainty) ** 2
