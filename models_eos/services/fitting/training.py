"""Training the models that serve all compounds, on the densities in the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from tqdm import tqdm

from compounds.arrays import load_points
from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.types import Spec
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.mlir_gc import GroupBasis, unlike_basis
from models_eos.physics.liquids.mlir_groups import cut, is_cyclic
from models_eos.physics.structure import group_regression as regression
from models_eos.physics.structure.molecule import from_parts, liquid_smiles
from models_eos.physics.structure.reduction import Measured
from models_eos.physics.structure.surface import LEAST_CRITICAL_TEMPERATURE
from models_eos.physics.structure.training import FOLDS, MIN_COMPOUNDS, fold_of, train
from models_eos.services.measurements.quality import quality_weights
from models_eos.services.prediction.systems import describe_component

from .records import SetRecord

LIQUID = (Dataset.Phase.LIQUID, Dataset.Phase.SATURATION)


@dataclass(frozen=True)
class Liquid:
    compound: Compound
    data: Measured


def liquid_datasets() -> list[Dataset]:
    found = Dataset.objects.with_details().experimental().filter(component_count=1, point_count__gt=0)
    return list(found.filter(property__in=["mass_density", "molar_density"], phase__in=LIQUID))


def measured_liquids(datasets: Sequence[Dataset]) -> Iterator[Liquid]:
    """The densities of each compound below its critical temperature, with their weights from the screening."""
    points = load_points(datasets)
    trust = quality_weights(datasets, points)
    columns = defaultdict(list)
    for dataset in datasets:
        compound, part = dataset.compounds[0], points[dataset.pk]
        volume = (compound.molar_mass if dataset.property == "mass_density" else 1) / part.value
        # The liquid on a saturation line hardly differs from that at 1 atm, where this model holds.
        pressure = np.nan_to_num(part.pressure, nan=ATMOSPHERE)
        columns[compound].append(
            (part.temperature, pressure, volume, np.full(len(part), float(dataset.source_id)), trust[dataset.pk])
        )
    for compound in sorted(columns, key=lambda compound: compound.inchikey):
        table = np.concatenate(columns[compound], axis=1)
        t, p, volume, source, weight = table[:, table[0] < (compound.critical_temperature or np.inf)]
        smiles = liquid_smiles({"smiles": compound.smiles, "ions": compound.ions})
        limits = (compound.critical_temperature, _boiling_temperature(compound))
        yield Liquid(compound, Measured(compound.inchikey, smiles, t, p, volume, source.astype(int), weight, *limits))


def _boiling_temperature(compound: Compound) -> float | None:
    constants: Spec = {name: getattr(compound, name) for name in CONSTANTS}
    if None in constants.values():
        return None
    temperature = constants["critical_temperature"] * np.linspace(0.4, 1, 200)
    return float(np.interp(ATMOSPHERE, estimated_vapor_pressure(constants, temperature), temperature))


def structure_data(liquids: Sequence[Liquid]) -> list[Measured]:
    """Those within the model's domain."""
    found = []
    for liquid in liquids:
        try:
            describe_component(liquid.compound, MODELS["structure"])
        except InputError:
            continue
        if liquid.data.trainable.any() and (liquid.data.critical_temperature or np.inf) >= LEAST_CRITICAL_TEMPERATURE:
            found.append(liquid.data)
    return found


def train_structure(liquids: Sequence[Liquid], folds: int = FOLDS, *, progress: bool = False) -> SetRecord:
    """A new set for `structure`, not yet stored."""
    _check_folds(folds)
    data = structure_data(liquids)
    with tqdm(None, "Folds", folds + 1, unit="", disable=not progress) as bar:
        parameters = train(data, folds, bar.update)
    figures = [
        f"{found['median_aad']:.2f} % for {found['compounds']} {kind} liquids"
        for kind in ("molecular", "ionic")
        if (found := parameters["validation"].get(kind))
    ]
    sources = len({source for part in data for source in part.source.tolist()})
    return SetRecord(
        name="Structure model",
        origin=ParameterSet.Origin.USER,
        inchikeys=[],
        parameters=parameters,
        citation=f"Trained on the densities of {len(data):,} liquids from {sources:,} sources.",
        notes=f"In {folds}-fold cross-validation on whole compounds, the median AAD is {' and '.join(figures)}. "
        f"The 95 % interval covers {parameters['validation']['all']['coverage']:.1f} % of their measurements.",
    )


def _check_folds(folds: int) -> None:
    if not 2 <= folds <= 20:
        raise InputError("folds", "Give 2 to 20 folds.")


def group_data(liquids: Sequence[Liquid]) -> list[Measured]:
    """The chain molecules with one functional group at most. No one value of CH2 suits both chains and rings."""
    cuts = ((liquid.data, *cut(liquid.data.smiles)) for liquid in liquids)
    alike = (data for data, counts, problem in cuts if not problem and not unlike_basis(dict(counts)))
    return [data for data in alike if len(regression.in_range(data)) and not is_cyclic(data.smiles)]


def left_out_group_errors(start: list[Spec], data: Sequence[Measured], folds: int) -> dict[str, float]:
    """By InChIKey, the AAD of each compound from group values that were regressed without its fold."""
    membership, found = [fold_of(from_parts(part.smiles), folds) for part in data], {}
    for fold in sorted(set(membership)):
        basis = GroupBasis(
            regression.regress_basis(start, [d for d, f in zip(data, membership, strict=True) if f != fold])
        )
        for part in (d for d, f in zip(data, membership, strict=True) if f == fold):
            size = np.abs(regression.deviations(basis, regression.sample(basis, part)))
            if np.isfinite(size).any():
                found[part.inchikey] = round(float(np.nanmean(size)), 3)
    return found


def train_groups(liquids: Sequence[Liquid], folds: int = FOLDS) -> SetRecord:
    """A regressed set for `mlir-gc`, not yet stored."""
    _check_folds(folds)
    data = group_data(liquids)
    if len(data) < MIN_COMPOUNDS:
        raise InputError("datasets", f"The regression needs {MIN_COMPOUNDS} liquids with its groups; got {len(data)}.")
    published = ParameterSet.objects.filter(model="mlir-gc", origin=ParameterSet.Origin.PUBLISHED).latest("version")
    start = regression.extended_basis(published.parameters["basis"])
    errors = left_out_group_errors(start, data, folds)
    aad = list(errors.values())
    parameters = {
        "basis": regression.regress_basis(start, data),
        "acyclic": True,
        "range": published.parameters["range"],
    }
    return SetRecord(
        name="MLIR group contributions, regressed",
        origin=ParameterSet.Origin.USER,
        inchikeys=[],
        parameters={"model": "mlir-gc", **parameters, "validation": {"folds": folds, "left_out_aad": errors}},
        citation=f"Regressed on the densities of {len(data)} acyclic liquids.",
        notes="It adds >CH−, >C<, >CNH₂, >NH and >N−. The basis compounds only carry the group values: their constants "
        f"suit all the liquids, and are not fits to these ones. In {folds}-fold cross-validation on whole compounds, "
        f"the median AAD is {np.median(aad):.2f} % and the mean {np.mean(aad):.2f} %.",
    )
