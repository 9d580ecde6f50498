"""Collecting, for each correlation and liquid, the papers that it can be fitted to."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from compounds.arrays import load_points
from compounds.bulk import batches
from compounds.models import Compound, Dataset, Point
from models_eos.physics.core.types import Spec
from models_eos.physics.pure.correlations import CORRELATIONS, Correlation
from models_eos.services.prediction.systems import describe_component

from .corpus_blocks import corpus_blocks
from .papers import Block, Paper, by_paper, paper_of
from .solids import ON_SOLIDS, molten_part, without_sublimation

IN_CATALOGUE = ("mass_density", "vapor_pressure", "surface_tension")
ENDS_CREDIT = "values taken from the pure ends of mixtures"
ROUNDING = 0.05  # of the usual difference between papers: values that are closer than this are copies
ENOUGH_PAPERS = 6  # a liquid with so many of its own gains nothing from the ends of mixtures


@dataclass(frozen=True)
class Liquid:
    """What one set is fitted to. `excluded` counts the points outside the model's domain."""

    model: type[Correlation]
    compound: Compound
    component: Spec
    papers: list[Paper]
    excluded: int


def gather(corpus: Path) -> list[Liquid]:
    """By model, and then in order of InChIKey."""
    compounds = {c.inchikey: c for c in Compound.objects.filter(owner=None).order_by("inchikey")}
    blocks: dict[tuple[str, str], list[Block]] = defaultdict(list)
    for block in (*_catalogue_blocks(), *corpus_blocks(corpus, list(compounds.values()))):
        blocks[block.property, block.inchikey].append(block)
    for block in _mixture_ends():
        own = {other.paper for other in blocks[block.property, block.inchikey] if other.dataset}
        if len(own) < ENOUGH_PAPERS and block.paper not in own:
            blocks[block.property, block.inchikey].append(block)

    liquids = []
    for model in CORRELATIONS:
        for key, compound in compounds.items():
            if found := blocks.get((model.properties[0], key)):
                component = describe_component(compound, model)
                known_liquid = [*blocks.get(("mass_density", key), ()), *blocks.get(("viscosity", key), ())]
                usable = _usable(model, component, found, known_liquid)
                if usable:
                    excluded = sum(map(len, found)) - sum(map(len, usable))
                    rounding = ROUNDING * model.usual_difference(ionic=bool(compound.ions)) / 100
                    liquids.append(Liquid(model, compound, component, by_paper(usable, rounding), excluded))
    return liquids


def _usable(
    model: type[Correlation], component: Spec, blocks: Sequence[Block], known_liquid: Sequence[Block]
) -> list[Block]:
    kept = [block.select(model.fit_domain(block.observations(component))) for block in blocks]
    kept = [block for block in kept if len(block) and block.paper not in ON_SOLIDS]
    if model.properties[0] == "vapor_pressure" and not component.get("melting_temperature"):
        return without_sublimation(kept)
    if model.properties[0] == "isobaric_heat_capacity":
        coldest = min((block.temperature.min() for block in known_liquid), default=np.inf)
        kept = [molten_part(block, coldest) if block.paper.startswith("heat run") else block for block in kept]
    return [block for block in kept if len(block)]


def _shipped_datasets(components: int, properties: Sequence[str]) -> Iterator[list[Dataset]]:
    found = Dataset.objects.with_details().experimental().exclude(origin="").order_by("origin")
    found = found.filter(property__in=properties, component_count=components)
    if components > 1:
        ends = Point.objects.filter(mole_fractions__0__in=[0.0, 1.0])
        found = found.filter(pk__in=ends.values("dataset"))
    return batches(found, 2000)


def _catalogue_blocks() -> Iterator[Block]:
    for datasets in _shipped_datasets(1, IN_CATALOGUE):
        points = load_points(datasets)
        for dataset in datasets:
            part, paper = points[dataset.pk], paper_of(dataset.source.doi)
            key = dataset.compounds[0].inchikey
            yield Block(key, dataset.property, paper, part.temperature, part.pressure, part.value, dataset)


def _mixture_ends() -> Iterator[Block]:
    for datasets in _shipped_datasets(2, ("mass_density", "surface_tension")):
        points = load_points(datasets)
        for dataset in datasets:
            part, paper = points[dataset.pk], paper_of(dataset.source.doi)
            for compound, fraction in zip(dataset.compounds, part.mole_fractions.T, strict=True):
                if (pure := fraction == 1).any():
                    columns = part.temperature[pure], part.pressure[pure], part.value[pure]
                    yield Block(compound.inchikey, dataset.property, paper, *columns, credit=ENDS_CREDIT)
