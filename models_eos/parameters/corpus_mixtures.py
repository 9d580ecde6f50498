"""The liquids in the corpus's ThermoML files, for the properties of mixtures that the catalogue has no data on."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from compounds.importers.files import from_path
from compounds.importers.identify import Identifier
from compounds.importers.read import read_file
from compounds.importers.records import Draft, Options
from compounds.models import Compound
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.validity import ATMOSPHERE

# A file is read only if it holds one of these words, because reading is slow.
MARKS = {
    "viscosity": b"Viscosity, Pa*s",
    "thermal_conductivity": b"Thermal conductivity",
    "isobaric_heat_capacity": b"Molar heat capacity at constant pressure",
    "mass_density": b"Mass density",
}


class Block(NamedTuple):
    """One paper's values of one property of one liquid, pure or mixed. The compounds are in order of InChIKey."""

    paper: str
    compounds: tuple[Compound, ...]
    data: Observations  # with no components


@cache
def liquid_blocks(corpus: Path, properties: tuple[str, ...]) -> list[Block]:
    """Those whose compounds are all in the catalogue."""
    identifier, blocks = Identifier(), []
    for file in from_path(corpus / "thermoml.tar.xz"):
        if isinstance(file.content, bytes) and any(MARKS[name] in file.content for name in properties):
            for draft in read_file(file, Options(), identifier).drafts:
                if draft.property in properties and _is_usable(draft):
                    blocks.append(_block(draft, draft.citation.doi or Path(file.name).stem))
    return blocks


def _is_usable(draft: Draft) -> bool:
    has_composition = len(draft.compounds) == 1 or all(row.mole_fractions for row in draft.rows)
    is_liquid = draft.phase in ("liquid", "saturation") and draft.kind == "measured"
    return is_liquid and has_composition and all(compound.pk for compound in draft.compounds)


def _block(draft: Draft, paper: str) -> Block:
    order = np.argsort([compound.inchikey for compound in draft.compounds])
    data = Observations(
        property=draft.property,
        components=[],
        temperature=np.array([row.temperature for row in draft.rows]),
        pressure=np.array([row.pressure or ATMOSPHERE for row in draft.rows]),
        mole_fractions=np.array([row.mole_fractions or [1.0] for row in draft.rows])[:, order],
        value=np.array([row.value for row in draft.rows]),
        weight=np.ones(len(draft.rows)),
    )
    return Block(paper, tuple(draft.compounds[place] for place in order), data)


def by_system(blocks: Sequence[Block], name: str) -> dict[tuple[Compound, ...], dict[str, Observations]]:
    """The values of one property, for each system and paper."""
    parts: dict[tuple[Compound, ...], dict[str, list[Observations]]] = defaultdict(lambda: defaultdict(list))
    for block in blocks:
        if block.data.property == name:
            parts[block.compounds][block.paper].append(block.data)
    return {
        system: {paper: Observations.join(own) for paper, own in papers.items()} for system, papers in parts.items()
    }
