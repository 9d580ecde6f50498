"""The mixtures study: the source's seven systems, refitted from the stored data."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from compounds.arrays import load_points
from compounds.identity.resolve import UnresolvedError, resolve
from compounds.models import Compound, Dataset
from models_eos.physics import InputError, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.mgma.gaps import compositions
from models_eos.physics.regression.least_squares import regress
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.fitting.fit import FitOptions, observations

# With this small a scale, the loss is very nearly the absolute deviation, which the source reports for all points.
LEAST_AAD = FitOptions(loss="soft_l1", loss_scale=0.001, screened=False)
SALT_IN_METHANOL = ("[C4mim][PF6]", "methanol")


class System(NamedTuple):
    names: tuple[str, str]
    origin: str  # of the shipped dataset; empty where none ships
    check: str  # the AAD in % of nine constants at each composition, from a linear fit in Z made separately
    note: str = ""


NEAR_CRITICAL = "Near-critical points are included."
SYSTEMS = (
    System(("ethanol", "methylcyclohexane"), "10.1016/j.jct.2005.03.016#3", "0.005 – 0.006"),
    System(("toluene", "ethyl phenyl ketone"), "10.1016/j.jct.2004.10.011#3", "0.001 – 0.004"),
    System(("cyclohexane", "hexadecane"), "10.1021/je0605036#3", "0.02 – 0.05"),
    System(("carbon dioxide", "2-methylpropane"), "10.1016/j.jct.2011.06.012#1", "0.2 – 0.3", NEAR_CRITICAL),
    System(("propane", "2-methylpropane"), "10.1016/j.jct.2007.03.012#2", "0.2 – 0.3", NEAR_CRITICAL),
    System(
        ("1,1,1,2-tetrafluoroethane", "2,5,8,11-tetraoxadodecane"),
        "10.1021/je050503q#1",
        "0.001",
        "These are not the data that the source used, and they cover only mole fractions above 0.94.",
    ),
    System(SALT_IN_METHANOL, "", "", "Its measurements do not ship; the sets that were fitted to them do."),
)


@dataclass(frozen=True)
class Composition:
    """The statistics at one mole fraction of the first compound. None where there is no such fit."""

    x: float
    nine: Statistics | None
    together: Statistics
    left_out: Statistics | None  # predicted by a fit to the other compositions; not done for the outermost two


@dataclass(frozen=True)
class Refit:
    data: Observations
    constants: int
    overall: Statistics
    rows: list[Composition]

    @property
    def nine_span(self) -> tuple[float, float]:
        values = [row.nine.aad for row in self.rows if row.nine and row.nine.aad is not None] or [np.nan]
        return min(values), max(values)

    @property
    def left_out_aad(self) -> float | None:
        values = [row.left_out.aad for row in self.rows if row.left_out and row.left_out.aad is not None]
        return float(np.mean(values)) if values else None


def measured_compositions(dataset: Dataset) -> list[float]:
    x = load_points([dataset])[dataset.pk].mole_fractions[:, 0]
    return [round(float(x[rows].mean()), 4) for rows in compositions(x)]


def find(system: System) -> tuple[list[Compound], Dataset | None]:
    """Its compounds, and the source's dataset or else the largest that the database has."""
    try:
        compounds = [resolve(name) for name in system.names]
    except UnresolvedError:
        return [], None
    found = Dataset.objects.with_details().experimental().of_system(compounds).filter(property="mass_density")
    return compounds, (found.filter(origin=system.origin) if system.origin else found.order_by("-point_count")).first()


def _fit(data: Observations, options: FitOptions) -> tuple[dict, Floats] | None:
    try:
        found = regress(Mgma, [data], loss=options.loss, loss_scale=options.loss_scale)
    except InputError:
        return None
    return found.spec, found.deviations[0]


def left_out(data: Observations, rows: np.ndarray, options: FitOptions) -> Statistics | None:
    """How well a fit to the other compositions predicts these points."""
    chosen = np.isin(np.arange(len(data)), rows)
    if not (found := _fit(data.select(~chosen), options)):
        return None
    rest = data.select(chosen)
    return Statistics.of(
        deviation(load(found[0]).evaluate_states([data.property], rest.states()).values[data.property], rest.value)
    )


def refit(dataset: Dataset, compounds: list[Compound]) -> Refit | None:
    return _refit(dataset, tuple(compounds), dataset.fingerprint)


@lru_cache(maxsize=16)
def _refit(dataset: Dataset, compounds: tuple[Compound, ...], fingerprint: str) -> Refit | None:
    """Some twenty fits, so they are kept until the data change."""
    [data] = observations(Mgma, [dataset], LEAST_AAD, compounds)[0]
    if not (whole := _fit(data, FitOptions())):
        return None
    groups, rows = compositions(data.mole_fractions[:, 0]), []
    for index, members in enumerate(groups):
        nine = _fit(data.select(np.isin(np.arange(len(data)), members)), LEAST_AAD)
        rows.append(
            Composition(
                float(data.mole_fractions[members, 0].mean()),
                Statistics.of(nine[1]) if nine else None,
                Statistics.of(whole[1][members]),
                left_out(data, members, FitOptions()) if 0 < index < len(groups) - 1 else None,
            )
        )
    return Refit(data, np.size(whole[0]["surface"]["coefficients"]), Statistics.of(whole[1]), rows)
