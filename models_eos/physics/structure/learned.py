"""What training leaves behind, as plain data, and the predictions that follow from it.

A parameter set holds the amplitudes of the kernel and a CSV table of the training compounds' constants. Everything else
is derived from those when it is first needed, and kept for the life of the process.
"""

import csv
import io
import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Floats, Spec

from .kernel import Amplitudes, Encoded, Vocabulary
from .molecule import Molecule, class_index, from_parts
from .process import Process
from .reduction import SPREAD, TYPICAL
from .surface import CONSTANTS

FORMAT = 1  # of the features and the table. Amplitudes that were learned for other features are useless.
TARGETS = (*CONSTANTS, "critical_temperature", "boiling_temperature")
"""The last two are ln(T/K), for molecular liquids only. The volume is learned as a multiple of the molecule's scale."""
PARTS = ("", "_noise", "_left_out", "_left_out_error")
COLUMNS = ("inchikey", "smiles", *(target + part for part in PARTS for target in TARGETS))
SHIPPED = Path(__file__).parents[2] / "parameters" / "fitted" / "structure.json"


@dataclass(frozen=True)
class Estimate:
    """The TARGETS of one compound or of many, with their standard errors. NaN where one does not apply."""

    mean: Floats
    error: Floats

    def completed(self, ionic: bool) -> "Estimate":
        """One compound's, with typical slopes in place of any that the training data could not tell."""
        mean, error, slopes = self.mean.copy(), self.error.copy(), slice(1, len(CONSTANTS))
        unknown = np.isnan(mean + error)[slopes]
        kind = class_index(ionic)
        mean[slopes][unknown] = TYPICAL[kind, slopes][unknown]
        error[slopes][unknown] = SPREAD[kind, slopes][unknown]
        return Estimate(mean, error)


@dataclass(frozen=True)
class Table:
    """One row for each training compound, one column for each of TARGETS. NaN where the data say nothing."""

    inchikeys: list[str]
    smiles: list[str]
    values: Floats
    noise: Floats  # standard deviations
    left_out: Estimate  # from the fold of the cross-validation that did not see the compound

    def to_csv(self) -> str:
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(COLUMNS)
        parts = ((self.values, 6), (self.noise, 2), (self.left_out.mean, 6), (self.left_out.error, 2))
        for row, names in enumerate(zip(self.inchikeys, self.smiles, strict=True)):
            numbers = ["" if np.isnan(x) else f"{x:.{digits}g}" for part, digits in parts for x in part[row].tolist()]
            writer.writerow([*names, *numbers])
        return text.getvalue()

    @classmethod
    def from_csv(cls, text: str) -> "Table":
        header, *rows = csv.reader(io.StringIO(text))
        if tuple(header) != COLUMNS:
            raise ValueError("its table has other columns")
        numbers = np.array([[float(cell or "nan") for cell in row[2:]] for row in rows])
        values, noise, mean, error = np.split(numbers, len(PARTS), axis=1)
        return cls([row[0] for row in rows], [row[1] for row in rows], values, noise, Estimate(mean, error))


class Learner:
    """One Gaussian process for each of TARGETS that has amplitudes."""

    def __init__(
        self, molecules: Sequence[Molecule], values: Floats, noise: Floats, amplitudes: dict[str, Amplitudes]
    ) -> None:
        self.vocabulary = Vocabulary(molecules)
        self.encoded = self.vocabulary.encode(molecules)
        self.scales = [molecule.scale for molecule in molecules]
        overlap = self.encoded.overlap(self.encoded)
        self.centres = np.column_stack([class_centres(column, self.encoded) for column in values.T])
        self.processes: dict[int, tuple[np.ndarray, Process]] = {}
        for index, target in enumerate(TARGETS):
            if target in amplitudes:
                rows = np.flatnonzero(np.isfinite(values[:, index]))
                known = self.encoded[rows]
                centred = values[rows, index] - self.centres[known.ionic.astype(int), index]
                process = Process(
                    amplitudes[target], known, overlap[np.ix_(rows, rows)], centred, noise[rows, index] ** 2
                )
                self.processes[index] = (rows, process)

    def estimate(self, molecules: Sequence[Molecule]) -> Estimate:
        """One row for each molecule, with the volume as the logarithm that the surface takes."""
        new = self.vocabulary.encode(molecules)
        overlap, mean = new.overlap(self.encoded), self.centres[new.ionic.astype(int)]
        error = np.full(mean.shape, np.nan)
        for index, (rows, process) in self.processes.items():
            shift, variance = process.predict(new, overlap[:, rows])
            mean[:, index] += shift
            error[:, index] = np.sqrt(variance)
        error[:, 0] /= np.abs(mean[:, 0])
        with np.errstate(invalid="ignore"):
            mean[:, 0] = np.log(mean[:, 0] * [molecule.scale for molecule in molecules])
        return Estimate(mean, error)


def class_centres(values: Floats, encoded: Encoded) -> Floats:
    """The median of the molecular and of the ionic liquids."""
    known = [values[np.isfinite(values) & (encoded.ionic == ionic)] for ionic in (False, True)]
    return np.array([np.median(part) if len(part) else np.nan for part in known])


class Learned:
    """The `learned` entry of a parameter set."""

    def __init__(self, text: str, amplitudes: tuple[tuple[str, tuple[float, ...]], ...]) -> None:
        try:
            self.table = Table.from_csv(text)
            self.amplitudes = {name: Amplitudes.from_vector(np.array(values)) for name, values in amplitudes}
        except ValueError as error:
            raise InputError("learned", f"The structure parameters cannot be read: {error}.") from error
        self.rows = {key: row for row, key in enumerate(self.table.inchikeys)}
        self.estimate = lru_cache(maxsize=4096)(self._estimate)

    @cached_property
    def learner(self) -> Learner:
        molecules = [from_parts(smiles) for smiles in self.table.smiles]
        return Learner(molecules, self.table.values, self.table.noise, self.amplitudes)

    def _estimate(self, molecule: Molecule) -> Estimate:
        found = self.learner.estimate([molecule])
        return Estimate(found.mean[0], found.error[0])

    def left_out(self, inchikey: str) -> Estimate | None:
        """What was predicted for a training compound without its data. None for any other."""
        row = self.rows.get(inchikey)
        return None if row is None else Estimate(self.table.left_out.mean[row], self.table.left_out.error[row])


_learned = lru_cache(maxsize=3)(Learned)


def learned_from(entry: Spec) -> Learned:
    if not isinstance(entry, dict) or entry.get("format") != FORMAT or not {"compounds", "amplitudes"} <= set(entry):
        raise InputError("learned", f"This release reads structure parameters of format {FORMAT}. Retrain the model.")
    return _learned(entry["compounds"], tuple(sorted((name, tuple(v)) for name, v in entry["amplitudes"].items())))


@cache
def shipped_parameters() -> Spec:
    return json.loads(SHIPPED.read_text(encoding="utf-8"))["sets"][-1]["parameters"]
