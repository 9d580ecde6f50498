"""Training the models that serve all compounds, on the measurements in the database."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from tqdm import tqdm

from compounds.arrays import load_points
from compounds.models import Compound, Dataset
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.learning import FOLDS, Measured, Trained, TrainingTask
from models_eos.physics.core.phase_limits import CONSTANTS, estimated_vapor_pressure
from models_eos.physics.core.states import DENSITIES
from models_eos.physics.core.types import Spec
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.liquids.mlir_gc_regression import left_out_errors
from models_eos.physics.structure.molecule import from_parts, liquid_smiles
from models_eos.physics.structure.training import fold_of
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
    return list(found.filter(property__in=DENSITIES, phase__in=LIQUID))


def measured_liquids(datasets: Sequence[Dataset]) -> Iterator[Liquid]:
    """The densities of each compound below its critical temperature, with their weights from the screening."""
    points = load_points(datasets)
    trust = quality_weights(datasets, points)
    columns = defaultdict(list)
    for dataset in datasets:
        compound, part = dataset.compounds[0], points[dataset.pk]
        volume = (compound.molar_mass if dataset.property == "mass_density" else 1) / part.value
        # A point with no pressure is on the saturation line, where the liquid hardly differs from that at 1 atm.
        pressure = np.nan_to_num(part.pressure, nan=ATMOSPHERE)
        columns[compound].append(
            (part.temperature, pressure, volume, np.full(len(part), float(dataset.source_id)), trust[dataset.pk])
        )
    for compound in sorted(columns, key=lambda compound: compound.inchikey):
        table = np.concatenate(columns[compound], axis=1)
        t, p, volume, source, weight = table[:, table[0] < (compound.critical_temperature or np.inf)]
        smiles = liquid_smiles({"smiles": compound.smiles, "ions": compound.ions})
        data = Measured(
            inchikey=compound.inchikey,
            smiles=smiles,
            temperature=t,
            pressure=p,
            volume=volume,
            source=source.astype(int),
            weight=weight,
            critical_temperature=compound.critical_temperature,
            boiling_temperature=_boiling_temperature(compound),
        )
        yield Liquid(compound, data)


def _boiling_temperature(compound: Compound) -> float | None:
    constants: Spec = {name: getattr(compound, name) for name in CONSTANTS}
    if None in constants.values():
        return None
    temperature = constants["critical_temperature"] * np.linspace(0.4, 1, 200)
    return float(np.interp(ATMOSPHERE, estimated_vapor_pressure(constants, temperature), temperature))


def trainable_models() -> dict[str, type[Model]]:
    """The models that learn from the whole catalogue, by id, in the order of the registry."""
    return {model.id: model for model in MODELS.values() if model.learns_from_catalogue}


def training_data(model: type[Model], liquids: Sequence[Liquid]) -> list[Measured]:
    """The measurements that the model can learn from, of the compounds that it describes."""
    return [liquid.data for liquid in liquids if model.can_learn_from(liquid.data) and _describes(model, liquid)]


def _describes(model: type[Model], liquid: Liquid) -> bool:
    try:
        describe_component(liquid.compound, model)
    except InputError:
        return False
    return True


def train_model(
    model: type[Model], liquids: Sequence[Liquid], folds: int = FOLDS, *, progress: bool = False
) -> Trained:
    """A new set for all compounds, cross-validated on whole compounds."""
    if not 2 <= folds <= 20:
        raise InputError("folds", "Give 2 to 20 folds.")
    data = training_data(model, liquids)
    published_sets = ParameterSet.objects.filter(model=model.id, origin=ParameterSet.Origin.PUBLISHED)
    published = published_sets.order_by("version").last()
    with tqdm(None, "Folds", folds + 1, unit="", disable=not progress) as bar:
        task = TrainingTask(
            liquids=data,
            published=published.parameters if published else None,
            folds=folds,
            fold_of=partial(_fold_of_smiles, folds=folds),
            advance=bar.update,
        )
        return model.train(task)


def _fold_of_smiles(smiles: str, folds: int) -> int:
    return fold_of(from_parts(smiles), folds)


def set_record(trained: Trained) -> SetRecord:
    """The set in the form that is stored or shipped."""
    return SetRecord(
        name=trained.name,
        origin=ParameterSet.Origin.USER,
        inchikeys=[],
        parameters=trained.parameters,
        citation=trained.citation,
        notes=trained.notes,
    )


# The functions below are released shorthands for particular models. A new model needs none.


def structure_data(liquids: Sequence[Liquid]) -> list[Measured]:
    return training_data(MODELS["structure"], liquids)


def train_structure(liquids: Sequence[Liquid], folds: int = FOLDS, *, progress: bool = False) -> SetRecord:
    return set_record(train_model(MODELS["structure"], liquids, folds, progress=progress))


def group_data(liquids: Sequence[Liquid]) -> list[Measured]:
    return training_data(MODELS["mlir-gc"], liquids)


def train_groups(liquids: Sequence[Liquid], folds: int = FOLDS) -> SetRecord:
    return set_record(train_model(MODELS["mlir-gc"], liquids, folds))


def left_out_group_errors(start: list[Spec], data: Sequence[Measured], folds: int) -> dict[str, float]:
    return left_out_errors(start, data, partial(_fold_of_smiles, folds=folds))
