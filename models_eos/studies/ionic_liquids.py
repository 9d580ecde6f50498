"""The ionic-liquid study: two SAFT models beside the stored measurements of nine imidazolium salts."""

from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from compounds.arrays import Points, load_points
from compounds.identity.resolve import UnresolvedError, resolve
from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES, Property
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.states import CALORIC
from models_eos.physics.core.types import Floats
from models_eos.services.evaluation.compare import Comparison, compare
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector

ANIONS, LENGTHS = ("BF4", "PF6", "NTf2"), (4, 6, 8)
LIQUIDS = tuple(f"[C{n}mim][{anion}]" for anion in ANIONS for n in LENGTHS)
SAFT_MODELS = ("pcsaft", "hetero-saft")
STUDIED = ("mass_density", *CALORIC, "gas_solubility")
CARBON_DIOXIDE = "CURLTUGMZLYLDI-UHFFFAOYSA-N"


@dataclass(frozen=True)
class Liquid:
    name: str
    compound: Compound
    models: dict[str, PreparedModel]
    datasets: dict[str, list[Dataset]]  # measured, by property
    points: dict[int, Points]

    def measured(self, name: str) -> Floats:
        """Rows of T, p and the value."""
        parts = [self.points[dataset.pk] for dataset in self.datasets.get(name, [])]
        return np.concatenate([np.empty((3, 0)), *((p.temperature, p.pressure, p.value) for p in parts)], axis=1)

    def comparison(self, name: str, model: str) -> Comparison | None:
        with suppress(InputError):
            return compare(model, self.datasets[name], points=self.points)
        return None


def liquids() -> tuple[list[Liquid], list[str]]:
    """The nine, and what is amiss with any that the database lacks."""
    compounds, problems = {}, []
    for name in LIQUIDS:
        with suppress(UnresolvedError):
            if (compound := resolve(name)).pk:
                compounds[name] = compound
                continue
        problems.append(f"{name} is not in the catalogue.")
    chosen = Dataset.objects.with_details().experimental().filter(components__compound__in=compounds.values())
    pure = chosen.filter(component_count=1, property__in=STUDIED).exclude(phase=Dataset.Phase.SOLID)
    dissolved = chosen.filter(component_count=2, property="gas_solubility")
    datasets = [*pure, *(dataset for dataset in dissolved if dataset.compounds[0].inchikey == CARBON_DIOXIDE)]
    points, selector = load_points(datasets), Selector([[compound] for compound in compounds.values()])
    found = []
    for name, compound in compounds.items():
        models, own = {}, defaultdict(list)
        for model in SAFT_MODELS:
            try:
                models[model] = selector.bind(MODELS[model], [compound])
            except InputError as error:
                problems.append(error.message)
        for dataset in datasets:
            if dataset.compounds[-1] == compound:
                own[dataset.property].append(dataset)
        found.append(Liquid(name, compound, models, dict(own), points))
    return found, problems


def statistics(found: list[Liquid]) -> list[tuple[Property, list[tuple[Liquid, list[Comparison | None]]]]]:
    """For each property that has data, each liquid's comparison with the two models."""
    tables = []
    for name in STUDIED:
        rows = [(il, [il.comparison(name, model) for model in SAFT_MODELS]) for il in found if name in il.datasets]
        if rows:
            tables.append((PROPERTIES[name], rows))
    return tables
