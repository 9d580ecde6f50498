"""Every property of one dilute gas mixture, of its gases and of its pairs, as one table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from compounds.models import Compound
from compounds.properties import PROPERTIES, Property
from compounds.units import Unit, unit_of
from models_eos.models import ParameterSet
from models_eos.physics import MODELS
from models_eos.physics.core.types import Floats
from models_eos.physics.gases import GAS_MODELS
from models_eos.physics.gases.kinetic import OF_TWO_GASES

from .predict import predict

UNITS = {
    "viscosity": "uPa s",
    "binary_diffusion": "cm2/s",
    "self_diffusion": "cm2/s",
    "thermal_diffusion_factor": "1",
    "second_virial": "cm3/mol",
}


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
    """For each column of this property, the places of the gases that it describes."""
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
