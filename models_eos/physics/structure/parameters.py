"""A parameter set of `structure`, as the model reads it."""

from dataclasses import dataclass

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Spec

from .intervals import Calibration, kind_of
from .learned import Learned, learned_from
from .molecule import Molecule


@dataclass(frozen=True)
class StructureParameters:
    learned: Learned
    calibrations: dict[str, Calibration]  # by kind of liquid
    left_out: bool  # whether a training compound gets the constants that were predicted without its data

    @classmethod
    def from_json(cls, spec: Spec) -> "StructureParameters":
        return cls(
            learned=learned_from(spec["learned"]),
            calibrations={kind: Calibration.from_json(entry) for kind, entry in spec.get("calibration", {}).items()},
            left_out=bool(spec.get("left_out")),
        )

    def calibration_for(self, molecule: Molecule) -> Calibration:
        kind = kind_of(molecule)
        if kind not in self.calibrations:
            raise InputError("calibration", "The structure parameters lack the calibration of their intervals.")
        return self.calibrations[kind]
