"""Everything about one dilute gas mixture at once, and the gas models beside the datasets."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES, Property
from compounds.units import Unit, unit_of
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.types import Floats
from models_eos.physics.gases import GAS_MODELS
from models_eos.physics.gases.dilute import dilute_limit
from models_eos.physics.gases.kinetic import OF_TWO_GASES
from models_eos.physics.regression.statistics import Statistics
from models_eos.services.prediction.predict import predict

from .compare import compare

UNITS = {
    "viscosity": "uPa s",
    "binary_diffusion": "cm2/s",
    "self_diffusion": "cm2/s",
    "thermal_diffusion_factor": "1",
    "second_virial": "cm3/mol",
}
GAS_PHASES = (Dataset.Phase.VAPOR, Dataset.Phase.SUPERCRITICAL, Dataset.Phase.UNKNOWN)


def gas_unit(name: str) -> Unit:
    return unit_of(PROPERTIES[name], UNITS[name])


def short_name(compound: Compound, others: Sequence[Compound] = ()) -> str:
    """The formula with subscripts, unless one of the others has it too."""
    if any(other.formula == compound.formula and other != compound for other in others):
        return compound.name
    return compound.formula.translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def known_gases() -> list[Compound]:
    """The compounds that some gas model has parameters for, lightest first."""
    found = Compound.objects.filter(set_components__parameter_set__model__in=[model.id for model in GAS_MODELS])
    return list(found.distinct().order_by("molar_mass", "id"))


def published_keys(model: str) -> list[str]:
    found = ParameterSet.objects.filter(model=model, origin=ParameterSet.Origin.PUBLISHED)
    return list(dict(found.order_by("version").values_list("system", "key")).values())


@dataclass(frozen=True)
class Column:
    """One property of the mixture, of one of its gases, or of one of its pairs, in the unit of UNITS."""

    quantity: Property
    compounds: list[Compound]
    is_mixture: bool  # the whole of it, rather than a part
    values: Floats
    codes: NDArray[np.int8]


@dataclass(frozen=True)
class GasTable:
    model: str
    compounds: list[Compound]
    fractions: Floats
    temperature: Floats
    pressure: float
    columns: list[Column]
    parameter_sets: list[ParameterSet]
    warnings: list[str]


def _subjects(name: str, size: int) -> Iterator[tuple[int, ...]]:
    if name in OF_TWO_GASES:
        yield from combinations(range(size), 2)
        return
    if size > 1 and name != "self_diffusion":
        yield tuple(range(size))
    yield from combinations(range(size), 1)


def gas_table(
    model: str,
    compounds: Sequence[Compound],
    amounts: Sequence[float],
    temperature: Floats,
    pressure: float,
    parameter_sets: Sequence[str] = (),
) -> GasTable:
    """The amounts are positive, in any molar unit. A pair is taken alone, in the proportion that it has here."""
    fractions = np.array(amounts) / max(amounts)
    fractions /= fractions.sum()
    columns, sets, warnings = [], [], []
    for name in (name for name in UNITS if name in MODELS[model].properties):
        for places in _subjects(name, len(compounds)):
            gases, x = [compounds[i] for i in places], fractions[list(places)]
            found = predict(
                gases, [name], temperature, pressure, x / x.sum(), model=model, parameter_sets=parameter_sets,
                units={name: UNITS[name]},
            )  # fmt: skip
            whole = len(gases) == len(compounds) > 1 and name not in OF_TWO_GASES
            columns.append(Column(PROPERTIES[name], gases, whole, found.values[name], found.result.codes))
            sets += found.parameter_sets
            # Each reason once, without the counts, which differ from column to column.
            warnings += [*found.result.reasons, *found.warnings[len(found.result.reasons) :]]
    sets, warnings = list(dict.fromkeys(sets)), list(dict.fromkeys(warnings))
    return GasTable(model, list(compounds), fractions, temperature, pressure, columns, sets, warnings)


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
        origin = dataset.source.doi.partition("/")[2] or str(dataset.source)[:24]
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
                columns = (points.temperature[rows], unit.from_si(points.value[rows]), off[rows])
                found.append(Deviations(series.dataset, *columns, series.fitted))
    return found
