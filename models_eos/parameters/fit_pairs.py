"""The redlich-kister sets that ship."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from compounds.identity.groups import count_matches
from compounds.models import Compound
from models_eos.physics import InputError
from models_eos.physics.liquids.ideal_mixing import WATER
from models_eos.physics.liquids.redlich_kister import RedlichKister
from models_eos.services.prediction.systems import describe_component

from .corpus import Table, read_tables
from .fit_mixtures import OPTIONS, _attempt
from .shipping import Report, as_shipped, shared_fit


def _by_alcohol(table: Table, aqueous: bool) -> Table | None:
    """The table with the mole fraction of the alcohol, which it does not name, or None if the data cannot tell.

    Hydrogen bonds break fastest where the alcohol is dilute. So with a hydrocarbon or an ether the largest enthalpy,
    and with water the most negative, lies on the alcohol-poor side. Each paper is judged on its coldest isotherm.
    """
    fraction = table.fraction.copy()
    for paper in np.unique(table.papers):
        own = table.papers == paper
        coldest = own & (table.temperature < table.temperature[own].min() + 1)
        x, size = table.fraction[coldest], table.value[coldest] * (-1 if aqueous else 1)
        if len(x) < 8 or size.max() <= 0 or x.min() > 0.15 or x.max() < 0.85:
            return None
        order = np.argsort(x)
        poor, rich = np.interp([0.2, 0.8], x[order], size[order])
        if abs(poor - rich) < 0.15 * size.max():
            return None
        fraction[own] = table.fraction[own] if poor > rich else 1 - table.fraction[own]
    return replace(table, fraction=fraction)


def fit_pairs(report: Report, corpus: Path, *, progress: bool = False) -> None:
    """For an alcohol with a hydrocarbon, an ether or water: the pairs whose mole fractions can be assigned."""

    def alcohol(compound: Compound) -> bool:
        return count_matches(compound.smiles, "[CX4][OH]") == count_matches(compound.smiles, "[!#6]") == 1

    def partner(compound: Compound) -> bool:
        others = count_matches(compound.smiles, "[!#6]")
        return compound.inchikey == WATER or others == count_matches(compound.smiles, "[OX2]([CX4])[CX4]") <= 1

    tables = read_tables(corpus, "excess_enthalpy")
    known = Compound.objects.in_bulk({key for keys in tables for key in keys}, field_name="inchikey")
    pairs: dict[tuple[Compound, ...], list[Table]] = {}
    for keys, table in sorted(tables.items()):
        pair = tuple(sorted((known[key] for key in keys if key in known), key=alcohol, reverse=True))
        if len(pair) == 2 and alcohol(pair[0]) and partner(pair[1]):
            pairs.setdefault(pair, []).extend(filter(None, [_by_alcohol(table, WATER in keys)]))
    for pair, found in pairs.items():
        with _attempt(report, RedlichKister.id, " + ".join(compound.name for compound in pair)) as sets:
            if not found:
                raise InputError("datasets", "The data do not show which compound their mole fraction is of.")
            components = [describe_component(compound, RedlichKister) for compound in pair]
            extra = [(table.observations(components), table.credit) for table in found]
            record = shared_fit(RedlichKister, pair, [], OPTIONS, extra)
            papers = ", ".join(sorted({paper for table in found for paper in table.papers.tolist()}))
            record.notes += (
                f" The papers are {papers}. The table does not say which compound its mole fraction is of; that is"
                " inferred from the extreme of the curve, which lies on the side poor in alcohol."
            )
            sets.append(as_shipped(record, []))
