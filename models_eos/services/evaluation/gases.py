"""The gas models beside the datasets: their deviations at the dilute points."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats
from models_eos.physics.gases.dilute import dilute_limit
from models_eos.physics.regression.statistics import Statistics
from models_eos.services.prediction.gas_table import gas_unit

from .compare import compare

GAS_PHASES = (Dataset.Phase.VAPOR, Dataset.Phase.SUPERCRITICAL, Dataset.Phase.UNKNOWN)


def published_keys(model: str) -> list[str]:
    found = ParameterSet.objects.filter(model=model, origin=ParameterSet.Origin.PUBLISHED)
    return list(dict(found.order_by("version").values_list("system", "key")).values())


@dataclass(frozen=True)
class Deviations:
    """The dilute points of one dataset, against one model. B and its deviations are in cm3/mol."""

    dataset: Dataset
    temperature: Floats
    value: Floats
    deviation: Floats
    fitted: bool

    @property
    def statistics(self) -> Statistics:
        return Statistics.of(self.deviation)

    @property
    def label(self) -> str:
        dataset = self.dataset
        origin = dataset.source.label
        origin = origin if dataset.kind == Dataset.Kind.MEASURED else dataset.get_kind_display().lower()
        return origin if dataset.grade == Dataset.Grade.UNRATED else f"{origin}, {dataset.grade}"


def gas_datasets(compounds: Sequence[Compound], name: str) -> list[Dataset]:
    found = Dataset.objects.with_details().of_system(compounds).exclude(grade=Dataset.Grade.REJECTED)
    return list(found.filter(property=name, phase__in=GAS_PHASES, point_count__gt=0))


def dilute_deviations(model: str, datasets: Sequence[Dataset], parameter_sets: Sequence[str] = ()) -> list[Deviations]:
    """Of datasets of one property. Empty if the model cannot describe them."""
    found = []
    with suppress(InputError):
        comparison = compare(model, datasets, parameter_sets)
        quantity, unit = comparison.quantity, gas_unit(comparison.quantity.name)
        for series in comparison.series:
            if series.bound is None:
                continue
            points = series.points
            dense = points.pressure > dilute_limit(
                series.bound.model.components, points.temperature, points.mole_fractions
            )
            rows = ~dense | (quantity.name == "second_virial")
            off = unit.from_si(series.deviation) if quantity.crosses_zero else series.deviation
            if rows.any():
                value = unit.from_si(points.value[rows])
                found.append(Deviations(series.dataset, points.temperature[rows], value, off[rows], series.fitted))
    return found
