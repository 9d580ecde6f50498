"""What the fits that ship have in common."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import InputError, Model, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Spec
from models_eos.physics.regression.statistics import deviation
from models_eos.services.fitting.fit import FitOptions, fit_observations, observations
from models_eos.services.fitting.records import SetRecord

# The share of each property in a fit, however many points it has. That of the others is 1.
SHARES = {"isobaric_heat_capacity": 0.5, "speed_of_sound": 0.3, "second_virial": 0.1}
WORST_MISS = {"mass_density": 2.0, "vapor_pressure": 5.0}  # %


@dataclass
class Report:
    fitted: dict[str, list[SetRecord]] = field(default_factory=lambda: defaultdict(list))  # by file name
    skipped: list[tuple[str, str, str]] = field(default_factory=list)  # model, compound, reason
    tables: dict[str, str] = field(default_factory=dict)  # the text of other generated files, by name
    seconds: float = 0.0  # of processor time
    processes: int = 1  # that tasks may run in
    earlier: dict[str, "Report"] = field(default_factory=dict)  # what tasks gave last time, by their digests
    outcomes: dict[str, "Report"] = field(default_factory=dict)  # and what they give now
    families: dict[str, "Report"] = field(default_factory=dict)  # its parts, if it is of several families

    def add(self, part: "Report") -> None:
        for name, records in part.fitted.items():
            self.fitted[name] += records
        self.skipped += part.skipped
        self.tables |= part.tables


def starter_datasets(components: int, *properties: str) -> dict[tuple[Compound, ...], list[Dataset]]:
    """The measured datasets that ship, for each system. Its compounds, and the systems, are in order of InChIKey."""
    found = Dataset.objects.with_details().experimental().exclude(origin="")
    systems = defaultdict(list)
    for dataset in found.filter(property__in=properties, component_count=components):
        systems[tuple(sorted(dataset.compounds, key=lambda compound: compound.inchikey))].append(dataset)
    return dict(sorted(systems.items(), key=lambda item: [compound.inchikey for compound in item[0]]))


def as_shipped(record: SetRecord, datasets: Sequence[Dataset]) -> SetRecord:
    """With its datasets named as every installation knows them, and a key that follows from its content."""
    assert record.fit is not None
    origins = {str(dataset.pk): dataset.origin for dataset in datasets}
    record.fit.datasets = {origins[pk]: fingerprint for pk, fingerprint in record.fit.datasets.items()}
    record.origin = ParameterSet.Origin.SHIPPED
    record.key = record.make_key(from_content=True)
    return record


def shared_fit(
    model: type[Model],
    compounds: Sequence[Compound],
    datasets: Sequence[Dataset],
    options: FitOptions,
    extra: Sequence[tuple[Observations, str]] = (),
    *,
    current: Spec | None = None,
) -> SetRecord:
    """A fit to datasets and to further observations, each with its credit, in which each property has its share."""
    data, used, excluded = observations(model, datasets, options, compounds) if datasets else ([], [], 0)
    data += [part for part, _ in extra]
    totals: Counter[tuple[str, str]] = Counter()
    for part in data:
        totals[part.property, part.components[0]["inchikey"]] += part.weight.sum()
    data = [
        replace(p, weight=p.weight * SHARES.get(p.property, 1) / totals[p.property, p.components[0]["inchikey"]])
        for p in data
    ]
    record = fit_observations(model, compounds, (data, used, excluded), options, current=current)
    assert record.fit is not None
    record.fit.options["property_shares"] = {part.property: SHARES.get(part.property, 1) for part in data}
    _credit(record, [text for _, text in extra])
    for part in data:
        _check(
            load(record.parameters | {"components": part.components} if model.universal else record.parameters), part
        )
    return record


def _check(model: Model, data: Observations) -> None:
    """By the best third of the points, because one misprinted value can spoil a mean, and one paper a median."""
    found = model.evaluate_states([data.property], data.states(), data.phase).values[data.property]
    if (failed := np.isnan(found).sum()) > len(data) / 5:
        raise InputError("datasets", f"The fit has no {data.property} at {failed} of {len(data)} points.")
    typical = np.nanquantile(np.abs(deviation(found, data.value, absolute=data.absolute)), 1 / 3)
    if typical > WORST_MISS.get(data.property, np.inf):
        raise InputError(
            "datasets", f"The fit misses two thirds of the values of {data.property} by over {typical:.1f} %."
        )


def _credit(record: SetRecord, credits: Sequence[str]) -> None:
    """Add to the citation the data that were fitted but are not in the catalogue."""
    if credits:
        assert record.fit is not None
        start = f"{record.citation} Also fitted to" if record.fit.datasets else "Fitted to"
        record.citation = f"{start} {'; '.join(dict.fromkeys(credits))}. Those are not in the catalogue."
